"""A real process is killed, or finds the disk full, at every change that it makes to it."""

import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from qmap.core.errors import QmapError
from qmap.write import atomic
from qmap.write.atomic import readable_folder, replace_file, replace_folder
from qmap.write.manifest import MANIFEST_FILE
from qmap.write.stand_in import exchange
from tests.write import interrupted_writer
from tests.write.interrupted_writer import EARLIER, LATER, fill

USERS = {"notes.txt": "mine", "figures/mine.png": "mine too"}
THIRD = {"summary.json": "third summary"}


@pytest.fixture(autouse=True)
def quick_writers(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(atomic.__file__).parents[2]))
    monkeypatch.setattr(atomic, "_SWAP_SECONDS", 0)


def command(*words):
    """Leave out site-packages, which the writer does not need, to start hundreds quickly."""
    return [sys.executable, "-S", interrupted_writer.__file__, *map(str, words)]


def interrupt(*words):
    return subprocess.run(command(*words), capture_output=True, text=True, check=False)


def listing(folder):
    """What a person sees in a folder."""
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
    seen = [name for name in names if not name.startswith(".") and name != MANIFEST_FILE]
    return {name: (folder / name).read_text(encoding="utf-8") for name in seen}


def result_in(folder):
    return {name: text for name, text in listing(folder).items() if name not in USERS}


def write(folder, files):
    with replace_folder(folder) as staging:
        fill(staging, files)


def can_exchange(folder):
    (folder / "a").mkdir()
    (folder / "b").mkdir()
    return exchange(folder / "a", folder / "b")


@pytest.mark.parametrize(
    ("fate", "earlier", "users"),
    [
        pytest.param("kill", {}, {}, id="kill-first-result"),
        pytest.param("kill", EARLIER, {}, id="kill"),
        pytest.param("kill", EARLIER, USERS, id="kill-among-users-files"),
        pytest.param("full", EARLIER, {}, id="full-disk"),
    ],
)
def test_a_folder_stays_whole_at_every_step(tmp_path, fate, earlier, users):
    seamless = fate == "kill" and not users and can_exchange(tmp_path)
    outcomes = set()
    for step in count(1):
        folder = tmp_path / str(step) / "out"
        if earlier:
            write(folder, earlier)
        fill(folder, users)
        done = interrupt("folder", folder, fate, step)
        assert "Traceback" not in done.stderr
        if done.returncode == 4:
            assert os.strerror(28) in done.stderr

        whole, seen = result_in(readable_folder(folder)), result_in(folder)
        assert whole in (earlier, LATER), f"step {step}"
        outcomes.add(whole == LATER)
        assert users.items() <= listing(folder).items()
        assert seen.items() <= earlier.items() or seen.items() <= LATER.items()
        if seamless or "summary.json" in seen:
            assert seen in (earlier, LATER), f"step {step}"

        write(folder, THIRD)
        left = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
        assert list(folder.parent.iterdir()) == [folder]
        assert left - {"figures"} == {*THIRD, *users, MANIFEST_FILE}, f"step {step}"
        if done.returncode == 0:
            break
    assert step > 20
    assert outcomes == {False, True}


def test_a_kill_while_making_good_an_earlier_kill_loses_nothing(tmp_path):
    def cut_short(folder, step):
        write(folder, EARLIER)
        fill(folder, USERS)
        interrupt("folder", folder, "kill", step)
        return "summary.json" not in listing(folder) and "fresh.csv" in listing(folder)

    first = next(step for step in range(20, 200, 2) if cut_short(tmp_path / f"try{step}", step))
    for step in range(1, 60, 3):
        folder = tmp_path / str(step)
        cut_short(folder, first)
        interrupt("folder", folder, "kill", step)
        assert result_in(readable_folder(folder)) == LATER
        write(folder, THIRD)
        assert listing(folder) == THIRD | USERS


@pytest.mark.parametrize("fate", ["kill", "full"])
def test_a_file_stays_whole_at_every_step(tmp_path, fate):
    path, outcomes = tmp_path / "table.csv", set()
    for step in count(1):
        with replace_file(path) as staged:
            staged.write_text("earlier", encoding="utf-8")
        assert list(tmp_path.iterdir()) == [path]
        done = interrupt("file", path, fate, step)
        assert "Traceback" not in done.stderr
        outcomes.add(path.read_text(encoding="utf-8"))
        if done.returncode == 0:
            break
    assert outcomes == {"earlier", "later"}


def test_a_second_writer_is_refused_and_does_not_disturb_the_first(tmp_path):
    write(tmp_path, EARLIER)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command("folder", tmp_path, "hold", 0), **pipes) as first:
        assert first.stdout.readline() == "writing\n"
        with pytest.raises(QmapError, match="another qmap is writing"):
            write(tmp_path, THIRD)
        assert listing(readable_folder(tmp_path)) == EARLIER
        first.communicate("\n")
    assert first.returncode == 0
    assert listing(tmp_path) == LATER


def test_writers_that_race_leave_one_whole_result(tmp_path):
    folder = tmp_path / "out"
    for _ in range(5):
        write(folder, EARLIER)
        racers = [subprocess.Popen(command("folder", folder, "race", 0)) for _ in range(4)]
        codes = {racer.wait() for racer in racers}
        assert codes in ({0}, {0, 4})
        assert listing(readable_folder(folder)) == LATER

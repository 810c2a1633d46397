import json
import os
from pathlib import Path

import pytest

from qmap.core.errors import InputError, QmapError
from qmap.write.atomic import check_folder, readable_folder, replace_file, replace_folder
from qmap.write.manifest import MANIFEST_FILE
from tests.write.interrupted_writer import EARLIER, LATER, fill
from tests.write.test_interruption import USERS, listing, write


def test_stale_files_and_subfolders_go_and_the_users_stay_untouched(tmp_path):
    write(tmp_path, EARLIER)
    fill(tmp_path, USERS)
    (tmp_path / "empty").mkdir()
    before = (tmp_path / "notes.txt").stat()
    write(tmp_path, LATER)
    after = (tmp_path / "notes.txt").stat()
    assert listing(tmp_path) == LATER | USERS
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} == {"figures", "empty"}
    assert (before.st_ino, before.st_ctime_ns) == (after.st_ino, after.st_ctime_ns)


def test_the_folder_itself_stays_the_same_folder(tmp_path):
    folder = tmp_path / "out"
    write(folder, EARLIER)
    before = folder.stat()
    write(folder, LATER)
    assert os.path.samestat(before, folder.stat())
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.parametrize("name", ["fresh.csv", "q.tif", "figures/q.png"])
def test_a_users_file_with_one_of_our_names_is_refused(tmp_path, name):
    write(tmp_path, EARLIER)
    fill(tmp_path, {name: "mine"})
    with pytest.raises(InputError, match=f"{Path(name).name} was not written by qmap"):
        write(tmp_path, LATER)
    assert listing(tmp_path) == EARLIER | {name: "mine"}


@pytest.mark.parametrize("users", [{"figures": "a file"}, {"q.tif/inside": "a folder"}])
def test_a_file_where_a_folder_must_go_and_the_reverse_are_refused(tmp_path, users):
    fill(tmp_path, users)
    with pytest.raises(InputError, match="was not written by qmap"):
        write(tmp_path, LATER)
    assert listing(tmp_path) == users


def test_a_stale_file_that_the_user_has_changed_is_theirs(tmp_path):
    write(tmp_path, EARLIER)
    fill(tmp_path, {"stale.csv": "with my notes"})
    write(tmp_path, LATER)
    assert listing(tmp_path) == LATER | {"stale.csv": "with my notes"}


def test_a_manifest_cannot_claim_files_outside_its_folder(tmp_path):
    write(tmp_path / "other", EARLIER)
    files = json.loads((tmp_path / "other" / MANIFEST_FILE).read_bytes())["files"]
    claims = {
        "../other/q.tif": files["q.tif"],
        str(tmp_path / "other/stale.csv"): files["stale.csv"],
    }
    fill(tmp_path / "out", {MANIFEST_FILE: json.dumps({"files": claims})})
    write(tmp_path / "out", LATER)
    assert listing(tmp_path / "other") == EARLIER


def test_a_geopackage_with_unsaved_edits_is_not_replaced(tmp_path):
    write(tmp_path, {"qmap.gpkg": "earlier"})
    fill(tmp_path, {"qmap.gpkg-wal": "edits"})
    with pytest.raises(InputError, match="Close it in QGIS"):
        write(tmp_path, {"qmap.gpkg": "later"})


@pytest.mark.parametrize("name", ["q.tif", "stale.csv"])
def test_an_input_in_the_earlier_result_is_refused_before_any_work(tmp_path, name):
    write(tmp_path, EARLIER)
    with pytest.raises(InputError, match="is an input"):
        check_folder(tmp_path, [tmp_path / "figures" / ".." / name])


def test_an_input_is_never_overwritten_under_any_of_its_names(tmp_path):
    fill(tmp_path, {"fresh.csv": "input"})
    os.link(tmp_path / "fresh.csv", tmp_path / "alias.csv")
    inputs = [tmp_path / "alias.csv", "china-mw"]
    with (
        pytest.raises(InputError, match="is an input"),
        replace_folder(tmp_path, inputs) as staging,
    ):
        fill(staging, LATER)
    with (
        pytest.raises(InputError, match="is an input"),
        replace_file(tmp_path / "fresh.csv", inputs),
    ):
        pass
    assert listing(tmp_path) == {"fresh.csv": "input", "alias.csv": "input"}


def test_an_input_may_sit_beside_the_result(tmp_path):
    fill(tmp_path, {"paths.csv": "input"})
    with replace_folder(tmp_path, [tmp_path / "paths.csv"]) as staging:
        fill(staging, LATER)
    assert listing(tmp_path) == LATER | {"paths.csv": "input"}


def test_a_newer_format_is_refused(tmp_path):
    newer = {"summary.json": '{"format_version": 99}', "q.tif": "newer"}
    write(tmp_path, newer)
    with pytest.raises(InputError, match=r"format version 99.*Upgrade qmap"):
        write(tmp_path, LATER)
    assert listing(tmp_path) == newer


def test_one_command_does_not_replace_the_result_of_another(tmp_path):
    with replace_folder(tmp_path, command="regional") as staging:
        fill(staging, EARLIER)
    check_folder(tmp_path, command="regional")
    with pytest.raises(InputError, match="a result of qmap regional"):
        check_folder(tmp_path, command="map")


@pytest.mark.parametrize("error", [InputError("bad"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_no_trace(tmp_path, error):
    write(tmp_path / "old", EARLIER)
    before = sorted(tmp_path.rglob("*"))
    for folder in (tmp_path / "old", tmp_path / "new" / "deep"):
        with pytest.raises(type(error)), replace_folder(folder) as staging:
            fill(staging, LATER)
            raise error
    assert sorted(tmp_path.rglob("*")) == before
    assert listing(tmp_path / "old") == EARLIER


@pytest.mark.parametrize("users", [{}, USERS])
@pytest.mark.parametrize("held", ["q.tif", "stale.csv", "summary.json"])
def test_a_file_held_open_on_windows_keeps_the_earlier_result(tmp_path, monkeypatch, held, users):
    folder = tmp_path / "out"
    write(folder, EARLIER)
    fill(folder, users)
    rename = Path.rename

    def rename_unless_held(source, target):
        if source.name == held:
            error = PermissionError(13, "being used by another process", str(source))
            error.winerror = 32
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", rename_unless_held)
    with pytest.raises(QmapError, match=f"{held} is .* open in another program, such as QGIS"):
        write(folder, LATER)
    assert readable_folder(folder) == folder
    assert listing(folder) == EARLIER | users


def test_a_disk_without_hard_links(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    write(tmp_path / "out", EARLIER)
    write(tmp_path / "out", LATER)
    assert listing(tmp_path / "out") == LATER
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(".", EARLIER)
    write(".", LATER)
    assert listing(Path()) == LATER


@pytest.mark.parametrize("name", ["甘肃 结果", "a [b] {c} %d $e!#", "n" * 250, "-x"])
def test_any_name(tmp_path, name):
    write(tmp_path / name, EARLIER)
    write(tmp_path / name, LATER)
    assert listing(tmp_path / name) == LATER
    with replace_file(tmp_path / name / f"{name}.csv") as staged:
        staged.write_bytes(b"x")
    assert (tmp_path / name / f"{name}.csv").read_bytes() == b"x"


def test_a_link_is_followed_and_kept(tmp_path):
    write(tmp_path / "real", EARLIER)
    (tmp_path / "link").symlink_to(tmp_path / "real", target_is_directory=True)
    write(tmp_path / "link", LATER)
    assert (tmp_path / "link").is_symlink()
    assert listing(tmp_path / "real") == LATER


def test_the_wrong_kind_of_destination(tmp_path):
    fill(tmp_path, {"file": "mine"})
    for folder in (tmp_path / "file", tmp_path / "file" / "inside"):
        with pytest.raises(InputError, match="is a file, not a folder"):
            write(folder, LATER)
    with pytest.raises(InputError, match="is a folder"), replace_file(tmp_path):
        pass

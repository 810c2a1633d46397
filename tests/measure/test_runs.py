"""A run succeeds as a whole, or fails and says so."""

import os
from pathlib import Path

import pytest

import qmap
from qmap.measure.run import pipeline
from qmap.measure.run.executor import LocalPool
from tests.measure.synthetic import coda, survey

RECORDS = survey(coda(), events=3, distances_km=(20, 40))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["q.csv", "q.laws.csv", "q.bands.csv", "q.summary.json"])
@pytest.mark.parametrize("refused", ["always", "on arrival"])
def test_one_file_that_cannot_be_replaced_leaves_all_as_they_were(
    tmp_path, monkeypatch, name, refused
):
    qmap.measure_coda(*RECORDS.inputs, frequencies="4,8", jobs=1, output=tmp_path / "q.csv")
    before, later = contents(tmp_path), qmap.measure_coda(*RECORDS.inputs, frequencies=6, jobs=1)
    failing = name if refused == "always" or name != "q.laws.csv" else "q.rejected.csv"
    real = os.replace

    def replace(source, target):
        locked = refused == "always" and tmp_path / failing in (Path(source), Path(target))
        if locked or (Path(source).name == failing and Path(source).parent != tmp_path):
            raise PermissionError(13, "open in another program")
        real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace)
        with pytest.raises(qmap.QmapError, match="No earlier result was lost"):
            later.save(tmp_path / "q.csv")
    assert contents(tmp_path) == before
    later.save(tmp_path / "q.csv")
    assert (tmp_path / "q.csv").read_bytes() != before[tmp_path / "q.csv"]
    assert not (tmp_path / "q.laws.csv").exists()


def test_plots_that_cannot_be_replaced_leave_the_tables_too(tmp_path):
    inputs, output = (RECORDS.stream[:1], *RECORDS.inputs[1:]), tmp_path / "q.csv"
    qmap.measure_coda(*inputs, frequencies=4, output=output, plots=True)
    (picture,) = (tmp_path / "q.plots" / "fits").iterdir()
    picture.write_bytes(b"changed by its user")
    before = contents(tmp_path)
    with pytest.raises(qmap.InputError, match="changed since"):
        qmap.measure_coda(*inputs, frequencies=8, output=output, plots=True)
    assert contents(tmp_path).items() >= before.items()


@pytest.mark.parametrize("blind_at", ["scan_files", "run_task"])
def test_a_worker_that_cannot_see_the_files_fails_the_run(run, tmp_path, monkeypatch, blind_at):
    flags = RECORDS.write(tmp_path)
    words = "measure", "coda", *flags, "--frequencies", 8, "--jobs", 1, "-o", tmp_path / "q.csv"
    real = LocalPool.run

    def elsewhere(pool, function, tasks):
        hidden = function.__name__ == blind_at and flags[1].rename(tmp_path / "hidden")
        results = list(real(pool, function, tasks))
        if hidden:
            hidden.rename(flags[1])
        return iter(results)

    with monkeypatch.context() as patch:
        patch.setattr(LocalPool, "run", elsewhere)
        code, _, err = run(*words)
    assert (code, "a worker cannot read" in err) == (1, True)
    assert not (tmp_path / "q.csv").exists()
    code, out, _ = run(*words)
    assert (code, "values 6" in out, "Rejected" in out) == (0, True, False)


def test_a_file_that_nobody_can_open_is_only_a_rejection(tmp_path, monkeypatch):
    inputs, real = RECORDS.write(tmp_path)[1::2], pipeline.scan_archive

    def scan_and_lose(*arguments):
        real(*arguments)
        (inputs[0] / "0000.mseed").unlink()

    monkeypatch.setattr(pipeline, "scan_archive", scan_and_lose)
    result = qmap.measure_coda(*inputs, frequencies=8, jobs=1)
    assert (len(result.table), result.summary["rejections"]) == (5, {"unreadable file": 1})


def test_a_warning_that_many_files_earn_is_counted(run, tmp_path):
    flags = RECORDS.write(tmp_path)
    (tmp_path / "lists").mkdir()
    for hour in (12, 13, 14):
        text = f"发震时刻,经度,纬度,深度,震级\n2020-03-01 {hour}:00:00,100,25,8,3\n"
        (tmp_path / "lists" / f"{hour}.csv").write_text(text, encoding="utf-8")
    flags[3] = tmp_path / "lists"
    err = run("measure", "coda", *flags, "--frequencies", 8, "-o", tmp_path / "q.csv")[2]
    assert err.count("warning:") == 2
    assert "2 more like this one" in err

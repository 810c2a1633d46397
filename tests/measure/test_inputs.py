"""Every way of giving records, events and stations leads to the same values."""

import copy
import gzip
import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from obspy import Stream, Trace
from obspy.core.util import AttribDict

from qmap.api.measure import measure_coda, measure_spectra, measure_tstar
from qmap.core.errors import InputError
from tests.measure.synthetic import BEFORE_S, DEPTH_KM, LAT, LON, START, coda, direct, survey

RECORDS = survey(coda(), events=2, distances_km=(20, 40))
SETTINGS = {"frequencies": "4,8", "jobs": 1}


@pytest.fixture(scope="module")
def expected():
    return measure_coda(*RECORDS.inputs, **SETTINGS).table


@pytest.fixture
def flags(tmp_path):
    return RECORDS.write(tmp_path / "数据 [1]")


def assert_same(result, expected):
    assert result.table["station"].tolist() == expected["station"].tolist()
    np.testing.assert_allclose(result.table["q"], expected["q"], rtol=5e-3)


@pytest.mark.parametrize("measure", [measure_coda, measure_tstar, measure_spectra])
def test_obspy_objects_are_left_unchanged(measure):
    inputs = survey(coda() if measure is measure_coda else direct(300, [8])).inputs
    inputs[0][0].data = inputs[0][0].data.astype(float)
    before = copy.deepcopy(inputs)
    assert len(measure(*inputs, components="Z", min_snr=0).table)
    assert inputs == before


def test_files_folders_patterns_and_archives(flags, expected, tmp_path):
    _, waves, _, events, _, stations = flags
    for name in ("zip", "xztar"):
        shutil.make_archive(tmp_path / "all", name, waves)
    shutil.copytree(waves, tmp_path / "a" / "b")
    files = sorted(waves.iterdir())
    (tmp_path / "one.gz").write_bytes(gzip.compress(files[0].read_bytes()))
    for source in (
        waves,
        waves.parent,
        [tmp_path / "one.gz", *files[1:]],
        tmp_path / "a" / "**" / "*.mseed",
        tmp_path / "all.zip",
        tmp_path / "all.tar.xz",
    ):
        result = measure_coda(source, events, stations, **SETTINGS)
        pd.testing.assert_frame_equal(result.table, expected)
        assert result.rejected.empty


@pytest.mark.parametrize("file_format", ["GSE2", "SAC", "SACXY", "SLIST"])
def test_other_formats(tmp_path, expected, file_format):
    RECORDS.stream.copy().write(str(tmp_path / "record"), format=file_format)
    assert_same(measure_coda(tmp_path, *RECORDS.inputs[1:], **SETTINGS), expected)


def test_sds_archive_across_midnight(tmp_path, expected):
    stream, catalog, inventory = copy.deepcopy(RECORDS.inputs)
    midnight, shift = START + 12 * 3600, 12 * 3600 - 40
    for timed in [t for event in catalog for t in (*event.origins, *event.picks)]:
        timed.time += shift
    for trace in stream:
        trace.stats.starttime += shift
    for station in ("S00", "S01"):
        folder = tmp_path / "2020" / "XX" / station / "HHZ.D"
        folder.mkdir(parents=True)
        own = stream.select(station=station)
        days = {61: own.slice(endtime=midnight - 0.01), 62: own.slice(midnight)}
        for day, part in days.items():
            part.write(str(folder / f"XX.{station}..HHZ.D.2020.{day:03d}"), format="MSEED")
        (folder / f"XX.{station}..HHZ.D.2020.200").write_bytes(b"never opened")
    result = measure_coda(tmp_path, catalog, inventory, **SETTINGS)
    assert_same(result, expected)
    assert result.rejected.empty
    assert result.summary["files_on_days_without_events"] == 2


def test_tables_stand_in_for_quakeml_and_stationxml(tmp_path, expected):
    (tmp_path / "events.csv").write_text(
        "发震时刻,经度,纬度,深度,震级\n2020-03-01 20:00:00.0,100,25,8,3\n"
        "2020-03-01 21:00:00.0,100,25,8,3\n2020-03-05,100,25,8,3\n",
        encoding="gbk",
    )
    places = [(one.code, one.longitude, one.latitude) for one in RECORDS.inventory[0]]
    stations = pd.DataFrame(places, columns=["station", "lon", "lat"])
    result = measure_coda(
        RECORDS.stream, tmp_path / "events.csv", stations, utc_offset=8, encoding="gbk", **SETTINGS
    )
    assert_same(result, expected)
    assert set(result.table["picks"]) == {""}
    assert result.summary["rejections"] == {"origin time not known to the second": 1}
    assert "predicted" in result.summary["notes"][-1]


@pytest.mark.parametrize(
    ("slots", "picks"),
    [
        ({"t0": "S", "kt0": "ISU0"}, "S"),
        ({"a": "S", "t5": "P"}, "PS"),
        ({"t1": "P", "kt1": "Pg", "t2": "S", "kt2": "PmP"}, "P"),
    ],
)
def test_sac_headers_alone(tmp_path, expected, slots, picks):
    for number, trace in enumerate(RECORDS.stream.copy()):
        station = RECORDS.inventory.select(station=trace.stats.station)[0][0]
        arrivals = RECORDS.catalog[0].picks[number % 2 * 2 :][:2]
        times = {pick.phase_hint: pick.time - START + BEFORE_S for pick in arrivals}
        header = {k: v if k.startswith("k") else times[v] for k, v in slots.items()}
        header |= {"o": BEFORE_S, "evlo": LON, "evla": LAT, "evdp": DEPTH_KM * 1000}
        trace.stats.sac = AttribDict(header, stlo=station.longitude, stla=station.latitude)
        trace.write(str(tmp_path / f"{number}.sac"), format="SAC", byteorder="<>"[number % 2])
    result = measure_coda(tmp_path, **SETTINGS)
    assert_same(result, expected)
    assert set(result.table["picks"]) == {picks}
    assert set(result.table["event_id"]) == {"20200301T120000", "20200301T130000"}
    assert set(result.table["event_depth_km"]) == {DEPTH_KM}


def test_bad_files_are_rows_and_never_end_the_run(flags, expected, run, tmp_path):
    waves = flags[1]
    sound = (waves / "0000.mseed").read_bytes()
    (waves / "copy.mseed").write_bytes(sound)
    (waves / "empty").touch()
    (waves / "noise.mseed").write_bytes(np.random.default_rng(0).bytes(5000))
    (waves / "header.mseed").write_bytes(sound[:30])
    (waves / "broken.zip").write_bytes(b"PK")
    (waves / "stream.pickle").write_bytes(pickle.dumps(RECORDS.stream))
    Trace(np.ones(900)).write(str(waves / "cut.sac"), format="SAC")
    (waves / "cut.sac").write_bytes((waves / "cut.sac").read_bytes()[:1000])
    last = bytearray((waves / "0003.mseed").read_bytes())
    last[10_002] ^= 1
    (waves / "0003.mseed").write_bytes(last)
    code, out, _ = run("measure", "coda", *flags, "--frequencies", "4,8", "-o", tmp_path / "q.csv")
    assert code == 0
    assert pd.read_csv(tmp_path / "q.csv")["q"].tolist() == expected["q"].tolist()[:6]
    summary = json.loads((tmp_path / "q.summary.json").read_text(encoding="utf-8"))
    assert summary["rejections"] == {"corrupt file": 7, "repeated file": 1}
    assert len(pd.read_csv(tmp_path / "q.rejected.csv")) == 8
    assert "corrupt file (7)" in out


def test_repeated_events_count_once(expected):
    stream, catalog, inventory = RECORDS.inputs
    result = measure_coda(stream, [catalog, catalog[0]], inventory, **SETTINGS)
    assert_same(result, expected)
    assert result.summary["rejections"] == {"repeated event": 1}


def test_components_and_channels_are_chosen():
    stream, *metadata = survey(coda(), components="Z12").inputs

    def channels(stream, **settings):
        return measure_coda(stream, *metadata, frequencies=8, **settings).table["channel"].tolist()

    assert channels(stream) == ["HHZ"]
    assert channels(stream[1:]) == ["HH1", "HH2"]
    assert channels(stream, components="z,n") == ["HH1", "HHZ"]
    assert channels(stream, channels="HH2") == ["HH2"]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (("no such folder",), "does not exist"),
        ((Stream(),), "no waveforms"),
        ((RECORDS.stream,), "Give the events"),
        (RECORDS.inputs[:2], "Give the stations"),
        ((RECORDS.stream, 3), "cannot be read from type int"),
    ],
)
def test_missing_input_is_explained(inputs, message):
    with pytest.raises(InputError, match=message):
        measure_coda(*inputs)


def test_a_run_that_measures_nothing_says_why(flags, run, tmp_path):
    code, _, err = run("measure", "coda", *flags, "--min-distance", 100, "-o", tmp_path / "q.csv")
    assert code == 2
    assert "nothing could be measured: distance out of range (4)" in err
    assert len(pd.read_csv(tmp_path / "q.rejected.csv")) == 4


def test_a_run_that_measures_nothing_keeps_the_earlier_table(flags, run, tmp_path):
    words = ("measure", "coda", *flags, "-o", tmp_path / "q.csv")
    assert run(*words)[0] == 0
    before = (tmp_path / "q.csv").read_bytes()
    code, _, err = run(*words, "--min-distance", 100)
    assert (code, "q.failed.csv" in err) == (2, True)
    assert (tmp_path / "q.csv").read_bytes() == before
    assert len(pd.read_csv(tmp_path / "q.failed.csv")) == 4
    assert run(*words)[0] == 0
    assert not (tmp_path / "q.failed.csv").exists()


def test_no_input_is_overwritten(flags, run):
    for target in (flags[3], flags[1] / "0000.mseed", flags[1]):
        assert run("measure", "coda", *flags, "-o", target)[0] == 2
    assert sorted(path.name for path in flags[1].parent.iterdir()) == [
        "events.xml",
        "stations.xml",
        "waves",
    ]


def test_a_second_run_replaces_the_first_even_among_the_waveforms(flags, run):
    output = flags[1] / "q.csv"
    assert run("measure", "coda", *flags, "-o", output)[0] == 0
    assert (flags[1] / "q.laws.csv").exists()
    code, out, _ = run("measure", "coda", *flags, "--frequencies", 8, "-o", output)
    assert (code, "corrupt file" in out) == (0, False)
    assert not (flags[1] / "q.laws.csv").exists()


@pytest.mark.parametrize(
    "words",
    [
        ("coda", "--frequencies", "4,8"),
        ("tstar", "--phase", "S", "--language", "zh"),
        ("spectra", "--components", "Z"),
    ],
)
def test_plots_draw_each_record(run, tmp_path, words):
    flags = survey(coda() if "coda" in words else direct(300, [8], 3.5)).write(tmp_path)
    assert run("measure", *words, *flags, "--plots", "-o", tmp_path / "q.csv")[0] == 0
    (picture,) = (tmp_path / "q.plots" / "fits").iterdir()
    assert picture.name == "E000_XX.S00..HHZ.png"
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "q.plots" / "laws.pdf").exists() == (words[0] == "coda")

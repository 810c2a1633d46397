"""Origin, depth, distance and picks are checked against one another."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.core import event as quakeml
from obspy.core.util import AttribDict

import qmap
from qmap.measure.records.timing import Reading, review_times
from qmap.read.event import Event, Pick
from qmap.read.events.merging import merge_events
from tests.measure.synthetic import BEFORE_S, DEPTH_KM, LAT, LON, START, coda, survey

DISTANCES_KM = (12, 20, 28, 36, 44, 52)
RECORDS = survey(coda(), events=2, distances_km=DISTANCES_KM)
OPTIONS = {"frequencies": 8, "jobs": 1}


def readings(seed, depth_km=10.0, vp=6.0, ratio=1.73, farthest_km=140, phases="PS"):
    """Picks of an event at time 0, with errors, and with Pn first beyond its crossover."""
    rng, found = np.random.default_rng(seed), []
    for distance in np.sort(rng.uniform(10, farthest_km, 12)):
        p_s = np.hypot(distance, depth_km) / vp
        p_s = min(p_s, 6 + distance / 8) if depth_km < 35 else p_s
        times = {"P": p_s + rng.normal(0, 0.1), "S": p_s * ratio + rng.normal(0, 0.2)}
        found.append(Reading(distance, tuple(Pick("", "", one, times[one]) for one in phases)))
    return found


def review(found, time=0.0, depth_km=10.0):
    event = Event("", time, 0, 0, depth_km)
    event, flags = review_times(event, found, qmap.CodaSettings())
    return event.depth_km, [";".join(some) for some in flags]


@given(
    st.integers(0, 999),
    st.sampled_from([(1, 5.0), (10, 5.5), (20, 6.4), (120, 7.5), (600, 9.3)]),
    st.floats(1.62, 1.9),
    st.sampled_from([60, 140, 600]),
    st.sampled_from(["PS", "P", "S"]),
)
def test_sound_times_pass_in_any_earth(seed, earth, ratio, farthest_km, phases):
    found = readings(seed, *earth, ratio, farthest_km, phases)
    assert review(found, depth_km=earth[0]) == (earth[0], [""] * 12)


@given(
    st.integers(0, 999), st.floats(5, 40), st.sampled_from([-1, 1]), st.sampled_from(["PS", "P"])
)
def test_a_false_origin_is_flagged(seed, seconds, sign, phases):
    _, flags = review(readings(seed, phases=phases), time=sign * seconds)
    assert set(flags) == {"origin_contradicted"}


@given(
    st.integers(0, 999),
    st.integers(0, 11),
    st.floats(4, 30),
    st.sampled_from(["swap", "clock", "P"]),
)
def test_a_station_with_wrong_picks_is_flagged_alone(seed, station, seconds, fault):
    found = readings(seed)
    p_s, s_s = (pick.time for pick in found[station].picks)
    times = {"swap": (s_s, p_s), "clock": (p_s + seconds, s_s + seconds), "P": (p_s - seconds, s_s)}
    picks = tuple(Pick("", "", *pair) for pair in zip("PS", times[fault], strict=True))
    found[station] = found[station]._replace(picks=picks)
    assert review(found)[1] == ["picks_contradict" * (n == station) for n in range(12)]


@given(st.integers(0, 999), st.floats(200, 800))
def test_a_depth_in_metres_is_put_right(seed, metres):
    found = readings(seed, metres / 1000, farthest_km=100)
    assert review(found, depth_km=metres) == (metres / 1000, ["depth_in_metres"] * 12)


def as_sac(labelled=True, unpicked=(), **header):
    stream = RECORDS.stream.copy()
    for trace in stream:
        station = RECORDS.inventory.select(station=trace.stats.station)[0][0]
        picks = [p for p in RECORDS.catalog[0].picks if p.waveform_id.station_code == station.code]
        p_s, s_s = (pick.time - START + BEFORE_S for pick in picks)
        marks = {"a": p_s, "t0": s_s} | ({"ka": "P", "kt0": "S"} if labelled else {})
        place = {"evlo": LON, "evla": LAT, "evdp": DEPTH_KM, "stlo": LON, "stla": station.latitude}
        marks = {} if station.code in unpicked else marks
        trace.stats.sac = AttribDict({"b": 0, **place, **marks, **header})
    return stream


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("vp", [6.0, 6.4])
def test_sac_files_without_an_origin_get_one_from_s_minus_p(labelled, vp):
    table = qmap.measure_coda(as_sac(labelled, unpicked=["S02"]), vp=vp, **OPTIONS).table
    assert table["flag"].tolist() == ["origin_estimated"] * 12
    origins = [time.timestamp() - START.timestamp for time in table["event_time"].unique()]
    assert origins == pytest.approx([0, 3600], abs=0.05)


def test_sac_files_with_neither_origin_nor_picks_are_refused():
    with pytest.raises(qmap.InputError, match="Give the events"):
        qmap.measure_coda(as_sac(unpicked=[f"S0{n}" for n in range(6)]))


@pytest.mark.parametrize("labelled", [True, False])
def test_a_false_origin_in_sac_headers(labelled):
    table = qmap.measure_coda(as_sac(labelled, o=BEFORE_S - 6), **OPTIONS).table
    assert set(table["flag"]) == {"origin_contradicted"}


@settings(max_examples=5)
@given(st.floats(-4.9, 4.9), st.floats(0, 0.4), st.booleans())
def test_one_earthquake_from_two_agencies_counts_once(seconds, degrees, listed_first):
    stream, catalog, inventory = copy.copy(RECORDS.inputs)
    origin = quakeml.Origin(time=START + seconds, longitude=LON + degrees, latitude=LAT, depth=15e3)
    other = quakeml.Event(origins=[origin], magnitudes=[quakeml.Magnitude(mag=3.4)])
    events = [other, catalog] if listed_first else [catalog, other]
    result = qmap.measure_coda(stream[:6], events, inventory, **OPTIONS)
    assert result.summary["rejections"] == {"repeated event": 1}
    assert (
        result.table[["event_id", "event_lon", "flag"]].values.tolist() == [["E000", LON, ""]] * 6
    )


@pytest.mark.parametrize(
    ("seconds", "magnitude", "pick_s", "count"),
    [(3, 3.0, None, 1), (3, 4.5, None, 2), (3, 3.0, 8.0, 2), (9, 3.0, None, 2), (9, 3.0, 5.2, 1)],
)
def test_a_doublet_is_told_from_a_repeat(seconds, magnitude, pick_s, count):
    first = Event("a", 0, 100, 25, 10, 3.0, (Pick("", "S", "P", 5.0),))
    picks = (Pick("", "S", "P", pick_s),) if pick_s else ()
    merged = merge_events([first, Event("b", seconds, 100.1, 25, 10, magnitude, picks)])
    assert len({event.event_id for event in merged}) == count


def test_the_default_window_reaches_distant_stations_and_a_preset_does_not(run, tmp_path):
    records = survey(coda(level=2e7), distances_km=(30, 110, 160))
    table = qmap.measure_coda(*records.inputs, **OPTIONS).table
    ends = table["window_start_s"] + table["window_s"]
    assert ends.tolist() == pytest.approx([70, 93, 121.5], abs=0.2)
    assert (abs(table["q"] - 100 * 8**0.8) < 2.5 * table["q_error"]).all()
    words = "measure", "coda", *records.write(tmp_path), "--frequencies", "4,8"
    for fixed in (("--preset", "yaoan"), ("--max-lapse", 70)):
        last = run(*words, *fixed, "-o", tmp_path / "q.csv")[1].splitlines()[-1]
        assert last.startswith("Main loss: S wave too late, 4 of 6 values; --lapse 2ts --window 30")

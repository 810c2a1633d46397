import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy import Stream
from obspy.core import event as quakeml

from qmap.api.measure import measure_coda
from qmap.measure.coda import method as coda_module
from qmap.measure.records.arrivals import find_arrivals
from qmap.measure.records.loading import Waveform, join
from qmap.measure.records.quality import check_window
from qmap.measure.records.record import Arrivals
from qmap.measure.settings import MeasureSettings
from qmap.read.event import Pick
from qmap.read.waveforms.segment import Samples
from tests.measure.synthetic import LAT, LON, START, between, coda, survey

SOUND = survey(coda(), distances_km=(30, 31))


def measure(spoil, **settings):
    """Spoil the first of two traces; the second must be measured whatever happens."""
    stream, catalog, inventory = copy.deepcopy(SOUND.inputs)
    spoilt = spoil(stream[0])
    first = stream[:1] if spoilt is None else Stream(spoilt)
    result = measure_coda(first + stream[1:], catalog, inventory, frequencies="4,8", **settings)
    assert (result.table["station"] == "S01").sum() == 2
    assert sum(result.summary["rejections"].values()) == len(result.rejected)
    return result


def setting_to(values, start_s=40, end_s=42):
    def spoil(trace):
        trace.data = trace.data.astype(np.result_type(trace.data, np.asarray(values)))
        trace.data[between(start_s, end_s)] = values

    return spoil


def split(trace):
    return [trace.slice(endtime=START + 40), trace.slice(START + 41)]


def merged(fill_value):
    return lambda trace: Stream(split(trace)).merge(fill_value=fill_value)


def clip(trace):
    np.clip(trace.data, -40_000, 40_000, out=trace.data)


def second_event(trace):
    trace.data[between(45, 100)] += trace.data[between(8, 63)] // 5


def digitiser_noise(trace):
    trace.data = np.random.default_rng(0).integers(148, 153, len(trace.data))


@pytest.mark.parametrize(
    ("reason", "spoil"),
    [
        ("gap", split),
        ("gap", merged(None)),
        ("gap", setting_to(np.nan)),
        ("filled gap", merged(0)),
        ("filled gap", merged("latest")),
        ("filled gap", merged("interpolate")),
        ("filled gap", setting_to(2**28, 40, 40.02)),
        ("filled gap", setting_to(2**28, -30, 130)),
        ("filled gap", setting_to(0, 50, 130)),
        ("clipped", clip),
        ("clipped", setting_to(2**23 - 1, 20, 20.01)),
        ("dead channel", setting_to(7, -30, 130)),
        ("dead channel", digitiser_noise),
        ("second event", second_event),
        ("short record", lambda trace: [trace.slice(endtime=START + 22)]),
        ("short record", lambda trace: [trace.slice(START + 25)]),
        ("no noise window", lambda trace: [trace.slice(START + 5)]),
        ("band above Nyquist", lambda trace: [trace.decimate(16, no_filter=True)]),
        ("no station position", lambda trace: trace.stats.update({"station": "LOST"})),
        ("no event", lambda trace: trace.stats.update({"starttime": START + 8 * 3600})),
        ("measurement failed", setting_to(np.random.default_rng(0).normal(0, 1e200, 200))),
    ],
)
def test_each_fault_is_rejected_for_its_reason(reason, spoil):
    result = measure(spoil)
    assert set(result.rejected["reason"]) == {reason}
    assert set(result.table["station"]) == {"S01"}


@pytest.mark.parametrize(
    "spoil",
    [
        setting_to(2**28, 71, 90),
        setting_to(2**28, -10, -5),
        setting_to(2**23 - 1, 9, 9.1),
        lambda trace: [trace.slice(endtime=START + 40), trace.slice(START + 40.01)],
        lambda trace: [trace.slice(endtime=START + 45), trace.slice(START + 35)],
        lambda trace: [trace.slice(START)],
        lambda trace: setattr(trace, "data", trace.data * np.float32(1e-9)),
        lambda trace: setattr(trace, "data", trace.data + 3_000_000),
    ],
)
def test_faults_outside_the_window_and_harmless_changes_leave_q_alone(spoil):
    result = measure(spoil)
    assert result.rejected.empty
    np.testing.assert_allclose(result.table["q"], measure(lambda _: None).table["q"], rtol=0.01)


def test_a_record_that_ends_early_shortens_the_window_unless_that_is_fixed():
    def shorten(trace):
        return [trace.slice(endtime=START + 45)]

    assert measure(shorten).table["window_s"].iloc[0] == pytest.approx(45 - 17.75, abs=0.1)
    assert set(measure(shorten, preset="seisan").rejected["reason"]) == {"short record"}


def test_unknown_noise_can_be_kept_and_is_flagged():
    table = measure(lambda trace: [trace.slice(START + 5)], keep_unknown_snr=True).table
    assert table["flag"].tolist() == ["snr_unknown"] * 2 + [""] * 2
    assert table["snr"].isna().tolist() == [True, True, False, False]


def test_a_record_without_any_noise_is_measured():
    result = measure_coda(*survey(coda(), noise=0).inputs, frequencies=8)
    assert result.summary["flags"] == {"snr_unknown": 1}


@pytest.mark.parametrize(("magnitude", "rejected"), [(3.0, 2), (0.5, 0)])
def test_a_catalogued_event_in_the_window_counts_if_it_is_strong_enough(magnitude, rejected):
    stream, catalog, inventory = copy.deepcopy(SOUND.inputs)
    origin = quakeml.Origin(time=START + 50, longitude=LON, latitude=LAT, depth=8000)
    catalog.append(quakeml.Event(origins=[origin], magnitudes=[quakeml.Magnitude(mag=magnitude)]))
    result = measure_coda(stream, catalog, inventory, frequencies=8)
    first = result.rejected.query("event_id == 'E000'")
    assert first["reason"].tolist() == ["second event"] * rejected


def test_an_unforeseen_failure_costs_one_record(monkeypatch):
    def check(waveform, span, arrivals, *rest):
        if arrivals.s_s < 9:
            raise ZeroDivisionError
        return check_window(waveform, span, arrivals, *rest)

    monkeypatch.setattr(coda_module, "check_window", check)
    assert measure(lambda _: None).rejected["reason"].tolist() == ["measurement failed"]


@given(st.integers(0, 10**6), st.floats(5, 1e5), st.integers(1, 30), st.booleans())
def test_gaussian_noise_is_never_taken_for_a_fault(seed, level, smoothness, counts):
    values = np.random.default_rng(seed).normal(size=6000 + smoothness - 1)
    values = level * np.convolve(values, np.ones(smoothness), "valid")
    waveform = Waveform(-20, 100, values.round() if counts else values * 1e-9)
    checked = check_window(waveform, (10, 35), Arrivals(3, 5, True, True), MeasureSettings())
    assert (checked.sound, checked.noise) == (slice(0, 6000), slice(0, 2000))


@given(st.lists(st.tuples(st.integers(0, 90), st.integers(1, 40)), min_size=1, max_size=5))
def test_joined_segments_keep_every_sample_in_its_place(pieces):
    parts = [Samples("", 1e9 + first / 20, 20, np.arange(first, first + n)) for first, n in pieces]
    waveform = join(parts, 1e9, -1, 100)
    known = np.flatnonzero(np.isfinite(waveform.values))
    np.testing.assert_allclose(waveform.lapse(known) * 20, waveform.values[known], atol=1e-3)
    assert set(waveform.values[known]) == {value for part in parts for value in part.values}


@pytest.mark.parametrize(
    ("picks", "ratio", "expected"),
    [
        ([], None, (7, 12, False, False)),
        ([("P", 7.7)], None, (7.7, 13.2, True, False)),
        ([("S", 13.2)], None, (7.7, 13.2, False, True)),
        ([("", 13.2), ("", 7.5), ("", 60)], None, (7.5, 13.2, True, True)),
        ([("S", 8.4)], None, (4.9, 8.4, False, True)),
        ([("P", 7.9), ("P", 7.5), ("S", 12)], 1.78, (7.5, 13.35, True, False)),
        ([("P", -3), ("S", 500)], None, (7, 12, False, False)),
    ],
)
def test_arrivals_at_42_km(picks, ratio, expected):
    picks = [Pick("", "", phase, 1000 + time) for phase, time in picks]
    assert find_arrivals(picks, 1000, 42, MeasureSettings(), ratio) == pytest.approx(expected)

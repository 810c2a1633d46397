"""Damage of any size and position gives the clean value, a doubtful flag or a rejection."""

import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import signal

import qmap
from qmap.core.flags import doubts
from tests.measure.synthetic import BEFORE_S, LAPSE, RATE, between, coda, direct, survey

FREQUENCY = np.fft.rfftfreq(len(LAPSE), 1 / RATE)
few = settings(max_examples=8)
PULSES = survey(direct(300, [6], level=1e-3), distances_km=(50, 60, 70, 80, 90), noise=30)
CODAS = survey(coda(), distances_km=(25, 26))
P_TIME = np.hypot(50, 8) / 6


def spoilt(measure, records, spoil, **options):
    """Spoil the first station's record. Give its rows, and the others' Q."""
    stream = records.stream.copy()
    stream[0].data = np.rint(spoil(stream[0].data.astype(float))).astype(np.int32)
    table = measure(stream, *records.inputs[1:], jobs=1, **options).table
    own = table["station"] == "S00"
    assert not table[~own]["flag"].any()
    return table[own], table[~own]["q"].to_numpy()


def tstar(spoil, **options):
    return spoilt(qmap.measure_tstar, PULSES, spoil, **options)


@pytest.fixture(scope="module")
def clean():
    own, others = tstar(lambda data: data)
    assert own["flag"].item() == ""
    return own["q"].item(), others


def assert_right_or_told(found, clean):
    own, others = found
    assert not (abs(own["q"] / clean[0] - 1) > 0.15)[doubts(own["flag"]) == ""].any()
    np.testing.assert_allclose(others, clean[1], rtol=0.1)


def filtered(gain):
    return lambda data: np.fft.irfft(np.fft.rfft(data) * gain, len(data))


@few
@given(st.floats(0.05, 0.9), st.sampled_from([np.tanh, np.arctan]), st.floats(-1e6, 1e6))
def test_soft_clipping(clean, share, shape, offset):
    def spoil(data):
        limit = share * np.abs(data).max()
        return limit * shape(data / limit) + offset

    found = tstar(spoil)
    assert_right_or_told(found, clean)
    assert share > 0.5 or found[0]["flag"].str.contains("soft_clipping").all()


@settings(max_examples=15)
@given(st.floats(-1.5, 1.5), st.floats(-0.25, 2.5), st.integers(1, 3), st.sampled_from([-1, 1]))
def test_a_spike_in_the_p_window(clean, log_size, after_s, width, sign):
    def spoil(data):
        first = round((BEFORE_S + P_TIME + after_s) * RATE)
        data[first : first + width] += sign * 10**log_size * np.abs(data).max()
        return data

    assert_right_or_told(tstar(spoil), clean)


@pytest.mark.parametrize(("after_s", "width"), [(0.15, 1), (0.3, 1), (0.35, 2)])
def test_a_spike_is_not_taken_for_the_lone_pulse_beside_it(after_s, width):
    records = survey(direct(300, [6], level=1e-3, scattered=False), distances_km=(50, 60))

    def spoil(data):
        first = round((BEFORE_S + P_TIME + after_s) * RATE)
        data[first : first + width] += 3 * np.abs(data).max()
        return data

    own, _ = spoilt(qmap.measure_tstar, records, spoil)
    assert own.empty or "spike" in own["flag"].item()


@few
@given(st.floats(0.2, 2.3), st.integers(3, 14), st.sampled_from(["zero", "hold", "line"]))
def test_a_short_dropout(clean, after_s, count, fill):
    def spoil(data):
        gap = slice(first := round((BEFORE_S + P_TIME + after_s) * RATE), first + count)
        ends = {"zero": (0, 0), "hold": (data[first],) * 2, "line": data[gap][[0, -1]]}
        data[gap] = np.linspace(*ends[fill], count)
        return data

    assert_right_or_told(tstar(spoil), clean)


@few
@given(st.sampled_from([20, 25, 40, 50]), st.sampled_from(["filter", "polyphase", "linear"]))
def test_a_resampled_record(clean, rate, way):
    def spoil(data):
        if way == "filter":
            return filtered((1 + (FREQUENCY / (0.4 * rate)) ** 16) ** -0.5)(data)
        low = signal.resample_poly(data, rate, 100)
        if way == "linear":
            return np.interp(LAPSE, np.arange(len(low)) / rate - BEFORE_S, low)
        return signal.resample_poly(low, 100, rate)

    found = tstar(spoil)
    assert_right_or_told(found, clean)
    assert found[0]["flag"].str.contains("resampled").all()


def test_bands_below_the_cut_of_a_resampled_record_are_not_flagged():
    spoil = filtered((1 + (FREQUENCY / 10) ** 24) ** -0.5)
    flags = spoilt(qmap.measure_coda, CODAS, spoil, frequencies="4,12")[0]["flag"]
    assert flags.tolist() == ["", "resampled"]
    waves = survey(direct(300, [6], 3.5, level=1e-3), distances_km=(40,), components="N")
    waves.stream[0].data = spoil(waves.stream[0].data)
    table = qmap.measure_spectra(*waves.inputs, frequencies="4,12").table
    assert table["flag"].tolist() == ["", "resampled"]


@few
@given(st.floats(6, 27), st.floats(3, 6), st.floats(0.9, 0.99))
def test_a_spectral_hole(clean, centre_hz, width_hz, depth):
    gain = 1 - depth * np.exp(-(((FREQUENCY - centre_hz) / width_hz) ** 2))
    assert_right_or_told(tstar(filtered(gain)), clean)


def test_only_the_coda_bands_near_a_hole_are_flagged():
    spoil = filtered(1 - 0.97 * np.exp(-(((FREQUENCY - 18) / 4) ** 2)))
    flags = spoilt(qmap.measure_coda, CODAS, spoil, frequencies="4,16")[0]["flag"]
    assert flags.tolist() == ["", "spectral_hole"]


def test_a_hole_in_the_signal_alone_is_a_poor_fit():
    def spoil(data):
        notched = filtered(1 - 0.97 * np.exp(-(((FREQUENCY - 16) / 5) ** 2)))(data)
        return np.where(LAPSE > 5, notched, data)

    assert tstar(spoil)[0]["flag"].item() == "poor_fit"
    assert tstar(spoil, max_misfit=3)[0]["flag"].item() == ""


@pytest.mark.parametrize(("delay_s", "size"), [(-1.0, 1), (1.8, 10)])
def test_another_event_about_the_p_wave(delay_s, size):
    own, _ = tstar(lambda data: data + size * np.roll(data, round(delay_s * RATE)))
    assert "second_event" in own["flag"].item()


@few
@given(st.floats(25, 64), st.floats(1.5, 30))
@example(62, 2.0)
def test_an_unlisted_event_in_the_coda(lapse_s, size):
    def spoil(data):
        wave = data[between(7.6, 100)] / data[between(7.6, 9.6)].std()
        level = data[between(lapse_s - 2, lapse_s)].std()
        later = data[between(lapse_s, 100)]
        later += size * level * wave[: len(later)]
        return data

    own = spoilt(qmap.measure_coda, CODAS, spoil)[0].query("flag == '' and frequency_hz > 5")
    np.testing.assert_allclose(own["q"], 100 * own["frequency_hz"] ** 0.8, rtol=0.2)


def test_a_great_aftershock_overflows_nothing():
    """Its energy leaves the running sum too coarse for the faint coda that follows."""
    stream = CODAS.stream.copy()
    data = stream[0].data * 1e4
    data[between(30, 33)] *= 1e10
    stream[0].data = data
    rejected = qmap.measure_coda(stream, *CODAS.inputs[1:], jobs=1).rejected
    assert set(rejected.query("trace_id == 'XX.S00..HHZ'")["reason"]) == {"second event"}


@few
@given(st.integers(0, 1000), st.floats(2, 60), st.floats(-5, -3), st.booleans())
def test_sound_pulses_are_never_doubted(seed, corner_hz, log_level, scattered):
    record = direct(300, [corner_hz], level=10**log_level, scattered=scattered)
    table = qmap.measure_tstar(*survey(record, 1, (25, 60, 120), seed=seed).inputs, jobs=1).table
    assert len(table) >= 2
    assert not doubts(table["flag"]).any()


def test_doubtful_values_stay_out_of_laws_and_means():
    stream, *metadata = copy.deepcopy(survey(coda(), components="ZNE").inputs)
    stream[0].data[between(40, 40.01)] += 8 * np.abs(stream[0].data[between(39, 41)]).max()
    options = {"frequencies": "2,4", "components": "ZNE", "max_error": None}
    result = qmap.measure_coda(stream, *metadata, **options)
    assert result.summary["flags"] == {"spike": 2}
    assert result.tables["bands"]["count"].tolist() == [2, 2]
    assert result.summary["main_loss"]["remedy"].startswith("--keep-flags spike")
    kept = qmap.measure_coda(stream, *metadata, keep_flags="spike", **options)
    assert kept.tables["bands"]["count"].tolist() == [3, 3]
    mean = qmap.measure_coda(stream, *metadata, mean_of_components=True, **options).table
    assert mean[["channel", "flag"]].values.tolist() == [["HHE+HHN", ""]] * 2


def test_doubtful_values_stay_off_a_map_unless_taken_back(run, tmp_path):
    rng = np.random.default_rng(0)
    ends = ("event_lon", "event_lat", "station_lon", "station_lat")
    paths = pd.DataFrame(rng.uniform(30, 31, (40, 4)), columns=ends).assign(q=300.0)
    flags = ["spike", "snr_unknown;Poor_Fit", "origin_estimated"] + [""] * 37
    paths.assign(flag=flags).to_csv(tmp_path / "paths.csv", index=False)
    for keep, lost in (((), ["spike", "poor_fit"]), ("spike", ["poor_fit"]), ("all", [])):
        result = qmap.build_map(tmp_path / "paths.csv", method="backprojection", keep_flags=keep)
        rejected = result.tables["rejected"]
        assert rejected["detail"].tolist() == lost
        assert set(rejected["reason"]) <= {"flagged as doubtful"}
    code, _, err = run(
        "map", tmp_path / "paths.csv", "--keep-flags", "spikes", "-o", tmp_path / "m"
    )
    assert (code, "give all, or some of" in err) == (2, True)


def test_doubtful_amplitudes_stay_out_of_a_regional_fit():
    rng = np.random.default_rng(0)
    events, stations = (
        pd.DataFrame(
            {name: list("ABCDE")} | {f"{end}_{c}": rng.uniform(30, 32, 5) for c in ("lon", "lat")}
        )
        for name, end in (("event_id", "event"), ("station", "station"))
    )
    rows = events.merge(stations, how="cross").assign(frequency_hz=2.0, amplitude=1e-6, flag="")
    rows.loc[7, "flag"] = "soft_clipping"
    assert qmap.fit_regional(rows).rejected["detail"].tolist() == ["soft_clipping"]
    assert qmap.fit_regional(rows, keep_flags="soft_clipping").rejected.empty

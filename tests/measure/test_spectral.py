import numpy as np
import pytest

from qmap.api.measure import measure_spectra, measure_tstar
from tests.measure.synthetic import DEPTH_KM, direct, survey

DISTANCES_KM = (30, 45, 60, 75, 90, 105)
CORNERS_HZ = np.random.default_rng(1).uniform(3, 15, 40)
SPEEDS = {"P": 6.0, "S": 3.5}


def records(phase="P", events=1, corners_hz=CORNERS_HZ, **pulse):
    record = direct(300, corners_hz, SPEEDS[phase], **pulse)
    return survey(record, events, DISTANCES_KM, "Z" if phase == "P" else "NE")


@pytest.mark.parametrize("scattered", [True, False])
@pytest.mark.parametrize("phase", ["P", "S"])
def test_brune_fit_recovers_tstar_with_honest_errors(phase, scattered):
    inputs = records(phase, 40 if scattered else 20, scattered=scattered).inputs
    result = measure_tstar(*inputs, phase=phase, jobs=1)
    table = result.table
    truth = np.hypot(table["distance_km"], DEPTH_KM) / SPEEDS[phase] / 300
    ratio = (table["tstar_s"] / truth).median()
    sigmas = ((table["tstar_s"] - truth) / table["tstar_error_s"]).abs()
    one, two = (sigmas < 1).mean(), (sigmas < 2).mean()
    print(f"{phase} {scattered}: {len(table)} values, ratio {ratio:.3f}, cover {one:.2f} {two:.2f}")
    assert len(table) >= 0.97 * len(inputs[1]) * len(DISTANCES_KM)
    assert ratio == pytest.approx(1, abs=0.1 if scattered else 0.01)
    assert 0.55 < one < 0.85
    assert two > 0.85
    corners = table.groupby("event_id")["corner_hz"]
    assert (corners.nunique() == 1).all()
    assert np.median(corners.first() / CORNERS_HZ[: corners.ngroups]) == pytest.approx(1, abs=0.12)
    np.testing.assert_allclose(table["q"], table["travel_time_s"] / table["tstar_s"], rtol=1e-4)
    assert result.tables["repeatability"]["q"].median() == pytest.approx(300, rel=0.1)


def test_slope_is_biased_by_a_corner_in_the_band_and_says_so():
    inputs = records(corners_hz=[10], scattered=False, level=1e-4).inputs
    table = measure_tstar(*inputs, method="slope", frequencies="2,20").table
    frequency = np.linspace(2, 20)
    bias = np.polyfit(frequency, np.log1p((frequency / 10) ** 2), 1)[0] / np.pi
    assert (table["tstar_s"] - table["travel_time_s"] / 300).median() == pytest.approx(
        bias, rel=0.05
    )
    assert table["corner_bias_s"].median() == pytest.approx(bias, rel=0.05)
    assert set(table["flag"]) == {"band_near_corner"}


def test_slope_is_right_well_below_the_corner():
    inputs = records(corners_hz=[200], scattered=False, level=1e-4).inputs
    table = measure_tstar(*inputs, method="slope").table
    np.testing.assert_allclose(table["q"], 300, rtol=0.02)
    assert set(table["flag"]) == {""}
    assert (table["window_start_s"] + table["window_s"] < table["s_time_s"]).all()
    assert table["window_s"].max() == pytest.approx(10.24 + 0.3, abs=0.02)


def test_a_corner_on_its_bound_is_flagged():
    inputs = records(corners_hz=[20], scattered=False).inputs
    result = measure_tstar(*inputs, corner_range="1,8")
    assert result.summary["flags"] == {"corner_on_bound": len(result.table)}


def test_each_record_has_its_own_usable_band():
    table = measure_tstar(*records("S", level=3e-6).inputs, phase="s").table
    assert table["fit_max_hz"].iloc[-1] < 0.6 * table["fit_max_hz"].iloc[0]


def test_a_missing_response_is_a_rejection_unless_the_unit_is_given():
    stream, catalog, inventory = records(scattered=False).inputs
    inventory[0][2][0].response = None
    result = measure_tstar(stream, catalog, inventory)
    assert result.rejected[["trace_id", "reason"]].values.tolist() == [
        ["XX.S02..HHZ", "missing response"]
    ]
    flat = measure_tstar(stream, catalog, inventory, ground_motion="velocity", frequencies="4,30")
    np.testing.assert_allclose(flat.table["q"], 300, rtol=0.03)


def test_spectra_are_displacement_in_metre_seconds():
    result = measure_spectra(*records("S", scattered=False).inputs, frequencies="1,3,8,20,45")
    table = result.table
    distance, frequency = np.hypot(table["distance_km"], DEPTH_KM), table["frequency_hz"]
    source = 1e-5 / distance / (1 + (frequency / CORNERS_HZ[0]) ** 2)
    expected = source * np.exp(-np.pi * frequency * distance / 3.5 / 300)
    np.testing.assert_allclose(table["amplitude"], expected, rtol=0.15)  # steep near 20 Hz
    assert (table["amplitude"] / expected).median() == pytest.approx(1, abs=0.01)
    assert set(table["channel"]) == {"HHE+HHN"}
    assert table["snr"].min() >= 3
    reasons = result.rejected.groupby("frequency_hz")["reason"].agg(set).to_dict()
    assert reasons == {20: {"low signal to noise"}, 45: {"band above Nyquist"}}


def test_noise_alone_has_a_ratio_of_one():
    noise = survey(lambda *_: 0, 10, DISTANCES_KM, "NE")
    table = measure_spectra(*noise.inputs, min_snr=0, frequencies="8,16", jobs=1).table
    assert table["snr"].median() == pytest.approx(1, abs=0.05)
    assert measure_tstar(*noise.inputs, phase="S", jobs=1).table.empty


def test_spectra_need_a_horizontal():
    assert measure_spectra(*records().inputs).summary["rejections"] == {"component is missing": 6}

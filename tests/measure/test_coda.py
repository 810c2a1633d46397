import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from qmap.api.measure import measure_coda
from qmap.core.errors import InputError
from qmap.measure.coda.filters import band_gain
from qmap.measure.coda.fit import fit_lines, leading_slopes, sato_kernel
from qmap.measure.coda.settings import CodaSettings
from qmap.measure.records.signals import fast_length
from tests.measure.synthetic import coda, survey

DISTANCES_KM = (15, 25, 35, 45)


def true_q(table):
    return 100 * table["frequency_hz"] ** 0.8


def ratio(table):
    return (table["q"] / true_q(table)).median()


@pytest.fixture(scope="module")
def body_waves():
    """Codas of 100 f^0.8 that sink into the noise about 80 s after the origin."""
    return survey(coda(level=1e5), events=25, distances_km=DISTANCES_KM)


@pytest.fixture(scope="module")
def few():
    return survey(coda(), events=6, distances_km=DISTANCES_KM, seed=1)


@pytest.mark.parametrize("preset", ["yaoan", "zhejiang", "seisan"])
def test_presets_recover_q_with_honest_errors(body_waves, preset):
    result = measure_coda(*body_waves.inputs, preset=preset, spreading=1, jobs=1)
    table = result.table
    sigmas = ((1 / table["q"] - 1 / true_q(table)) / (table["q_error"] / table["q"] ** 2)).abs()
    one, two = (sigmas < 1).mean(), (sigmas < 2).mean()
    print(f"{preset}: {len(table)} values, ratio {ratio(table):.3f}, cover {one:.2f} {two:.2f}")
    assert len(table) > 0.85 * 100 * len(result.summary["settings"]["frequencies"])
    assert ratio(table) == pytest.approx(1, abs=0.05)
    assert one == pytest.approx(0.68, abs=0.1)
    assert two == pytest.approx(0.95, abs=0.06)
    for law in result.tables["laws"].head(2).itertuples():
        assert law.q0 * 6**law.eta == pytest.approx(100 * 6**0.8, rel=0.05)
        assert law.eta == pytest.approx(0.8, abs=0.06)


def test_noise_left_in_the_tail_raises_q(body_waves):
    settings = {"preset": "zhejiang", "frequencies": 10, "subtract_noise": False, "jobs": 1}
    left_in = ratio(measure_coda(*body_waves.inputs, **settings).table)
    print(f"zhejiang with the noise left in: {left_in:.3f}")
    assert left_in > 1.05


@pytest.mark.parametrize("kind", ["gaussian", "butterworth", "chebyshev"])
@pytest.mark.parametrize("envelope", ["rms", "peak", "hilbert"])
def test_every_filter_and_envelope_recovers_q(few, kind, envelope):
    result = measure_coda(*few.inputs, filter=kind, envelope=envelope, frequencies="6,12", jobs=1)
    assert ratio(result.table) == pytest.approx(1, abs=0.05)


def test_too_small_a_spreading_exponent_lowers_q(few):
    right, wrong = (
        measure_coda(*few.inputs, spreading=u, frequencies=8, jobs=1).table for u in (1, 0.75)
    )
    steeper = right["decay_per_s"] - wrong["decay_per_s"]
    times = [np.arange(start + 1, 69) for start in right["window_start_s"]]
    expected = [np.polyfit(time, 0.25 * np.log(time), 1)[0] for time in times]
    np.testing.assert_allclose(steeper, expected, rtol=0.02)
    assert (wrong["spreading"] == 0.75).all()


def test_source_factor_is_the_envelope_at_the_origin(few):
    table = measure_coda(*few.inputs, frequencies=10, jobs=1).table
    share_of_power = 10 * np.sqrt(np.pi / 80) / 50  # the Gaussian's, of white noise to 50 Hz
    expected = np.log(2e6 * np.sqrt(share_of_power))
    assert table["ln_source_factor"].mean() == pytest.approx(expected, abs=0.12)


def test_sato_kernel_is_the_sum_over_single_scatterers():
    """Energy scattered once is the volume integral of 1 / (r1 r2)^2 over a shell of r1 + r2."""
    x, radius = np.meshgrid(np.arange(-2.2, 2.2, 0.002) + 0.001, np.arange(0, 2.2, 0.002) + 0.001)
    r1, r2 = np.hypot(x - 0.5, radius), np.hypot(x + 0.5, radius)
    density = 2 * np.pi * radius * 0.002**2 / (r1 * r2) ** 2
    for lapse in (1.3, 2.0, 4.0):
        shell = density[np.abs(r1 + r2 - lapse) < 0.02].sum() / 0.04
        assert shell / (4 * np.pi) == pytest.approx(sato_kernel(np.array(lapse)), rel=0.01)


def test_sato_allows_an_early_start_where_aki_fails():
    def spreading(lapse, s_time):
        return np.sqrt(np.arctanh(s_time / lapse) / lapse / s_time)

    records = survey(coda(spreading=spreading), events=30, distances_km=(60, 80))
    settings = {"lapse": "1.15ts", "window": 20, "frequencies": "10,14,18", "jobs": 1}
    sato, aki = (measure_coda(*records.inputs, model=m, **settings).table for m in ("sato", "aki"))
    assert ratio(sato) == pytest.approx(1, abs=0.05)
    assert ratio(aki) < 0.9
    assert set(sato["method"]) == {"sato"}


def test_q_rises_with_window_length_if_late_coda_decays_slowly():
    def slowing(lapse, _):
        return np.exp(0.03 * np.maximum(lapse - 40, 0)) / lapse

    records = survey(coda(spreading=slowing), events=12, distances_km=(25,))
    windows = measure_coda(*records.inputs, frequencies=12, jobs=1).tables["windows"]
    assert windows["window_s"].tolist() == list(range(20, 60, 5))
    assert windows["q"].iloc[0] == pytest.approx(100 * 12**0.8, rel=0.12)
    assert windows["q"].iloc[-1] > 1.3 * windows["q_shortest"].iloc[-1]


def test_mean_of_components_averages_inverse_q():
    records = survey(coda(), components="ZNE")
    result = measure_coda(*records.inputs, preset="zhejiang", frequencies=6)
    parts = result.tables["components"]
    assert parts["channel"].tolist() == ["HHE", "HHN", "HHZ"]
    assert result.table["channel"].item() == "HHE+HHN+HHZ"
    assert result.table["q"].item() == pytest.approx(3 / (1 / parts["q"]).sum(), rel=1e-5)


def test_a_value_does_not_depend_on_its_batch(few):
    everything = measure_coda(*few.inputs, max_error=None, jobs=1).table
    alone = measure_coda(few.stream[5], *few.inputs[1:], max_error=None).table
    same = everything.query("event_id == 'E001' and station == 'S01'")
    assert alone["q"].tolist() == same["q"].tolist()


def test_fixed_lapse_skips_late_s_waves(few):
    result = measure_coda(*few.inputs, preset="seisan", lapse=20, jobs=1)
    assert set(result.table["station"]) == {"S00", "S01"}
    assert result.summary["rejections"]["S wave too late"] == 12
    assert result.table["lapse_s"].to_numpy() == pytest.approx(35, abs=0.01)


@pytest.mark.parametrize("kind", ["butterworth", "chebyshev"])
def test_gains_are_those_of_scipy_filters_run_both_ways(kind):
    design = {"N": 4, "Wn": [8, 32], "btype": "band", "fs": 100, "output": "sos"}
    sos = signal.butter(**design) if kind == "butterworth" else signal.cheby1(rp=0.5, **design)
    _, response = signal.sosfreqz(sos, np.fft.rfftfreq(512, 0.01), fs=100)
    gain = band_gain(512, 100, 16, CodaSettings.checked({"filter": kind, "passband": "0.5,2"}))
    np.testing.assert_allclose(gain, np.abs(response) ** 2, atol=1e-9)


@given(st.integers(0, 10**6), st.integers(3, 40))
def test_lines_agree_with_polyfit(seed, count):
    time, values = 30 + np.arange(40.0), np.random.default_rng(seed).normal(size=(1, 40))
    slope, intercept = np.polyfit(time[:count], values[0, :count], 1)
    lines = fit_lines(time, values, np.array([count]))
    assert (lines.slope[0], lines.intercept[0]) == pytest.approx((slope, intercept), abs=1e-8)
    assert leading_slopes(time, values, np.array([count])).item() == pytest.approx(slope, abs=1e-8)


@given(st.integers(8, 10**7))
def test_fft_lengths_are_long_enough_and_not_wasteful(count):
    assert count <= fast_length(count) <= 4 / 3 * count + 1


def test_a_preset_only_supplies_defaults():
    settings = CodaSettings.checked({"preset": "seisan", "spreading": "1", "lapse": "2.5TS"})
    assert (settings.spreading, settings.window, settings.lapse) == (1, 30, "2.5ts")
    assert CodaSettings.checked(settings.model_dump()) == settings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lapse": "soon"}, "such as 2ts"),
        ({"lapse": "1ts"}, "later than the S wave"),
        ({"lapse": 65}, "leaves no window"),
        ({"frequencies": "0,2"}, "frequencies"),
        ({"passband": "2,4"}, "passband"),
        ({"passband": "0.5,1.5"}, "does not apply to the gaussian"),
        ({"model": "sato", "spreading": 0.7}, "own spreading"),
        ({"vs": 7}, "less than vp"),
        ({"presets": "seisan"}, "Is it preset"),
    ],
)
def test_bad_settings_are_explained(settings, message):
    with pytest.raises(InputError, match=message):
        CodaSettings.checked(settings)

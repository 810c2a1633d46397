import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import linregress

from qmap.core.resources import DATA_DIR
from qmap.fitting.laws import fit_law

FREQUENCY = np.array([1.0, 2, 4, 8, 16])


@given(st.floats(10, 2000), st.floats(-0.5, 1.5), st.booleans())
def test_an_exact_law_comes_back(q0, eta, with_errors):
    q = q0 * FREQUENCY**eta
    law = fit_law(FREQUENCY, q, 0.1 * q if with_errors else None)
    assert (law.q0, law.eta) == pytest.approx((q0, eta), abs=1e-8)
    np.testing.assert_allclose(law.q(FREQUENCY), q)


def test_errors_without_weights_are_those_of_ordinary_regression():
    q = np.array([90.0, 160, 230, 410, 600])
    law, line = fit_law(FREQUENCY, q), linregress(np.log(FREQUENCY), np.log(q))
    assert law.eta_error == pytest.approx(line.stderr)
    assert law.q0_error / law.q0 == pytest.approx(line.intercept_stderr)


def test_tiny_errors_cannot_hide_the_scatter_about_the_law():
    q = np.array([90.0, 160, 230, 410, 600])
    law = fit_law(FREQUENCY, q, q * [1e-3, 1e-3, 1e-6, 1e-3, 1e-3])
    assert law.eta_error == pytest.approx(fit_law(FREQUENCY, q).eta_error, rel=0.01)


def test_a_poorly_known_band_counts_for_little():
    q = 100 * FREQUENCY**0.5 * [2, 1, 1, 1, 1]
    assert fit_law(FREQUENCY, q, q * [2, 0.02, 0.02, 0.02, 0.02]).q0 == pytest.approx(100, rel=0.01)


def test_the_printed_yaoan_bands():
    bands = pd.read_csv(DATA_DIR / "yaoan_bands.csv", encoding="utf-8")
    law = fit_law(bands["frequency_hz"], bands["q"])
    assert (round(law.q0, 1), round(law.eta, 2)) == (50.3, 0.93)


def test_no_law_without_two_frequencies_of_positive_q():
    assert fit_law([1, 1, 2, 4], [100, 110, -50, np.nan]) is None

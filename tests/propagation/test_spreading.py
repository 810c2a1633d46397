import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from qmap.propagation.spreading import log10_spreading
from tests.regional.synthetic import three_segments

exponent = st.floats(-0.5, 2)


@given(st.tuples(exponent, exponent, exponent), st.floats(5, 100), st.floats(1, 300))
def test_agrees_with_the_three_segments_written_out(exponents, hinge, gap):
    distance, hinges = np.geomspace(0.5, 2000, 60), (hinge, hinge + gap)
    expected = np.log10(three_segments(distance, exponents, hinges))
    np.testing.assert_allclose(log10_spreading(distance, exponents, hinges), expected, atol=1e-10)


def test_one_exponent_is_a_power_law():
    np.testing.assert_allclose(10 ** log10_spreading([4, 1600], (0.5,), ()), [1 / 2, 1 / 40])

"""Class limits, speckle and class probabilities, worked out by hand."""

import numpy as np
import pytest
from scipy import stats

import qmap
from qmap.zoning.classes import derive_thresholds, despeckle
from qmap.zoning.probability import Z_90, class_probabilities


def limits(q, sd=0.01, area=1.0, structured=True):
    q, sd, area = np.broadcast_arrays(q, sd, area)
    return derive_thresholds(q, sd, area, structured)


def test_three_levels_are_parted_at_their_geometric_means():
    assert limits([100, 400, 900]) == ((200, 600), "derived")


def test_a_class_mean_is_weighted_by_area():
    """The lowest class has ln Q a quarter of the way from 100 to 130, which is 106.8."""
    assert limits([100, 130, 400, 900], area=[3, 1, 4, 4])[0] == (207, 600)


@pytest.mark.parametrize(("sd", "share"), [(0.01, 1 / 6), (np.log(4) / 2, 1 / 4), (5, 1 / 3)])
def test_between_two_levels_medium_is_as_wide_as_the_error_within_bounds(sd, share):
    assert limits([200, 800], sd)[0] == pytest.approx((400 / 4**share, 400 * 4**share), abs=0.5)


@pytest.mark.parametrize(("sd", "is_three"), [(0.45, True), (0.48, False)])
def test_three_classes_must_be_one_and_a_half_errors_apart(sd, is_three):
    assert (limits([200, 400, 800], sd, [1, 1, 2])[0] == (283, 566)) == is_three


def test_the_scatter_of_a_plateau_is_no_third_class():
    low, high = limits([100, 125, 800, 1000])[0]
    assert (low, high) == pytest.approx((316.2 / 8 ** (1 / 6), 316.2 * 8 ** (1 / 6)), abs=0.5)


@pytest.mark.parametrize(
    ("q", "structured"), [([400, 430], True), ([200, 800], False), (np.linspace(400, 450, 9), True)]
)
def test_uniform_ground_lies_well_inside_medium(q, structured):
    found, source = limits(q, structured=structured)
    assert source == "uniform"
    assert found == pytest.approx((min(q) / 1.21, max(q) * 1.21), abs=0.5)


@pytest.mark.parametrize(
    ("row", "cleaned"),
    [
        ("2221222", "2222222"),
        ("3332333", "3333333"),
        ("1112111", "1111111"),
        ("1112333", "1112333"),
        ("1110301", "1110301"),
        ("2233322", "3333333"),
    ],
)
def test_patches_under_the_least_area_join_their_surroundings(row, cleaned):
    zones = np.array([[*map(int, row)]])
    assert "".join(map(str, despeckle(zones, np.full(zones.shape, 2), 5)[0])) == cleaned


def test_class_probabilities_are_those_of_a_lognormal():
    q, sd = np.array([150, 320, 480, 900]), np.array([0.1, 0.2, 0.5, 0.3])
    law, found = stats.lognorm(sd, scale=q), class_probabilities(q, sd, (300, 500))
    assert found["p_low"] == pytest.approx(law.cdf(300), abs=2e-6)
    assert found["p_medium"] == pytest.approx(law.cdf(500) - law.cdf(300), abs=2e-6)
    assert found["p_high"] == pytest.approx(law.sf(500), abs=2e-6)
    assert stats.norm.cdf(Z_90) == pytest.approx(0.95)
    assert np.isnan(class_probabilities(q, sd, None)["p_low"]).all()


def test_an_even_spread_is_cut_in_thirds():
    """Two classes would leave 23% of the variance, however small that is."""
    q = 400 * np.exp([-0.25, -0.15, -0.05, 0.05, 0.15, 0.25])
    assert limits(q)[0] == pytest.approx(400 * np.exp([-0.1, 0.1]), abs=0.5)


@pytest.mark.parametrize("given", [(500, 300), (0, 300), (100, 200, 300)], ids=str)
def test_limits_out_of_order_are_refused(given):
    with pytest.raises(qmap.InputError, match="setting thresholds"):
        qmap.MapSettings(thresholds=given)

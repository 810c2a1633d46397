from itertools import product

import numpy as np
import pytest
from scipy.stats import binom, binomtest

from qmap.seismicity.claim.concentration import wilson_interval
from qmap.seismicity.claim.shift_null import ShiftNull
from tests.seismicity import claim_worlds as worlds


def test_transform_equals_moving_the_catalogue_step_by_step():
    rng = np.random.default_rng(0)
    tested = rng.random((9, 12)) < 0.6
    field = rng.random(tested.shape)
    pixels = rng.choice(np.flatnonzero(tested), 15)
    quakes, ground = np.array(np.unravel_index(pixels, tested.shape)), np.array(np.nonzero(tested))

    values = {pixel: field[pixel] for pixel in np.ndindex(tested.shape) if tested[pixel]}

    def landing(points, shift):
        moved = (points.T + shift).tolist()
        return np.array([values[tuple(one)] for one in moved if tuple(one) in values])

    expected = []
    for shift in product(range(-12, 13), repeat=2):
        under, overlap = landing(quakes, shift), landing(ground, shift)
        if len(under) >= 15 / 2 and len(overlap) >= tested.sum() / 4:
            expected.append((under.mean() - overlap.mean()) / overlap.std())
    found = ShiftNull(tested, field).place(pixels).excess
    np.testing.assert_allclose(np.sort(found), np.sort(expected), atol=1e-9)
    real = (field.flat[pixels].mean() - field[tested].mean()) / field[tested].std()
    assert found[0] == pytest.approx(real)


@pytest.mark.parametrize("inside", [0, 7, 20])
def test_interval_matches_scipy(inside):
    expected = binomtest(inside, 20).proportion_ci(0.9, method="wilson")
    assert wilson_interval(inside / 20, 20) == pytest.approx(tuple(expected), abs=1e-4)


def trials(draws, maps):
    for number in range(maps):
        rng = np.random.default_rng([7, number])
        world = worlds.random_world(rng, worlds.PATTERNS[number % 3], worlds.OUTLINES[number % 2])
        yield from (world.headline(draw(rng, world)) for draw in draws)


def test_size_holds_where_a_binomial_test_fails():
    results = [one for one in trials(worlds.INDEPENDENT, 48) if not np.isnan(one.p_value)]
    naive = [binom.sf(one.in_boundary - 1, one.earthquakes, one.area_share) for one in results]
    assert len(results) > 300
    assert np.mean([one.p_value <= 0.05 for one in results]) <= 0.08
    assert np.mean(np.array(naive) <= 0.05) > 0.12


def test_planted_earthquakes_are_found():
    found = np.array([one.p_value <= 0.05 for one in trials(worlds.PLANTED, 24)])
    by_pattern = found.reshape(-1, 3, len(worlds.PLANTED)).mean(axis=(0, 2))
    assert by_pattern.min() >= 0.9

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from qmap.geo.geodesy import area_km2
from qmap.geo.grid import Grid
from qmap.zoning.classes import derive_thresholds, despeckle
from qmap.zoning.names import ZONES
from qmap.zoning.outlines import outline_cells
from qmap.zoning.zoner import Zoner

GRID = Grid.covering(0, 4, -1, 1, 0.05)
KM = (GRID.centres()[0] - 2) * 111.32  # east of the middle meridian


def zoner(q, grid=GRID, gap_km=60, margin_km=15, least_km2=0):
    mapped = outline_cells(grid, np.isfinite(q))
    return Zoner(grid, q, mapped, (300, 500), gap_km, margin_km, least_km2)


@given(
    seed=st.integers(0, 10**6),
    roughness=st.sampled_from([0.01, 0.7, 2]),
    cell=st.sampled_from([0.004, 0.1, 1.5]),
    holes=st.sampled_from([0, 0.2, 0.6]),
)
def test_polygons_agree_with_the_raster_and_tile_the_mapped_ground(seed, roughness, cell, holes):
    rng, grid = np.random.default_rng(seed), Grid(175, -20, cell, 9, 11)
    noise = ndimage.gaussian_filter(rng.normal(size=grid.shape), roughness)
    q = (400 * np.exp(0.4 * noise / noise.std())).round(-1)  # some cells fall exactly on a limit
    q[rng.random(grid.shape) < holes] = np.nan
    made = zoner(q, grid, 2 * grid.cell_km, grid.cell_km, seed % 4 * grid.cell_km**2)
    layout, cells = made.draw(), made.cells(q)
    for zone, area in layout.zones.items():
        assert area.is_valid
        inside = shapely.intersects_xy(area, *grid.centres())
        np.testing.assert_array_equal(inside, cells == ZONES.index(zone))
    assert sum(shapely.area([*layout.zones.values()])) == pytest.approx(
        layout.mapped.area, rel=1e-3
    )
    assert all(band.is_valid for band in layout.bands.values())


def ramp(width_km):
    """Q passes from 300 to 500 over this width."""
    return np.clip(np.sqrt(300 * 500) * (5 / 3) ** (KM / width_km), 150, 1000)


def test_the_band_spans_the_medium_strip_and_a_margin_into_both_sides():
    made = zoner(ramp(40))
    layout = made.draw()
    west, _, east, _ = layout.bands["high-low"].bounds
    assert (np.array([west, east]) - 2) * 111.32 == pytest.approx([-35, 35], abs=0.7)
    assert layout.centre_line.bounds[::2] == pytest.approx([2, 2], abs=0.01)
    assert layout.bands["medium-low"].is_empty
    sure = made.boundary_probability(np.zeros((2, *GRID.shape)))
    np.testing.assert_array_equal(sure, np.abs(KM) < 35)


def test_zones_further_apart_than_the_gap_have_only_weaker_boundaries():
    made = zoner(ramp(80))
    bands = made.draw().bands
    assert bands["high-low"].is_empty
    assert bands["medium-low"].centroid.x == pytest.approx(2 - 40 / 111.32, abs=0.01)
    assert area_km2(bands["high-medium"]) == pytest.approx(15 * 221, rel=0.05)
    assert not made.redraw(1, 1.5).bands["high-low"].is_empty
    assert not made.redraw(0.6, 1).bands["high-low"].is_empty


def test_the_edge_of_coverage_is_no_boundary():
    layout = zoner(np.where(np.abs(KM) < 20, np.nan, ramp(10))).draw()
    assert all(band.is_empty for band in layout.bands.values())
    assert not layout.zones["high"].is_empty


def test_the_far_side_of_a_narrow_zone_is_not_in_the_band():
    q = np.where(KM > 50, 400, ramp(6))
    assert (zoner(q).draw().bands["high-low"].bounds[2] - 2) * 111.32 < 21


def test_speckle_goes_but_transitions_and_islands_stay():
    zones = np.array(
        [[1, 1, 1, 1, 2, 3, 3, 0, 3], [1, 2, 1, 1, 3, 3, 3, 0, 0], [1, 1, 1, 3, 3, 3, 1, 0, 0]]
    )
    cleaned = despeckle(zones, np.ones(zones.shape), 2.5)
    assert np.argwhere(cleaned != zones).tolist() == [[1, 1], [2, 6]]
    assert (cleaned[1, 1], cleaned[2, 6]) == (1, 3)


@pytest.mark.parametrize(
    ("levels", "shares", "classes"),
    [
        ([200, 400, 800], [0.1, 0.8, 0.1], [1, 2, 3]),
        ([200, 400], [0.1, 0.9], [1, 3]),  # the background is not split by its noise
        ([400, 410], [0.5, 0.5], [2, 2]),
    ],
)
def test_derived_limits_fall_between_the_levels(levels, shares, classes):
    rng = np.random.default_rng(0)
    level = rng.choice(len(levels), 3000, p=shares)
    q = np.take(levels, level) * np.exp(rng.normal(0, 0.04, 3000))
    (low, high), _ = derive_thresholds(q, np.full(3000, 0.04), np.ones(3000), structured=True)
    assert (1 + (q > low) + (q >= high) == np.take(classes, level)).mean() > 0.99

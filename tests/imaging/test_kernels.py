import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from qmap.core.errors import InputError
from qmap.geo.grid import Grid
from qmap.imaging.kernels import make_kernel
from qmap.imaging.kernels.coda import coda_shares, ellipse_extent
from qmap.imaging.kernels.polygon import PolygonKernel
from qmap.imaging.kernels.ray import ray_shares
from qmap.propagation.polygon_shares import polygon_shares
from qmap.propagation.rays import Rays

GEOD = Geod(ellps="WGS84")


def grid_around(rays, cell):
    west, east, south, north = rays.extent()
    return Grid.covering(west - cell, east + cell, south - cell, north + cell, cell)


def walk(lon, lat, azimuth, length_km, steps=20_000):
    """Points at equal steps along a geodesic, by pyproj alone."""
    metres = (np.arange(steps) + 0.5) / steps * length_km * 1000
    ones = np.ones(steps)
    return GEOD.fwd(lon * ones, lat * ones, azimuth * ones, metres)[:2]


@given(
    lon=st.floats(-180, 180),
    lat=st.floats(-89, 89),
    azimuth=st.floats(0, 360),
    length_km=st.floats(1, 4000),
    cell=st.sampled_from([0.25, 0.5, 1.0]),
)
def test_lengths_in_cells_sum_to_the_geodesic_length(lon, lat, azimuth, length_km, cell):
    end_lon, end_lat, _ = GEOD.fwd(lon, lat, azimuth, length_km * 1000)
    rays = Rays.between(lon, lat, end_lon, end_lat)
    lengths = ray_shares(rays, grid_around(rays, cell)).toarray() * rays.length_km
    assert lengths.sum() == pytest.approx(length_km, rel=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_each_cell_gets_the_length_found_by_walking_the_geodesic(seed):
    rng = np.random.default_rng(seed)
    lon = rng.uniform(178, 180) if seed % 2 else rng.uniform(-180, 180)
    lat, azimuth, length_km = rng.uniform(-85, 85), rng.uniform(0, 360), rng.uniform(20, 3000)
    rays = Rays.between(lon, lat, *GEOD.fwd(lon, lat, azimuth, length_km * 1000)[:2])
    grid = grid_around(rays, 0.5)
    x, y = walk(lon, lat, azimuth, length_km)
    cell = (grid.north - y) // 0.5 * grid.columns + (x - grid.west) % 360 // 0.5
    walked = np.bincount(cell.astype(int), minlength=grid.size) / len(x)
    assert np.abs(ray_shares(rays, grid).toarray()[0] - walked).max() < 2 / len(x)


@pytest.mark.parametrize(
    ("ends", "cells"),
    [
        ((100, 30, 100, 32), 4),  # along a meridian that is a grid line
        ((100, 32, 100, 30), 4),
        ((10, 0, 12, 0), 4),  # along the equator
        ((179, -0.2, -179, -0.2), 4),
        ((100.2, 30.2, 100.2, 30.2), 1),  # under the station
    ],
)
def test_degenerate_rays(ends, cells):
    rays = Rays.between(*ends)
    shares = ray_shares(rays, grid_around(rays, 0.5)).data
    assert shares[shares > 1e-5] == pytest.approx(np.full(cells, 1 / cells), rel=1e-3)


def test_the_part_outside_the_grid_is_left_out():
    shares = ray_shares(Rays.between(9, 0.1, 13, 0.1), Grid.covering(10, 11, 0, 1, 0.25))
    assert shares.sum() == pytest.approx(0.25, rel=1e-4)


def test_too_many_cells_are_refused_with_a_cell_that_fits():
    with pytest.raises(InputError, match=r"Set cell to 0\.011 or more"):
        Grid.covering(0, 10, 0, 10, 0.001)


@pytest.mark.parametrize("west", [100, 178.5, -181.5])
def test_polygon_shares_match_walking_the_geodesic(west):
    rng = np.random.default_rng(1)
    disc = shapely.Point(west + 1, -40).buffer(1)
    shapes = [disc, shapely.box(west + 1, -42, west + 3, -39) - disc]
    world = shapely.box(-180, -90, 180, 90)
    split = [
        shapely.union_all(
            [shapely.affinity.translate(one, turn) & world for turn in (-360, 0, 360)]
        )
        for one in shapes
    ]
    lon, lat = rng.uniform(west, west + 3, (2, 30)), rng.uniform(-42, -38, (2, 30))
    shares = polygon_shares(lon[0], lat[0], lon[1], lat[1], split).toarray()
    for k in range(30):
        azimuth, _, metres = GEOD.inv(lon[0, k], lat[0, k], lon[1, k], lat[1, k])
        x, y = walk(lon[0, k], lat[0, k], azimuth, metres / 1000, 4000)
        walked = [shapely.contains_xy(one, x, y).mean() for one in split]
        assert shares[k] == pytest.approx([*walked, 1 - sum(walked)], abs=2e-3)


def test_the_coda_kernel_fills_its_ellipse_and_peaks_at_the_foci():
    rays, half_axis = Rays.between(179.62, -30.02, -179.38, -30.02), np.array([90.0])
    grid = Grid.covering(*ellipse_extent(rays, half_axis), 0.04)
    shares = coda_shares(rays, half_axis, grid).toarray().reshape(grid.shape)
    assert shares.sum() == pytest.approx(1, rel=1e-5)
    half_minor = np.sqrt(90**2 - (rays.length_km[0] / 2) ** 2)
    assert grid.areas_km2()[shares > 0].sum() == pytest.approx(np.pi * 90 * half_minor, rel=0.02)
    source, station, middle, aside = shares.ravel()[
        grid.index([179.62, -179.38, -179.88, -179.88], [-30.02, -30.02, -30.02, -30.4])
    ]
    assert source == pytest.approx(station, rel=0.02)
    assert source > 0.98 * shares.max() > middle > aside > 0


def test_the_coda_kernel_falls_as_one_over_distance_from_each_focus():
    rays, half_axis = Rays.between(9.61, 45.01, 10.41, 45.01), np.array([100.0])
    grid = Grid.covering(*ellipse_extent(rays, half_axis), 0.02)
    lon, lat = (one.ravel() for one in grid.centres())
    near, far = (GEOD.inv(lon, lat, x + 0 * lon, 45.01 + 0 * lon)[2] / 1000 for x in (9.61, 10.41))
    taper = np.maximum(200 - near - far, 0)
    expected = (1 / np.maximum(near, 1) + 1 / np.maximum(far, 1)) * taper * np.cos(np.radians(lat))
    shares = coda_shares(rays, half_axis, grid).toarray()[0]
    assert np.abs(shares - expected / expected.sum()).sum() < 0.005


def test_a_coda_value_without_a_lapse_time_is_taken_after_twice_the_s_time():
    rows = pd.DataFrame({"lapse_s": [40, None], "event_depth_km": 40})
    rays = Rays.between(0, 0, [0.1, 30 / 111.32], 0)
    made = make_kernel("coda", rows, rays, 4.0)
    assert made.half_axis_km == pytest.approx([80, 50 + 30], rel=1e-3)
    assert made.blur_km == pytest.approx(80, rel=1e-3)


def test_coda_is_gathered_into_polygons_by_its_weight_in_each():
    made = make_kernel("coda", pd.DataFrame({"lapse_s": [40]}), Rays.between(-0.2, 0, 0.2, 0), 3.5)
    quarters = [shapely.box(0, 0, 2, 2), shapely.box(-2, -2, 0, 2)]
    shares = PolygonKernel(made, quarters).shares(Grid.covering(*made.extent(), 0.05))
    assert shares.toarray()[0] == pytest.approx([0.25, 0.5, 0.25], abs=0.005)


@pytest.mark.parametrize("lat", [75, -75])
def test_the_coda_extent_holds_the_circle_near_a_pole(lat):
    west, east, south, north = ellipse_extent(Rays.between(20, lat, 20, lat), np.array([800.0]))
    x, y, _ = GEOD.fwd(*np.broadcast_arrays(20, lat, np.arange(360), 800e3))
    assert -40 < west < x.min() < x.max() < east < 80
    assert (south, north) == pytest.approx((y.min(), y.max()), abs=0.15)


def test_a_degree_of_a_meridian_grows_toward_the_pole():
    shares = ray_shares(Rays.between(5, 0, 5, 80), Grid.covering(0, 10, 0, 80, 10)).toarray()[0]
    metres = np.array([GEOD.inv(5, lat, 5, lat + 10)[2] for lat in range(70, -1, -10)])
    assert shares == pytest.approx(metres / metres.sum(), rel=1e-4)


def test_a_lapse_time_before_the_direct_wave_still_samples_the_path():
    grid = Grid.covering(-1, 2, -1, 1, 0.1)
    shares = coda_shares(Rays.between(0, 0, 1, 0), np.array([10.0]), grid).toarray()[0]
    assert np.ptp(grid.centres()[0].ravel()[shares > 0]) == pytest.approx(1.1)

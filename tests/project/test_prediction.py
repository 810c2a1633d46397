"""Paths through a raster whose answer can be worked out by hand."""

import numpy as np
import pytest

from qmap.geo.grid import Grid
from qmap.project.prediction import predict_paths
from qmap.propagation.rays import Rays

GRID = Grid.covering(0, 4, -0.5, 0.5, 0.5)
LON = GRID.centres()[0]
RASTERS = {
    "q": np.select([LON < 1, LON < 2], [100.0, 400.0], np.nan),
    "uncertainty": np.where(LON < 1, 0.1, 0.35),
}


def predicted(west, east, depth_km=0.0, curve=None):
    rays = Rays.between(west, 0.1, east, 0.1)
    return predict_paths(GRID, RASTERS, rays, np.array([depth_km]), 5.0, curve).iloc[0]


def test_one_over_q_is_averaged_and_the_interval_lies_about_it():
    answer = predicted(0.5, 1.5)
    spread = np.exp(1.645 * (0.8 * 0.1 + 0.2 * 0.35))  # the low half holds four fifths of the loss
    assert answer[["q_low", "q", "q_high"]].tolist() == pytest.approx(
        [160 / spread, 160, 160 * spread], rel=1e-3
    )


def test_depth_lengthens_the_path():
    answer, seconds = predicted(0.5, 1.5, depth_km=80), np.hypot(111.32, 80) / 5
    assert answer[["travel_time_s", "tstar_s"]].tolist() == pytest.approx(
        [seconds, seconds / 160], rel=1e-3
    )


def test_the_mapped_part_stands_for_the_whole_if_it_is_half():
    assert predicted(1.2, 2.7)[["q", "mapped_share"]].tolist() == pytest.approx(
        [400, 0.533], rel=1e-3
    )
    assert np.isnan(predicted(1.2, 2.9)["q"])


def test_the_distance_term_is_put_back_and_never_extrapolated():
    curve = {"distance_km": [25, 100], "q_factor": [0.5, 1.0]}
    assert predicted(1.1, 1.1 + 40 / 111.32, 30, curve)["q"] == pytest.approx(
        400 * 0.5**0.5, rel=1e-3
    )
    assert predicted(0.5, 1.5, 300, curve)["q"] == pytest.approx(160, rel=1e-3)

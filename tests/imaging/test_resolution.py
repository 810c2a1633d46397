"""The resolution layers, for a stand-in inversion that blurs by a known amount."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import ndimage

import qmap
from qmap.geo.grid import Grid
from qmap.imaging import resolution
from qmap.imaging.cells import check_memory
from qmap.imaging.image import make_image
from qmap.imaging.kernels.ray import ray_shares
from qmap.imaging.observations import Observations
from qmap.propagation.rays import Rays
from tests.imaging.problems import dense, table_of

GRID = Grid.covering(0, 16, 56, 64, 0.1)  # a cell is 11.1 km tall and half as wide


def blurring(km):
    def recover(patterns):
        sigma = km / GRID.cell_km * np.array([1, 2, 0])
        return ndimage.gaussian_filter(patterns.reshape(*GRID.shape, -1), sigma).reshape(
            patterns.shape
        )

    problem = SimpleNamespace(is_large=km > 30)
    return SimpleNamespace(recover=recover, fit=SimpleNamespace(problem=problem))


@pytest.mark.parametrize("km", [20, 40])
def test_the_resolution_length_is_that_of_half_amplitude(km):
    """A Gaussian of width s halves the wave whose half length is pi s / sqrt(2 ln 2)."""
    found = resolution.resolution_km(blurring(km), GRID, 2 * km)[GRID.index(8, 60)]
    assert found == pytest.approx(np.pi * km / np.sqrt(2 * np.log(2)), rel=0.06)


def test_squares_are_square_in_km_and_spikes_stand_alone():
    tests, side_km = resolution.recovery_tests(blurring(25), GRID, 90)
    board, spikes = (
        tests[f"{name}_input"].reshape(GRID.shape) for name in ("checkerboard", "spike")
    )
    assert side_km == pytest.approx(8 * GRID.cell_km)
    assert (board[:8, :16] == 20).all()
    assert (board[8:16, :16] == -20).all()
    assert (board[:8, 16:32] == -20).all()
    assert (spikes[4:8, 8:16] == 20).all()
    assert np.count_nonzero(spikes[:12, :24]) == 32
    assert spikes[16, 8] == spikes[4, 32] == -20
    assert 5 < tests["spike_recovered"].reshape(GRID.shape)[4:8, 8:16].max() < 10


def test_the_gap_is_between_the_directions_of_a_cells_rays():
    rays, grid = (
        Rays.between([0.1, 0.5, 0.1], [0.5, 0.1, 0.1], [2.9, 0.5, 0.9], [0.5, 1.9, 0.9]),
        Grid.covering(0, 3, 0, 2, 1),
    )
    gap = resolution.azimuthal_gap(rays, ray_shares(rays, grid))
    assert gap[grid.index([0.5, 2.5], 0.5)] == pytest.approx([90, 180], abs=10)


@pytest.mark.parametrize("fault", [{"rays": 2}, {"gap": 160}, {"km": 130}, {}], ids=str)
def test_ground_is_weak_for_any_one_reason(fault):
    sound = {"rays": 3, "gap": 150, "km": 50}
    east = np.tile(np.arange(12) >= 8, (6, 1))
    layers = [np.where(east, fault.get(name, value), value) for name, value in sound.items()]
    assert (resolution.weakly_resolved(*layers) == (east & bool(fault))).all()


@pytest.mark.parametrize("square_km", [60, 170])
def test_a_maps_recovery_tests_are_those_of_the_dense_resolution_matrix(square_km):
    settings = qmap.MapSettings(cell=0.5, checkerboard_km=square_km, sharp_edges=False)
    image = make_image(
        Observations.of(table_of("q", np.random.default_rng(0)), False, settings), settings
    )
    system, mapped = image.estimate.inversion.system, image.coverage.ravel() > 0
    jacobian, noise, prior = dense(system)
    information = jacobian.T @ np.linalg.solve(noise, jacobian)
    matrix = system.fit.problem.split(np.linalg.solve(information + prior, information))[0][0]
    seen = {}
    for name in ("spike", "checkerboard"):
        put_in, found = (
            image.rasters[f"{name}_{one}"].ravel()[mapped] for one in ("input", "recovered")
        )
        seen[name] = matrix[np.ix_(mapped, np.flatnonzero(mapped))] @ put_in
        assert found == pytest.approx(seen[name], abs=1.5)
        assert np.abs(found - put_in).max() > 5
    correlation = np.corrcoef(put_in, seen["checkerboard"])[0, 1]
    assert image.statistics["checkerboard_correlation"] == pytest.approx(correlation, abs=0.03)
    assert image.statistics["median_resolution_km"] == pytest.approx(
        np.nanmedian(image.rasters["resolution_km"])
    )
    assert image.statistics["weak_share"] == pytest.approx(np.nanmean(image.rasters["weak"]))
    sd = image.estimate.sd[mapped]
    assert np.median(image.rasters["uncertainty"].ravel()[mapped] / sd) == pytest.approx(
        1, abs=0.06
    )


def test_a_cell_too_fine_is_refused_with_one_that_fits():
    table = table_of("q", np.random.default_rng(0))
    with pytest.raises(
        qmap.InputError, match=r"0\.006 degrees would need.*Set cell to 0\.015 or more"
    ):
        qmap.build_map(table, cell=0.006)
    fitting = qmap.MapSettings(cell=0.015)
    assert check_memory(Observations.of(table, False, fitting), fitting) is None


@pytest.mark.parametrize(
    ("gain", "smoothing_km", "km"), [(1, 50, 30), (0, 50, 360), (0, 1, 7.9 * GRID.cell_km / 0.3)]
)
def test_the_resolution_length_stays_among_the_sizes_tried(gain, smoothing_km, km):
    system = blurring(40)
    system.recover = lambda patterns: gain * patterns
    assert resolution.resolution_km(system, GRID, smoothing_km) == pytest.approx(km)


def test_waves_are_laid_out_in_km_from_the_middle_meridian():
    east, south = resolution._kilometres(Grid(0, 90, 60, 2, 3))  # rows at 60 and 0 degrees
    assert east / GRID.cell_km == pytest.approx([-300, 0, 300, -600, 0, 600])
    assert south / GRID.cell_km == pytest.approx([0, 0, 0, 600, 600, 600])

"""What is expected of the model before the data: smooth fields, and small station terms.

On a grid the penalty is the integral over the ground of ((k^2 - Laplacian)^n m)^2. That makes m
a Matern random field (Lindgren, Rue & Lindstrom, 2011), so the penalty is also a statement of how
much the ground may vary where rays say little, which the uncertainty needs.
"""

from copy import copy
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from qmap.core.arrays import BoolArray, FloatArray
from qmap.geo.grid import Grid
from qmap.imaging.problem import Tangent

_LEVEL_SD = 3.0  # of the mean ln(1/Q) about its first guess: no constraint in practice
_SLOPE_STIFFNESS = 3.0  # eta varies over the ground about a third as much as ln Q
_COMMON_TERM = 3.0  # what all stations share may be this many times their scatter
_GROSS_TERM = 3.0  # in standard deviations of the station terms
_STEP_SCALE = 0.5  # a link starts to loosen at this share of the RMS step between cells
_RIGID = 1e4  # a penalty this many times the data's hold leaves a field flat


@dataclass(frozen=True)
class Choice:
    """The strength of the prior.

    ``smoothing_km`` is the size of feature (half a wavelength) that the penalty opposes as
    strongly as a typical cell's data hold the level; infinite for a uniform field. Beyond
    ``correlation_km`` two places are expected to be unrelated. ``order`` 1 allows steps and
    corners, and 2 expects gentle waves.
    """

    smoothing_km: float
    correlation_km: float
    station_sd: float
    order: int = 1


class Domain(Protocol):
    """The cells or polygons that a field lives on."""

    def root(self, choice: Choice, hold: FloatArray) -> sparse.csr_array:
        """Give R, where |R m|^2 is the penalty; ``hold`` is the data's precision by cell."""
        ...

    def cells_a_feature(self, choice: Choice) -> float:
        """Say how many cells wide the smallest features are that the prior lets through."""
        ...


class GridDomain:
    """The cells of a grid, on the sphere."""

    def __init__(self, grid: Grid) -> None:
        self.area, self.cell_km = grid.areas_km2().ravel(), grid.cell_km
        index = np.arange(grid.size).reshape(grid.shape)
        around = abs(grid.east - grid.west - 360) < grid.cell
        east = np.roll(index, -1, axis=1) if around else index[:, 1:]
        # The flux between neighbours goes as their common side over their separation.
        sideways = np.repeat(1 / np.cos(np.radians(grid.lat)), east.shape[1])
        southward = np.repeat(np.cos(np.radians(grid.lat[1:] + grid.cell / 2)), grid.columns)
        first = np.concatenate([index[:, : east.shape[1]].ravel(), index[:-1].ravel()])
        second = np.concatenate([east.ravel(), index[1:].ravel()])
        self._pairs, self._flux = (first, second), np.concatenate([sideways, southward])
        self.stiffness = self._laplacian(self._flux)
        rim = np.zeros(grid.shape)
        rim[[0, -1]] += np.cos(np.radians([[grid.north], [grid.south]]))
        rim[:, [0, -1]] += not around
        self.rim_km = rim.ravel() * grid.cell_km

    def _laplacian(self, flux: FloatArray) -> sparse.csr_array:
        links = sparse.csr_array((flux, self._pairs), (len(self.area), len(self.area)))
        return sparse.diags_array(links.sum(axis=0) + links.sum(axis=1)) - links - links.T

    def loosened(self, field: FloatArray, covered: BoolArray) -> Self:
        """Weaken the links across which a field steps; the typical covered link stays as it is."""
        first, second = self._pairs
        squares = (field[first] - field[second]) ** 2
        inner = covered[first] & covered[second]
        if not squares[inner].any():
            return self
        weight = 1 / np.sqrt(1 + squares / (_STEP_SCALE**2 * squares[inner].mean()))
        result = copy(self)
        result.stiffness = self._laplacian(
            self._flux * weight / np.exp(np.log(weight[inner]).mean())
        )
        return result

    def root(self, choice: Choice, hold: FloatArray) -> sparse.csr_array:
        """Give the Matern penalty's root, scaled to the data's typical precision a km2."""
        if np.isinf(choice.smoothing_km):
            return _flat(hold)
        density = np.median((hold / self.area)[hold > 0])
        kappa = np.sqrt(8 * (2 * choice.order - 1)) / choice.correlation_km
        # The rim term keeps the field from swinging more freely at the grid's edge than within.
        local = sparse.diags_array(kappa**2 * self.area + kappa * self.rim_km)
        per_area = sparse.diags_array((choice.smoothing_km / np.pi) ** 2 / self.area)
        operator = linalg.matrix_power((per_area @ (self.stiffness + local)).tocsr(), choice.order)
        return sparse.csr_array(sparse.diags_array(np.sqrt(density * self.area)) @ operator)

    def cells_a_feature(self, choice: Choice) -> float:
        """Give the smoothing length in cells, within reason."""
        return float(np.clip(choice.smoothing_km / self.cell_km, 1, 20))


class PolygonDomain:
    """Polygons, each free to differ from the rest by a factor of several."""

    def root(self, choice: Choice, hold: FloatArray) -> sparse.csr_array:
        """Give the root of a weak pull toward the common level."""
        if np.isinf(choice.smoothing_km):
            return _flat(hold)
        return sparse.eye_array(len(hold), format="csr")

    def cells_a_feature(self, choice: Choice) -> float:
        """Give 1: polygons are independent."""
        return 1.0


def _flat(hold: FloatArray) -> sparse.csr_array:
    return sparse.eye_array(len(hold), format="csr") * np.sqrt(_RIGID * (1 + hold.sum()))


def model_root(tangent: Tangent, field_root: sparse.csr_array, choice: Choice) -> sparse.csr_array:
    """Extend one field's penalty to a whole model.

    A station term far beyond the rest is let go, or a wrong gain would be mapped as ground.
    """
    problem = tangent.problem
    terms = problem.split(tangent.model)[1][:-1]
    usual = max(choice.station_sd, 1.5 * np.median(np.abs(terms))) if len(terms) else 1.0
    loosened = choice.station_sd * np.sqrt(1 + (terms / (_GROSS_TERM * usual)) ** 6)
    fields = [field_root, field_root * _SLOPE_STIFFNESS][: problem.fields]
    spreads = [_LEVEL_SD] * problem.fields + loosened.tolist()
    spreads += [_COMMON_TERM * choice.station_sd] if problem.stations else []
    return sparse.csr_array(sparse.block_diag([*fields, sparse.diags_array(1 / np.array(spreads))]))

"""The area that a coda value samples.

Singly scattered waves that arrive at lapse time t have stayed inside the ellipse whose foci are
source and station and whose half major axis is v t / 2. All of them pass through both foci, and
their density falls as 1/r from each. The kernel is that density, tapered to zero at the ellipse,
so it peaks at source and station and has a ridge along the path between.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from qmap.core.arrays import FloatArray
from qmap.core.parallel import batches, in_threads
from qmap.geo.geodesy import KM_PER_DEGREE, longitude_span, to_cartesian
from qmap.geo.grid import Grid
from qmap.imaging.columns import column, hypocentral_km
from qmap.propagation.rays import Rays, enumerate_runs

_CELLS_A_BATCH = 200_000
_USUAL_WINDOW_S = 30.0


def _half_sides(lat: FloatArray, reach_km: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the half width and half height in degrees of boxes around circles."""
    height = 1.01 * reach_km / KM_PER_DEGREE
    narrowest = np.cos(np.radians(np.minimum(np.abs(lat) + height, 90)))
    return np.minimum(height / np.maximum(narrowest, 1e-9), 180), height


def ellipse_extent(rays: Rays, half_axis_km: FloatArray) -> tuple[float, float, float, float]:
    """Give the west, east, south and north edges of a box around all scattering ellipses."""
    lon, lat = rays.at(0.5)
    width, height = _half_sides(lat, half_axis_km)
    west, east = longitude_span(np.concatenate([lon - width, lon, lon + width]))
    if width.max() >= 90:
        west, east = -180.0, 180.0
    return west, east, float((lat - height).min()), float((lat + height).max())


def _batch_shares(
    rays: Rays, half_axis_km: FloatArray, grid: Grid, centres: FloatArray
) -> sparse.csr_array:
    half_axis_km = np.maximum(half_axis_km, rays.length_km / 2 + grid.cell_km)
    lon, lat = rays.at(0.5)
    width, height = (side / grid.cell for side in _half_sides(lat, half_axis_km))
    row, across = grid.position(lon, lat)
    top, left = (np.maximum(edge, 0).astype(np.intp) for edge in (row - height, across - width))
    rows = np.minimum(row + height + 1, grid.rows).astype(np.intp) - top
    columns = np.minimum(across + width + 1, grid.columns).astype(np.intp) - left
    ray, step = enumerate_runs(np.maximum(rows, 0) * np.maximum(columns, 0))
    cell = (top[ray] + step // columns[ray]) * grid.columns + left[ray] + step % columns[ray]

    from_source, from_station = (
        np.linalg.norm(centres[cell] - to_cartesian(*focus)[ray], axis=1)
        for focus in ((rays.event_lon, rays.event_lat), (rays.station_lon, rays.station_lat))
    )
    direct = rays.length_km[ray]
    detour = (from_source + from_station - direct) / (2 * half_axis_km[ray] - direct)
    nearest_km = 0.4 * grid.cell_km  # the mean of 1/r over a cell around the focus is finite
    density = 1 / np.maximum(from_source, nearest_km) + 1 / np.maximum(from_station, nearest_km)
    weight = density * (1 - detour) * grid.areas_km2()[cell // grid.columns, 0]
    inside = weight > 0
    ray, cell, weight = ray[inside], cell[inside], weight[inside]
    share = (weight / np.bincount(ray, weight)[ray]).astype(np.float32)
    where = (ray.astype(np.int32), cell.astype(np.int32))
    return sparse.csr_array((share, where), shape=(len(rays), grid.size))


def coda_shares(rays: Rays, half_axis_km: FloatArray, grid: Grid) -> sparse.csr_array:
    """Give the share of each coda value (rows) that comes from each cell (columns)."""
    centres = to_cartesian(*grid.centres()).reshape(-1, 3)
    cells = (3 + 2 * float(np.mean(half_axis_km)) / grid.cell_km) ** 2
    parts = batches(len(rays), max(int(_CELLS_A_BATCH / cells), 1))
    shares = in_threads(
        lambda part: _batch_shares(rays[part], half_axis_km[part], grid, centres), parts
    )
    return sparse.vstack(shares, "csr")


@dataclass(frozen=True)
class CodaKernel:
    """Values that sample a scattering ellipse."""

    rays: Rays
    half_axis_km: FloatArray

    @property
    def blur_km(self) -> float:
        """The median half major axis. The kernel is a sketch, so finer detail is only ripples."""
        return float(np.median(self.half_axis_km))

    def extent(self) -> tuple[float, float, float, float]:
        """Give the edges of all ellipses."""
        return ellipse_extent(self.rays, self.half_axis_km)

    def shares(self, grid: Grid, which: slice = slice(None)) -> sparse.csr_array:
        """Give the share of each value that comes from each cell."""
        return coda_shares(self.rays[which], self.half_axis_km[which], grid)


def kernel(rows: pd.DataFrame, rays: Rays, velocity_km_s: float) -> CodaKernel:
    """Make the kernel of coda; a missing lapse time is twice the S time plus 15 s."""
    usual_s = 2 * hypocentral_km(rows, rays) / velocity_km_s + _USUAL_WINDOW_S / 2
    lapse_s = column(rows, "lapse_s")
    return CodaKernel(rays, velocity_km_s * np.where(lapse_s > 0, lapse_s, usual_s) / 2)

"""The share of each geodesic in each cell, from its exact crossings of the grid lines.

On the auxiliary sphere a geodesic is a great circle (Bessel, 1825; notation of Karney, 2013), so
its crossings of parallels and meridians have closed forms. The series for length and longitude
are cut where their error is a few metres in a thousand kilometres.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from qmap.core.arrays import FloatArray, IntArray
from qmap.core.parallel import batches, in_threads
from qmap.geo.geodesy import WGS84, wrap_longitude
from qmap.geo.grid import Grid
from qmap.propagation.rays import Rays, enumerate_runs, reduced_latitude

_CROSSINGS_A_BATCH = 60_000  # keeps the work arrays in cache
_BATCHES_AT_ONCE = 48
_NEGLIGIBLE_SHARE = 1e-7
_DEGREES = 180 / np.pi


def _forward(angle: FloatArray) -> FloatArray:
    """Wrap a difference of angles that is 0 to pi but for rounding."""
    return np.where(angle < -np.pi / 2, angle + 2 * np.pi, angle)


def _sine_and_cosine(angle: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give both from one tangent, which takes a fraction of the time."""
    half = np.tan(angle / 2)
    scale = 2 / (1 + half * half)
    return half * scale, scale - 1


class _Circles:
    """Rays as great circles: ``sigma`` is arc from the equator, ``omega`` spherical longitude."""

    def __init__(self, rays: Rays) -> None:
        beta, azimuth = reduced_latitude(rays.event_lat), np.radians(rays.azimuth)
        self.lon = rays.event_lon
        self.turn = wrap_longitude(rays.station_lon - rays.event_lon)
        self.heading = np.where(self.turn < 0, -1.0, 1.0)
        self.sin_alpha = np.abs(np.sin(azimuth) * np.cos(beta))
        self.cos_alpha = np.hypot(np.cos(azimuth), np.sin(azimuth) * np.sin(beta))
        self.sigma = np.arctan2(np.sin(beta), np.cos(azimuth) * np.cos(beta))
        self.omega = np.arctan2(self.sin_alpha * np.sin(self.sigma), np.cos(self.sigma))
        self.k2 = WGS84.es / (1 - WGS84.es) * self.cos_alpha**2
        self.lag = WGS84.f * self.sin_alpha * (1 - self.k2 / 8)  # of longitude behind omega
        length = rays.length_km * 1000 / WGS84.b
        self.arc = length
        for _ in range(3):
            ripple = np.sin(2 * (self.sigma + self.arc)) - np.sin(2 * self.sigma)
            mean_stretch = 1 + self.k2 / 4 - 3 * self.k2**2 / 64
            self.arc = (length + (self.k2 / 8 - self.k2**2 / 32) * ripple) / mean_stretch
        self.arc = np.maximum(self.arc, 1e-12)

    def meridian_crossings(self, grid: Grid) -> tuple[IntArray, FloatArray]:
        """Give the ray and the arc from its start of every crossing of a column's edge."""
        start = self.heading * (wrap_longitude(self.lon, grid.centre_lon) - grid.west) / grid.cell
        span = np.abs(self.turn) / grid.cell
        first = np.floor(start) + 1
        ray, step = enumerate_runs(np.maximum(np.ceil(start + span) - first, 0).astype(np.intp))
        cells = (first - start)[ray] + step
        arc = cells / span[ray] * self.arc[ray]
        omega = self.omega[ray] + cells * np.radians(grid.cell)
        lag, sin_alpha, sigma = self.lag[ray], self.sin_alpha[ray], self.sigma[ray]
        for _ in range(2):
            sine, cosine = _sine_and_cosine(omega + lag * arc)
            arc = _forward(np.arctan2(sine, sin_alpha * cosine) - sigma)
        return ray, arc

    def parallel_crossings(
        self, grid: Grid, south: FloatArray, north: FloatArray
    ) -> tuple[IntArray, FloatArray]:
        """Likewise for the rows' edges, each of which a ray may cross going up and coming down."""
        first = np.clip(np.ceil((grid.north - north) / grid.cell), 0, grid.rows + 1)
        last = np.clip(np.floor((grid.north - south) / grid.cell), -1, grid.rows)
        ray, step = enumerate_runs(np.maximum(last - first + 1, 0).astype(np.intp))
        edges = np.sin(reduced_latitude(grid.north - np.arange(grid.rows + 1) * grid.cell))
        sine = edges[first.astype(np.intp)[ray] + step] / np.maximum(self.cos_alpha, 1e-300)[ray]
        rising, sigma = np.arcsin(np.clip(sine, -1, 1)), self.sigma[ray]
        arcs = np.concatenate([rising - sigma, np.pi - rising - sigma])
        return np.tile(ray, 2), arcs - 2 * np.pi * np.floor(arcs / (2 * np.pi))

    def place(self, ray: IntArray, arc: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Give longitude, latitude and the relative length of a unit of arc along the rays."""
        sine, cosine = _sine_and_cosine(self.sigma[ray] + arc)
        east = self.sin_alpha[ray] * sine
        turn = _forward(np.arctan2(east, cosine) - self.omega[ray]) - self.lag[ray] * arc
        axial = (1 - WGS84.f) * np.sqrt(east**2 + cosine**2)
        lat = np.arctan2(self.cos_alpha[ray] * sine, axial) * _DEGREES
        lon = self.lon[ray] + (self.heading * _DEGREES)[ray] * turn
        return lon, lat, np.sqrt(1 + self.k2[ray] * sine**2)


def _batch_shares(rays: Rays, grid: Grid) -> sparse.csr_array:
    circles = _Circles(rays)
    # One sorted number, the ray's index plus the fraction travelled, orders every crossing.
    marks = [np.arange(len(rays) + 1, dtype=float)]
    for ray, arc in (
        circles.meridian_crossings(grid),
        circles.parallel_crossings(grid, *rays.latitude_range()),
    ):
        fraction = arc / circles.arc[ray]
        marks.append((ray + fraction)[(fraction > 0) & (fraction < 1)])
    ordered = np.sort(np.concatenate(marks), kind="stable")  # fastest on runs already in order
    share = np.diff(ordered)
    kept = share > _NEGLIGIBLE_SHARE
    share, middle = share[kept], (ordered[:-1] + share / 2)[kept]
    ray = middle.astype(np.intp)
    lon, lat, stretch = circles.place(ray, (middle - ray) * circles.arc[ray])
    share *= stretch
    share /= np.bincount(ray, share)[ray]
    cell = grid.index(lon + 1e-9, lat - 1e-9)  # a ray along a grid line keeps to one side
    inside = cell >= 0
    starts = np.concatenate([[0], np.cumsum(np.bincount(ray[inside], minlength=len(rays)))])
    matrix = sparse.csr_array(
        (share[inside].astype(np.float32), cell[inside].astype(np.int32), starts.astype(np.int32)),
        shape=(len(rays), grid.size),
    )
    matrix.sum_duplicates()
    return matrix


def ray_shares(rays: Rays, grid: Grid) -> sparse.csr_array:
    """Give the share of each ray's length (rows) in each cell (columns).

    A row sums to 1, less whatever part of the ray lies outside the grid.
    """
    crossings = 2 + 1.5 * float(np.mean(rays.length_km)) / grid.cell_km
    parts = batches(len(rays), max(int(_CROSSINGS_A_BATCH / crossings), 1))
    # Buffers grow in place; stacking the batches at the end would hold the kernel twice.
    shares, cells, counts = bytearray(), bytearray(), [np.zeros(1, np.int32)]
    for some in batches(len(parts), _BATCHES_AT_ONCE):
        for matrix in in_threads(lambda part: _batch_shares(rays[part], grid), parts[some]):
            shares += matrix.data.data
            cells += matrix.indices.data
            counts.append(np.diff(matrix.indptr))
    starts = np.cumsum(np.concatenate(counts), dtype=np.int32)
    entries = np.frombuffer(shares, np.float32), np.frombuffer(cells, np.int32), starts
    return sparse.csr_array(entries, shape=(len(rays), grid.size))


@dataclass(frozen=True)
class RayKernel:
    """Values that sample the geodesic from epicentre to station."""

    rays: Rays
    blur_km: float = 0.0

    def extent(self) -> tuple[float, float, float, float]:
        """Give the edges of all rays."""
        return self.rays.extent()

    def shares(self, grid: Grid, which: slice = slice(None)) -> sparse.csr_array:
        """Give the share of each ray's length in each cell."""
        return ray_shares(self.rays[which], grid)


def kernel(rows: pd.DataFrame, rays: Rays, velocity_km_s: float) -> RayKernel:
    """Make the kernel of direct waves."""
    return RayKernel(rays)

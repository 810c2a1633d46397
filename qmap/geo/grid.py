"""The regular longitude-latitude grid that every raster shares."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from qmap.core.arrays import FloatArray, IntArray
from qmap.core.errors import InputError
from qmap.core.limits import MAX_CELLS
from qmap.geo.geodesy import KM_PER_DEGREE, WGS84, wrap_longitude


@dataclass(frozen=True)
class Grid:
    """Square cells of ``cell`` degrees; row 0 is the northmost, as in a GeoTIFF.

    A grid across the antimeridian keeps counting: its east edge lies beyond 180.
    """

    west: float
    north: float
    cell: float
    rows: int
    columns: int

    @classmethod
    def covering(cls, west: float, east: float, south: float, north: float, cell: float) -> Self:
        """Make the smallest grid that holds an extent and has edges at multiples of the cell."""
        slack = 1e-9  # an edge that is a multiple of the cell but for rounding stays put
        left, right = np.floor(west / cell + slack), np.ceil(east / cell - slack)
        bottom = max(np.floor(south / cell + slack), np.ceil(-90 / cell - slack))
        top = min(np.ceil(north / cell - slack), np.floor(90 / cell + slack))
        rows = max(int(top - bottom), 1)
        columns = max(int(min(right - left, np.floor(360 / cell + slack))), 1)
        if rows * columns > MAX_CELLS:
            fitting = 1.06 * cell * np.sqrt(rows * columns / MAX_CELLS)
            raise InputError(
                f"a cell of {cell:g} degrees makes {rows * columns:,} cells, over the limit of "
                f"{MAX_CELLS:,}. Set cell to {fitting:.2g} or more."
            )
        return cls(round(float(left * cell), 10), round(float(top * cell), 10), cell, rows, columns)

    @property
    def east(self) -> float:
        """The east edge."""
        return self.west + self.columns * self.cell

    @property
    def south(self) -> float:
        """The south edge."""
        return self.north - self.rows * self.cell

    @property
    def centre_lon(self) -> float:
        """The middle meridian."""
        return (self.west + self.east) / 2

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.rows, self.columns

    @property
    def size(self) -> int:
        """The number of cells."""
        return self.rows * self.columns

    @property
    def cell_km(self) -> float:
        """The north-south side of a cell."""
        return self.cell * KM_PER_DEGREE

    @property
    def lon(self) -> FloatArray:
        """The longitude of each column's centre."""
        return self.west + (np.arange(self.columns) + 0.5) * self.cell

    @property
    def lat(self) -> FloatArray:
        """The latitude of each row's centre."""
        return self.north - (np.arange(self.rows) + 0.5) * self.cell

    def centres(self) -> tuple[FloatArray, FloatArray]:
        """Give the longitude and latitude of every cell's centre, in the grid's shape."""
        lon, lat = np.meshgrid(self.lon, self.lat)
        return lon, lat

    def areas_km2(self) -> FloatArray:
        """Give the area of every cell, in the grid's shape."""
        lat = np.radians(self.lat)
        radii = (WGS84.b / 1000 / (1 - WGS84.es * np.sin(lat) ** 2)) ** 2
        by_row = radii * np.cos(lat) * np.radians(self.cell) ** 2
        return np.repeat(by_row[:, None], self.columns, axis=1)

    def position(self, lon: ArrayLike, lat: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Give points as fractional rows and columns from the north-west corner."""
        row = (self.north - np.asarray(lat, dtype=float)) / self.cell
        return row, (wrap_longitude(lon, self.centre_lon) - self.west) / self.cell

    def index(self, lon: ArrayLike, lat: ArrayLike) -> IntArray:
        """Give the flat index of the cell under each point, or -1 outside the grid."""
        row, column = (np.floor(one) for one in self.position(lon, lat))
        inside = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
        return np.where(inside, row * self.columns + column, -1).astype(np.intp)

"""Mapped ground as square pixels of equal area, on which a catalogue can be moved about."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely
from pyproj import Proj
from scipy import ndimage

from qmap.core.arrays import BoolArray, FloatArray, IntArray
from qmap.geo.geodesy import to_cartesian, to_geographic, wrap_longitude
from qmap.seismicity.line_samples import cut_into_steps
from qmap.zoning.layout import Layout

#: Pixels on mapped ground: at least the first, more for narrow bands, in a frame of the second.
MAPPED_PIXELS = 16_000
MAX_FRAME_PIXELS = 120_000
PIXELS_ACROSS_BAND = 10


def half_width_km(layout: Layout) -> float:
    """Give the distance from the centre line to the edge of a high/low band at its widest."""
    return layout.gap_km / 2 + layout.margin_km


def covers(
    layout: Layout, polygon: shapely.Geometry, lon: FloatArray, lat: FloatArray
) -> BoolArray:
    """Mark the points in or on one of the layout's polygons."""
    shapely.prepare(polygon)
    inside = shapely.intersects_xy(polygon, wrap_longitude(lon, layout.grid.centre_lon), lat)
    return np.asarray(inside, dtype=bool)


@dataclass(frozen=True)
class Ground:
    """A frame in a Lambert equal-area projection that is centred on the mapped ground.

    ``x``, ``y`` (km) and ``lon``, ``lat`` give each pixel's centre. Row 0 has the least ``y``.
    """

    projection: Proj
    pixel_km: float
    x: FloatArray
    y: FloatArray
    lon: FloatArray
    lat: FloatArray
    mapped: BoolArray

    @classmethod
    def under(cls, layout: Layout) -> Self:
        """Lay pixels over a layout's mapped ground, which must not be empty."""
        outline = shapely.get_coordinates(shapely.segmentize(layout.mapped, 0.2))
        lon, lat = to_geographic(to_cartesian(*outline.T).mean(axis=0))
        projection = Proj(proj="laea", lon_0=lon, lat_0=lat, ellps="WGS84", units="km")
        corners = np.column_stack(projection(*outline.T))
        corners = corners[np.isfinite(corners).all(axis=1)]
        least, sides = corners.min(axis=0), np.ptp(corners, axis=0)

        pixel = _choose_pixel_km(layout, corners)
        counts = np.ceil(sides / pixel).astype(int)
        x, y = np.meshgrid(
            *(start + (np.arange(n) + 0.5) * pixel for start, n in zip(least, counts, strict=True))
        )
        lon, lat = projection(x, y, inverse=True)
        on_earth = np.isfinite(lon)
        lon, lat = np.where(on_earth, lon, 0.0), np.where(on_earth, lat, 0.0)
        mapped = on_earth & covers(layout, layout.mapped, lon, lat)
        ground = cls(projection, pixel, x, y, lon, lat, mapped)
        return ground if mapped.any() else replace(ground, mapped=ground._touched(layout.mapped))

    def pixels(self, lon: FloatArray, lat: FloatArray, within: BoolArray) -> IntArray:
        """Give each point the flat index of its pixel, or of the nearest one that is ``within``."""
        row, column = self._locate(lon, lat)
        nearest = ndimage.distance_transform_edt(
            ~within, return_distances=False, return_indices=True
        )
        return np.asarray(nearest[0, row, column] * within.shape[1] + nearest[1, row, column])

    def fill(self, layout: Layout, polygon: shapely.Geometry) -> BoolArray:
        """Mark the mapped pixels whose centres lie in a polygon, or else those it touches."""
        filled = np.zeros_like(self.mapped)
        filled[self.mapped] = covers(layout, polygon, self.lon[self.mapped], self.lat[self.mapped])
        return filled if filled.any() else self._touched(polygon) & self.mapped

    def trace(self, lines: shapely.Geometry) -> BoolArray:
        """Mark the pixels that lines pass through."""
        traced = np.zeros_like(self.mapped)
        traced[self._locate(*cut_into_steps([lines], self.pixel_km / 2).start.T)] = True
        return traced

    def distance_km(self, target: BoolArray) -> FloatArray:
        """Give every pixel's distance from the nearest marked one; infinite if there is none."""
        if not target.any():
            return np.full(target.shape, np.inf)
        return np.asarray(ndimage.distance_transform_edt(~target) * self.pixel_km)

    def _touched(self, polygon: shapely.Geometry) -> BoolArray:
        """Mark the pixels under the corners of a polygon that is too small to hold a centre."""
        touched = np.zeros_like(self.mapped)
        touched[self._locate(*shapely.get_coordinates(polygon).T)] = True
        return touched

    def _locate(self, lon: FloatArray, lat: FloatArray) -> tuple[IntArray, IntArray]:
        x, y = self.projection(lon, lat)
        place = np.rint(np.array([y - self.y[0, 0], x - self.x[0, 0]]) / self.pixel_km)
        row, column = np.clip(place.T, 0, np.subtract(self.mapped.shape, 1)).T.astype(np.intp)
        return row, column


def _choose_pixel_km(layout: Layout, outline: FloatArray) -> float:
    frame_km2 = float(np.prod(np.ptp(outline, axis=0)))
    hull_km2 = shapely.convex_hull(shapely.linestrings(outline)).area
    wanted = min(np.sqrt(hull_km2 / MAPPED_PIXELS), 2 * half_width_km(layout) / PIXELS_ACROSS_BAND)
    return float(max(wanted, np.sqrt(frame_km2 / MAX_FRAME_PIXELS)))

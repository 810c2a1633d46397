"""Smooth zone polygons that agree with the raster at every cell centre.

An outline is the zero contour of a smooth surface through the cell centres. The surface is made
positive at the centres inside and negative at the rest, so no centre can fall on the wrong side.
"""

import numpy as np
import shapely
from scipy import ndimage

from qmap.core.arrays import BoolArray, FloatArray, IntArray
from qmap.geo.grid import Grid
from qmap.geo.surface import extend_field, refine
from qmap.zoning.classes import HIGH, LOW
from qmap.zoning.shapes import absorb_slivers, common, joined, parts_of, positive_area, without

_NODES_A_SIDE = 500
_CLEARANCE = 2e-3  # keeps a contour off the centres by more than coordinates are rounded


def _contour(grid: Grid, surface: FloatArray) -> shapely.MultiPolygon:
    steps = 2 * int(np.clip(_NODES_A_SIDE // max(grid.shape) // 2, 1, 4))  # even, to hit centres
    rows, columns = (np.arange(size * steps + 1) / steps for size in grid.shape)
    lon, lat = grid.west + columns * grid.cell, grid.north - rows * grid.cell
    return positive_area(lon, lat[::-1], refine(surface, rows, columns)[::-1])


def _holds_centre(grid: Grid, polygon: shapely.Geometry) -> bool:
    west, south, east, north = polygon.bounds
    lon = grid.lon[(grid.lon >= west) & (grid.lon <= east)]
    lat = grid.lat[(grid.lat >= south) & (grid.lat <= north)]
    return bool(shapely.intersects_xy(polygon, *np.meshgrid(lon, lat)).any())


def outline_cells(grid: Grid, inside: BoolArray) -> shapely.MultiPolygon:
    """Draw a smooth line around some cells."""
    sign = np.where(inside, 1.0, -1.0)
    surface = sign
    for _ in range(8):  # smooth the staircase away, as far as the centres allow
        surface = sign * np.maximum(sign * ndimage.gaussian_filter(surface, 0.6), 0.12)
    parts = parts_of(_contour(grid, surface))
    return shapely.MultiPolygon([part for part in parts if _holds_centre(grid, part)])


def _outline_class(grid: Grid, excess: FloatArray, inside: BoolArray) -> shapely.MultiPolygon:
    """Outline where ln Q is past a limit, less the speckle that ``inside`` has been cleared of."""
    sign = np.where(inside, 1.0, -1.0)
    cleared = np.isfinite(excess) & (sign * excess < 0)
    margin = np.maximum(np.where(cleared, np.abs(excess), sign * excess), _CLEARANCE)
    return _contour(grid, np.nan_to_num(extend_field(sign * margin), nan=-1.0))


def outline_zones(
    grid: Grid,
    q: FloatArray,
    zones: IntArray,
    thresholds: tuple[float, float],
    mapped: shapely.Geometry,
) -> dict[str, shapely.Geometry]:
    """Divide the mapped ground into low, medium and high, with no gap or overlap."""
    log_q = np.log(q.astype(float))
    low = common(mapped, _outline_class(grid, np.log(thresholds[0]) - log_q, zones == LOW))
    high = common(mapped, _outline_class(grid, log_q - np.log(thresholds[1]), zones == HIGH))
    high = without(high, low)
    areas, slivers = [], []
    for area in (low, without(mapped, joined([low, high])), high):
        real = {part: _holds_centre(grid, part) for part in parts_of(area)}
        areas.append(shapely.MultiPolygon([part for part in real if real[part]]))
        slivers += [part for part in real if not real[part]]
    return dict(zip(("low", "medium", "high"), absorb_slivers(areas, slivers), strict=True))

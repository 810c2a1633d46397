"""Polygon operations that the zones, bands and regions share."""

from collections.abc import Sequence

import contourpy
import numpy as np
import shapely

from qmap.core.arrays import FloatArray

#: Every outline is snapped to this many degrees, so that neighbours share their vertices exactly.
PRECISION = 1e-6
EMPTY = shapely.MultiPolygon()


def parts_of(geometry: shapely.Geometry, dimensions: int = 2) -> list[shapely.Geometry]:
    """List a geometry's single polygons, or its lines, leaving out the rest."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return list(parts[(shapely.get_dimensions(parts) == dimensions) & ~shapely.is_empty(parts)])


def polygonal(geometry: shapely.Geometry) -> shapely.MultiPolygon:
    """Keep the areas of an overlay's result."""
    return shapely.MultiPolygon(parts_of(geometry))


def common(first: shapely.Geometry, second: shapely.Geometry) -> shapely.MultiPolygon:
    """Give the area in both."""
    return polygonal(shapely.intersection(first, second, grid_size=PRECISION))


def without(first: shapely.Geometry, second: shapely.Geometry) -> shapely.MultiPolygon:
    """Give the area in the first alone."""
    return polygonal(shapely.difference(first, second, grid_size=PRECISION))


def joined(geometries: Sequence[shapely.Geometry]) -> shapely.MultiPolygon:
    """Give the area in any."""
    return polygonal(shapely.union_all([EMPTY, *geometries], grid_size=PRECISION))


def positive_area(lon: FloatArray, lat: FloatArray, values: FloatArray) -> shapely.MultiPolygon:
    """Outline where values on a lattice (latitudes by longitudes) are above zero."""
    contours = contourpy.contour_generator(lon, lat, values, fill_type="OuterOffset")
    polygons = []
    for points, offsets in zip(*contours.filled(0, np.inf), strict=True):
        shell, *holes = np.split(points, offsets[1:-1])
        if len(shell) > 3:
            polygons.append(shapely.Polygon(shell, [hole for hole in holes if len(hole) > 3]))
    return joined([polygonal(one) for one in shapely.make_valid(polygons)] if polygons else [])


def recentred(geometry: shapely.Geometry, centre: float = 0.0) -> shapely.Geometry:
    """Bring a geometry to within 180 degrees of a meridian, cutting and rejoining at the seams."""
    west, _, east, _ = geometry.bounds
    if geometry.is_empty or (west >= centre - 180 and east <= centre + 180):
        return geometry
    window = shapely.box(centre - 180, -90, centre + 180, 90)
    moved = [shapely.affinity.translate(geometry, turn) for turn in (-720, -360, 0, 360, 720)]
    if shapely.get_dimensions(geometry) == 2:
        return joined([common(one, window) for one in moved])
    # Clipping, unlike an overlay, keeps the direction of a line.
    pieces = [shapely.clip_by_rect(one, centre - 180, -91, centre + 180, 91) for one in moved]
    lines = [line for piece in pieces for line in parts_of(piece, 1)]
    lines.sort(key=lambda line: geometry.project(_unmoved(line.centroid, (west + east) / 2)))
    return lines[0] if len(lines) == 1 else shapely.MultiLineString(lines)


def _unmoved(point: shapely.Point, centre: float) -> shapely.Point:
    return shapely.Point(point.x - 360 * round((point.x - centre) / 360), point.y)


def absorb_slivers(
    areas: Sequence[shapely.Geometry], slivers: Sequence[shapely.Geometry]
) -> list[shapely.Geometry]:
    """Add each sliver to the area with which it shares most border, or else to the nearest."""
    gains: list[list[shapely.Geometry]] = [[area] for area in areas]
    for sliver in slivers:
        reach = sliver.buffer(10 * PRECISION)
        contact = [shapely.clip_by_rect(one.boundary, *reach.bounds) & reach for one in areas]
        borders = shapely.length(contact)
        gaps = np.nan_to_num(shapely.distance(areas, sliver), nan=np.inf)
        gains[int(np.argmax(borders) if borders.max() > 0 else np.argmin(gaps))].append(sliver)
    return [joined(parts) if len(parts) > 1 else parts[0] for parts in gains]

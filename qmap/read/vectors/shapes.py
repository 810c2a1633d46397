"""Turn whatever geometry a file holds into valid lines or polygons within 180 degrees."""

import numpy as np
import shapely
from shapely.affinity import translate

#: An edge that spans more longitude than this is taken to cross the antimeridian instead.
_LINE_JUMP, _RING_JUMP = 180, 270


def _pieces(geometry: shapely.Geometry, kind: str) -> list[shapely.Geometry]:
    """Give the simple, non-empty pieces of one kind."""
    if hasattr(geometry, "geoms"):
        return [piece for part in geometry.geoms for piece in _pieces(part, kind)]
    simple = geometry.geom_type.replace("LinearRing", "LineString")
    return [geometry] if simple == kind and not geometry.is_empty else []


def _unbroken(line: shapely.Geometry, jump: float) -> np.ndarray:
    """Give a line's vertices with no leap of longitude at the antimeridian."""
    vertices: np.ndarray = shapely.get_coordinates(line)
    steps = np.diff(vertices[:, 0])
    leaps = (np.abs(steps) > jump) & ((np.abs(steps) < 360) | (jump == _LINE_JUMP))
    turns = np.cumsum(np.sign(steps) * leaps)
    if jump == _LINE_JUMP or not turns[-1]:  # a ring round a pole stays as it is drawn
        vertices[1:, 0] -= 360 * turns
    return vertices


def _wrapped(geometry: shapely.Geometry, kind: str) -> list[shapely.Geometry]:
    """Cut at the antimeridian, and shift the pieces to between -180 and 180."""
    west, _, east, _ = geometry.bounds
    if geometry.is_empty or (west >= -180 and east <= 180):
        return _pieces(geometry, kind)
    pieces = []
    for turn in range(int((west + 180) // 360), int((east + 180) // 360) + 1):
        shifted = translate(geometry, -360 * turn)
        inside = np.abs(shifted.bounds[::2]).max() <= 180
        pieces += _pieces(shifted if inside else shifted & shapely.box(-180, -90, 180, 90), kind)
    return pieces


def as_lines(geometry: shapely.Geometry) -> shapely.Geometry | None:
    """Give the lines of a geometry that have any length; None if there are none."""
    lines = [
        shapely.LineString(_unbroken(one, _LINE_JUMP)) for one in _pieces(geometry, "LineString")
    ]
    parts = [part for line in lines if line.length > 0 for part in _wrapped(line, "LineString")]
    return shapely.MultiLineString(parts) if len(parts) > 1 else next(iter(parts), None)


def _polygon(rings: list[shapely.Geometry]) -> shapely.Geometry:
    shell, *holes = (_unbroken(ring, _RING_JUMP) for ring in rings)
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    holes = [hole - [360 * np.round((hole[0, 0] - middle) / 360), 0] for hole in holes]
    polygon = shapely.Polygon(shell, holes)
    return polygon if polygon.is_valid else shapely.make_valid(polygon)


def as_polygons(geometry: shapely.Geometry) -> shapely.Geometry | None:
    """Give the valid area of a geometry, closed lines included; None if it has none."""
    outlines = [[one.exterior, *one.interiors] for one in _pieces(geometry, "Polygon")]
    if not outlines:
        lines = _pieces(geometry, "LineString")
        outlines = [[line] for line in lines if line.is_closed and len(line.coords) > 3]
    parts = [
        part
        for rings in outlines
        for piece in _pieces(_polygon(rings), "Polygon")
        for part in _wrapped(piece, "Polygon")
    ]
    if len(parts) < 2:
        return next(iter(parts), None)
    joined = shapely.MultiPolygon(parts)
    return joined if joined.is_valid else shapely.union_all(parts)

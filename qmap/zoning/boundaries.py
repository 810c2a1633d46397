"""Boundary zones: where two classes face each other, with a margin into both.

On a smooth map high never touches low, so facing is defined by bridges: the shortest lines from
the edge of one class to the other, where they are no longer than a stated gap. The band is all
ground within the margin of a bridge. Where polygons touch, the bridges simply have no length.
"""

from collections.abc import Mapping

import contourpy
import numpy as np
import shapely
from scipy.spatial import KDTree

from qmap.core.arrays import BoolArray, FloatArray, IntArray
from qmap.geo.geodesy import KM_PER_DEGREE, to_cartesian, to_geographic
from qmap.geo.grid import Grid
from qmap.propagation.rays import enumerate_runs
from qmap.zoning.classes import HIGH, LOW
from qmap.zoning.shapes import EMPTY, common, joined, parts_of, positive_area, without

_SLANT = 1.3  # a bridge may be this much longer than the shortest way back
_MOST_NODES_A_SIDE = 2000
_WEAKER_MARGIN = 0.5


def _bridge_points(
    edges: tuple[FloatArray, FloatArray],
    gap_km: float,
    spacing_km: float,
    grid: Grid,
    passable: BoolArray | None,
) -> FloatArray:
    """Give points along the bridges between two edges, each a set of Earth-centred points."""
    if not (len(edges[0]) and len(edges[1])):
        return np.empty((0, 3))
    found = [
        KDTree(far).query(near, distance_upper_bound=gap_km) for near, far in (edges, edges[::-1])
    ]
    spans = []
    for side in (0, 1):
        length, partner = found[side]
        kept = np.flatnonzero(np.isfinite(length))
        # From a zone's far side the nearest way runs through the zone itself, and is no bridge.
        kept = kept[length[kept] <= _SLANT * found[1 - side][0][partner[kept]] + spacing_km]
        spans.append(np.stack([edges[side][kept], edges[1 - side][partner[kept]]]))
    start, end = np.concatenate(spans, axis=1)
    steps = np.ceil(np.linalg.norm(end - start, axis=1) / spacing_km).astype(np.intp) + 1
    bridge, step = enumerate_runs(steps + 1)
    points = start[bridge] + (end - start)[bridge] * (step / steps[bridge])[:, None]
    if passable is None or not len(points):
        return np.asarray(points)
    # The edge of coverage is no boundary: a bridge may graze unmapped ground, but not span it.
    cell = grid.index(*to_geographic(points))
    blocked = np.bincount(bridge, (cell < 0) | ~passable.ravel()[cell]) / (steps + 1)
    return np.asarray(points[blocked[bridge] < 0.25])


def _distance_km(points: FloatArray, targets: FloatArray, most_km: float) -> FloatArray:
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    return np.asarray(np.minimum(tree.query(targets, distance_upper_bound=most_km)[0], most_km))


class _Lattice:
    """Nodes over a grid, fine enough to draw bands of a given margin."""

    def __init__(self, grid: Grid, margin_km: float) -> None:
        side = max(grid.shape) * grid.cell
        step = min(margin_km / 3 / KM_PER_DEGREE, side / 250)
        step = max(step, side / _MOST_NODES_A_SIDE)
        self.spacing_km = step * KM_PER_DEGREE
        self.lon = np.arange(grid.west - step, grid.east + 2 * step, step)
        self.lat = np.arange(grid.south - step, grid.north + 2 * step, step)
        self.nodes = to_cartesian(*np.meshgrid(self.lon, self.lat))

    def edge_points(self, area: shapely.Geometry) -> FloatArray:
        """Give points along an area's outline, no further apart than half the spacing."""
        step = self.spacing_km / 2 / KM_PER_DEGREE
        outline = shapely.segmentize(shapely.simplify(area, step / 20).boundary, step)
        return to_cartesian(*shapely.get_coordinates(outline).T)

    def within(self, points: FloatArray, margin_km: float) -> shapely.Geometry:
        """Outline the ground within a distance of the points."""
        if not len(points):
            return EMPTY
        distance = _distance_km(points, self.nodes, margin_km + 2 * self.spacing_km)
        return positive_area(self.lon, self.lat, margin_km - distance)

    def midway(
        self, areas: list[shapely.Geometry], edges: list[FloatArray], band: shapely.Geometry
    ) -> shapely.Geometry:
        """Trace the line within a band that is as far from one area as from the other."""
        lon, lat = np.meshgrid(self.lon, self.lat)
        near = shapely.intersects_xy(band.buffer(2 * (self.lon[1] - self.lon[0])), lon, lat)
        first, second = (
            KDTree(edge).query(self.nodes[near])[0]
            * ~shapely.intersects_xy(area, lon[near], lat[near])
            for area, edge in zip(areas, edges, strict=True)
        )
        balance = np.full(lon.shape, np.nan)
        balance[near] = first - second
        lines = contourpy.contour_generator(lon, lat, balance, line_type="Separate").lines(0)
        traced = shapely.MultiLineString([line for line in lines if len(line) > 1])
        return shapely.line_merge(shapely.MultiLineString(parts_of(traced & band, 1)))


def draw_bands(
    grid: Grid,
    zones: Mapping[str, shapely.Geometry],
    mapped: shapely.Geometry,
    gap_km: float,
    margin_km: float,
    passable: BoolArray | None,
) -> tuple[dict[str, shapely.Geometry], shapely.Geometry]:
    """Draw the three kinds of band, without overlap, and the high/low band's centre line.

    Bridges keep to the ``passable`` cells, where those are given. The weaker kinds lie along the
    edges that their zones share, with half the margin.
    """
    lattice = _Lattice(grid, margin_km)
    spacing = lattice.spacing_km / 2
    edges = {zone: lattice.edge_points(area) for zone, area in zones.items()}
    bands: dict[str, shapely.Geometry] = {}
    spans = {}
    for kind, gap, margin in (
        ("high-low", max(gap_km, spacing), margin_km),
        ("medium-low", spacing, _WEAKER_MARGIN * margin_km),
        ("high-medium", spacing, _WEAKER_MARGIN * margin_km),
    ):
        upper, lower = kind.split("-")
        points = _bridge_points(
            (edges[upper], edges[lower]), gap, spacing, grid, passable if gap > spacing else None
        )
        spans[kind] = lattice.within(points, margin)
        band = without(common(spans[kind], mapped), joined([*bands.values()]))
        crumb = (margin / KM_PER_DEGREE) ** 2 / 4
        bands[kind] = shapely.MultiPolygon([one for one in parts_of(band) if one.area > crumb])
    if bands["high-low"].is_empty:
        return bands, shapely.MultiLineString()
    sides = ("high", "low")
    areas, outlines = [zones[side] for side in sides], [edges[side] for side in sides]
    return bands, lattice.midway(
        areas, outlines, (spans if passable is None else bands)["high-low"]
    )


def _cell_edges(centres: FloatArray, excess: FloatArray, inside: BoolArray) -> FloatArray:
    """Find where ln Q passes a limit between neighbouring mapped cell centres."""
    points = []
    for here, there in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        crossed = (inside[here] != inside[there]) & np.isfinite(excess[here] + excess[there])
        near, far = np.abs(excess[here][crossed]), np.abs(excess[there][crossed])
        start, end = centres[here][crossed], centres[there][crossed]
        points.append(start + (end - start) * (near / (near + far + 1e-12))[:, None])
    return np.concatenate(points)


def cells_in_band(
    grid: Grid,
    q: FloatArray,
    zones: IntArray,
    thresholds: tuple[float, float],
    gap_km: float,
    margin_km: float,
) -> BoolArray:
    """Mark the cell centres in the high/low band, without drawing it; for many draws of a map."""
    centres = to_cartesian(*grid.centres())
    high = _cell_edges(centres, np.log(q / thresholds[1]), zones == HIGH)
    low = _cell_edges(centres, np.log(q / thresholds[0]), zones == LOW)
    points = _bridge_points((high, low), max(gap_km, grid.cell_km), grid.cell_km, grid, zones > 0)
    if not len(points):
        return np.zeros(grid.shape, dtype=bool)
    reach = float(np.hypot(margin_km, grid.cell_km / 3))  # allows for the gaps between points
    return np.asarray(_distance_km(points, centres, reach) < reach)

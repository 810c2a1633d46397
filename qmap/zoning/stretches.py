"""The ground that a zone or a stretch of boundary stands on, as points."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from qmap.core.arrays import FloatArray, IntArray
from qmap.geo.geodesy import KM_PER_DEGREE, wrap_longitude
from qmap.geo.grid import Grid
from qmap.geo.holding import first_holding
from qmap.zoning.shapes import common, joined

_LLOYD_STEPS = 10


@dataclass(frozen=True)
class Points:
    """The mapped cell centres and one point more in each zone, with the zone that holds each."""

    lon: FloatArray
    lat: FloatArray
    owner: IntArray

    @classmethod
    def of(cls, grid: Grid, zones: list[shapely.Geometry]) -> "Points":
        """Find the points of some zones."""
        lon, lat = (one.ravel() for one in grid.centres())
        lon = wrap_longitude(lon)
        owner = first_holding(zones, lon, lat)
        x, y = shapely.get_coordinates(shapely.point_on_surface(zones)).T
        mapped = owner >= 0
        owner = np.append(owner[mapped], np.arange(len(zones)))
        return cls(np.append(lon[mapped], x), np.append(lat[mapped], y), owner)


class Stretches:
    """A piece of boundary band, divided into stretches of about one length."""

    def __init__(self, band: shapely.Geometry, length_km: float) -> None:
        self.band, self._middle = band, band.centroid
        self._km = KM_PER_DEGREE * np.array([max(np.cos(np.radians(self._middle.y)), 0.05), 1])
        self._plane = shapely.transform(band, lambda points: points * self._km)
        count = max(round(self._plane.length / 2 / length_km), 1)
        self.centres = np.array([[self._middle.x, self._middle.y]]) * self._km
        if count > 1:
            along = np.linspace(0, 1, 12 * count, endpoint=False)
            edge = shapely.line_interpolate_point(self._plane.boundary, along, normalized=True)
            self.centres = _spread(shapely.get_coordinates(edge), count)

    def flanks(self, lon: FloatArray, lat: FloatArray, reach_km: float) -> list[IntArray]:
        """Give each stretch the points within reach of it or, if there are none, the nearest."""
        places = np.column_stack([wrap_longitude(lon, self._middle.x), lat]) * self._km
        near = shapely.simplify(self._plane, reach_km / 10).buffer(reach_km, quad_segs=3)
        inside = np.flatnonzero(first_holding([near], *places.T) == 0)
        stretch = cdist(places[inside], self.centres).argmin(axis=1)
        found = [inside[stretch == k] for k in range(len(self.centres))]
        return [
            some if len(some) else cdist([centre], places).argmin(axis=1)
            for some, centre in zip(found, self.centres, strict=True)
        ]

    def outline(self, chosen: list[int]) -> shapely.Geometry:
        """Give the part of the band in some stretches."""
        if len(chosen) == len(self.centres):
            return self.band
        frame = self._plane.envelope.buffer(1)
        cells = shapely.voronoi_polygons(
            shapely.multipoints(self.centres), extend_to=frame, ordered=True
        )
        cells = shapely.transform(shapely.get_parts(cells)[chosen], lambda xy: xy / self._km)
        return common(self.band, joined(cells))


def _spread(points: FloatArray, count: int) -> FloatArray:
    """Place centres evenly among points (k-means, from the farthest points)."""
    chosen, distance = [0], cdist(points[:1], points)[0]
    for _ in range(count - 1):
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, cdist(points[chosen[-1:]], points)[0])
    centres = points[chosen]
    for _ in range(_LLOYD_STEPS):
        nearest = cdist(points, centres).argmin(axis=1)
        centres = np.array([points[nearest == k].mean(axis=0) for k in np.unique(nearest)])
    return centres

"""Maps and catalogues with a known answer, drawn in km on a plane and then put on the globe.

Nothing here uses qmap's own zoning, so the truth is independent of the code under test.
"""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Proj
from shapely import affinity

from qmap.core.language import Translator
from qmap.geo.grid import Grid
from qmap.seismicity.catalog import Quakes
from qmap.seismicity.claim.assess import assess_claim
from qmap.seismicity.claim.verdict import Trial
from qmap.seismicity.ground import Ground
from qmap.seismicity.settings import ClaimSettings
from qmap.zoning.layout import Layout

HALF = 300.0
SQUARE = shapely.box(-HALF, -HALF, HALF, HALF)
NOTHING = gpd.GeoDataFrame(geometry=[], crs=4326)
PATTERNS = ("straight", "blobs", "checkerboard")
OUTLINES = ("square", "ragged")
PLACES = ((104.0, 35.0), (179.5, -17.0), (-40.0, 78.0))


@dataclass(frozen=True)
class World:
    """Low Q inside ``low`` and high Q outside it, on the ground within ``outline``."""

    low: shapely.Geometry
    outline: shapely.Geometry = SQUARE
    place: tuple[float, float] = PLACES[0]
    margin_km: float = 25.0
    strike: float = 90.0

    @cached_property
    def line(self):
        return self.low.boundary.intersection(self.outline)

    @cached_property
    def band(self):
        return self.line.buffer(self.margin_km).intersection(self.outline)

    @cached_property
    def projection(self):
        lon, lat = self.place
        return Proj(proj="laea", lon_0=lon, lat_0=lat, ellps="WGS84", units="km")

    def degrees(self, xy):
        lon, lat = self.projection(*np.transpose(xy), inverse=True)
        return np.column_stack([(lon - self.place[0] + 180) % 360 - 180 + self.place[0], lat])

    def on_globe(self, geometry):
        return shapely.transform(shapely.segmentize(geometry, 10), self.degrees)

    @cached_property
    def layout(self):
        mapped, empty = self.on_globe(self.outline), shapely.Polygon()
        west, south, east, north = mapped.bounds
        low, high = self.outline.intersection(self.low), self.outline.difference(self.low)
        return Layout(
            grid=Grid.covering(west, east, south, north, 0.1),
            mapped=mapped,
            zones={"low": self.on_globe(low), "medium": empty, "high": self.on_globe(high)},
            bands={"high-low": self.on_globe(self.band), "medium-low": empty, "high-medium": empty},
            centre_line=self.on_globe(self.line),
            thresholds=(300.0, 500.0),
            gap_km=0.0,
            margin_km=self.margin_km,
        )

    @cached_property
    def ground(self):
        return Ground.under(self.layout)

    def redraw(self, limit_spread, band_width):
        return World(self.low, self.outline, self.place, self.margin_km * band_width).layout

    def catalog(self, xy, magnitude=6.5, year=None):
        """Without years, the earthquakes are ten years apart, so that all are independent."""
        lon, lat = self.degrees(np.reshape(xy, (-1, 2))).T
        year = 1000.0 + 10 * np.arange(len(lon)) if year is None else year
        columns = {"lon": (lon + 180) % 360 - 180, "lat": lat, "magnitude": magnitude}
        frame = pd.DataFrame(columns | {"decimal_year": year})
        return frame.assign(year=np.floor(frame["decimal_year"]).astype("Int64"))

    def lines(self, **named):
        drawn = [self.on_globe(shapely.linestrings(xy)) for xy in named.values()]
        return gpd.GeoDataFrame({"name": list(named), "name_zh": ""}, geometry=drawn, crs=4326)

    def assess(self, catalog, faults=NOTHING, rays=NOTHING, language="en", **settings):
        settings, say = ClaimSettings(**settings), Translator(language)
        return assess_claim(catalog, faults, rays, self.layout, settings, self.redraw, say)

    def headline(self, catalog):
        """The headline of ``assess``, without the tables that a trial does not need."""
        settings = ClaimSettings()
        quakes = Quakes.prepare(catalog, self.layout, settings)
        return Trial(quakes, self.layout, self.ground, settings).headline().headline


#: Low Q west of a north-south boundary through the middle.
HALVES = World(shapely.box(-2000, -2000, 0, 2000))


def random_world(rng, pattern, outline):
    strike = rng.choice([0.0, 90.0, rng.uniform(0, 180), rng.uniform(0, 180)])
    if pattern == "straight":
        low = shapely.box(-2000, -2000, 2000, rng.uniform(-120, 120))
    elif pattern == "blobs":
        centres = shapely.points(rng.uniform(-150, 150, (rng.integers(1, 4), 2)))
        low = shapely.union_all(shapely.buffer(centres, rng.uniform(70, 130, len(centres))))
    else:
        side = rng.uniform(150, 250)
        i, j = np.mgrid[-4:4, -4:4].reshape(2, -1)
        x, y = (np.array([i, j])[:, (i + j) % 2 == 0] + rng.random((2, 1))) * side
        low = shapely.union_all(shapely.box(x + 0.01, y + 0.01, x + side, y + side))
    ground = SQUARE if outline == "square" else _ragged(rng)
    low = affinity.rotate(low, strike, origin=(0, 0))
    return World(low, ground, PLACES[rng.integers(3)], rng.uniform(15, 30), strike)


def _ragged(rng):
    """A lobed outline with a hole, like the coverage of a sparse network."""
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    lobes = sum(np.cos(k * angle + rng.uniform(0, 7)) for k in (2, 3, 5))
    radius = HALF * (0.85 + 0.13 * lobes)
    shape = shapely.Polygon(np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]))
    return shape.difference(shapely.Point(rng.uniform(-120, 120, 2)).buffer(45))


def anywhere(rng, count):
    return rng.uniform(-1.3 * HALF, 1.3 * HALF, (count, 2))


def inside(rng, polygon, count):
    xy = anywhere(rng, int(2 * count * (2.6 * HALF) ** 2 / polygon.area) + 200)
    return xy[shapely.contains_xy(polygon, *xy.T)][:count]


def _count(rng):
    return int(rng.choice([30, 100, 400]))


def uniform(rng, world):
    return world.catalog(anywhere(rng, _count(rng)))


def aftershocks(rng, world):
    """Mainshocks with sequences of very unequal size, some outlasting any window."""
    parents = _count(rng) // 2
    sizes = np.minimum(rng.pareto(1.0, parents) * 4, 300).astype(int) + 1
    xy = np.repeat(anywhere(rng, parents), sizes, axis=0) + rng.normal(0, 12, (sizes.sum(), 2))
    year = np.repeat(rng.uniform(1900, 2020, parents), sizes) + rng.pareto(0.4, len(xy)) / 365
    return world.catalog(xy, 5.5 + rng.exponential(0.45, len(xy)), np.minimum(year, 9000))


def _clustered(rng):
    parents = int(rng.choice([5, 12, 40]))
    weights = rng.exponential(size=parents)
    parent = rng.choice(parents, 2 * _count(rng), p=weights / weights.sum())
    scatter = rng.normal(0, rng.choice([4, 15, 40]), (len(parent), 2))
    return anywhere(rng, parents)[parent] + scatter


def lasting_clusters(rng, world):
    return world.catalog(_clustered(rng))


def _lineations(rng, world, strikes):
    parent = rng.integers(len(strikes), size=2 * _count(rng))
    along = np.column_stack([np.cos(np.radians(strikes)), np.sin(np.radians(strikes))])[parent]
    offset = rng.uniform(-0.5, 0.5, (len(parent), 1)) * rng.choice([150, 400, 1200])
    xy = anywhere(rng, len(strikes))[parent] + offset * along
    return world.catalog(xy + rng.normal(0, 4, xy.shape))


def lineations(rng, world):
    return _lineations(rng, world, rng.uniform(0, 180, rng.choice([3, 8, 20])))


def parallel_lineations(rng, world):
    """Faults that share the boundary's strike, but lie anywhere."""
    return _lineations(rng, world, np.full(rng.choice([3, 8, 20]), world.strike))


def no_times_or_magnitudes(rng, world):
    return world.catalog(_clustered(rng), np.nan, np.nan)


def part_of_the_map(rng, world):
    """Uniform, but only in a box that holds some of the boundary."""
    centre = shapely.get_coordinates(
        world.line.interpolate(rng.uniform(0.3, 0.7), normalized=True)
    )[0]
    corner = centre - rng.uniform(60, 200, 2)
    return world.catalog(corner + rng.uniform(0, 1, (_count(rng), 2)) * rng.uniform(260, 400, 2))


def _on_line(rng, world, count, scatter_km):
    points = shapely.line_interpolate_point(world.line, rng.random(count), normalized=True)
    return shapely.get_coordinates(points) + rng.normal(0, scatter_km, (count, 2))


def on_the_line(rng, world):
    return world.catalog(_on_line(rng, world, rng.choice([20, 60, 200]), rng.choice([0, 5, 10])))


def in_the_band(rng, world):
    return world.catalog(inside(rng, world.band, rng.choice([20, 60, 200])))


def around_the_band(rng, world):
    """Scattered about the line by half the band's width, so that a third miss the band."""
    return world.catalog(_on_line(rng, world, 60, world.margin_km))


def half_planted(rng, world):
    """Sixty earthquakes near the line, among as many that lie anywhere."""
    return world.catalog(np.vstack([_on_line(rng, world, 60, 10), inside(rng, world.outline, 60)]))


INDEPENDENT = (
    uniform,
    aftershocks,
    lasting_clusters,
    lineations,
    parallel_lineations,
    no_times_or_magnitudes,
    part_of_the_map,
)
PLANTED = (on_the_line, in_the_band, around_the_band, half_planted)

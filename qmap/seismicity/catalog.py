"""The catalogue as the boundary test sees it: what is independent, covered and complete."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from qmap.core.arrays import BoolArray, FloatArray
from qmap.geo.geodesy import KM_PER_DEGREE, wrap_longitude
from qmap.geo.grid import Grid
from qmap.seismicity.declustering import find_independent
from qmap.seismicity.ground import Ground, covers, half_width_km
from qmap.seismicity.settings import ClaimSettings, classify_magnitudes
from qmap.zoning.layout import Layout

#: Beyond this distance from the grid, no earthquake's cluster reaches the map.
SURROUNDINGS_KM = 300.0
#: A catalogue's outline is believed from so many earthquakes, if it holds at most this share.
FEWEST_FOR_OUTLINE = 20
MOST_PARTIAL_SHARE = 0.85
#: With this share of it within a band's width of the centre line, a catalogue follows the boundary.
FOLLOWING_SHARE = 0.8
#: Fewer large earthquakes than this say nothing about completeness.
FEWEST_LARGE = 5


@dataclass(frozen=True)
class Quakes:
    """One array a property. Unknown magnitudes and years are NaN; negative years are BC."""

    lon: FloatArray
    lat: FloatArray
    magnitude: FloatArray
    year: FloatArray
    label: NDArray[np.object_]
    mapped: BoolArray
    independent: BoolArray

    @classmethod
    def prepare(cls, earthquakes: pd.DataFrame, layout: Layout, settings: ClaimSettings) -> Self:
        """Classify and decluster; a mainshock off the map still claims its aftershocks on it."""
        wanted = earthquakes.reindex(columns=["lon", "lat", "magnitude", "year", "decimal_year"])
        lon, lat, magnitude, year, time = wanted.astype(float).to_numpy().T
        magnitude = magnitude.round(4)
        independent = np.ones(len(lon), dtype=bool)
        if settings.decluster:
            near = _near_grid(lon, lat, layout.grid)
            independent[near] = find_independent(lon[near], lat[near], magnitude[near], time[near])
        labels = classify_magnitudes(magnitude, settings.magnitude_classes)
        mapped = covers(layout, layout.mapped, lon, lat)
        return cls(lon, lat, magnitude, year, labels, mapped, independent)


def _near_grid(lon: FloatArray, lat: FloatArray, grid: Grid) -> BoolArray:
    reach = SURROUNDINGS_KM / KM_PER_DEGREE
    east_or_west = np.abs(wrap_longitude(lon - grid.centre_lon)) - (grid.east - grid.west) / 2
    beside = east_or_west * np.cos(np.radians(lat)) <= reach
    return np.asarray(beside & (lat >= grid.south - reach) & (lat <= grid.north + reach))


def covered_ground(quakes: Quakes, layout: Layout, ground: Ground) -> BoolArray:
    """Give the mapped pixels that the catalogue can speak for.

    Ground beyond a catalogue's outline is not quiet but unrecorded, and would pass for evidence.
    An outline that merely follows the boundary is the very thing under test, and limits nothing.
    """
    lon, lat = quakes.lon[quakes.mapped], quakes.lat[quakes.mapped]
    if len(lon) < FEWEST_FOR_OUTLINE:
        return ground.mapped
    off_centre_km = ground.distance_km(ground.trace(layout.centre_line))
    near = off_centre_km.flat[ground.pixels(lon, lat, ground.mapped)] <= 2 * half_width_km(layout)
    if near.mean() >= FOLLOWING_SHARE:
        return ground.mapped

    points = np.column_stack(ground.projection(quakes.lon, quakes.lat))
    hull = shapely.convex_hull(shapely.linestrings(points[np.isfinite(points).all(axis=1)]))
    # The hull of a sample falls short of the area sampled, by about half the spacing of points.
    spacing_km = np.sqrt(hull.area / quakes.independent.sum())
    outline = hull.buffer(max(spacing_km / 2, 2 * ground.pixel_km))
    shapely.prepare(outline)
    covered = ground.mapped & np.asarray(shapely.contains_xy(outline, ground.x, ground.y))
    partial = 0 < covered.sum() <= MOST_PARTIAL_SHARE * ground.mapped.sum()
    return covered if partial else ground.mapped


def looks_selected(magnitude: FloatArray, destructive: float) -> bool:
    """Say whether large earthquakes are too common for the catalogue to be complete.

    A complete record has about ten times as many in the magnitude unit below any level as above
    it (Gutenberg-Richter, b = 1). Under twice as many means that some were not listed.
    """
    known = magnitude[np.isfinite(magnitude)]
    level = max(destructive, known.min(initial=np.inf) + 1)
    large = int(np.sum(known >= level))
    smaller = int(np.sum(known >= level - 1)) - large
    return large >= FEWEST_LARGE and smaller < 2 * large

"""Stretches of high/low boundary with no destructive earthquake on record."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from qmap.core.arrays import BoolArray, FloatArray, IntArray
from qmap.geo.geodesy import distance_km, to_cartesian, to_geographic, wrap_longitude
from qmap.seismicity.catalog import Quakes
from qmap.seismicity.ground import covers, half_width_km
from qmap.seismicity.line_samples import Steps, cut_into_steps
from qmap.seismicity.settings import ClaimSettings
from qmap.zoning.layout import Layout
from qmap.zoning.shapes import recentred

STEP_KM = 1.0
QUIET_COLUMNS = [
    "rank",
    "length_km",
    "lon",
    "lat",
    "faults",
    "nearby_faults",
    "nearest_destructive_km",
    "nearest_magnitude",
    "nearest_year",
    "smaller_earthquakes",
    "in_catalog_area",
]


def rupture_length_km(magnitude: FloatArray) -> FloatArray:
    """Give the subsurface rupture length for any kind of slip (Wells & Coppersmith, 1994).

    log10 L = 0.59 M - 2.44, with L in km.

    >>> rupture_length_km(np.array([7.0])).round()
    array([49.])
    """
    return np.asarray(10 ** (0.59 * magnitude - 2.44))


def find_quiet_stretches(
    quakes: Quakes, faults: gpd.GeoSeries, layout: Layout, settings: ClaimSettings
) -> gpd.GeoDataFrame:
    """List the quiet stretches, longest first. ``faults`` are indexed by name.

    With no magnitude on mapped ground there is no record to be absent from, and none is listed.
    """
    rows: list[dict[str, Any]] = []
    if np.isfinite(quakes.magnitude[quakes.mapped]).any() and not layout.centre_line.is_empty:
        steps = cut_into_steps([shapely.line_merge(layout.centre_line)], STEP_KM)
        record = _Record(quakes, faults, layout, settings)
        runs = _runs(steps, ~record.broken(steps))
        long = [run for run in runs if steps.length_km[run].sum() >= settings.quiet_length_km]
        for run in long:
            row = _outline(steps, run)
            rows.append(row | record.around(steps.middle[run], row["geometry"]))
    rows.sort(key=lambda row: (-row["length_km"], row["lon"], row["lat"]))
    ranked = [row | {"rank": rank, "in_catalog_area": True} for rank, row in enumerate(rows, 1)]
    stretches = gpd.GeoDataFrame(ranked, columns=[*QUIET_COLUMNS, "geometry"], geometry="geometry")
    return stretches.astype({"nearest_year": "Int64"}).set_crs(4326)


class _Record:
    """The earthquakes and faults that are known near a boundary."""

    def __init__(
        self, quakes: Quakes, faults: gpd.GeoSeries, layout: Layout, settings: ClaimSettings
    ) -> None:
        xyz = to_cartesian(quakes.lon, quakes.lat)
        large = quakes.magnitude >= settings.destructive_magnitude
        self._large, self._smaller = xyz[large], xyz[~large]
        self._magnitude, self._year = quakes.magnitude[large], quakes.year[large]
        self._faults, self._fault_steps = faults, cut_into_steps(faults.to_numpy(), 2 * STEP_KM)
        self._in_band = covers(
            layout, layout.bands["high-low"], quakes.lon[large], quakes.lat[large]
        )
        self._large_tree = KDTree(self._large)
        self._clearance = settings.quiet_distance_km
        self._reach = max(half_width_km(layout), settings.quiet_distance_km)

    def broken(self, steps: Steps) -> BoolArray:
        """Mark the steps beside a destructive earthquake in the band or near its centre line."""
        tree = KDTree(steps.middle)
        across = tree.query(self._large)[0]
        on_boundary = self._in_band | (across <= self._clearance)
        along = np.maximum(self._clearance, rupture_length_km(self._magnitude) / 2)
        radius = np.hypot(across, along)[on_boundary]
        broken = np.zeros(len(steps.middle), dtype=bool)
        for near in tree.query_ball_point(self._large[on_boundary], radius):
            broken[near] = True
        return broken

    def around(self, points: FloatArray, line: shapely.Geometry) -> dict[str, Any]:
        """Describe the surroundings of one stretch."""
        tree = KDTree(points)
        centre = points.mean(axis=0)
        span = np.linalg.norm(points - centre, axis=1).max() + self._reach

        def within_reach(others: FloatArray) -> IntArray:
            close = np.flatnonzero(np.linalg.norm(others - centre, axis=1) <= span)
            distance = tree.query(others[close], distance_upper_bound=self._reach)[0]
            return np.compress(np.isfinite(distance), close)

        near = self._faults.iloc[
            np.unique(self._fault_steps.line[within_reach(self._fault_steps.middle)])
        ]
        crossing = set(near.index[shapely.intersects(near.to_numpy(), line)])
        described: dict[str, Any] = {
            "faults": "; ".join(sorted(crossing)),
            "nearby_faults": "; ".join(sorted(set(near.index) - crossing)),
            "smaller_earthquakes": len(within_reach(self._smaller)),
        }
        if len(self._large):
            chords, quake = self._large_tree.query(points)
            point = np.argmin(chords)
            nearest = quake[point]
            ends = *to_geographic(points[point]), *to_geographic(self._large[nearest])
            described["nearest_destructive_km"] = round(float(distance_km(*ends)), 1)
            described["nearest_magnitude"] = self._magnitude[nearest]
            described["nearest_year"] = self._year[nearest]
        return described


def _runs(steps: Steps, quiet: BoolArray) -> list[IntArray]:
    """Group quiet steps into unbroken runs; on a closed boundary a run may pass the seam."""
    runs: list[IntArray] = []
    for part in np.split(np.arange(len(quiet)), np.flatnonzero(np.diff(steps.part)) + 1):
        if len(part) and np.array_equal(steps.start[part[0]], steps.end[part[-1]]):
            part = np.roll(part, -int(np.argmin(quiet[part])))
        pieces = np.split(part, np.flatnonzero(np.diff(quiet[part])) + 1)
        runs += [piece for piece in pieces if quiet[piece].any()]
    return runs


def _outline(steps: Steps, run: IntArray) -> dict[str, Any]:
    travelled = np.cumsum(steps.length_km[run])
    lon, lat = steps.end[run[np.searchsorted(travelled, travelled[-1] / 2)]]
    line = shapely.linestrings(np.vstack([steps.start[run], steps.end[run[-1]]]))
    return {
        "length_km": round(float(travelled[-1]), 1),
        "lon": round(float(wrap_longitude(lon)), 4),
        "lat": round(float(lat), 4),
        "geometry": recentred(line.simplify(1e-6)),
    }

"""The polygons that laws and biases belong to."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike
from scipy import sparse
from shapely.affinity import translate

from qmap.core.errors import InputError
from qmap.fitting.amplitudes.selection import POSITION_COLUMNS
from qmap.geo.geodesy import destination, distance_and_azimuth, longitude_span, wrap_longitude

#: The one region of a study that gives none.
EVERYWHERE = "all"
#: The ground beyond the given regions.
OUTSIDE = "outside"
UNLOCATED = "unlocated"
_HULL_MARGIN_DEGREES = 0.02


def divide_paths(
    rows: pd.DataFrame, regions: GeoDataFrame | None
) -> tuple[sparse.csr_array, list[str]]:
    """Give the share of each path in each region, and their names; the outside is one, if met."""
    if regions is None:
        return sparse.csr_array(np.ones((len(rows), 1))), [EVERYWHERE]
    from qmap.propagation.polygon_shares import polygon_shares

    event_lon, event_lat, station_lon, station_lat = rows[POSITION_COLUMNS].to_numpy(float).T
    shares = polygon_shares(event_lon, event_lat, station_lon, station_lat, list(regions.geometry))
    if not shares[:, :-1].nnz:
        raise InputError("regions: no path enters any of them. Are they of another area?")
    if shares[:, [-1]].nnz:
        return shares, [*regions["name"], OUTSIDE]
    return shares[:, :-1], list(regions["name"])


def region_of(lon: ArrayLike, lat: ArrayLike, regions: GeoDataFrame) -> list[str]:
    """Name the first region that holds each point; one with no position is unlocated."""
    inside = [shapely.intersects_xy(polygon, lon, lat) for polygon in regions.geometry]
    names = np.select([np.isnan(lon), *inside], [UNLOCATED, *regions["name"]], OUTSIDE)
    return list(names.tolist())


def path_hull(rows: pd.DataFrame) -> GeoDataFrame:
    """Give the convex ground that the paths span, as one region split at the antimeridian."""
    lon1, lat1, lon2, lat2 = rows[POSITION_COLUMNS].drop_duplicates().to_numpy(float).T
    length, azimuth = distance_and_azimuth(lon1, lat1, lon2, lat2)
    middle_lon, middle_lat = destination(lon1, lat1, azimuth, length / 2)
    lon, lat = np.r_[lon1, lon2, middle_lon], np.r_[lat1, lat2, middle_lat]
    lon = wrap_longitude(lon, centre=float(np.mean(longitude_span(lon))))
    hull = shapely.linestrings(lon, lat).convex_hull.buffer(_HULL_MARGIN_DEGREES, quad_segs=2)
    sides = [
        shapely.clip_by_rect(translate(hull, turn), -180, -90, 180, 90) for turn in (-360, 0, 360)
    ]
    outline = shapely.set_precision(shapely.union_all(sides), 1e-6)
    return GeoDataFrame({"name": [EVERYWHERE]}, geometry=[outline], crs="EPSG:4326")

"""The share of each geodesic inside each of a set of polygons."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import sparse

from qmap.core.parallel import batches, in_threads
from qmap.geo.geodesy import wrap_longitude
from qmap.propagation.rays import Rays

_PIECE_KM = 25.0  # a geodesic this short is straight in degrees to within some ten metres
_RAYS_A_BATCH = 5000


def _batch_shares(rays: Rays, polygons: Sequence[shapely.Geometry]) -> sparse.csr_array:
    lon, lat, owner = rays.vertices(_PIECE_KM)
    first = np.flatnonzero(owner[:-1] == owner[1:])
    ray = owner[first]
    # A piece of no length, under a station, gets a hair's breadth so that it still falls somewhere.
    step_lon = wrap_longitude(lon[first + 1] - lon[first])
    step_lat = lat[first + 1] - lat[first] + 1e-9
    start = np.column_stack([wrap_longitude(lon[first]), lat[first]])
    ends = np.stack([start, start + np.column_stack([step_lon, step_lat])], axis=1)
    share_a_degree = 1 / np.hypot(step_lon, step_lat) / np.bincount(ray)[ray]

    over = np.flatnonzero(np.abs(ends[:, 1, 0]) > 180)  # these meet polygons on both sides
    twins = ends[over] - (360 * np.sign(ends[over, 1, 0]))[:, None, None] * np.array([1, 0])
    original = np.concatenate([np.arange(len(ray)), over])
    pieces = shapely.linestrings(np.concatenate([ends, twins]))
    tree = shapely.STRtree(pieces)
    shares = np.zeros((len(rays), len(polygons) + 1))
    for column, shared in enumerate(polygons):
        polygon = shapely.from_wkb(shared.wkb)  # a prepared geometry belongs to one thread
        shapely.prepare(polygon)
        near = tree.query(polygon, predicate="intersects")
        inside = pieces[near]
        cut = ~shapely.contains(polygon, inside)
        inside[cut] = shapely.intersection(inside[cut], polygon)
        share = shapely.length(inside) * share_a_degree[original[near]]
        shares[:, column] = np.bincount(ray[original[near]], share, minlength=len(rays))
    total = shares.sum(axis=1)
    shares /= np.maximum(total, 1)[:, None]  # a ray along a border is shared by both sides
    shares[:, -1] = np.where(total < 1 - 1e-6, 1 - total, 0)
    return sparse.csr_array(shares)


def polygon_shares(
    event_lon: ArrayLike,
    event_lat: ArrayLike,
    station_lon: ArrayLike,
    station_lat: ArrayLike,
    polygons: Sequence[shapely.Geometry],
) -> sparse.csr_array:
    """Give the share of each path's length (rows) in each polygon (columns).

    One more column, the last, holds the share outside them all, so every row sums to 1.
    The polygons' longitudes run from -180 to 180.
    """
    ends = np.column_stack(np.broadcast_arrays(event_lon, event_lat, station_lon, station_lat))
    distinct, repeat = np.unique(ends, axis=0, return_inverse=True)
    rays, shapes = Rays.between(*distinct.T), list(polygons)
    parts = in_threads(
        lambda part: _batch_shares(rays[part], shapes), batches(len(rays), _RAYS_A_BATCH)
    )
    return sparse.vstack(parts, "csr")[repeat.ravel()]

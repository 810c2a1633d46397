"""Distances, directions and areas on the WGS84 ellipsoid."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Geod

from qmap.core.arrays import FloatArray

WGS84 = Geod(ellps="WGS84")
EARTH_RADIUS_KM = 6371.0088
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def _floats(*values: ArrayLike) -> list[FloatArray]:
    return [np.array(one, dtype=float) for one in np.broadcast_arrays(*values)]


def distance_and_azimuth(
    lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Give the geodesic's length in km and its azimuth at the first point, from 0 to 360."""
    lon1, lat1, lon2, lat2 = _floats(lon1, lat1, lon2, lat2)
    azimuth, _, metres = WGS84.inv(lon1, lat1, lon2, lat2)
    return np.asarray(metres) / 1000, np.asarray(azimuth) % 360


def distance_km(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> FloatArray:
    """Give the geodesic distance between points.

    >>> round(float(distance_km(179.5, 0, -179.5, 0)), 1)
    111.3
    """
    return distance_and_azimuth(lon1, lat1, lon2, lat2)[0]


def destination(
    lon: ArrayLike, lat: ArrayLike, azimuth: ArrayLike, length_km: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Follow geodesics for a length; give the longitudes and latitudes reached."""
    lon, lat, azimuth, length = _floats(lon, lat, azimuth, length_km)
    end_lon, end_lat, _ = WGS84.fwd(lon, lat, azimuth, length * 1000)
    return np.asarray(end_lon), np.asarray(end_lat)


def wrap_longitude(lon: ArrayLike, centre: float = 0.0) -> FloatArray:
    """Shift longitudes by whole turns to within 180 degrees of a centre.

    >>> wrap_longitude([-179, 179], centre=180).tolist()
    [181.0, 179.0]
    """
    lon = np.asarray(lon, dtype=float)
    return np.asarray(lon - 360 * np.round((lon - centre) / 360))


def longitude_span(lon: ArrayLike) -> tuple[float, float]:
    """Give the shortest west-to-east range that holds the longitudes; east may pass 180.

    >>> longitude_span([175, -170])
    (175.0, 190.0)
    """
    ordered = np.unique(wrap_longitude(lon))
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    widest = int(np.argmax(gaps))
    return float(ordered[widest]), float(ordered[widest - 1] + (360 if widest else 0))


def to_cartesian(lon: ArrayLike, lat: ArrayLike) -> FloatArray:
    """Place surface points in Earth-centred axes, in km, with x, y, z along the last axis."""
    lam, phi = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    sine = np.sin(phi)
    normal = WGS84.a / 1000 / np.sqrt(1 - WGS84.es * sine**2)
    axial = normal * np.cos(phi)
    return np.stack([axial * np.cos(lam), axial * np.sin(lam), normal * (1 - WGS84.es) * sine], -1)


def to_geographic(xyz: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the longitude and latitude of the surface above Earth-centred points."""
    x, y, z = np.moveaxis(xyz, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y) * (1 - WGS84.es)))


def _equal_area(points: FloatArray) -> FloatArray:
    """Project onto a cylinder that keeps areas on the ellipsoid, even beyond a hemisphere."""
    sine, e = np.sin(np.radians(points[:, 1])), np.sqrt(WGS84.es)
    height = (sine / (1 - WGS84.es * sine**2) + np.arctanh(e * sine) / e) / 2
    return np.asarray(np.column_stack([np.radians(points[:, 0]), height]) * WGS84.b / 1000)


def area_km2(geometry: shapely.Geometry) -> float:
    """Give the area of a polygon whose edges are straight in longitude and latitude.

    >>> round(area_km2(shapely.box(-180, -90, 180, 90)))
    510065622
    """
    if geometry.is_empty:
        return 0.0
    return float(shapely.transform(shapely.segmentize(geometry, 0.1), _equal_area).area)


def length_km(geometry: shapely.Geometry) -> float:
    """Give the geodesic length of a line."""
    return 0.0 if geometry.is_empty else WGS84.geometry_length(geometry) / 1000

"""Bring features from their own coordinate system to longitude and latitude."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from qmap.core.errors import InputError
from qmap.core.table import Table


def _stated_crs(frame: gpd.GeoDataFrame, source: str, given: str | None) -> pyproj.CRS | None:
    """Give the features' coordinate system. GeoJSON claims degrees even when it holds metres."""
    vertices = np.abs(shapely.get_coordinates(frame.geometry.to_numpy())).max(axis=1, initial=0)
    finite = vertices[np.isfinite(vertices)]
    reach = np.median(finite) if len(finite) else 0
    in_degrees = reach <= 720
    if frame.crs is not None and (in_degrees or not frame.crs.is_geographic):
        if frame.crs.is_projected and 0 < reach <= 360:
            raise InputError(
                f"{source} states {frame.crs.name}, but its coordinates look like degrees"
            )
        return pyproj.CRS(frame.crs)
    try:
        crs = pyproj.CRS.from_user_input(given) if given else None
    except pyproj.exceptions.CRSError:
        raise InputError(f"setting input_crs is {given!r}, not a known coordinate system") from None
    if in_degrees:
        return crs if crs and crs.is_geographic else None
    if crs is None or crs.is_geographic:
        raise InputError(
            f"{source} has coordinates near {reach:.8g}, which are not degrees, and states no "
            "projection. Name it, as in --input-crs EPSG:4544"
        )
    return crs


def to_wgs84(table: Table, given: str | None) -> Table:
    """Bring features to longitude and latitude on WGS84."""
    crs = _stated_crs(table.rows, table.source, given)
    rows = table.rows.set_crs(crs or 4326, allow_override=True)
    if crs is None:
        note = "No coordinate system is stated; read as longitude and latitude on WGS84."
        return replace(table, rows=rows, notes=(*table.notes, note))
    try:
        return replace(table, rows=rows.to_crs(4326))
    except pyproj.exceptions.ProjError:
        raise InputError(f"{table.source}: {crs.name} cannot be converted to WGS84") from None

"""Shapely geometry as Matplotlib paths, with no loop over vertices."""

from typing import TypeAlias

import numpy as np
import shapely
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

Geometries: TypeAlias = NDArray[np.object_]

LINE, POLYGON = shapely.GeometryType.LINESTRING, shapely.GeometryType.POLYGON


def parts_of(geometries: ArrayLike, kind: int) -> Geometries:
    """Give the single lines or polygons in any geometries."""
    parts = shapely.get_parts(shapely.get_parts(geometries))
    return np.asarray(parts[(shapely.get_type_id(parts) == kind) & ~shapely.is_empty(parts)])


def _path(lines: Geometries, closed: bool) -> Path:
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    codes = np.full(len(xy), Path.LINETO)
    codes[np.diff(owner, prepend=-1) != 0] = Path.MOVETO
    if closed:
        codes[np.diff(owner, append=-1) != 0] = Path.CLOSEPOLY
    return Path(xy, codes)


def line_path(geometries: ArrayLike) -> Path:
    """Join lines into one path."""
    return _path(parts_of(geometries, LINE), closed=False)


def polygon_path(geometries: ArrayLike) -> Path:
    """Join polygons into one path that leaves their holes open."""
    polygons = shapely.orient_polygons(parts_of(geometries, POLYGON))
    return _path(shapely.get_rings(polygons), closed=True)

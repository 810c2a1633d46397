"""Which polygon holds each of many points."""

from collections.abc import Sequence

import numpy as np
import shapely

from qmap.core.arrays import FloatArray, IntArray


def first_holding(shapes: Sequence[shapely.Geometry], lon: FloatArray, lat: FloatArray) -> IntArray:
    """Give the index of the first shape that holds each point, edge included, or -1."""
    index = np.full(len(lon), -1)
    for number, shape in enumerate(shapes):
        west, south, east, north = shape.bounds
        near = np.flatnonzero(
            (index < 0) & (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        )
        if len(near):
            shapely.prepare(shape)
            index[near[shapely.intersects_xy(shape, lon[near], lat[near])]] = number
    return index

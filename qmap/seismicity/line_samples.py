"""Lines as closely spaced points, for searches that work anywhere on the globe."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from qmap.core.arrays import FloatArray, IntArray
from qmap.geo.geodesy import KM_PER_DEGREE, to_cartesian


@dataclass(frozen=True)
class Steps:
    """Short steps along lines, in order.

    ``start`` and ``end`` hold longitude and latitude; ``middle`` and ``direction`` are in
    Earth-centred axes. ``line`` is the geometry's place in the input, and ``part`` changes
    wherever the pen lifts.
    """

    start: FloatArray
    end: FloatArray
    middle: FloatArray
    direction: FloatArray
    length_km: FloatArray
    line: IntArray
    part: IntArray


def cut_into_steps(lines: ArrayLike, step_km: float) -> Steps:
    """Cut lines, given in degrees, into steps no longer than about ``step_km``."""
    parts, owner = shapely.get_parts(lines, return_index=True)
    drawn = shapely.length(parts) > 0
    dense = shapely.segmentize(parts[drawn], step_km / KM_PER_DEGREE)
    vertices, part = shapely.get_coordinates(dense, return_index=True)
    xyz = to_cartesian(*vertices.T)
    chord = np.diff(xyz, axis=0)
    length = np.linalg.norm(chord, axis=1)
    kept = np.flatnonzero((np.diff(part) == 0) & (length > 0))
    return Steps(
        start=vertices[kept],
        end=vertices[kept + 1],
        middle=xyz[kept] + chord[kept] / 2,
        direction=chord[kept] / length[kept, None],
        length_km=length[kept],
        line=owner[drawn][part[kept]],
        part=part[kept],
    )

"""Geometrical spreading as a continuous chain of power laws (Atkinson & Mereu, 1992)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qmap.core.arrays import FloatArray


@dataclass(frozen=True)
class Spreading:
    """One model of spreading: an exponent for each segment, and the hinges between them."""

    exponents: tuple[float, ...]
    hinges_km: tuple[float, ...] = ()

    def log10(self, hypocentral_km: ArrayLike) -> FloatArray:
        """Give log10 G at these distances."""
        return log10_spreading(hypocentral_km, self.exponents, self.hinges_km)


def _segment_decades(hypocentral_km: ArrayLike, hinges_km: Sequence[float]) -> FloatArray:
    """Give the decades of distance travelled in each segment, along a new last axis."""
    decades = np.log10(np.asarray(hypocentral_km, dtype=float))[..., None]
    hinges = np.log10(np.asarray(hinges_km, dtype=float))
    inside = np.clip(decades, np.r_[-np.inf, hinges], np.r_[hinges, np.inf])
    return np.asarray(inside - np.r_[0.0, hinges])


def log10_spreading(
    hypocentral_km: ArrayLike, exponents: Sequence[float], hinges_km: Sequence[float]
) -> FloatArray:
    """Give log10 G, where G is 1 at 1 km and falls as R^-exponent in each segment.

    >>> log10_spreading([10, 100, 500, 1e5], (1, 0, 0.5), (100, 1000)).tolist()
    [-1.0, -2.0, -2.0, -3.0]
    """
    return np.asarray(-_segment_decades(hypocentral_km, hinges_km) @ np.asarray(exponents, float))

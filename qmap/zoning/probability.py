"""Intervals and class probabilities, taking the error of ln Q as normal."""

import math

import numpy as np

from qmap.core.arrays import FloatArray

#: Standard deviations to each side that hold 90%.
Z_90 = 1.6448536269514722

# A table of the normal distribution, good to 1e-6, spares a query the import of SciPy.
_Z = np.linspace(-6, 6, 2401)
_BELOW = np.array([(1 + math.erf(z / math.sqrt(2))) / 2 for z in _Z])


def _below(z: FloatArray) -> FloatArray:
    return np.asarray(np.interp(z, _Z, _BELOW, left=0.0, right=1.0))


def class_probabilities(
    q: FloatArray, sd: FloatArray, thresholds: tuple[float, float] | None
) -> dict[str, FloatArray]:
    """Give the chance that the true Q is low, medium and high; NaN where ``sd`` is unknown.

    >>> round(float(class_probabilities(np.array(300.0), np.array(0.2), (300, 500))["p_low"]), 3)
    0.5
    """
    low, high = thresholds or (np.nan, np.nan)
    under_low, under_high = _below(np.log(low / q) / sd), _below(np.log(high / q) / sd)
    return {"p_low": under_low, "p_medium": under_high - under_low, "p_high": 1 - under_high}

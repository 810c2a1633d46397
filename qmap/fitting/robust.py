"""Fitting event and station terms so that wild values carry no weight."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qmap.core.arrays import BoolArray, FloatArray
from qmap.fitting.two_way import TermModel, Terms, WeightedSystem

#: Each keeps 95% efficiency on Gaussian noise.
_HUBER_LIMIT, _BIWEIGHT_LIMIT = 1.345, 4.685
_MAD_TO_SD = 1.4826
#: Keeps a term solvable when all of its records are outliers.
_LEAST_WEIGHT = 1e-6
#: In log10 units. No amplitude is better than this, and exact data must not divide by zero.
_LEAST_SCALE = 1e-3
_MAX_STEPS, _WEIGHT_TOLERANCE = 30, 0.01


@dataclass(frozen=True)
class RobustFit:
    """A solution, the weights that gave it, and the standard deviation of the sound records."""

    terms: Terms
    weights: FloatArray
    scale: float

    @property
    def outliers(self) -> BoolArray:
        """Mark the records that were given no weight."""
        return self.weights <= _LEAST_WEIGHT


def biweight(residual: FloatArray, scale: float) -> FloatArray:
    """Give Tukey's weights, which fall to nothing at 4.685 standard deviations."""
    closeness = np.maximum(1 - (residual / (_BIWEIGHT_LIMIT * scale)) ** 2, 0)
    return np.asarray(np.maximum(closeness**2, _LEAST_WEIGHT))


def fit_robustly(model: TermModel, data: FloatArray) -> RobustFit:
    """Reweight by Huber's rule, which has one minimum, then from there by Tukey's biweight."""

    def huber(residual: FloatArray) -> FloatArray:
        limit = _HUBER_LIMIT * _scale(model, residual)
        return np.asarray(limit / np.maximum(abs(residual), limit))

    terms, weights = _reweight(model, data, np.ones(len(data)), huber)
    scale = _scale(model, terms.residual)
    terms, weights = _reweight(model, data, weights, lambda residual: biweight(residual, scale))
    return RobustFit(terms, weights, scale)


def _reweight(
    model: TermModel,
    data: FloatArray,
    weights: FloatArray,
    rule: Callable[[FloatArray], FloatArray],
) -> tuple[Terms, FloatArray]:
    terms = WeightedSystem(model, weights).solve(data)
    for _ in range(_MAX_STEPS):
        earlier, weights = weights, rule(terms.residual)
        terms = WeightedSystem(model, weights).solve(data)
        if np.max(abs(weights - earlier)) < _WEIGHT_TOLERANCE:
            break
    return terms, weights


def _scale(model: TermModel, residual: FloatArray) -> float:
    """Estimate the noise, allowing for the share of it that the unknowns absorb."""
    inflation = np.sqrt(len(residual) / max(model.freedom, 1))
    return float(max(_MAD_TO_SD * np.median(abs(residual)) * inflation, _LEAST_SCALE))

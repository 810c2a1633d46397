"""The errors of the data: each path's own, those shared by an event's paths, and outliers."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.imaging.problem import Problem

_LEAST_VARIANCE = 0.01**2  # cells cannot represent the ground more closely than this
_OUTLIER_SIGMAS = 3.0  # where a path's weight is halved
_CORE_VARIANCE = 0.906  # of standard normal residuals under these weights
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Noise:
    """Each path's own ``variance``, the variance ``shared`` by an event, and outlier weights.

    ``shared`` is infinite for amplitudes, whose source terms are free.
    """

    problem: Problem
    variance: FloatArray
    shared: float
    weight: FloatArray

    @classmethod
    def first_guess(cls, problem: Problem, residual: FloatArray) -> Self:
        """Judge the noise from medians alone, before anything is fitted."""
        group = problem.event if problem.is_amplitude else np.zeros(len(residual))
        centred = residual - pd.Series(residual).groupby(group).transform("median").to_numpy()
        spread = (_MAD_TO_SD * np.median(np.abs(centred))) ** 2
        # The median ignores real structure under half of the paths; its mean does not.
        spread = max(spread, np.mean(np.abs(centred)) ** 2, _LEAST_VARIANCE)
        variance = spread + _stated_variance(problem)
        shared = np.inf if problem.is_amplitude else 0.0
        return cls(problem, variance, shared, _weights(centred**2 / variance))

    @property
    def precision(self) -> FloatArray:
        """The weight of each path over its own variance."""
        return self.weight / self.variance

    @property
    def _firmness(self) -> FloatArray:
        """The precision of each event's term."""
        return np.asarray(self.problem.by_event @ self.precision + 1 / max(self.shared, 1e-30))

    def event_terms(self, residual: FloatArray) -> FloatArray:
        """Give, for each path, the part of the residuals that its event most likely shares."""
        total = self.problem.by_event @ (self.precision * residual)
        return np.asarray(total / self._firmness)[self.problem.event]

    def weigh(self, columns: FloatArray) -> FloatArray:
        """Multiply columns of residuals by the inverse of their covariance."""
        precision = self.precision.astype(np.float32)[:, None]
        weighed = columns.astype(np.float32, copy=False) * precision
        if self.shared:
            terms = (self.problem.by_event @ weighed) / self._firmness.astype(np.float32)[:, None]
            weighed -= terms[self.problem.event] * precision
        return weighed

    def draw(self, random: np.random.Generator, count: int) -> FloatArray:
        """Draw columns of errors with this covariance."""
        errors = random.standard_normal((len(self.variance), count), dtype=np.float32)
        errors /= np.sqrt(self.precision).astype(np.float32)[:, None]
        if 0 < self.shared < np.inf:
            shape = (self.problem.by_event.shape[0], count)
            terms = np.float32(np.sqrt(self.shared)) * random.standard_normal(shape, np.float32)
            errors += terms[self.problem.event]
        return errors

    def reweighted(self, residual: FloatArray) -> Self:
        """Judge anew which paths are outliers."""
        own = residual - self.event_terms(residual)
        return replace(self, weight=_weights(own**2 / self.variance))

    def deviance(self, residual: FloatArray) -> FloatArray:
        """Give each event's misfit: chi-square while small, levelling off for outliers."""
        terms = self.event_terms(residual)
        squared = (residual - terms) ** 2 / self.variance
        own = _OUTLIER_SIGMAS**2 * np.arctan(squared / _OUTLIER_SIGMAS**2)
        paths = np.bincount(self.problem.event)[self.problem.event]
        shared = terms**2 / max(self.shared, 1e-30) / paths
        return np.asarray(np.bincount(self.problem.fold, own + shared), dtype=float)

    def measured(self, fitted: FloatArray, held_out: FloatArray) -> Self:
        """Estimate the variances from each path's residual when fitted and when held out.

        The first is too small, since the map absorbs some noise, and the second too large, since
        it holds the map's error too. The mean of their products is the noise covariance itself.
        """
        problem, precision = self.problem, self.precision
        event, by_event = problem.event, problem.by_event
        total = by_event @ precision
        fitted_sum, held_sum = by_event @ (precision * fitted), by_event @ (precision * held_out)
        shared = self.shared
        if not problem.is_amplitude:
            pairs = np.sum(total**2 - by_event @ precision**2)
            products = np.sum(fitted_sum * held_sum) - np.sum(precision**2 * fitted * held_out)
            shared = max(products / pairs, 0.0) if pairs > 1e-3 * np.sum(total**2) else 0.0

        freedom = 1 - precision / total[event]
        centred = (fitted - (fitted_sum / total)[event]) * (held_out - (held_sum / total)[event])
        alone = freedom < 0.05
        lone_estimate = self.variance if problem.is_amplitude else fitted * held_out - shared
        estimate = np.where(alone, lone_estimate, centred / np.maximum(freedom, 0.05))
        variance = _fit_variance(estimate / _CORE_VARIANCE, self.weight, _stated_variance(problem))
        return replace(self, variance=variance, shared=shared).reweighted(fitted)


def _weights(squared_sigmas: FloatArray) -> FloatArray:
    """Give full weight to the core of the residuals, and almost none to gross outliers."""
    return np.asarray(np.maximum(1 / (1 + (squared_sigmas / _OUTLIER_SIGMAS**2) ** 2), 1e-6))


def _stated_variance(problem: Problem) -> FloatArray:
    error = problem.stated_error
    return np.zeros(len(problem.observed)) if error is None else error**2


def _fit_variance(estimate: FloatArray, weight: FloatArray, stated: FloatArray) -> FloatArray:
    """Explain rough estimates of each variance by the stated ones, scaled down or added to."""
    trust = weight / (stated + _LEAST_VARIANCE)
    found, claimed = max(float(trust @ estimate), 0.0), float(trust @ stated)
    if found < claimed:
        return stated * (found / claimed) + _LEAST_VARIANCE
    extra = float(np.mean(np.abs(estimate))) + _LEAST_VARIANCE
    for _ in range(8):
        trust = weight / (stated + extra) ** 2
        extra = max(float(np.average(estimate - stated, weights=trust)), _LEAST_VARIANCE)
    return stated + extra

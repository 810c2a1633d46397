"""Variance components by restricted likelihood, and the test of whether one is above zero."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg, optimize

from qmap.core.arrays import FloatArray
from qmap.fitting.mixed.model import MixedModel, Solution, Variances

_STEP = 1e-5
_SIMULATIONS = 1999
_BEYOND_CHANCE = 50.0  # no simulated statistic comes near this


def maximise_likelihood(
    model: MixedModel,
    variances: Callable[[FloatArray], Variances],
    start: FloatArray,
    bounds: FloatArray,
    penalty: Callable[[FloatArray], float] = lambda _: 0.0,
) -> tuple[FloatArray, float]:
    """Find the parameters of least deviance plus penalty, and give that sum too.

    ``variances`` maps parameters, which should be logarithms, to a model's variances. ``bounds``
    has each parameter's least and greatest value; where they are equal, it is held.
    """
    start = np.clip(start, *bounds.T)
    free = np.flatnonzero(bounds[:, 0] < bounds[:, 1])
    nudges = _STEP * np.eye(len(start))[free]

    def slopes(at: FloatArray) -> FloatArray:
        moved = np.array([variances(at + nudge).flat() for nudge in nudges])
        return np.asarray(np.log(moved / variances(at).flat()) / _STEP)

    first = Solution(model, variances(start))
    if not len(free):
        return start, first.deviance + penalty(start)
    # In units of their rough standard errors, the parameters are all about as easy to find.
    freedom = np.append(first.resolution**2, max(model.count - first.resolution.sum(), 1))
    unit = 1 / np.sqrt(slopes(start) ** 2 @ freedom + 4)

    def placed(scaled: FloatArray) -> FloatArray:
        return np.asarray(start + (scaled * unit) @ nudges / _STEP)

    def objective(scaled: FloatArray) -> tuple[float, FloatArray]:
        at = placed(scaled)
        solution = Solution(model, variances(at)) if scaled.any() else first
        extra = (np.array([penalty(at + nudge) for nudge in nudges]) - penalty(at)) / _STEP
        value = solution.deviance + penalty(at) - first.deviance
        return value, unit * (slopes(at) @ solution.gradient + extra)

    limits = (bounds[free] - start[free, None]) / unit[:, None]
    options = {"gtol": 0.01, "ftol": 1e-7, "maxfun": 60}
    found = optimize.minimize(
        objective, np.zeros(len(free)), jac=True, method="L-BFGS-B", bounds=limits, options=options
    )
    return placed(found.x), float(found.fun + first.deviance)


def chance_of_ratio(
    statistic: float, null: Solution, tested: int, spectra: Sequence[FloatArray]
) -> float:
    """Give the p-value of a restricted likelihood ratio, twice its log being ``statistic``.

    The hypothesis is that the first ``tested`` coefficients have no variance. Zero lies on the
    edge of what a variance can be, so the statistic is not chi-square. It is simulated, with the
    other variances held (Crainiceanu & Ruppert, 2004; Greven et al., 2008). ``spectra`` are the
    shapes, up to a factor, that the tested variances could take.
    """
    if statistic > _BEYOND_CHANCE:
        return 1 / (_SIMULATIONS + 1)
    if statistic < 0.01:
        return 1.0
    normal = null.normal[:-1, :-1]
    others = normal[tested:, tested:] + np.diag(1 / null.variances.coefficients[tested:])
    mimicked = normal[:tested, tested:] @ np.linalg.solve(others, normal[tested:, :tested])
    information = normal[:tested, :tested] - mimicked
    values, axes = linalg.eigh(information, driver="evd")
    root = (axes * np.sqrt(np.maximum(values, 0)))[:, values > 1e-9 * values[-1]]
    if not root.size:
        return 1.0
    white = np.random.default_rng(0).standard_normal((root.shape[1], _SIMULATIONS))
    best = np.zeros(_SIMULATIONS)
    for spectrum in spectra:
        values, axes = linalg.eigh((root.T * spectrum) @ root, driver="evd")
        signal = np.outer(np.geomspace(0.01, 1000, 30), np.maximum(values / values[-1], 0))
        ratios = (signal / (1 + signal)) @ (axes.T @ white) ** 2
        best = np.maximum(best, (ratios - np.log1p(signal).sum(axis=1)[:, None]).max(axis=0))
    return float((1 + np.sum(best >= statistic)) / (_SIMULATIONS + 1))

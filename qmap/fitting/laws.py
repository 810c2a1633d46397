"""The law Q(f) = Q0 f^eta, fitted as a line in log-log space."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qmap.core.arrays import FloatArray

_BISECTIONS = 50


@dataclass(frozen=True)
class QLaw:
    """A fitted law, its standard errors (NaN if unknown) and the frequencies that it rests on."""

    q0: float
    eta: float
    q0_error: float
    eta_error: float
    min_hz: float
    max_hz: float

    def q(self, frequency_hz: ArrayLike) -> FloatArray:
        """Give Q at these frequencies."""
        return np.asarray(self.q0 * np.asarray(frequency_hz, dtype=float) ** self.eta)


def fit_law(frequency_hz: ArrayLike, q: ArrayLike, q_error: ArrayLike | None = None) -> QLaw | None:
    """Fit Q0 f^eta to the positive, finite values; give None unless they span two frequencies.

    Values are weighted by ``q_error`` if every one has it. Otherwise they count equally, and
    the errors come from their scatter.

    >>> law = fit_law([1, 4, 16], [100, 200, 400])
    >>> round(law.q0), round(law.eta, 2)
    (100, 0.5)
    """
    frequency, q = np.asarray(frequency_hz, dtype=float), np.asarray(q, dtype=float)
    usable = np.isfinite(q) & (q > 0) & np.isfinite(frequency) & (frequency > 0)
    error = np.broadcast_to(np.asarray(np.nan if q_error is None else q_error, float), q.shape)
    frequency, q, error = frequency[usable], q[usable], error[usable]
    if len(np.unique(frequency)) < 2:
        return None
    if np.all(np.isfinite(error) & (error > 0)):
        variance = law_variances(frequency, q, error)
    else:
        variance = np.full(len(q), _reduced_chi_square(frequency, q, np.ones(len(q))))
    operator = law_operator(frequency, variance if np.all(variance > 0) else np.ones(len(q)))
    ln_q0, eta = operator @ np.log(q)
    ln_q0_error, eta_error = np.sqrt(operator**2 @ variance)
    q0 = np.exp(ln_q0)
    values = q0, eta, q0 * ln_q0_error, eta_error, frequency.min(), frequency.max()
    return QLaw(*(float(value) for value in values))


def law_operator(frequency_hz: FloatArray, variance: FloatArray) -> FloatArray:
    """Give the two rows that turn values of ln Q into ln Q0 and eta."""
    root_weight = 1 / np.sqrt(variance)
    design = np.column_stack([root_weight, root_weight * np.log(frequency_hz)])
    return np.asarray(np.linalg.pinv(design) * root_weight)


def law_variances(frequency_hz: FloatArray, q: FloatArray, q_error: FloatArray) -> FloatArray:
    """Give the variance of each ln Q about the law: its own, plus a part common to all.

    Real Q is no exact power law, and one precise band should not dictate the line. The common
    part is the least that brings the reduced chi-square down to 1 (the Paule-Mandel rule).
    """
    own = (q_error / q) ** 2
    if len(q) <= 2 or _reduced_chi_square(frequency_hz, q, own) <= 1:
        return own
    low, high = 0.0, _reduced_chi_square(frequency_hz, q, np.ones(len(q)))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_small = _reduced_chi_square(frequency_hz, q, own + middle) > 1
        low, high = (middle, high) if too_small else (low, middle)
    return own + high


def _reduced_chi_square(frequency_hz: FloatArray, q: FloatArray, variance: FloatArray) -> float:
    if len(q) <= 2:
        return np.nan
    ln_q0, eta = law_operator(frequency_hz, variance) @ np.log(q)
    residual = np.log(q) - ln_q0 - eta * np.log(frequency_hz)
    return float(np.sum(residual**2 / variance) / (len(q) - 2))

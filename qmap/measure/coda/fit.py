"""The straight line through a coda's log envelope, and an error that allows for correlation."""

from dataclasses import dataclass

import numpy as np

from qmap.core.arrays import FloatArray, IntArray
from qmap.measure.records.signals import running_sum

_MOST_BLOCKS = 10
#: A block of residuals spans at least this many correlation times.
_BLOCK_CORRELATIONS = 3
#: Theory's variance counts as much as this many blocks of the record's own scatter.
_THEORY_BLOCKS = 4


def sato_kernel(ratio: FloatArray) -> FloatArray:
    """Give K(a) of single isotropic scattering (Sato, 1977), where a is lapse over S time.

    >>> round(float(sato_kernel(np.array(10.0)) * 10**2), 2)  # it tends to 2 / a^2
    2.01
    """
    return np.asarray(np.log((ratio + 1) / (ratio - 1)) / ratio)


def ln_spreading(
    lapse_s: FloatArray, s_time_s: FloatArray, model: str, exponent: float
) -> FloatArray:
    """Give the log of the fall in amplitude without attenuation. Sato's tends to 1 / t."""
    if model == "sato":
        return np.asarray(np.log(sato_kernel(lapse_s / s_time_s) / 2) / 2 - np.log(s_time_s))
    return np.asarray(-exponent * np.log(lapse_s))


@dataclass(frozen=True)
class Lines:
    """A least-squares line for each row. ``leverage`` is the sum of squared centred times."""

    slope: FloatArray
    intercept: FloatArray
    correlation: FloatArray
    leverage: FloatArray
    residuals: FloatArray


def fit_lines(time_s: FloatArray, values: FloatArray, counts: IntArray) -> Lines:
    """Fit the first ``counts`` points of each row; NaN where there are fewer than two."""
    used = np.arange(values.shape[1]) < counts[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_time, mean = ((one * used).sum(1) / counts for one in (time_s, values))
        x, y = (time_s - mean_time[:, None]) * used, (values - mean[:, None]) * used
        leverage, product = (x * x).sum(1), (x * y).sum(1)
        slope = product / leverage
        correlation = product / np.sqrt(leverage * (y * y).sum(1))
    return Lines(slope, mean - slope * mean_time, correlation, leverage, y - slope[:, None] * x)


def slope_errors(
    lines: Lines, counts: IntArray, step_s: float, span_s: float, bandwidth_hz: float
) -> FloatArray:
    """Give the standard error of each slope.

    Neighbouring points share samples and the filter's memory, so their own scatter says too
    little. The scatter of means over long blocks does not. A short window has few blocks, so
    that estimate is pooled with the variance that band-limited Gaussian noise must have.
    """
    correlation_s = max(1 / bandwidth_hz, span_s, step_s)
    blocks = counts * step_s / (_BLOCK_CORRELATIONS * correlation_s)
    blocks = np.clip(blocks.astype(int), 2, _MOST_BLOCKS)
    shares = np.minimum(np.arange(_MOST_BLOCKS + 1) / blocks[:, None], 1)
    edges = np.rint(shares * counts[:, None]).astype(int)
    total = running_sum(lines.residuals)
    sums = np.diff(np.take_along_axis(total, edges, axis=1), axis=1)
    scatter = (sums * sums / np.maximum(np.diff(edges, axis=1), 1)).sum(1)
    # ln A averaged over T seconds has variance 1 / (4 B T), or a third more if hardly smoothed.
    roughness = 1 + 1 / (3 * (1 + bandwidth_hz * span_s))
    theory = roughness / (4 * bandwidth_hz * min(step_s, max(span_s, 1 / bandwidth_hz)))
    variance = (scatter + _THEORY_BLOCKS * theory) / (blocks - 2 + _THEORY_BLOCKS)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.sqrt(variance / lines.leverage))


def with_noise_error(
    error: FloatArray,
    time_s: FloatArray,
    share: FloatArray,
    counts: IntArray,
    noise_error: FloatArray,
) -> FloatArray:
    """Widen slope errors for subtracted noise, which left ``share`` of each point's power.

    Subtraction magnifies the scatter of the last points, which weigh most in a slope, and any
    error in the noise power tilts them together.
    """
    used = np.arange(share.shape[1]) < counts[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        offset = (time_s - ((time_s * used).sum(1) / counts)[:, None]) * used
        leverage, magnified = (offset**2).sum(1), used / share**2
        unevenness = (offset**2 * magnified).sum(1) / leverage / (magnified.sum(1) / counts)
        tilt = noise_error * (offset / share).sum(1) / (2 * leverage)
    return np.asarray(np.sqrt(error**2 * unevenness + tilt**2))


def leading_slopes(time_s: FloatArray, values: FloatArray, counts: IntArray) -> FloatArray:
    """Give each row's slope over its first n points, for each n of ``counts``, as columns."""
    t, tt, y, ty = (
        np.cumsum(one, axis=-1)[..., counts - 1]
        for one in (time_s, time_s * time_s, values, time_s * values)
    )
    return np.asarray((counts * ty - t * y) / (counts * tt - t * t))

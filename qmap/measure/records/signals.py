"""Small steps of signal processing, in NumPy alone: SciPy's would double the start-up time."""

from functools import lru_cache

import numpy as np

from qmap.core.arrays import FloatArray


def fast_length(count: int) -> int:
    """Give the next length that is a power of two times 4, 5 or 6, for a quick FFT.

    >>> fast_length(4200), fast_length(4096)
    (5120, 4096)
    """
    return min(base << max(0, (-(-count // base) - 1).bit_length()) for base in (4, 5, 6))


def detrended(values: FloatArray) -> FloatArray:
    """Take off the least-squares line."""
    count = len(values)
    ramp = _ramp(count)
    line = ramp * (np.einsum("i,i", ramp, values) * -12 / (count**3 - count))
    line -= values.sum() / count
    line += values
    return np.asarray(line)


@lru_cache(maxsize=8)
def _ramp(count: int) -> FloatArray:
    return np.arange((1 - count) / 2, count / 2)


@lru_cache(maxsize=32)
def cosine_taper(count: int, rise: int, fall: int) -> FloatArray:
    """Give weights that rise from 0 over so many samples, stay at 1, and fall again."""
    weights = np.ones(count)
    weights[:rise] = np.sin(np.pi / 2 * (np.arange(rise) + 0.5) / max(rise, 1)) ** 2
    weights[count - fall :] *= np.cos(np.pi / 2 * (np.arange(fall) + 0.5) / max(fall, 1)) ** 2
    weights.flags.writeable = False
    return weights


def differenced(values: FloatArray, order: int) -> FloatArray:
    """Weaken long periods, lest they leak through a taper. The length stays the same."""
    return np.pad(np.diff(values, order), (order, 0), mode="edge") if order else values


def difference_power(count: int, order: int) -> FloatArray:
    """Give the power gain of :func:`differenced` in a real FFT; 1 at 0 Hz, to divide by."""
    gain = 2 * np.sin(np.pi * np.fft.rfftfreq(count))
    gain[0] = 1
    return np.asarray(gain ** (2 * order))


def noise_for_spectrum(values: FloatArray) -> FloatArray:
    """Taper noise, and scale it so that its squared transform is the power of one sample."""
    weights = cosine_taper(len(values), len(values) // 4, len(values) // 4)
    return np.asarray(detrended(values) * weights / np.sqrt((weights * weights).sum()))


def running_sum(values: FloatArray) -> FloatArray:
    """Give the sums of the first 0, 1, 2, ... values of each row."""
    total = np.empty((values.shape[0], values.shape[1] + 1))
    total[:, 0] = 0
    np.cumsum(values, axis=1, out=total[:, 1:])
    return total

"""Filters that no response declares: the low-pass of resampling, and notches.

Attenuation shapes the signal alone. A filter shapes the noise before the event too, so only what
shows in both spectra counts. Spectra are powers of velocity, with one row for each record.
"""

from dataclasses import dataclass

import numpy as np

from qmap.core.arrays import FloatArray
from qmap.measure.records.signals import running_sum

#: Above this share of the Nyquist frequency the anti-alias filter rules the spectrum.
USABLE_NYQUIST = 0.8
_POOLED_HZ = 0.5
#: Below this, microseisms give sound records cliffs and holes of their own.
_LOWEST_HZ = 4.0
# In decades of power. About 1% of the sound records of north-east Italy reach these.
_CLIFF_IN_NOISE, _CLIFF_IN_SIGNAL = 1.25, 3.6
_HOLE_IN_NOISE, _HOLE_IN_SIGNAL = 0.85, 1.25
_HOLE_HALF_WIDTHS_HZ, _FLANK_HZ = np.array([2, 3.5, 5, 7]), 2.5


@dataclass(frozen=True)
class Levels:
    """Running sums of log10 power, from which the mean over any band follows."""

    frequency_hz: FloatArray
    sums: FloatArray

    @classmethod
    def of(cls, frequency_hz: FloatArray, power: FloatArray, rate_hz: float) -> "Levels":
        """Pool evenly spaced powers up to the anti-alias filter."""
        size = max(1, int(_POOLED_HZ / (frequency_hz[-1] / len(frequency_hz))))
        count = np.searchsorted(frequency_hz, USABLE_NYQUIST * rate_hz / 2) // size
        centres = frequency_hz[: count * size].reshape(count, size).mean(1)
        pooled = power[:, : count * size].reshape(len(power), count, size).sum(2)
        return cls(centres, running_sum(np.log10(pooled + 1e-300)))

    def mean(self, low_hz: FloatArray, high_hz: FloatArray) -> FloatArray:
        """Give the mean level between frequencies; NaN where there is no sample."""
        low, high = (np.searchsorted(self.frequency_hz, edge) for edge in (low_hz, high_hz))
        count = np.where(high > low, high - low, np.nan)
        return np.asarray((self.sums[:, high] - self.sums[:, low]) / count)


def low_pass_hz(signal: Levels, noise: Levels) -> FloatArray:
    """Give the last sound frequency before signal and noise both fall off a cliff, or infinity."""
    top = max(signal.frequency_hz.max(initial=0) / 1.5, _LOWEST_HZ)
    edges = np.exp(np.arange(np.log(_LOWEST_HZ), np.log(top) + 1e-9, 0.08))
    in_signal, in_noise = (
        one.mean(0.65 * edges, edges) - one.mean(1.35 * edges, 2 * edges) for one in (signal, noise)
    )
    score = np.nan_to_num(np.minimum(in_signal / _CLIFF_IN_SIGNAL, in_noise / _CLIFF_IN_NOISE))
    # A gentle filter scores ever higher up its slope, so go by where it first shows, too.
    top_hz = np.minimum(0.9 * edges[score.argmax(1)], 1.35 * edges[(score > 1).argmax(1)])
    return np.where(score.max(1) > 1, top_hz, np.inf)


def has_hole(signal: Levels, noise: Levels, below_hz: float) -> bool:
    """Say whether signal and noise both dip, below some frequency, and rise again."""
    centre = np.arange(_LOWEST_HZ, below_hz, _POOLED_HZ)[:, None]
    below, above = centre - _HOLE_HALF_WIDTHS_HZ, centre + _HOLE_HALF_WIDTHS_HZ

    def depths(one: Levels) -> tuple[FloatArray, FloatArray]:
        floor = one.mean(centre - 1, centre + 1)
        left = one.mean(np.maximum(below - _FLANK_HZ, 1), np.maximum(below, _FLANK_HZ))
        return left - floor, one.mean(above, above + _FLANK_HZ) - floor

    # The signal falls with frequency, so its two flanks are averaged.
    in_signal, in_noise = np.add(*depths(signal)) / 2, np.minimum(*depths(noise))
    return bool(((in_signal > _HOLE_IN_SIGNAL) & (in_noise > _HOLE_IN_NOISE)).any())

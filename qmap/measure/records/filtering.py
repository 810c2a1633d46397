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
#: A hole bends the spectrum this far from its middle.
HOLE_REACH_HZ = 8.0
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
        pooled = power[:, : count * size].reshape(len(power), count, size) @ np.ones(size)
        return cls(centres, running_sum(np.log10(pooled + 1e-300)))

    def mean(self, low_hz: FloatArray, high_hz: FloatArray) -> FloatArray:
        """Give the mean level between frequencies; NaN where there is no sample."""
        low, high = self.frequency_hz.searchsorted(low_hz), self.frequency_hz.searchsorted(high_hz)
        count = np.where(high > low, high - low, np.nan)
        return np.asarray((self.sums.take(high, 1) - self.sums.take(low, 1)) / count)


def low_pass_hz(signal: Levels, noise: Levels) -> FloatArray:
    """Give the last sound frequency before signal and noise both fall off a cliff, or infinity."""
    top = max(signal.frequency_hz.max(initial=0) / 1.5, _LOWEST_HZ)
    edges = np.exp(np.arange(np.log(_LOWEST_HZ), np.log(top) + 1e-9, 0.08))
    in_signal, in_noise = (
        one.mean(0.65 * edges, edges) - one.mean(1.35 * edges, 2 * edges) for one in (signal, noise)
    )
    score = np.fmax(np.minimum(in_signal / _CLIFF_IN_SIGNAL, in_noise / _CLIFF_IN_NOISE), 0)
    # A gentle filter scores ever higher up its slope, so go by where it first shows, too.
    top_hz = np.minimum(0.9 * edges[score.argmax(1)], 1.35 * edges[(score > 1).argmax(1)])
    return np.where(score.max(1) > 1, top_hz, np.inf)


def hole_hz(signal: Levels, noise: Levels, top_hz: float) -> FloatArray:
    """Give the middle of the deepest dip in both spectra that could bend them below ``top_hz``.

    It is infinite where there is none.
    """
    centre = np.arange(_LOWEST_HZ, top_hz + HOLE_REACH_HZ, _POOLED_HZ)[:, None]
    below, above = centre - _HOLE_HALF_WIDTHS_HZ, centre + _HOLE_HALF_WIDTHS_HZ

    def depths(one: Levels) -> tuple[FloatArray, FloatArray]:
        floor = one.mean(centre - 1, centre + 1)
        left = one.mean(np.maximum(below - _FLANK_HZ, 1), np.maximum(below, _FLANK_HZ))
        return left - floor, one.mean(above, above + _FLANK_HZ) - floor

    score = np.minimum(*depths(noise)) / _HOLE_IN_NOISE
    if (score > 1).any():  # The signal falls with frequency, so its two flanks are averaged.
        score = np.minimum(score, np.add(*depths(signal)) / 2 / _HOLE_IN_SIGNAL)
    score = np.fmax(score, 0).max(2)
    return np.where(score.max(1) > 1, centre[score.argmax(1), 0], np.inf)


@dataclass(frozen=True)
class Filters:
    """The low-pass and the hole of each record, for measurements in separate bands."""

    low_pass_hz: list[float]
    hole_hz: list[float]

    @classmethod
    def found(cls, signal: Levels, noise: Levels, top_hz: float) -> "Filters":
        """Look for those that matter to bands up to a frequency."""
        return cls(low_pass_hz(signal, noise).tolist(), hole_hz(signal, noise, top_hz).tolist())

    def flags(self, band_hz: float) -> list[list[str]]:
        """Give each record's flags in the band about a frequency."""
        return [
            ["resampled"] * (band_hz > top)
            + ["spectral_hole"] * (abs(band_hz - hole) < HOLE_REACH_HZ)
            for top, hole in zip(self.low_pass_hz, self.hole_hz, strict=True)
        ]

"""Second events that no catalogue lists, found as leaps in a coda that should only fall."""

from typing import NamedTuple

import numpy as np

from qmap.core.arrays import FloatArray

SWELL_SPAN_S = 4.0
#: A swell counts if ln A rises by this much, and by so many times its random scatter.
_LEAST_SWELL, _SWELL_SIGMAS = 0.22, 3.2


class Rises(NamedTuple):
    """For each window and time, the amplitude of the next ``span_s`` over that just before."""

    time_s: FloatArray
    span_s: float
    ratio: FloatArray

    def first_leap(self, ratio: float) -> FloatArray:
        """Give when each window first leaps, infinity if never: an onset enters at a span's end."""
        times = np.where(self.ratio > ratio, self.time_s + self.span_s - 0.5, np.inf)
        return np.asarray(times.min(1, initial=np.inf))

    def near(self, onset_s: FloatArray) -> FloatArray:
        """Give each window's greatest rise among the spans that hold an onset."""
        ahead = onset_s[:, None] - self.time_s
        return np.asarray(self.ratio.max(1, initial=0, where=(ahead > -1) & (ahead < self.span_s)))


def second_event_times(bands: list[Rises], ratio: float) -> list[FloatArray]:
    """Give, for each band, the time from which each window is spoilt; infinity if it is not.

    A leap spoils its own band, and any other that rises half as far (in the logarithm) just then.
    A leap in two bands is an earthquake, and spoils them all.
    """
    own = [band.first_leap(ratio) for band in bands]
    if len(bands) < 2:
        return own
    first, second = np.sort(own, axis=0)[:2]
    return [
        np.minimum(leap, np.where(band.near(first) > ratio**0.5, first, second))
        for band, leap in zip(bands, own, strict=True)
    ]


class Swells(NamedTuple):
    """For each window and time, the rise of ln A from two spans before it to one span after."""

    time_s: FloatArray
    rise: FloatArray
    bandwidth_hz: float


def swell_times(bands: list[Swells]) -> FloatArray:
    """Give when each coda first swells in all bands together; infinity if never.

    This finds second events too weak to leap in any one band, which still tilt the fit.
    """
    weights = np.sqrt([band.bandwidth_hz for band in bands])
    rise = np.tensordot(weights / weights.sum(), [band.rise for band in bands], 1)
    # ln A averaged over T seconds of bandwidth B has the variance 1 / (4 B T).
    scatter = np.sqrt(1.5 / (4 * SWELL_SPAN_S) * len(bands)) / weights.sum()
    swollen = rise > max(_LEAST_SWELL, _SWELL_SIGMAS * scatter)
    return np.asarray(np.where(swollen, bands[0].time_s, np.inf).min(1, initial=np.inf))

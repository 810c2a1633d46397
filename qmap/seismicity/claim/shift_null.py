"""The null hypothesis of the boundary test: the same catalogue, laid elsewhere on the map.

The catalogue moves as one rigid piece, so that its clusters and lineations stay whole. It is never
turned, because faults and zones often share a regional strike. What lands outside the tested
ground is left out; wrapping it round would break lineations and overstate the evidence. Every
shift by whole pixels is tried at once, as a correlation by Fourier transform.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from qmap.core.arrays import BoolArray, FloatArray, IntArray

#: A placement counts if it keeps this share of the earthquakes, and of the ground, in the test.
LEAST_KEPT_EARTHQUAKES = 0.5
LEAST_KEPT_GROUND = 0.25


@dataclass(frozen=True)
class Placements:
    """How a catalogue fares in each placement; the first is where it really lies.

    ``excess`` is the field's mean under the ``kept`` earthquakes less its mean over the ground
    that the placement still covers, in standard deviations of the field on that ground.
    """

    excess: FloatArray
    kept: FloatArray

    @property
    def clustering(self) -> float:
        """The variance of the excess, over what independent earthquakes would give; at least 1."""
        return max(1.0, float(np.mean(self.excess**2 * self.kept)))

    @property
    def p_value(self) -> float:
        """The share of placements that do at least as well as the real one, itself included."""
        # Keeping fewer earthquakes adds sampling noise, but not to the part due to clustering:
        # half a lineation lies as well or badly as the whole.
        scores = self.excess / np.sqrt(1 / self.kept + (self.clustering - 1) / self.kept[0])
        return float(np.mean(scores >= scores[0] - 1e-7))


class ShiftNull:
    """Moves catalogues over one field, which must vary on the tested ground."""

    def __init__(self, tested: BoolArray, field: FloatArray) -> None:
        rows, columns = (np.flatnonzero(tested.any(axis=axis)) for axis in (1, 0))
        self._frame = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        self._whole_shape = tested.shape
        self._shape = [fft.next_fast_len(2 * side, real=True) for side in tested[self._frame].shape]
        self._ground, self._values = self._transform(tested * 1.0), self._transform(tested * field)

        overlap = np.rint(self._sums(self._ground, self._ground))
        shifts = np.flatnonzero(overlap >= LEAST_KEPT_GROUND * tested.sum())
        squares = self._sums(self._transform(tested * field**2), self._ground)
        mean = self._sums(self._values, self._ground)[shifts] / overlap[shifts]
        variance = squares[shifts] / overlap[shifts] - mean**2
        varied = variance > 1e-9
        self._shifts, self._mean, self._sd = shifts[varied], mean[varied], np.sqrt(variance[varied])

    def place(self, pixels: IntArray) -> Placements:
        """Try every placement of earthquakes, given by flat indices of tested pixels."""
        counts = np.bincount(pixels, minlength=int(np.prod(self._whole_shape)))
        catalogue = self._transform(counts.reshape(self._whole_shape) * 1.0)
        kept = np.rint(self._sums(self._ground, catalogue)[self._shifts])
        total = self._sums(self._values, catalogue)[self._shifts]
        enough = kept >= LEAST_KEPT_EARTHQUAKES * len(pixels)
        excess = (total[enough] / kept[enough] - self._mean[enough]) / self._sd[enough]
        return Placements(excess, kept[enough])

    def _transform(self, raster: FloatArray) -> FloatArray:
        return np.asarray(fft.rfft2(raster[self._frame], s=self._shape))

    def _sums(self, fixed: FloatArray, moved: FloatArray) -> FloatArray:
        """Sum the product of two transformed rasters at each shift."""
        return np.asarray(fft.irfft2(fixed * moved.conj(), s=self._shape)).ravel()

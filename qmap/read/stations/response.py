"""An instrument's gain against frequency, in a form small enough to send to any worker."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from qmap.core.arrays import FloatArray

_ORDERS = {"displacement": 0, "velocity": 1, "acceleration": 2}
_LOWEST_HZ = 0.01


def _grid(rate_hz: float) -> FloatArray:
    """Sample evenly in the logarithm, and more finely up where the anti-alias filter acts."""
    knee, nyquist = rate_hz / 20, rate_hz / 2
    low = np.geomspace(min(_LOWEST_HZ, knee / 10), knee, 64, endpoint=False)
    return np.concatenate([low, np.linspace(knee, nyquist, 64)])


@dataclass(frozen=True, slots=True)
class Gain:
    """The recorded units that one metre of ground displacement gives, at each frequency."""

    rate_hz: float
    ln_gain: tuple[float, ...]
    is_flat: bool = False

    @classmethod
    def flat(cls, ground_motion: str, rate_hz: float) -> Self:
        """Describe records that are already displacement, velocity or acceleration."""
        ln_gain = _ORDERS[ground_motion] * np.log(2 * np.pi * _grid(rate_hz))
        return cls(rate_hz, tuple(ln_gain.tolist()), is_flat=True)

    @classmethod
    def of_response(cls, response: Any, rate_hz: float) -> Self | None:
        """Evaluate an ObsPy response; give None if it is incomplete."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                values = response.get_evalresp_response_for_frequencies(
                    _grid(rate_hz), output="DISP", hide_sensitivity_mismatch_warning=True
                )
        except Exception:  # evalresp has many ways of refusing
            return None
        gain = np.abs(values)
        if not (np.isfinite(gain).all() and gain.max() > 0):
            return None
        return cls(rate_hz, tuple(np.log(np.maximum(gain, gain.max() * 1e-15)).tolist()))

    def at(self, frequency_hz: FloatArray) -> FloatArray:
        """Interpolate the gain at positive frequencies."""
        nodes = np.log(_grid(self.rate_hz))
        return np.asarray(np.exp(np.interp(np.log(frequency_hz), nodes, self.ln_gain)))

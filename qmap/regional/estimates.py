"""From 1/Q by band and region to Q and its law, where the data resolve them."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from qmap.core.arrays import FloatArray, IntArray
from qmap.fitting.laws import fit_law, law_operator, law_variances

RESOLVED = "resolved"
NO_PATHS = "no paths"
UNDETERMINED = "too few events or distances"
NO_DECAY = "no significant decay with distance"
ONE_BAND = "only one band is resolved"
FEW_BANDS = "too few bands are resolved"

LAW_COLUMNS = [
    "region", "q0", "eta", "q0_error", "eta_error", "q0_low", "q0_high", "eta_low", "eta_high",
    "min_hz", "max_hz", "bands", "paths", "events", "status",
]  # fmt: skip
#: Far above any rock's Q: a smaller loss than this is rounding.
_HIGHEST_Q = 1e5
#: The share of draws that must determine a value; two events give 0.87, three 0.95.
_LEAST_DRAWS = 0.9
#: Among many bands, one or two can look significant by chance.
_LEAST_BAND_SHARE = 1 / 3


@dataclass(frozen=True)
class RegionEstimate:
    """One region's 1/Q in each band, with the draws (draws by bands) and the data behind it."""

    name: str
    frequency_hz: FloatArray
    inverse_q: FloatArray
    draws: FloatArray
    paths: IntArray
    events: IntArray

    def bands(self) -> pd.DataFrame:
        """Tabulate Q with its error and 90% interval, blank where it is not resolved.

        A band is resolved if 1/Q exceeds zero by Student's two-sided 95% limit, on one degree of
        freedom fewer than its events. The error of Q is that of 1/Q times Q^2.
        """
        error = self._error()
        freedom = np.maximum(self.events - 1, 1)
        significant = self.inverse_q > np.maximum(stdtrit(freedom, 0.975) * error, 1 / _HIGHEST_Q)
        status = np.select(
            [self.paths == 0, np.isnan(error + self.inverse_q), ~significant],
            [NO_PATHS, UNDETERMINED, NO_DECAY],
            RESOLVED,
        )
        resolved = np.where(status == RESOLVED, self.inverse_q, np.nan)
        reach = stdtrit(freedom, 0.95) * error
        return pd.DataFrame(
            {
                "region": self.name,
                "frequency_hz": self.frequency_hz,
                "q": 1 / resolved,
                "q_error": error / resolved**2,
                "q_low": 1 / (resolved + reach),
                "q_high": 1 / (resolved - reach),
                "inverse_q": self.inverse_q,
                "inverse_q_error": error,
                "paths": self.paths,
                "events": self.events,
                "status": status,
            }
        )

    def law(self) -> dict[str, Any]:
        """Give the region's row of the table of laws.

        ln Q = ln Q0 + eta ln f is fitted to the resolved bands, with f in Hz. Its errors come from
        the same draws of events as theirs, so they allow for correlation between bands.
        """
        bands = self.bands()
        used = (bands["status"] == RESOLVED).to_numpy()
        row = {
            "region": self.name,
            "bands": int(used.sum()),
            "paths": int(self.paths.max()),
            "events": int(self.events.max()),
            "status": _law_status(bands["status"]),
        }
        frequency, q, q_error = bands.loc[used, ["frequency_hz", "q", "q_error"]].to_numpy().T
        law = fit_law(frequency, q, q_error)
        if law is None or row["status"] != RESOLVED:
            return row
        # To first order, so that a draw whose 1/Q falls below zero still counts, and widely.
        ln_q_shifts = 1 - self.draws[:, used] * q
        operator = law_operator(frequency, law_variances(frequency, q, q_error))
        events = int(self.events[used].max())
        ln_q0_error, eta_error = _standard_error(ln_q_shifts @ operator.T, events)
        reach = stdtrit(events - 1, 0.95)
        return (row | asdict(law)) | {
            "q0_error": law.q0 * ln_q0_error,
            "eta_error": eta_error,
            "q0_low": law.q0 * np.exp(-reach * ln_q0_error),
            "q0_high": law.q0 * np.exp(reach * ln_q0_error),
            "eta_low": law.eta - reach * eta_error,
            "eta_high": law.eta + reach * eta_error,
        }

    def _error(self) -> FloatArray:
        determined = (np.isfinite(self.draws).mean(axis=0) >= _LEAST_DRAWS) & (self.events >= 3)
        error = np.maximum(_standard_error(self.draws, self.events), 1e-9 * abs(self.inverse_q))
        return np.where(determined, error, np.nan)


def _standard_error(draws: FloatArray, events: IntArray | int) -> FloatArray:
    """Give the spread of each column, widened because few events understate their own scatter."""
    spread = pd.DataFrame(draws).std().to_numpy()
    return np.asarray(spread * np.sqrt(events / np.maximum(events - 1, 1)))


def _law_status(bands: pd.Series) -> str:
    resolved, tested = (bands == RESOLVED).sum(), bands.isin([RESOLVED, NO_DECAY]).sum()
    if not resolved:
        return NO_DECAY if tested else NO_PATHS if (bands == NO_PATHS).all() else UNDETERMINED
    if resolved < _LEAST_BAND_SHARE * tested:
        return FEW_BANDS
    return ONE_BAND if resolved == 1 else RESOLVED

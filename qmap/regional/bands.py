"""Source, path and site in one band. With the spreading given, the fit is linear in 1/Q."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from qmap.core.arrays import FloatArray
from qmap.fitting.robust import RobustFit, fit_robustly
from qmap.fitting.terms import Term, network_terms
from qmap.fitting.two_way import TermModel
from qmap.propagation.spreading import Spreading


@dataclass(frozen=True)
class Band:
    """The records at one frequency. The model's coefficients are 1/Q by region."""

    frequency_hz: float
    rows: pd.DataFrame
    model: TermModel

    def reduced(self, spreading: Spreading) -> FloatArray:
        """Give log10 amplitude with the spreading taken out."""
        logs = np.log10(self.rows["amplitude"].to_numpy(dtype=float))
        return np.asarray(logs - spreading.log10(self.rows["hypocentral_km"].to_numpy()))

    def fit(self, spreading: Spreading) -> RobustFit:
        """Solve for sources, sites and 1/Q."""
        return fit_robustly(self.model, self.reduced(spreading))


def loss_per_second(frequency_hz: float) -> float:
    """Give the fall in log10 amplitude for each second of t*.

    Amplitude decays as exp(-pi f t*), so this is pi f log10(e), in 1/s.

    >>> round(loss_per_second(1.0), 3)
    1.364
    """
    return float(np.pi * frequency_hz * np.log10(np.e))


def split_bands(rows: pd.DataFrame, shares: sparse.csr_array) -> list[Band]:
    """Set up each band, the lowest first; ``shares`` divides each row's path among the regions."""
    bands = []
    for frequency, members in sorted(rows.groupby("frequency_hz").indices.items()):
        records = rows.iloc[members]
        loss = loss_per_second(frequency) * records["travel_time_s"].to_numpy()
        ground = Term("ground", sparse.csr_array(sparse.diags_array(-loss) @ shares[members]))
        bands.append(Band(float(frequency), records, TermModel(*network_terms(records), ground)))
    return bands

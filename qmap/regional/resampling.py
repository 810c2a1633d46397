"""The bootstrap: uncertainty from refitting to events drawn with replacement.

The records of one event share its radiation pattern and its mislocation, so the event, not the
record, is the unit. Each draw serves all bands, which keeps their errors correlated.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray, IntArray
from qmap.fitting.robust import RobustFit, biweight
from qmap.fitting.two_way import WeightedSystem
from qmap.propagation.spreading import Spreading
from qmap.regional.bands import Band


@dataclass(frozen=True)
class Resamples:
    """What the draws gave in one band."""

    #: Draws by regions; NaN where a draw could not determine it.
    inverse_q: FloatArray
    #: The standard error of each log10 site term.
    site_error: FloatArray


def resample_events(
    bands: Sequence[Band], fits: Sequence[RobustFit], spreading: Spreading, draws: int, seed: int
) -> list[Resamples]:
    """Refit every band to the same draws of events."""
    events = pd.Index(sorted(set().union(*(band.rows["event_id"].unique() for band in bands))))
    chances = np.full(len(events), 1 / len(events))
    counts = np.random.default_rng(seed).multinomial(len(events), chances, size=draws)
    return [
        _resample_band(band, fit, spreading, counts, events.get_indexer(band.rows["event_id"]))
        for band, fit in zip(bands, fits, strict=True)
    ]


def _resample_band(
    band: Band, fit: RobustFit, spreading: Spreading, counts: IntArray, event: IntArray
) -> Resamples:
    model, data = band.model, band.reduced(spreading)
    inverse_q = []
    squares, appearances = np.zeros((2, len(fit.terms.station)))
    for count in counts:
        repeats = count[event]
        # The weights are renewed once: fixed, they would bias each draw toward the full fit.
        first = WeightedSystem(model, repeats * fit.weights).solve(data)
        terms = WeightedSystem(model, repeats * biweight(first.residual, fit.scale)).solve(data)
        inverse_q.append(terms.coefficients)
        present = np.bincount(model.station, repeats * ~fit.outliers) > 0
        shift = terms.station - fit.terms.station
        shift -= model.part_means(shift, present)[model.station_part]
        squares += present * shift**2
        appearances += present
    site_error = np.sqrt(squares / np.where(appearances > 1, appearances, np.nan))
    return Resamples(np.array(inverse_q), site_error)

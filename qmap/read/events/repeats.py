"""Find the earthquakes that two catalogues share."""

import itertools
import logging

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from qmap.core.arrays import BoolArray, FloatArray, IntArray
from qmap.geo.geodesy import to_cartesian
from qmap.read.text.dates import split_times
from qmap.read.text.times import assemble

log = logging.getLogger(__name__)

_DAY_S = 86_400
#: Half the period that a time of each precision, from none to a second, may lie in.
_HALF_S = np.array([0, 183 * _DAY_S, 15.5 * _DAY_S, _DAY_S / 2, 1800, 30, 0])
#: How far two catalogues' clocks may differ beyond that. Dates may be local ones.
_SLACK_S = np.array([1, _DAY_S, _DAY_S, _DAY_S / 2, 1800, 35, 20])
#: Before the worldwide network, times and epicentres were far less sure.
_MODERN_YEAR = 1964
_EARLY_SLACK_S = 120
_REACH_KM, _EARLY_REACH_KM, _UNDATED_REACH_KM = 100, 200, 1
_MAGNITUDE_GAP = 1.0
#: Files of one event each are one catalogue, whose aftershocks may be only seconds apart.
_COPY_S, _COPY_KM = 2, 30
_BEIJING_S = 8 * 3600


def _describe(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each event's place, the middle of its period in seconds, and its precision."""
    texts = rows["time"].tolist()
    times = assemble(split_times(texts), np.zeros(len(texts)))[0]
    early = times.year < _MODERN_YEAR
    midnight = early & (times.start == times.start.astype("datetime64[D]"))
    on_the_minute = times.start == times.start.astype("datetime64[m]")
    # Catalogues write zeros for what they do not know.
    precision = np.minimum(times.precision, np.where(midnight, 3, np.where(on_the_minute, 5, 6)))
    seconds = np.where(precision > 0, times.start.astype("int64") / 1e6, 0) + _HALF_S[precision]
    events = pd.DataFrame(
        to_cartesian(rows["lon"].to_numpy(), rows["lat"].to_numpy()), columns=list("xyz")
    )
    magnitude = rows["magnitude"].to_numpy()
    return events.assign(seconds=seconds, precision=precision, early=early, magnitude=magnitude)


def _pairs(a: pd.DataFrame, b: pd.DataFrame, shift_s: float) -> pd.DataFrame:
    """List the pairs near enough to be one event, between groups of one precision and era."""
    precisions = [int(one["precision"].iloc[0]) for one in (a, b)]
    early = a["early"].iloc[0] or b["early"].iloc[0]
    coarse = min(precisions)
    window_s = _HALF_S[precisions].sum() + max(_SLACK_S[coarse], _EARLY_SLACK_S * early)
    reach_km = (
        _UNDATED_REACH_KM if not coarse else _EARLY_REACH_KM if early and coarse > 2 else _REACH_KM
    )

    def scaled(events: pd.DataFrame, shift_s: float) -> FloatArray:
        clock = (events["seconds"] + shift_s) / window_s * bool(coarse)
        return np.column_stack([events[list("xyz")] / reach_km, clock])

    first, second = scaled(a, 0), scaled(b, shift_s)
    near = cKDTree(first).sparse_distance_matrix(cKDTree(second), 1, np.inf, output_type="ndarray")
    i, j = near["i"], near["j"]
    apart = np.linalg.norm(first[i, :3] - second[j, :3], axis=1)
    gap = np.abs(a["magnitude"].to_numpy()[i] - b["magnitude"].to_numpy()[j]) / _MAGNITUDE_GAP
    cost = apart + np.abs(first[i, 3] - second[j, 3]) * (coarse > 3) + np.nan_to_num(gap, nan=0.5)
    # Sure times identify an event even where its magnitudes are on very different scales.
    fits = (apart <= 1) & ~(gap > (2 if coarse >= 5 else 1 if coarse else 0.05))
    pairs = pd.DataFrame({"a": a.index[i], "b": b.index[j], "cost": cost, "timed": coarse >= 5})
    return pairs[fits]


def _pair_off(earlier: pd.DataFrame, later: pd.DataFrame, shift_s: float, twins: IntArray) -> int:
    """Pair free events one to one, the surest first; give how many pairs had times of day."""
    groups = [
        [group for _, group in events.groupby(["precision", "early"])]
        for events in (earlier.drop(twins[twins >= 0]), later[twins < 0])
    ]
    found = [_pairs(a, b, shift_s) for a, b in itertools.product(*groups)]
    if not found:
        return 0
    pairs = pd.concat(found).sort_values(["timed", "cost"], ascending=[False, True], kind="stable")
    taken, timed = set(), 0
    for a, b, sure in zip(pairs["a"], pairs["b"], pairs["timed"], strict=True):
        if twins[b] < 0 and a not in taken:
            twins[b] = a
            taken.add(a)
            timed += sure
    return timed


def find_copies(rows: pd.DataFrame) -> BoolArray:
    """Mark the events that an earlier row lists too, where each comes from a file of its own."""
    events = _describe(rows)
    points = np.column_stack([events[list("xyz")] / _COPY_KM, events["seconds"] / _COPY_S])
    later = cKDTree(points).query_pairs(1, np.inf, output_type="ndarray").max(axis=1)
    return np.isin(np.arange(len(rows)), later[events["precision"].to_numpy()[later] > 0])


def match_events(earlier: pd.DataFrame, later: pd.DataFrame, source: str) -> IntArray:
    """Give, for each later event, the place of its twin among the earlier ones, or -1.

    A catalogue in Beijing time that does not say so is found out by matching better 8 hours off.
    """
    a, b = _describe(earlier), _describe(later)
    trials = {shift_s: np.full(len(b), -1) for shift_s in (0, -_BEIJING_S, _BEIJING_S)}
    counts = {shift_s: _pair_off(a, b, shift_s, twins) for shift_s, twins in trials.items()}
    best = max(counts, key=counts.__getitem__)
    rest = max(count for shift_s, count in counts.items() if shift_s != best)
    if best and counts[best] >= 3 * rest + min(3, len(a), len(b)):
        log.warning(
            "%s: %d events match another catalogue's but for 8 hours, and count as repeats. One "
            "of the two seems to be in Beijing time; say so in its header, or with --utc-offset 8",
            source,
            counts[best],
        )
        return trials[best]
    return trials[0]

"""The graph of which station recorded which event."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from qmap.core.arrays import BoolArray, IntArray


def number_groups(rows: pd.DataFrame, *columns: str) -> IntArray:
    """Number the rows from zero by their values in these columns, in sorted order."""
    return np.asarray(rows.groupby(list(columns), dropna=False).ngroup(), dtype=np.intp)


def thin_records(
    event: IntArray, station: IntArray, min_stations: int, min_events: int
) -> tuple[BoolArray, BoolArray]:
    """Mark the records of poorly recorded events, and of rarely recording stations.

    Losing either can starve the other, so both rules are applied until both hold.
    """
    thin_event, thin_station = np.zeros((2, len(event)), dtype=bool)
    left = np.arange(len(event))
    while len(left):
        few_stations = np.bincount(event[left])[event[left]] < min_stations
        few_events = ~few_stations & (np.bincount(station[left])[station[left]] < min_events)
        if not (few_stations.any() or few_events.any()):
            break
        thin_event[left[few_stations]] = True
        thin_station[left[few_events]] = True
        left = left[~few_stations & ~few_events]
    return thin_event, thin_station


def network_parts(event: IntArray, station: IntArray) -> IntArray:
    """Number each record by its connected part of the network, from 0 for the largest.

    Parts share no event and no station, so nothing ties the level of one to another's.
    """
    offset = int(event.max()) + 1
    size = offset + int(station.max()) + 1
    links = sparse.coo_array((np.ones(len(event)), (event, offset + station)), shape=(size, size))
    part = connected_components(links, directed=False)[1][event]
    rank = np.argsort(np.argsort(-np.bincount(part), kind="stable"))
    return np.asarray(rank[part])

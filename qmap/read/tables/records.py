"""The columns that path and amplitude tables share: an event, a station and the way between."""

from typing import Any

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.read.tables.origins import origin_times
from qmap.read.tables.positions import positions
from qmap.read.tables.reading import Reading
from qmap.read.tables.swaps import check_ends
from qmap.read.tables.values import depths, labels, magnitudes, numbers, optional_numbers

#: The least value of a quantity that must be above zero.
POSITIVE = float(np.finfo(float).tiny)


def frequencies(reading: Reading, name: str) -> FloatArray:
    """Read a frequency; a row with a bad one is rejected, lest it join the wrong band."""
    values, unreadable = numbers(reading, name)
    reading.reject(unreadable, "unreadable frequency", name)
    reading.reject(values <= 0, "frequency of zero or less", name)
    return values


def record_columns(reading: Reading) -> dict[str, Any]:
    """Read the shared columns that the table has."""
    ends = (*positions(reading, "event_"), *positions(reading, "station_"))
    columns: dict[str, Any] = {}
    if "event_id" in reading:
        columns["event_id"] = labels(reading, "event_id")
    if (times := origin_times(reading, "event_time")) and times.precision.any():
        columns["event_time"] = pd.DatetimeIndex(times.start, tz="UTC")
    columns |= {"event_lon": ends[0], "event_lat": ends[1]}
    if "event_depth_km" in reading:
        columns["event_depth_km"] = depths(reading, "event_depth_km")
    if "magnitude" in reading:
        columns["magnitude"] = magnitudes(reading)[0]
    if "station" in reading:
        columns["station"] = labels(reading, "station")
    columns |= {"station_lon": ends[2], "station_lat": ends[3]}
    columns |= {name: labels(reading, name) for name in ("channel", "phase") if name in reading}
    if "frequency_hz" in reading:
        columns["frequency_hz"] = frequencies(reading, "frequency_hz")
    distance_km = optional_numbers(reading, "distance_km", least=0)
    if "distance_km" in reading:
        columns["distance_km"] = distance_km
    if "travel_time_s" in reading:
        columns["travel_time_s"] = optional_numbers(reading, "travel_time_s", POSITIVE)
    check_ends(reading, ends, distance_km)
    return columns

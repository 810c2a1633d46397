"""Read a table of station positions."""

from typing import Any

import numpy as np
import pandas as pd

from qmap.core.table import Table
from qmap.read.columns.fields import STATIONS
from qmap.read.files import InputFile
from qmap.read.options import ReadSettings
from qmap.read.tables.positions import positions
from qmap.read.tables.reading import Reading
from qmap.read.tables.sources import Source
from qmap.read.tables.values import labels, optional_numbers

#: Positions this close, in degrees (about 1 km), are one site.
SAME_SITE = 0.01


def _reject_repeats(reading: Reading, columns: dict[str, Any]) -> None:
    """Keep one row a station, and none of a station listed in two places."""
    keys = [name for name in ("network", "station") if name in columns]
    frame = pd.DataFrame({name: np.asarray(columns[name]) for name in [*keys, "lon", "lat"]})
    frame = frame[reading.kept]
    sites = frame.groupby(keys)[["lon", "lat"]]
    moved = (sites.transform("max") - sites.transform("min")).max(axis=1) > SAME_SITE
    for found, reason in (
        (moved, "station listed in two places"),
        (frame.duplicated(keys), "repeated station"),
    ):
        where = found.reindex(range(len(reading)), fill_value=False)
        reading.reject(where.to_numpy(dtype=bool), reason, "station")


def station_table(source: "Source | InputFile", options: ReadSettings | None) -> Table:
    """Read ``station lon lat``, and ``network elevation_m name_zh`` where the table has them."""
    reading = Reading(source, STATIONS, options)
    lon, lat = positions(reading)
    columns: dict[str, Any] = {"station": labels(reading, "station"), "lon": lon, "lat": lat}
    reading.reject((columns["station"] == "").to_numpy(), "no station code", "station")
    columns |= {name: labels(reading, name) for name in ("network", "name_zh") if name in reading}
    if "elevation_m" in reading:
        columns["elevation_m"] = optional_numbers(reading, "elevation_m", -12_000, 9_000)
    _reject_repeats(reading, columns)
    return reading.finish(columns)

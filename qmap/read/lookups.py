"""Give a table of paths or amplitudes the coordinates that its codes stand for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.read.columns.fields import Kind
from qmap.read.columns.headers import squeeze
from qmap.read.tables.reading import Reading
from qmap.read.tables.swaps import check_ends
from qmap.read.text.numbers import plain, read_labels

_CODES = {"event": "event_id", "station": "station"}
_NETWORK_HEADERS = ("network", "net", "networkcode", "台网", "台网代码")


def seconds_since_1970(times: Any) -> np.ndarray:
    """Give times as seconds, NaN where unknown."""
    instants = pd.DatetimeIndex(pd.to_datetime(times, utc=True, errors="coerce", format="ISO8601"))
    return np.asarray((instants - pd.Timestamp(0, tz="UTC")).total_seconds(), dtype=float)


def _events(reading: Reading, columns: dict[str, Any], source: Any) -> dict[str, Any]:
    from qmap.read.events.catalog import read_origins
    from qmap.read.events.quakeml import short_name

    def key(name: str) -> str:  # spreadsheets drop leading zeros
        return short_name(name).lstrip("0").casefold()

    own = reading.options.model_copy(update={"columns": {}})
    rows = (source if isinstance(source, Table) else read_origins(source, own)).rows
    rows = rows[rows["event_id"] != ""].drop_duplicates(["event_id", "lon", "lat"])
    names, places = columns["event_id"], np.full(len(reading), -1)
    for spell in (str, key):  # an id that two events share names neither
        listed = pd.Series(range(len(rows)), rows["event_id"].map(spell).to_numpy())
        listed = listed[~listed.index.duplicated(keep=False)]
        found = listed.reindex(read_labels(names, spell).to_numpy(), fill_value=-1).to_numpy()
        places = np.where(places < 0, found, places)
    rows = rows.reset_index(drop=True).reindex(places)
    return {
        "event_lon": rows["lon"].to_numpy(float),
        "event_lat": rows["lat"].to_numpy(float),
        "event_depth_km": rows["depth_km"].to_numpy(float),
        "magnitude": rows["magnitude"].to_numpy(float),
        "event_time": pd.DatetimeIndex(
            pd.to_datetime(rows["time"], utc=True, errors="coerce", format="ISO8601")
        ),
    }


def _stations(reading: Reading, columns: dict[str, Any], source: Any) -> dict[str, Any]:
    from qmap.read.stations.inventory import place_stations, read_station_book

    names = columns["station"]
    for position, header in enumerate(reading.cells.headers):
        if squeeze(header) in _NETWORK_HEADERS:
            networks = read_labels(reading.cells.rows[position], plain)
            names = names.where(names.str.contains(".", regex=False), networks + "." + names)
    times = seconds_since_1970(columns.get("event_time", [None] * len(reading)))
    book = read_station_book(source, reading.options, responses=False)
    return dict(
        zip(("station_lon", "station_lat"), place_stations(book, names, times).T, strict=True)
    )


@dataclass(frozen=True)
class Lookups:
    """The catalogue and the station list in which a table's codes are looked up, if any."""

    events: Any = None
    stations: Any = None

    def _given(self) -> dict[str, Any]:
        sources = {"event": self.events, "station": self.stations}
        return {end: source for end, source in sources.items() if source is not None}

    def relax(self, kind: Kind) -> Kind:
        """Give a kind of table that may do without the coordinates that can be looked up."""
        spared = [f"{end}_{axis}" for end in self._given() for axis in ("lon", "lat")]
        return replace(kind, required=tuple(one for one in kind.required if one not in spared))

    def fill(self, reading: Reading, columns: dict[str, Any]) -> None:
        """Fill in what the table leaves blank, and reject the rows that still have no position."""
        filled = False
        for end, source in self._given().items():
            code, lon, lat = _CODES[end], f"{end}_lon", f"{end}_lat"
            reading.require(lon, code)
            lacking = (np.isnan(columns[lon]) | np.isnan(columns[lat])) & reading.kept
            if code not in reading:
                reading.reject(lacking, "no position", lon)
            elif lacking.any() or end == "event":
                found = (_events if end == "event" else _stations)(reading, columns, source)
                if lon not in reading and np.isnan(found[lon]).all() and lacking.any():
                    raise InputError(
                        f"{reading.source}: --{end}s places none of its {end}s, such as "
                        f"{columns[code].iloc[np.argmax(lacking)]!r}. Are they named alike?"
                    )
                for name, values in found.items():
                    if name in (lon, lat):
                        columns[name] = np.where(lacking, values, columns[name])
                    elif name in columns:
                        own = pd.Series(columns[name])
                        columns[name] = own.where(own.notna(), pd.Series(values)).array
                    elif pd.notna(values).any():
                        columns[name] = values
                reading.reject(lacking & np.isnan(found[lon]), f"{end} is not listed", code)
                filled |= bool(lacking.any())
        if filled:
            ends = [columns[f"{end}_{axis}"] for end in _CODES for axis in ("lon", "lat")]
            distance_km = columns.get("distance_km", np.full(len(reading), np.nan))
            check_ends(reading, (ends[0], ends[1], ends[2], ends[3]), distance_km)

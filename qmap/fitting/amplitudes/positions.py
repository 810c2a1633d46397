"""Station positions for bulletins, which seldom state them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qmap.core.errors import InputError
from qmap.core.table import TEXT, Table
from qmap.fitting.amplitudes.selection import column, with_note
from qmap.geo.geodesy import (
    destination,
    distance_and_azimuth,
    distance_km,
    to_cartesian,
    to_geographic,
)
from qmap.read.options import ReadSettings

_PLACE = ["station_lon", "station_lat"]
#: Two readings agree on a place within this distance, or within this share of the path.
_AGREEMENT_KM, _AGREEMENT_SHARE = 10.0, 0.1
#: A network's azimuths are believed if this share of those that can be checked agree.
_LEAST_AGREEMENT = 0.75


def use_station_list(table: Table, source: Any, options: ReadSettings) -> Table:
    """Take positions from a station list, by network and code, or by a code that is unique."""
    if source is None:
        return table
    from qmap.read.lookups import seconds_since_1970
    from qmap.read.stations.inventory import place_stations, read_station_book

    book = read_station_book(source, options.model_copy(update={"sheet": ()}), responses=False)
    listed = Path(source).name if isinstance(source, str | Path) else "the station list"
    names = table.rows["station"]
    times = seconds_since_1970(table.rows.get("event_time", [None] * len(names)))
    found = place_stations(book, names, times)
    if np.isnan(found).all():
        raise InputError(f"{listed}: it names none of the stations of {table.source}.")
    if len(absent := names[np.isnan(found[:, 0])].unique()):
        shown = ", ".join(absent[:5]) + (", ..." if len(absent) > 5 else "")
        table = with_note(table, f"{len(absent)} stations are not in {listed}: {shown}")
    return _fill(table, found)


def locate_stations(table: Table) -> Table:
    """Place each station that has no position, where its distances and azimuths point.

    Some networks give the azimuth at the event and others that at the station. Only the right
    reading makes several events agree, and a station with one event follows its network.
    """
    unplaced = np.isnan(column(table, "station_lon"))
    if not unplaced.any() or "azimuth" not in table.rows:
        return table
    needed = ["event_id", "station", "event_lon", "event_lat", "azimuth", "distance_km"]
    rows = table.rows[unplaced].reindex(columns=needed)
    rows["azimuth"] = pd.to_numeric(rows["azimuth"], errors="coerce")  # a table's may be text
    rows = rows.dropna().drop_duplicates(needed[:2])
    ahead, back = _consensus(rows, at_station=False), _consensus(rows, at_station=True)
    network = _split(ahead.index.to_series())[0]
    checked = ahead["events"] > 1
    lead = (back["agreeing"] - ahead["agreeing"]) * checked
    is_back = lead.where(lead != 0, lead.groupby(network).transform("sum")) > 0
    best = pd.concat([ahead[~is_back], back[is_back]]).sort_index()
    totals = best[["agreeing", "events"]].mul(checked, axis=0).groupby(network).transform("sum")
    trusted = checked | (totals["agreeing"] >= _LEAST_AGREEMENT * totals["events"])
    found = best.loc[trusted & (2 * best["agreeing"] > best["events"]), _PLACE]
    missing = table.rows.loc[unplaced, "station"].nunique() - len(found)
    note = f"{len(found)} stations are placed by distance and azimuth."
    if backward := int(is_back[found.index].sum()):
        note += f" For {backward} of them, the azimuths agree only as back azimuths."
    if missing:
        note += f" {missing} have none that agree; --stations can place them."
    return with_note(_fill(table, found.reindex(table.rows["station"]).to_numpy(float)), note)


def _consensus(rows: pd.DataFrame, at_station: bool) -> pd.DataFrame:
    """Give each station's median position, its events, and how many of them point there."""
    start = rows[["event_lon", "event_lat"]].to_numpy(float).T
    azimuth, distance = rows["azimuth"].to_numpy(float), rows["distance_km"].to_numpy(float)
    heading = azimuth + 180 * at_station
    for _ in range(3 * at_station):  # meridians converge, so the two ends differ by more
        lon, lat = destination(start[0], start[1], heading, distance)
        heading += azimuth - distance_and_azimuth(lon, lat, start[0], start[1])[1]
    lon, lat = destination(start[0], start[1], heading, distance)
    points = pd.DataFrame(to_cartesian(lon, lat)).groupby(rows["station"].to_numpy())
    middle_lon, middle_lat = to_geographic(points.transform("median").to_numpy())
    allowed = np.maximum(_AGREEMENT_KM, _AGREEMENT_SHARE * distance)
    sightings = rows.assign(
        lon=middle_lon.round(4),
        lat=middle_lat.round(4),
        agrees=distance_km(lon, lat, middle_lon, middle_lat) <= allowed,
    )
    return sightings.groupby("station").agg(
        station_lon=("lon", "first"),
        station_lat=("lat", "first"),
        events=("agrees", "size"),
        agreeing=("agrees", "sum"),
    )


def _split(names: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Part ``YN.BAS`` into network and code; a bare code has a blank network."""
    parts = names.astype(TEXT).str.extract(r"^(?:([^.]*)\.)?(.*)$")
    return parts[0].fillna(""), parts[1]


def _fill(table: Table, new: np.ndarray) -> Table:
    old = table.rows.reindex(columns=_PLACE).to_numpy(float)
    lon, lat = np.where(np.isnan(new), old, new).T
    return replace(table, rows=table.rows.assign(station_lon=lon, station_lat=lat))

"""From a bulletin or a table to station corrections."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.fitting.amplitudes.areas import EVERYWHERE, region_of
from qmap.fitting.amplitudes.positions import locate_stations, use_station_list
from qmap.fitting.amplitudes.provenance import describe_run, log_account
from qmap.fitting.amplitudes.selection import (
    POSITION_COLUMNS,
    column,
    keep_within,
    place_records,
    reject_strays,
    require_rows,
    with_note,
)
from qmap.fitting.network import network_parts, number_groups
from qmap.magnitude import tables
from qmap.magnitude.paths import bias_against_q, path_q, with_station_q
from qmap.magnitude.readings import Readings, station_magnitudes
from qmap.magnitude.result import BiasRecord
from qmap.magnitude.settings import MagnitudeSettings
from qmap.read.bulletins.calibration import read_calibration
from qmap.read.bulletins.rows import NO_READING
from qmap.read.options import ReadSettings

_READING_COLUMNS = [
    "event_id", "station", *POSITION_COLUMNS, "region", "epicentral_km", "hypocentral_km",
    "amplitude_nm", "station_magnitude", "network_magnitude", "bias", "corrected_magnitude",
    "path_q",
]  # fmt: skip
_DRAWING_SETTINGS = {"regions", "figures", "language"}
#: Network means this far from the catalogue's magnitudes point to a wrong unit.
_SUSPECT_OFFSET = 1.0


def measure_bias(
    read: Table, options: MagnitudeSettings, regions: GeoDataFrame | None, q_map: Any
) -> BiasRecord:
    """Find the biases in readings, by source region, and compare them with a map's Q."""
    readings = _select(read, options)
    table = _with_remarks(readings.table)
    log_account(table, "readings")
    rows = table.rows.reset_index(drop=True)
    rows["region"] = (
        EVERYWHERE if regions is None else region_of(rows["event_lon"], rows["event_lat"], regions)
    )
    joint = readings.method == "fit"
    correct = partial(tables.corrections, min_readings=options.min_readings, joint=joint)
    rows["corrected_magnitude"] = rows["station_magnitude"] + correct(rows, rows)["station"]
    stations = tables.station_table(rows, options.min_readings, joint)
    if regions is not None:
        stations["station_region"] = region_of(
            stations["station_lon"], stations["station_lat"], regions
        )
    scatter = tables.scatter_table(rows, correct)
    summary = describe_run("magnitude", table, options) | _counts(read, table, scatter)
    summary |= {"language": options.language, "method": readings.method}
    if q_map is not None:
        rows["path_q"] = path_q(rows, q_map)
        stations = with_station_q(stations, rows)
        summary["bias_against_q"] = bias_against_q(stations, options.min_readings)
    return BiasRecord(
        stations,
        tables.bias_table(rows, options.min_readings),
        summary,
        tables.event_table(rows),
        rows.filter(_READING_COLUMNS),
        scatter,
        readings.curve,
        table.rejected,
    )


def _select(table: Table, options: MagnitudeSettings) -> Readings:
    """Place the rows, find their ML and bias, and keep the events that count."""
    require_rows(table, "reading")
    calibration = None
    if options.calibration is not None:
        calibration = read_calibration(options.calibration, options.calibration_column, options)
    table = use_station_list(table, options.stations, options)
    table = reject_strays(table, options.distance_tolerance_km)
    # Positions that come from the distances cannot check them, so they are found afterwards.
    table = locate_stations(place_records(table, options.distance_tolerance_km))
    readings = station_magnitudes(table, options, calibration)
    positions = {name: column(readings.table, name) for name in POSITION_COLUMNS}
    table = replace(readings.table, rows=tables.with_bias(readings.table.rows.assign(**positions)))
    limits = options.magnitude_range or (None, None)
    table = keep_within(table, "network_magnitude", limits, "outside the magnitude range")
    require_rows(table, "reading")
    return replace(readings, table=table)


def _with_remarks(table: Table) -> Table:
    """Note what limits the meaning of the result."""
    rows = table.rows
    parts = 1 + network_parts(number_groups(rows, "event_id"), number_groups(rows, "station")).max()
    if parts > 1:
        table = with_note(
            table,
            f"The network is disconnected into {parts} parts that share no event or station. "
            "Each bias is relative to the stations of its own part (network_part).",
        )
    offsets = (rows["network_magnitude"] - column(table, "magnitude")).dropna()
    if len(offsets) and abs(offset := offsets.median()) > _SUSPECT_OFFSET:
        table = with_note(
            table,
            f"Network means differ from the input's event magnitudes by {offset:+.1f}. "
            "Is the unit of amplitude right?",
        )
    return table


def _counts(read: Table, used: Table, scatter: pd.DataFrame) -> dict[str, Any]:
    before, after = scatter.iloc[0], scatter.iloc[1]
    without_readings = int((read.rejected["reason"] == NO_READING).sum())
    return {
        "events_read": read.rows["event_id"].nunique() + without_readings,
        "events_used": int(before["events"]),
        "readings_used": len(used.rows),
        "rows_rejected": len(used.rejected),
        "statistics": {
            "stations": used.rows["station"].nunique(),
            "sd_before": before["sd"],
            "sd_after": after["sd"],
            "sd_held_out": after["held_out_sd"],
        },
    }


def restate_bias(table: Table, options: MagnitudeSettings) -> BiasRecord:
    """Put a published table in qmap's form; a station's bias is the mean over its filled cells."""
    if idle := sorted(
        options.model_fields_set - _DRAWING_SETTINGS - set(ReadSettings.model_fields)
    ):
        raise InputError(f"{table.source} holds finished biases, so {idle[0]} cannot apply to it.")
    cells = table.rows.reset_index(drop=True)
    counted = cells["count"].where(cells["bias"].notna(), 0)
    sums = cells.assign(count=counted, bias=counted * cells["bias"]).groupby("station", sort=False)
    stations = sums[["count", "bias"]].sum()
    stations["bias"] /= stations["count"].replace(0, np.nan)
    stations.insert(0, "correction", 0 - stations["bias"])
    places = list(cells.filter(["station_lon", "station_lat", "station_region"]))
    log_account(table, "published biases")
    return BiasRecord(
        stations.join(sums[places].first()).reset_index(),
        cells[["station", "region", "count", "bias"]].assign(correction=0 - cells["bias"]),
        describe_run("magnitude", table, options)
        | {"language": options.language, "method": "published"},
    )

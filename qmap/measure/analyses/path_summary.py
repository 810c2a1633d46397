"""Preparing a path table that was measured elsewhere for the analyses."""

from dataclasses import replace

import numpy as np
import pandas as pd

from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.geo.geodesy import distance_km
from qmap.measure.analyses.coda_statistics import sampling_depth_km
from qmap.measure.settings import PathSummarySettings

_NUMBERS = ("ln_source_factor", "decay_per_s", "leverage_s2", "sampling_depth_km")
_ENDS = ("event_lon", "event_lat", "station_lon", "station_lat")
_USUAL_END_S = 70.0


def prepare_paths(read: Table, settings: PathSummarySettings) -> tuple[Table, list[str]]:
    """Keep sound paths of one kind, with their sampling depths; say what that assumed."""
    read = _one_kind(read)
    numbers = {
        name: pd.to_numeric(read.rows[name], errors="coerce")
        for name in _NUMBERS
        if name in read.rows
    }
    rows, notes = _with_sampling_depth(read.rows.assign(**numbers).reset_index(drop=True), settings)
    return replace(read, rows=rows), notes


def _one_kind(table: Table) -> Table:
    for name in ("phase", "method"):
        kinds = sorted(set(table.rows.get(name, ())) - {""})
        if len(kinds) > 1:
            raise InputError(
                f"{table.source} mixes {name}s ({', '.join(kinds)}), whose Q cannot be "
                "compared. Give one at a time."
            )
    if "flag" not in table.rows:
        return table
    misprinted = table.rows["flag"].str.contains("q_misprint")
    return table.reject(misprinted, "flagged q_misprint", table.rows["q"])


def _with_sampling_depth(
    rows: pd.DataFrame, settings: PathSummarySettings
) -> tuple[pd.DataFrame, list[str]]:
    is_coda = "lapse_s" in rows or "coda" in set(rows.get("phase", ())) or settings.middle_lapse
    if "sampling_depth_km" in rows or "event_lon" not in rows or not is_coda:
        return rows, []
    unknown = pd.Series(np.nan, rows.index)
    distance = distance_km(*(rows[name] for name in _ENDS))
    depth, lapse = (rows.get(name, unknown) for name in ("event_depth_km", "lapse_s"))
    notes = []
    if depth.isna().any():
        notes.append(f"Where no depth is given, {settings.default_depth:g} km is assumed.")
        depth = depth.fillna(settings.default_depth)
    if lapse.isna().any():
        usual = np.hypot(distance, depth) / settings.vs + _USUAL_END_S / 2
        lapse = lapse.fillna(settings.middle_lapse or usual)
        window = f"runs from twice the S time to {_USUAL_END_S:g} s"
        if settings.middle_lapse:
            window = f"is centred on {settings.middle_lapse:g} s"
        notes.append(
            f"Where no lapse_s is given, the sampling depth assumes a window that {window}."
        )
    depths = sampling_depth_km(lapse, distance, depth, settings.vs)
    return rows.assign(sampling_depth_km=np.round(depths, 2)), notes

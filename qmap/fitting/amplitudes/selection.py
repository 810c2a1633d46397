"""Cleaning and selecting amplitudes, with a reason for each one left out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.core.errors import InputError
from qmap.core.flags import without_doubtful
from qmap.core.table import Table, count_reasons
from qmap.fitting.amplitudes.settings import AmplitudeSettings
from qmap.fitting.network import network_parts, number_groups, thin_records
from qmap.geo.geodesy import distance_km

POSITION_COLUMNS = ["event_lon", "event_lat", "station_lon", "station_lat"]
#: Nearer than this the far-field spreading laws mean nothing.
NEAREST_KM = 0.1


def select_amplitudes(table: Table, settings: AmplitudeSettings) -> Table:
    """Keep one sound amplitude for each event, station and band that passes the rules.

    The rows gain ``hypocentral_km`` and ``travel_time_s`` (that distance over the velocity).
    A network in several parts is kept whole, and a note says so.
    """
    table = _band_by_period(table)
    _check_columns(table)
    amplitude, frequency = (column(table, name) for name in ("amplitude", "frequency_hz"))
    sound = np.isfinite(amplitude) & (amplitude > 0)
    table = table.reject(~sound, "amplitude is zero or missing", amplitude)
    table = table.reject(~(frequency[sound] > 0), "no frequency")
    table = place_records(table, settings.distance_tolerance_km)
    table = table.reject(table.rows[POSITION_COLUMNS].isna().any(axis=1), "no position")
    table = reject_strays(table, settings.distance_tolerance_km)
    table = keep_within(table, "hypocentral_km", (NEAREST_KM, None), "station is at the hypocentre")
    table = apply_limits(table, settings)
    table = _merge_repeats(table)
    table = _require_records(table, settings)
    require_rows(table, "amplitude")
    if "travel_time_s" in table.rows:
        table = with_note(table, "Travel times are distance over velocity, not the table's own.")
    speed = settings.wave_speed(table.rows["phase"].max() if "phase" in table.rows else None)
    if speed != settings.velocity:
        table = with_note(table, f"P waves are taken to travel at {speed:g} km/s.")
    travel_time = table.rows["hypocentral_km"] / speed
    return _note_parts(replace(table, rows=table.rows.assign(travel_time_s=travel_time)))


def column(table: Table, name: str) -> FloatArray:
    """Give a numeric column, all NaN if the table lacks it."""
    if name not in table.rows:
        return np.full(len(table.rows), np.nan)
    return np.asarray(table.rows[name].to_numpy(dtype=float, na_value=np.nan))


def with_note(table: Table, note: str) -> Table:
    """Add a statement of what was assumed."""
    return replace(table, notes=(*table.notes, note))


def require_rows(table: Table, what: str) -> None:
    """Raise an error that accounts for every row, if none is left."""
    if table.rows.empty:
        counts = count_reasons(table.rejected)
        causes = "; ".join(f"{reason} ({count})" for reason, count in counts.items())
        raise InputError(f"{table.source}: no {what} is left to use: {causes or 'it has no rows'}.")


def place_records(table: Table, tolerance_km: float) -> Table:
    """Add ``epicentral_km`` and ``hypocentral_km``, and check any stated distance against them.

    A stated distance may be of either kind. It stands in for what coordinates cannot give.
    """
    stated, depth = column(table, "distance_km"), column(table, "event_depth_km")
    epicentral = distance_km(*(column(table, name) for name in POSITION_COLUMNS))
    epicentral = np.where(np.isnan(epicentral), stated, epicentral)
    slant = column(table, "hypocentral_km")
    level = np.sqrt(np.maximum(slant**2 - np.nan_to_num(depth) ** 2, 0))
    epicentral = np.where(np.isnan(epicentral), level, epicentral)
    hypocentral = np.hypot(epicentral, depth)
    wrong = np.fmin(abs(stated - epicentral), abs(stated - hypocentral)) > tolerance_km
    hypocentral = np.where(
        np.isnan(depth), np.fmax.reduce([slant, stated, epicentral]), hypocentral
    )
    detail = np.full(len(stated), "", dtype=object)
    detail[wrong] = [
        f"{given:.1f} km stated, {found:.1f} km by coordinates"
        for given, found in zip(stated[wrong], epicentral[wrong], strict=True)
    ]
    if unknown := int(np.sum(np.isnan(depth) & np.isnan(slant) & np.isfinite(epicentral))):
        table = with_note(table, f"{unknown} rows give no depth, so it adds nothing to distance.")
    rows = table.rows.assign(epicentral_km=epicentral, hypocentral_km=hypocentral)
    return replace(table, rows=rows).reject(wrong, "distance contradicts the coordinates", detail)


def keep_within(table: Table, name: str, limits: Sequence[float | None], reason: str) -> Table:
    """Reject rows whose value lies outside the limits; rows with none stay, with a note."""
    low, high = limits
    if (low is None and high is None) or table.rows.empty:
        return table
    values = column(table, name)
    if np.isnan(values).all():
        raise InputError(f"{table.source}: a limit is set on {name}, but no row gives it.")
    if unknown := int(np.isnan(values).sum()):
        table = with_note(table, f"{unknown} rows give no {name}, and pass its limit untested.")
    outside = values < (-np.inf if low is None else low)
    outside |= values > (np.inf if high is None else high)
    return table.reject(outside, reason, values.round(2))


def _band_by_period(table: Table) -> Table:
    """Give a bulletin's peak amplitudes, which have periods but no bands, the nearest octave."""
    period = column(table, "period_s")
    if np.isfinite(column(table, "frequency_hz")).any() or not (period > 0).any():
        return table
    octave = 2 ** np.round(-np.log2(np.where(period > 0, period, np.nan)))
    table = with_note(table, "Each amplitude is put in the octave band nearest to its period.")
    return replace(table, rows=table.rows.assign(frequency_hz=octave))


def _check_columns(table: Table) -> None:
    require_rows(table, "amplitude")
    for name in ("event_id", "station", *POSITION_COLUMNS, "amplitude", "frequency_hz"):
        if name not in table.rows:
            raise InputError(
                f"{table.source}: Q needs a {name} column. If it has another header, "
                f"name that with the setting columns, as in --columns {name}=HEADER."
            )
    phases = sorted(set(table.rows["phase"].unique()) - {""}) if "phase" in table.rows else []
    if len({phase.lower() for phase in phases}) > 1:
        raise InputError(
            f"{table.source}: Q differs between phases, and this table mixes "
            f"{', '.join(phases)}. Choose one with --phase."
        )


def reject_strays(table: Table, tolerance_km: float) -> Table:
    """Reject rows that put a known name somewhere else."""
    for kind, name in (("event", "event_id"), ("station", "station")):
        lon, lat = column(table, f"{kind}_lon"), column(table, f"{kind}_lat")
        places = pd.DataFrame({"name": table.rows[name].to_numpy(), "lon": lon, "lat": lat})
        place = number_groups(places, "name", "lon", "lat")
        uses = np.bincount(place)[place] * np.isfinite(lon + lat)
        usual = places.assign(uses=uses).groupby("name")["uses"]
        home = usual.transform("idxmax").to_numpy(dtype=int)
        moved = np.flatnonzero(place != place[home])
        stray = np.zeros(len(place), dtype=bool)
        shift = distance_km(lon[moved], lat[moved], lon[home[moved]], lat[home[moved]])
        stray[moved] = shift > tolerance_km
        table = table.reject(stray, f"{kind} lies elsewhere in other rows", places["name"])
    return table


def apply_limits(table: Table, settings: AmplitudeSettings) -> Table:
    """Reject doubtful rows, and those beyond the limits on distance, magnitude, depth and noise."""
    table = without_doubtful(table, settings.keep_flags)
    distances = settings.min_hypocentral_km, settings.max_hypocentral_km
    magnitudes = settings.magnitude_range or (None, None)
    table = keep_within(table, "hypocentral_km", distances, "outside the distance range")
    table = keep_within(table, "magnitude", magnitudes, "outside the magnitude range")
    table = keep_within(table, "event_depth_km", (None, settings.max_depth_km), "event is too deep")
    return keep_within(table, "snr", (settings.min_snr, None), "signal is too near the noise")


def _merge_repeats(table: Table) -> Table:
    """Drop exact repeats; where repeats differ, the first takes the median log amplitude."""
    key = ["event_id", "station", "frequency_hz"]
    table = table.reject(table.rows.duplicated([*key, "amplitude"]), "duplicate")
    rows = table.rows
    record = number_groups(rows, *key)
    repeated = np.bincount(record)[record] > 1
    amplitude = column(table, "amplitude")
    merged = amplitude.copy()
    logs = pd.Series(np.log10(amplitude[repeated]))
    merged[repeated] = 10 ** logs.groupby(record[repeated]).transform("median")
    return replace(table, rows=rows.assign(amplitude=merged)).reject(
        rows.duplicated(key), "repeat with another amplitude, merged by the median", amplitude
    )


def _require_records(table: Table, settings: AmplitudeSettings) -> Table:
    rows = table.rows
    event = number_groups(rows, "frequency_hz", "event_id")
    station = number_groups(rows, "frequency_hz", "station")
    lone = np.bincount(event)[event] == 1
    thin_event, thin_station = thin_records(
        event, station, settings.min_stations, settings.min_events
    )
    table = table.reject(lone, "event has one station", rows["event_id"])
    table = table.reject(thin_event[~lone], "event has too few stations", table.rows["event_id"])
    return table.reject(
        thin_station[~thin_event], "station has too few events", table.rows["station"]
    )


def _note_parts(table: Table) -> Table:
    parts = {
        frequency: 1 + network_parts(*(number_groups(band, key) for key in band)).max()
        for frequency, band in table.rows.groupby("frequency_hz")[["event_id", "station"]]
    }
    split = [count for count in parts.values() if count > 1]
    if not split:
        return table
    return with_note(
        table,
        f"The network is disconnected in {len(split)} of {len(parts)} bands, into as many as "
        f"{max(split)} parts that share no event or station. All parts count toward Q, but site "
        "and source levels can be compared only within a part.",
    )

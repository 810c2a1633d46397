"""From a bulletin's rows to one ML for each event and station."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.core.errors import InputError
from qmap.core.table import TEXT, Table
from qmap.fitting.amplitudes.selection import (
    NEAREST_KM,
    column,
    keep_within,
    require_rows,
    with_note,
)
from qmap.fitting.network import number_groups
from qmap.magnitude.scales import NANOMETRES, fit_curve, iaspei_curve
from qmap.magnitude.settings import MagnitudeSettings
from qmap.read.bulletins.calibration import Calibration

_USUAL_STATIONS, _FEWER_STATIONS = 5, 3
#: No station magnitude lies outside this; values such as 99 stand for none.
_POSSIBLE_ML = (-5.0, 9.5)
#: So does an ML of exactly 0, in an event that its other stations put above this.
_ZERO_IS_NONE_ABOVE = 1.5
_RECORD = ["event_id", "station"]


@dataclass(frozen=True)
class Readings:
    """Rows with ``station_magnitude``, the method that gave it, and that method's curve."""

    table: Table
    method: str
    #: ``distance_km`` and ``minus_log_a0``, the term for mm on a Wood-Anderson record.
    curve: pd.DataFrame | None = None


def station_magnitudes(
    table: Table, settings: MagnitudeSettings, calibration: Calibration | None
) -> Readings:
    """Select the usable rows, which have been placed, and give each record its ML."""
    method = _choose_method(table, settings)
    table = _keep_networks(table, settings.networks)
    distances = settings.min_hypocentral_km, settings.max_hypocentral_km
    table = keep_within(table, "hypocentral_km", distances, "outside the distance range")
    if method == "reported":
        return Readings(_require_stations(_reported(table), settings.min_stations), method)
    table = _merge_components(_in_nanometres(table, settings), "amplitude_nm")
    if calibration is not None:
        return _by_table(table, settings, calibration)
    if settings.nodes_km:
        limits = settings.nodes_km[0], settings.nodes_km[-1]
        table = keep_within(table, "hypocentral_km", limits, "beyond the ends of the curve")
    table = _require_stations(table, settings.min_stations or (2 if method == "fit" else None))
    distance = column(table, "hypocentral_km")
    if method == "fit":
        if (curve := fit_curve(table.rows, settings.nodes_km, settings.anchor_km)) is not None:
            return _calibrated(table, method, np.interp(distance, curve.index, curve), curve)
        problem = "The readings are too few, or their distances too alike, to fit a curve"
        if settings.method or settings.nodes_km:
            raise InputError(f"{table.source}: {problem.lower()}. Try --method iaspei.")
        table = with_note(table, f"{problem}, so the IASPEI formula is used.")
    nodes_km = np.geomspace(distance.min(), distance.max(), 60)
    curve = pd.Series(iaspei_curve(nodes_km), index=nodes_km)
    return _calibrated(table, "iaspei", iaspei_curve(distance), curve)


def _choose_method(table: Table, settings: MagnitudeSettings) -> str:
    has_magnitudes = np.isfinite(column(table, "station_magnitude")).any()
    method: str = settings.method or "fit"
    if settings.calibration is not None:
        method = "table"
    elif has_magnitudes and not (settings.method or settings.nodes_km):
        method = "reported"
    for name in ["station_magnitude"] if method == "reported" else ["amplitude", "hypocentral_km"]:
        if np.isnan(column(table, name)).all():
            needed = name.replace("hypocentral_km", "distance_km or positions (see --stations)")
            raise InputError(f"{table.source}: method {method} needs {needed}, which no row gives.")
    return method


def _keep_networks(table: Table, networks: tuple[str, ...]) -> Table:
    if not networks:
        return table
    codes = table.rows["station"].str.extract(r"^([^.]*)\.", expand=False).fillna("")
    codes = table.rows.get("network", codes).astype(TEXT).str.upper()
    wanted = {network.upper() for network in networks}
    if absent := sorted(wanted - set(codes)):
        found = ", ".join(sorted(set(codes) - {""})) or "none"
        raise InputError(f"{table.source}: there is no network {absent[0]}; it names {found}.")
    return table.reject(~codes.isin(wanted), "another network", codes)


def _reported(table: Table) -> Table:
    if (column(table, "amplitude") > 0).any():
        table = with_note(
            table, "Station ML is as reported; --method fit would use the amplitudes."
        )
    values = column(table, "station_magnitude")
    impossible = (values < _POSSIBLE_ML[0]) | (values > _POSSIBLE_ML[1])
    others = pd.Series(np.where(impossible | (values == 0), np.nan, values))
    usual = others.groupby(number_groups(table.rows, "event_id")).transform("median").to_numpy()
    impossible |= (values == 0) & (usual > _ZERO_IS_NONE_ABOVE)
    table = table.reject(impossible, "impossible station magnitude", values)
    table = _merge_components(table, "station_magnitude")
    return table.reject(np.isnan(column(table, "station_magnitude")), "no station magnitude")


def _in_nanometres(table: Table, settings: MagnitudeSettings) -> Table:
    amplitude = column(table, "amplitude")
    table = table.reject(~(amplitude > 0), "amplitude is zero or missing", amplitude)
    table = table.reject(np.isnan(column(table, "hypocentral_km")), "no distance")
    table = keep_within(table, "hypocentral_km", (NEAREST_KM, None), "station is at the hypocentre")
    units = table.rows.get("amplitude_unit", pd.Series("", table.rows.index))
    if settings.amplitude_unit:
        units = pd.Series(settings.amplitude_unit, table.rows.index)
    elif not (known := units.isin(list(NANOMETRES))).all():
        stated = "".join(units[~known].dropna().astype(TEXT).unique()[:1])
        units = units.where(known, "mm")
        table = with_note(
            table,
            f"Amplitudes {f'in the unknown unit {stated!r}' if stated else 'with no unit'} are "
            "taken as mm on a Wood-Anderson record. Another unit "
            "(--amplitude-unit) would shift every magnitude, but no bias.",
        )
    nanometres = column(table, "amplitude") * units.map(NANOMETRES).to_numpy(float)
    return replace(table, rows=table.rows.assign(amplitude_unit=units, amplitude_nm=nanometres))


def _merge_components(table: Table, name: str) -> Table:
    """Drop exact repeats, then give each record's first row the mean over its components."""
    if len(np.unique(frequencies := column(table, "frequency_hz"))) > 1 and name == "amplitude_nm":
        bands = pd.Series(frequencies).groupby(number_groups(table.rows, *_RECORD)).nunique()
        if bands.median() > 2:
            raise InputError(f"{table.source}: ML needs peak amplitudes, and these are spectra.")
    alike = table.rows.filter([*_RECORD, "channel", "amplitude", name])
    table = table.reject(alike.duplicated(), "duplicate")
    rows = table.rows
    later = rows.duplicated(_RECORD)
    if not later.any():
        return table
    merged = rows.assign(**{name: rows.groupby(_RECORD)[name].transform("mean")})[~later]
    note = f"{len(rows)} rows make {len(merged)} readings: a station's components are averaged."
    return with_note(replace(table, rows=merged), note)


def _require_stations(table: Table, least: int | None) -> Table:
    event = number_groups(table.rows, "event_id")
    stations = np.bincount(event)[event]
    if least is None:
        most_pass = 2 * np.sum(stations >= _USUAL_STATIONS) > np.sum(stations >= _FEWER_STATIONS)
        least = _USUAL_STATIONS if most_pass else _FEWER_STATIONS
        table = with_note(table, f"An event needs {least} stations (--min-stations).")
    table = table.reject(stations == 1, "event has one station", table.rows["event_id"])
    few = stations[stations > 1] < least
    table = table.reject(few, "event has too few stations", table.rows["event_id"])
    require_rows(table, "reading")
    return table


def _by_table(table: Table, settings: MagnitudeSettings, calibration: Calibration) -> Readings:
    name, nodes = f"{calibration.distance}_km", calibration.distance_km
    table = replace(table, notes=(*table.notes, *calibration.notes))
    table = keep_within(table, name, (nodes[0], nodes[-1]), "beyond the ends of the curve")
    table = _require_stations(table, settings.min_stations)
    unit = settings.calibration_unit or table.rows["amplitude_unit"].mode()[0]
    if not settings.calibration_unit:
        table = with_note(table, f"The calibration is taken to be for amplitudes in {unit}.")
    curve = pd.Series(calibration.term - np.log10(NANOMETRES[unit]), index=nodes)
    return _calibrated(table, "table", np.interp(column(table, name), nodes, curve), curve)


def _calibrated(table: Table, method: str, term: FloatArray, curve: pd.Series) -> Readings:
    """Add a term for amplitudes in nm to each row's log amplitude."""
    rows = table.rows.assign(station_magnitude=np.log10(table.rows["amplitude_nm"]) + term)
    for_millimetres = curve.to_numpy() + np.log10(NANOMETRES["mm"])
    shown = pd.DataFrame({"distance_km": curve.index, "minus_log_a0": for_millimetres})
    return Readings(replace(table, rows=rows), method, shown)

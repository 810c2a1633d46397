"""ML readings from the observation reports of Chinese networks (CSF 1.0).

``DSB`` lines are stations and ``DPB`` lines readings.
"""

import math
import re
from typing import Any

from qmap.geo.geodesy import KM_PER_DEGREE
from qmap.read.bulletins.rows import NO_READING, Bulletin, origin_columns
from qmap.read.events.csf import BEIJING_NOTE, NUMBER, Block, report_blocks

#: The national network gives degrees, and displacement whatever the kind of record.
_NATIONAL = "CB"
_STATION = re.compile(r"DSB\s+(\w+)\s+(\w+)\s.*?\s(-?\d+\.\d+)\s+(-?\d+\.\d+)")
_READING = re.compile(r"DPB\s+(?P<network>\w+)\s+(?P<code>\w+)\s")
_PEAK = re.compile(r"\sSM(?P<component>[ENZ]?)\s+(?:[\d.]+\s+)?(?P<record>[A-Z]{1,2}\s)?")
_MAGNITUDE = re.compile(rf"\s(?P<kind>[Mm]\w*)(?:\s+(?P<value>{NUMBER}))?\s*$")
#: The columns at which the right-aligned numbers of a reading end. Any may be blank.
_FIELD_ENDS = {64: "residual", 71: "distance", 77: "azimuth", 87: "amplitude", 94: "period"}
_FIELD_NUMBER = re.compile(r"(?<![\d:.-])-?\d+\.\d+")
_FIRST_FIELD = 44
#: Some lines have all of those numbers moved sideways together.
_SHIFTS = sorted(range(-14, 15), key=abs)


def parse_csf(lines: list[str], utc_offset: float | None, bulletin: Bulletin) -> None:
    """Add a row for each S amplitude (in micrometres of ground displacement) or station ML."""
    stations = {
        f"{match[1]}.{match[2]}": {"station_lat": float(match[3]), "station_lon": float(match[4])}
        for line in lines
        if (match := _STATION.match(line))
    }
    strays, *events = report_blocks(lines)
    for number, line in strays.lines:
        bulletin.reject(number, "reading comes before any origin", line)
    for event in events:
        _add_event(bulletin, event, utc_offset, stations)
    if utc_offset is None:
        bulletin.notes[BEIJING_NOTE] += 1


def _add_event(
    bulletin: Bulletin,
    event: Block,
    utc_offset: float | None,
    stations: dict[str, dict[str, float]],
) -> None:
    bulletin.events += 1
    entry = event.entry(utc_offset)
    origin = origin_columns(entry) if entry else None
    readings, geometry = [], dict[str, dict[str, float]]()
    for number, line in event.lines:
        if match := _READING.match(line):
            station, fields = f"{match['network']}.{match['code']}", _parse_fields(line)
            known = _geometry(match["network"], fields or {})
            geometry[station] = known | geometry.get(station, {})
            if reading := _parse_reading(bulletin, line, match["network"], fields):
                readings.append((number, station, reading | known))
        elif line.startswith("DPB"):
            bulletin.reject(number, "reading cannot be parsed", line)
    if origin is None:
        for number in (event.number, *(reading[0] for reading in readings)):
            bulletin.reject(number, "origin cannot be parsed", event.origin)
        return
    if not readings:
        bulletin.reject(event.number, NO_READING, origin["event_id"])
    for number, station, reading in readings:
        # Amplitude lines often leave distance or azimuth to the station's arrival lines.
        place = geometry[station] | stations.get(station, {})
        bulletin.add(number, origin | place | reading | {"station": station})


def _parse_fields(line: str) -> dict[str, float] | None:
    """Name a reading's numbers by where they end; None if no shift lines them all up."""
    magnitude = _MAGNITUDE.search(line, _FIRST_FIELD)
    end = magnitude.start() if magnitude else len(line)
    numbers = list(_FIELD_NUMBER.finditer(line, _FIRST_FIELD, end))
    for shift in _SHIFTS:
        if all(number.end() - shift in _FIELD_ENDS for number in numbers):
            return {_FIELD_ENDS[number.end() - shift]: float(number[0]) for number in numbers}
    return None


def _geometry(network: str, fields: dict[str, float]) -> dict[str, float]:
    known = {"azimuth": fields["azimuth"]} if "azimuth" in fields else {}
    if "distance" in fields:
        known["distance_km"] = fields["distance"] * (KM_PER_DEGREE if network == _NATIONAL else 1)
    return known


def _parse_reading(
    bulletin: Bulletin, line: str, network: str, fields: dict[str, float] | None
) -> dict[str, Any] | None:
    """Give a line's S amplitude and ML; None for arrivals and for other magnitudes."""
    peak, stated = _PEAK.search(line, 12), _MAGNITUDE.search(line, _FIRST_FIELD)
    is_local = stated is not None and stated["kind"].upper() == "ML"
    if not (peak or is_local):
        return None
    if fields is None:
        bulletin.notes["{count} rows have numbers out of column, so only their ML is read."] += 1
    amplitude, period = ((fields or {}).get(name, math.nan) for name in ("amplitude", "period"))
    if network == _NATIONAL:
        bulletin.notes["{count} distances of network CB are converted from degrees to km."] += 1
    elif peak and peak["record"] == "V ":
        bulletin.notes["{count} amplitudes of velocity are converted to displacement."] += 1
        amplitude *= period / (2 * math.pi)
    return {
        "network": network,
        "channel": peak["component"] if peak else "",
        "amplitude": amplitude,
        "amplitude_unit": "um",
        "period_s": period,
        "station_magnitude": float(stated["value"] or "nan") if stated and is_local else math.nan,
    }

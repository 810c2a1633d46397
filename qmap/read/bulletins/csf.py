"""ML readings from the observation reports of Chinese networks (CSF 1.0).

``DSB`` lines are stations, ``DBO`` origins, ``DEO`` their identifiers and ``DPB`` readings.
"""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from qmap.geo.geodesy import KM_PER_DEGREE
from qmap.read.bulletins.rows import NO_READING, Bulletin

_BEIJING_HOURS = 8
#: The national network gives degrees, and displacement whatever the kind of record.
_NATIONAL = "CB"
_NUMBER = r"-?\d+\.?\d*"
_ORIGIN = re.compile(
    r"DBO\s+(?P<network>\w+)\s+(?P<date>\d{4}[-/]\d\d?[-/]\d\d?)\s+(?P<clock>\d\d?:\d\d:\d\d\.?\d*)"
    rf"(?:\s+(?P<lat>{_NUMBER})\s+(?P<lon>{_NUMBER})(?:\s+(?P<depth>{_NUMBER}))?)?"
    r"(?:\s+[Mm]\w*(?:\s+(?P<magnitude>-?\d\.\d)(?!\d))?)?"
)
_IDENTIFIER = re.compile(r"\w+\.\d{12,}\.\w+")
_STATION = re.compile(r"DSB\s+(\w+)\s+(\w+)\s.*?\s(-?\d+\.\d+)\s+(-?\d+\.\d+)")
_READING = re.compile(r"DPB\s+(?P<network>\w+)\s+(?P<code>\w+)\s")
_PEAK = re.compile(r"\sSM(?P<component>[ENZ]?)\s+(?:[\d.]+\s+)?(?P<record>[A-Z]{1,2}\s)?")
_MAGNITUDE = re.compile(rf"\s(?P<kind>[Mm]\w*)(?:\s+(?P<value>{_NUMBER}))?\s*$")
#: The columns at which the right-aligned numbers of a reading end. Any may be blank.
_FIELD_ENDS = {64: "residual", 71: "distance", 77: "azimuth", 87: "amplitude", 94: "period"}
_FIELD_NUMBER = re.compile(r"(?<![\d:.-])-?\d+\.\d+")
_FIRST_FIELD = 44
#: Some lines have all of those numbers moved sideways together.
_SHIFTS = sorted(range(-14, 15), key=abs)


def is_csf(head: str) -> bool:
    """Tell a report, or a piece cut from one, by its opening."""
    return bool(re.search(r"^(?:VI0 .*CSF|HBO Net_code|DBO\s+\w+\s+\d{4}[-/])", head, re.MULTILINE))


@dataclass
class _Event:
    """An origin line, and the numbered lines that follow it."""

    number: int
    origin: str
    lines: list[tuple[int, str]] = field(default_factory=list)


def parse_csf(text: str, utc_offset: float | None, bulletin: Bulletin) -> None:
    """Add a row for each S amplitude (in micrometres of ground displacement) or station ML."""
    events, stations = [], {}
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if line.startswith("DBO"):
            events.append(_Event(number, line))
        elif line.startswith(("DPB", "DEO")):
            if events:
                events[-1].lines.append((number, line))
            else:
                bulletin.reject(number, "reading comes before any origin", line)
        elif match := _STATION.match(line):
            place = {"station_lat": float(match[3]), "station_lon": float(match[4])}
            stations[f"{match[1]}.{match[2]}"] = place
    offset = timedelta(hours=_BEIJING_HOURS if utc_offset is None else utc_offset)
    for event in events:
        _add_event(bulletin, event, offset, stations)
    if utc_offset is None:
        bulletin.notes["The report's times are taken as Beijing time."] += 1


def _add_event(
    bulletin: Bulletin, event: _Event, offset: timedelta, stations: dict[str, dict[str, float]]
) -> None:
    bulletin.events += 1
    origin = _parse_origin(event, offset)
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


def _parse_origin(event: _Event, offset: timedelta) -> dict[str, Any] | None:
    match = _ORIGIN.match(event.origin)
    if match is None:
        return None
    year, month, day = (int(part) for part in re.split("[-/]", match["date"]))
    hours, minutes, seconds = (float(part) for part in match["clock"].split(":"))
    try:
        time = datetime(year, month, day) + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    except (ValueError, OverflowError):
        return None
    extras = " ".join(line for _, line in event.lines if line.startswith("DEO"))
    named = _IDENTIFIER.search(extras)
    return {
        "event_id": named[0] if named else f"{match['network']}.{match['date']}T{match['clock']}",
        "event_time": time - offset,
        "event_lon": float(match["lon"] or "nan"),
        "event_lat": float(match["lat"] or "nan"),
        "event_depth_km": float(match["depth"] or "nan"),
        "magnitude": float(match["magnitude"] or "nan"),
    }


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

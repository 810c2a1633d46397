"""ML amplitudes and station magnitudes from QuakeML."""

import math
import re
from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element

from qmap.geo.geodesy import KM_PER_DEGREE
from qmap.read.bulletins.rows import NO_READING, Bulletin, origin_columns
from qmap.read.events.listing import Entry
from qmap.read.events.quakeml import quakeml_events, valid_origin
from qmap.read.events.types import WITHDRAWN, exclusion
from qmap.read.files import InputFile
from qmap.read.markup import number_at, text_at

#: ML, MLv, MLh and the like, and the amplitude names AML and IAML.
_LOCAL = re.compile(r"(?:I?A)?ML\w*", re.IGNORECASE)


def parse_quakeml(file: InputFile, encoding: str | None, bulletin: Bulletin) -> None:
    """Add a row for each local amplitude or station magnitude, under its event's number."""
    for number, (entry, event) in enumerate(quakeml_events(file, encoding, bulletin.names), 1):
        bulletin.events += 1
        if exclusion(entry.event_type) == WITHDRAWN:
            bulletin.reject(number, WITHDRAWN, entry.name)
        else:
            _add_event(bulletin, entry, event, number)


def _add_event(bulletin: Bulletin, entry: Entry, event: Element, number: int) -> None:
    origin = valid_origin(event)
    shared = origin_columns(entry) | {"event_id": entry.name or str(bulletin.events)}
    picks = {pick.get("publicID", ""): pick for pick in event.iterfind("pick")}
    geometry = _geometry(origin, picks)
    pairs = _pair_up(event, origin)
    if not pairs:
        bulletin.reject(number, NO_READING, str(shared["event_id"]))
    for amplitude, magnitude in pairs:
        pick = picks.get(text_at(amplitude, "pickID"), Element("pick"))
        stream = _stream(amplitude) or _stream(magnitude) or _stream(pick)
        stream = stream or _stream_by_code(magnitude, picks.values())
        if not stream:
            bulletin.reject(number, "reading names no station", str(shared["event_id"]))
        elif text_at(amplitude, "evaluationStatus") == "rejected":
            bulletin.reject(number, "rejected by its author", stream["station"])
        else:
            place = geometry.get(stream["station"], {})
            reading = _reading(amplitude, magnitude)
            bulletin.add(number, shared | stream | place | reading)


def _pair_up(event: Element, origin: Element) -> list[tuple[Element, Element]]:
    """Pair local amplitudes with their station magnitudes; an empty element stands for none."""
    amplitudes = {one.get("publicID", ""): one for one in event.iterfind("amplitude")}
    local = [
        one
        for one in event.iterfind("stationMagnitude")
        if _LOCAL.fullmatch(text_at(one, "type") or "ML")
    ]
    current = [one for one in local if text_at(one, "originID") == origin.get("publicID")] or local
    pairs = [(amplitudes.get(text_at(one, "amplitudeID"), Element("none")), one) for one in current]
    paired = {amplitude for amplitude, _ in pairs}
    return pairs + [
        (one, Element("none"))
        for one in amplitudes.values()
        if one not in paired
        and any(_LOCAL.fullmatch(text_at(one, name)) for name in ("type", "magnitudeHint"))
    ]


def _reading(amplitude: Element, magnitude: Element) -> dict[str, Any]:
    unit = text_at(amplitude, "unit")
    is_displacement = not unit.startswith("m/") and unit != "s"
    kind = text_at(magnitude, "type") or re.sub("^I?A", "", text_at(amplitude, "type"))
    return {
        "amplitude": number_at(amplitude, "genericAmplitude/value")
        if is_displacement
        else math.nan,
        "amplitude_unit": unit if unit in ("m", "mm", "um", "nm") else "",
        "period_s": number_at(amplitude, "period/value"),
        "snr": number_at(amplitude, "snr"),
        "station_magnitude": number_at(magnitude, "mag/value"),
        "scale": kind.upper() if _LOCAL.fullmatch(kind) else "",
    }


def _geometry(origin: Element, picks: dict[str, Element]) -> dict[str, dict[str, float]]:
    """Give each station's distance and azimuth, from the origin's arrivals."""
    geometry: dict[str, dict[str, float]] = {}
    for arrival in origin.iterfind("arrival"):
        if stream := _stream(picks.get(text_at(arrival, "pickID"), Element("pick"))):
            values = {
                "distance_km": number_at(arrival, "distance") * KM_PER_DEGREE,
                "azimuth": number_at(arrival, "azimuth"),
            }
            known = {name: value for name, value in values.items() if not math.isnan(value)}
            geometry.setdefault(stream["station"], {}).update(known)
    return geometry


def _stream(element: Element) -> dict[str, str]:
    codes = next((one.attrib for one in element.iterfind("waveformID")), {})
    network, station = codes.get("networkCode", ""), codes.get("stationCode", "")
    if not station:
        return {}
    name = f"{network}.{station}" if network else station
    return {"station": name, "network": network, "channel": codes.get("channelCode", "")}


def _stream_by_code(magnitude: Element, picks: Iterable[Element]) -> dict[str, str]:
    """Find the station in a ``sta`` attribute, as Antelope writes it; a pick gives the network."""
    code = next((value for name, value in magnitude.items() if name.endswith("}sta")), "")
    if not code:
        return {}
    picked = (one for one in map(_stream, picks) if one.get("station", "").endswith(f".{code}"))
    return next(picked, {"station": code}) | {"channel": ""}

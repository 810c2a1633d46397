"""ML amplitudes and station magnitudes from QuakeML."""

import math
import re
from collections.abc import Iterable
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from qmap.geo.geodesy import KM_PER_DEGREE
from qmap.read.bulletins.rows import NO_READING, Bulletin
from qmap.read.events.quakeml import short_name

#: ML, MLv, MLh and the like, and the amplitude names AML and IAML.
_LOCAL = re.compile(r"(?:I?A)?ML\w*", re.IGNORECASE)


def is_quakeml(head: str) -> bool:
    """Tell QuakeML by its opening."""
    return bool(re.search(r"<(?:\w+:)?quakeml\b", head))


def parse_quakeml(stream: IO[bytes], bulletin: Bulletin) -> None:
    """Add a row for each local amplitude or station magnitude, under its event's number."""
    number = 0
    for _, element in iterparse(stream):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "event":
            number += 1
            _add_event(bulletin, element, number)
            element.clear()


def _add_event(bulletin: Bulletin, event: Element, number: int) -> None:
    bulletin.events += 1
    origin = _preferred(event, "origin")
    address = event.get("publicID", "")
    shared = {
        "event_id": bulletin.event_name(short_name(address), address) or str(bulletin.events),
        "event_time": _text(origin, "time/value"),
        "event_lon": _number(origin, "longitude/value"),
        "event_lat": _number(origin, "latitude/value"),
        "event_depth_km": _number(origin, "depth/value") / 1000,
        "magnitude": _number(_preferred(event, "magnitude"), "mag/value"),
    }
    picks = {pick.get("publicID", ""): pick for pick in event.iterfind("pick")}
    geometry = _geometry(origin, picks)
    pairs = _pair_up(event, origin)
    if not pairs:
        bulletin.reject(number, NO_READING, str(shared["event_id"]))
    for amplitude, magnitude in pairs:
        pick = picks.get(_text(amplitude, "pickID"), Element("pick"))
        stream = _stream(amplitude) or _stream(magnitude) or _stream(pick)
        stream = stream or _stream_by_code(magnitude, picks.values())
        if not stream:
            bulletin.reject(number, "reading names no station", str(shared["event_id"]))
        elif _text(amplitude, "evaluationStatus") == "rejected":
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
        if _LOCAL.fullmatch(_text(one, "type") or "ML")
    ]
    current = [one for one in local if _text(one, "originID") == origin.get("publicID")] or local
    pairs = [(amplitudes.get(_text(one, "amplitudeID"), Element("none")), one) for one in current]
    paired = {amplitude for amplitude, _ in pairs}
    return pairs + [
        (one, Element("none"))
        for one in amplitudes.values()
        if one not in paired
        and any(_LOCAL.fullmatch(_text(one, name)) for name in ("type", "magnitudeHint"))
    ]


def _reading(amplitude: Element, magnitude: Element) -> dict[str, Any]:
    unit = _text(amplitude, "unit")
    is_displacement = not unit.startswith("m/") and unit != "s"
    kind = _text(magnitude, "type") or re.sub("^I?A", "", _text(amplitude, "type"))
    return {
        "amplitude": _number(amplitude, "genericAmplitude/value") if is_displacement else math.nan,
        "amplitude_unit": unit if unit in ("m", "mm", "um", "nm") else "",
        "period_s": _number(amplitude, "period/value"),
        "snr": _number(amplitude, "snr"),
        "station_magnitude": _number(magnitude, "mag/value"),
        "scale": kind.upper() if _LOCAL.fullmatch(kind) else "",
    }


def _geometry(origin: Element, picks: dict[str, Element]) -> dict[str, dict[str, float]]:
    """Give each station's distance and azimuth, from the origin's arrivals."""
    geometry: dict[str, dict[str, float]] = {}
    for arrival in origin.iterfind("arrival"):
        if stream := _stream(picks.get(_text(arrival, "pickID"), Element("pick"))):
            values = {
                "distance_km": _number(arrival, "distance") * KM_PER_DEGREE,
                "azimuth": _number(arrival, "azimuth"),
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


def _preferred(event: Element, kind: str) -> Element:
    wanted = _text(event, f"preferred{kind.title()}ID")
    found = event.findall(kind) or [Element(kind)]
    return next((one for one in found if one.get("publicID") == wanted), found[0])


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _number(element: Element, path: str) -> float:
    try:
        return float(_text(element, path))
    except ValueError:
        return math.nan

"""Origins and picks from QuakeML, read directly, or from an ObsPy catalogue."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree import ElementTree

from qmap.read.event import Event, Pick, direct_phase, epoch_seconds

_WITHDRAWN = "not existing"


def short_name(public_id: str) -> str:
    """Give the part of a resource identifier that names the event.

    >>> short_name("smi:service.iris.edu/fdsnws/event/1/query?eventid=3279407")
    '3279407'
    """
    named = re.search(r"eventid=([^&]+)", public_id, re.IGNORECASE)
    return named[1] if named else re.split(r"[/=#]", public_id.rstrip("/"))[-1]


def _picks(readings: Iterable[tuple[str, str, str, float]]) -> tuple[Pick, ...]:
    return tuple(
        Pick(network, station, phase, time)
        for network, station, label, time in readings
        if (phase := direct_phase(label) if label else "") is not None
    )


def events_of_quakeml(path: str) -> Iterator[Event]:
    """Give a file's events, with NaN for whatever an origin lacks; a withdrawn one has none."""
    for _, element in ElementTree.iterparse(path):
        if element.tag.endswith("}event") or element.tag == "event":
            yield _event_of_element(element, {"": element.tag[1:].rpartition("}")[0]})
            element.clear()


def _event_of_element(event: ElementTree.Element, space: dict[str, str]) -> Event:
    def text(element: ElementTree.Element, path: str) -> str:
        return element.findtext(path, "", space).strip()

    def preferred(kind: str) -> ElementTree.Element:
        wanted = text(event, f"preferred{kind.title()}ID")
        found = event.findall(kind, space) or [ElementTree.Element(kind)]
        return next((one for one in found if one.get("publicID") == wanted), found[0])

    def number(element: ElementTree.Element, name: str) -> float:
        return float(text(element, f"{name}/value") or "nan")

    withdrawn = text(event, "type") == _WITHDRAWN
    origin = ElementTree.Element("origin") if withdrawn else preferred("origin")
    phases = {text(one, "pickID"): text(one, "phase") for one in origin.iterfind("arrival", space)}
    readings = [
        (
            stream.get("networkCode", ""),
            stream.get("stationCode", ""),
            phases.get(pick.get("publicID", "")) or text(pick, "phaseHint"),
            epoch_seconds(time),
        )
        for pick in event.iterfind("pick", space)
        if (stream := pick.find("waveformID", space)) is not None
        and (time := text(pick, "time/value"))
        and text(pick, "evaluationStatus") != "rejected"
    ]
    time = text(origin, "time/value")
    return Event(
        short_name(event.get("publicID", "")),
        epoch_seconds(time) if time else math.nan,
        number(origin, "longitude"),
        number(origin, "latitude"),
        number(origin, "depth") / 1000,
        number(preferred("magnitude"), "mag"),
        _picks(readings),
    )


def event_of_obspy(event: Any) -> Event:
    """Convert an ObsPy event in the same way."""

    def preferred(candidates: list[Any], wanted: Any) -> Any:
        first = candidates[0] if candidates else None
        return next((one for one in candidates if one.resource_id == wanted), first)

    def number(holder: Any, name: str) -> float:
        value = getattr(holder, name, None)
        return math.nan if value is None else float(value)

    withdrawn = event.event_type == _WITHDRAWN
    origin = None if withdrawn else preferred(event.origins, event.preferred_origin_id)
    phases = {str(one.pick_id): one.phase for one in getattr(origin, "arrivals", ())}
    readings = [
        (
            pick.waveform_id.network_code or "",
            pick.waveform_id.station_code or "",
            str(phases.get(str(pick.resource_id)) or pick.phase_hint or ""),
            round(pick.time.timestamp, 6),
        )
        for pick in event.picks
        if pick.waveform_id and pick.time is not None and pick.evaluation_status != "rejected"
    ]
    return Event(
        short_name(str(event.resource_id)),
        time=round(number(origin, "time"), 6),
        lon=number(origin, "longitude"),
        lat=number(origin, "latitude"),
        depth_km=number(origin, "depth") / 1000,
        magnitude=number(preferred(event.magnitudes, event.preferred_magnitude_id), "mag"),
        picks=_picks(readings),
    )

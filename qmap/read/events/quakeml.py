"""Read QuakeML: each event's name, its valid origin and magnitude, and its best picks.

ObsPy builds an object for every element, which takes minutes on a national catalogue.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from qmap.core.errors import InputError
from qmap.read.event import Pick, direct_phase, epoch_seconds
from qmap.read.events.listing import Entry, Listing
from qmap.read.events.types import REJECTED_ORIGIN
from qmap.read.files import InputFile, check_rows
from qmap.read.markup import elements, number_at, text_at

_STATUS_RANKS = {"final": 3, "reviewed": 2, "confirmed": 1}
#: A pick's merit is the sum of its mode's and, if the origin has it, its arrival's. So the order is
#: manual and associated, associated, manual, automatic and associated, and then the rest.
_MODE_MERITS = {"manual": 3, "automatic": -2}
_ARRIVAL_MERIT, _UNWEIGHTED_ARRIVAL_MERIT = 4, 3


def short_name(public_id: str) -> str:
    """Give the part of a resource identifier that names the event.

    >>> short_name("smi:service.iris.edu/fdsnws/event/1/query?eventid=3279407")
    '3279407'
    >>> short_name("smi:local/ndk/C200604092050A/event")
    'C200604092050A'
    """
    if named := re.search(r"\bev(?:ent)?id=([^&]+)", public_id, re.IGNORECASE):
        return named[1]
    return re.split(r"[/=#]", public_id.rstrip("/").removesuffix("/event"))[-1]


def _is_rejected(element: Element) -> bool:
    return text_at(element, "evaluationStatus").lower() == "rejected"


def valid_origin(event: Element) -> Element:
    """Choose an origin that is located and not rejected: the preferred, or the most reviewed."""
    preferred = text_at(event, "preferredOriginID")

    def merit(origin: Element) -> tuple[int, ...]:
        return (
            not _is_rejected(origin),
            all(text_at(origin, f"{name}/value") for name in ("latitude", "longitude")),
            origin.get("publicID") == preferred,
            _STATUS_RANKS.get(text_at(origin, "evaluationStatus").lower(), 0),
            _MODE_MERITS.get(text_at(origin, "evaluationMode").lower(), 0),
        )

    return max(event.findall("origin"), key=merit, default=Element("origin"))


def _valid_magnitude(event: Element, origin: Element) -> Element:
    preferred = text_at(event, "preferredMagnitudeID")

    def merit(magnitude: Element) -> tuple[bool, ...]:
        return (
            bool(text_at(magnitude, "mag/value")),
            magnitude.get("publicID") == preferred,
            text_at(magnitude, "originID") == origin.get("publicID"),
        )

    standing = (one for one in event.findall("magnitude") if not _is_rejected(one))
    return max(standing, key=merit, default=Element("magnitude"))


def _best_picks(event: Element, origin: Element) -> tuple[Pick, ...]:
    """Keep, of each station's P and S picks, those of most merit; Pn and Pg may both stay."""
    arrivals = {text_at(one, "pickID"): one for one in origin.findall("arrival")}
    rivals: dict[tuple[str, str], list[tuple[int, Pick]]] = defaultdict(list)
    for element in event.findall("pick"):
        merit = _MODE_MERITS.get(text_at(element, "evaluationMode").lower(), 0)
        label = text_at(element, "phaseHint")
        if (arrival := arrivals.get(element.get("publicID", ""))) is not None:
            label = text_at(arrival, "phase").removeprefix("None") or label  # ObsPy's blank
            unweighted = number_at(arrival, "timeWeight") == 0
            merit += _UNWEIGHTED_ARRIVAL_MERIT if unweighted else _ARRIVAL_MERIT
        phase = direct_phase(label) if label else ""
        stream, time = element.find("waveformID"), text_at(element, "time/value")
        if phase is not None and stream is not None and time and not _is_rejected(element):
            codes = stream.get("networkCode", ""), stream.get("stationCode", "")
            rivals[codes[1], phase].append((merit, Pick(*codes, phase, epoch_seconds(time))))
    return tuple(
        pick
        for group in rivals.values()
        for merit, pick in group
        if not any(better > merit and _same_network(other, pick) for better, other in group)
    )


def _same_network(one: Pick, other: Pick) -> bool:
    return one.network == other.network or not one.network or not other.network


def quakeml_events(
    file: InputFile, encoding: str | None, names: dict[str, str]
) -> Iterator[tuple[Entry, Element]]:
    """Give each event without its picks, and its element.

    ``names`` records whose each short name is; a second event to claim one keeps its whole id.
    """
    for number, event in enumerate(elements(file, ["event"], "QuakeML", encoding), 1):
        check_rows(number, file.name)
        origin, public_id = valid_origin(event), event.get("publicID", "")
        magnitude, name = _valid_magnitude(event, origin), short_name(public_id)
        entry = Entry(
            name if names.setdefault(name, public_id) == public_id else public_id,
            time=text_at(origin, "time/value"),
            lat=text_at(origin, "latitude/value"),
            lon=text_at(origin, "longitude/value"),
            depth_m=text_at(origin, "depth/value"),
            magnitude=text_at(magnitude, "mag/value"),
            magnitude_type=text_at(magnitude, "type"),
            place=re.sub("^[LRD][A-Z]?$", "", text_at(event, "description/text")),  # Nordic codes
            event_type=REJECTED_ORIGIN if _is_rejected(origin) else text_at(event, "type"),
        )
        yield entry, event


def read_quakeml(file: InputFile, encoding: str | None, *, picks: bool) -> Listing:
    """List a file's events, counted from 1."""
    listing = Listing(file.name, file.sha256)
    for number, (entry, event) in enumerate(quakeml_events(file, encoding, {}), 1):
        try:
            found = _best_picks(event, valid_origin(event)) if picks else ()
        except ValueError as error:
            raise InputError(f"{file.name}, event {number}: a pick's time: {error}") from None
        listing.entries[number] = entry._replace(picks=found)
    return listing

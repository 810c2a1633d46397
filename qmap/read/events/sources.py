"""Events for measuring: from QuakeML, a catalogue table, ObsPy or SAC headers."""

import glob
import math
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from qmap.core.errors import InputError
from qmap.read.event import Event, epoch_seconds, iso_time, name_from_time
from qmap.read.events.quakeml import event_of_obspy, events_of_quakeml
from qmap.read.finding import as_list, find_files
from qmap.read.options import ReadSettings
from qmap.read.waveforms.formats import CORRUPT_FILE, explain
from qmap.read.waveforms.segment import Rejection

_SAME_TIME_S = 1.0
_SAME_PLACE_DEGREES = 0.3
QUAKEML = re.compile(rb"<(?:\w+:)?quakeml\b")
_STATION_METADATA = re.compile(rb"FDSNStationXML|\A\d{6}V|^B050F03", re.MULTILINE)
_TO_THE_SECOND = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d")


@dataclass
class EventList:
    """Distinct, uniquely named events in order of time, and what was left out."""

    events: list[Event] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_events(sources: Any, options: ReadSettings) -> EventList:
    """Read paths, DataFrames, or ObsPy catalogues and events."""
    result = EventList()
    found: list[tuple[str, Event]] = []
    for source in as_list(sources):
        if isinstance(source, str | os.PathLike):
            result.files += find_files(source)
        elif hasattr(source, "columns") or hasattr(source, "rows"):
            found += _from_table(source, options, result)
        elif hasattr(source, "events") or hasattr(source, "origins"):
            members = getattr(source, "events", [source])
            found += [("catalog", event_of_obspy(event)) for event in members]
        else:
            raise InputError(f"events cannot be read from type {type(source).__name__}.")
    failures = []
    for path in result.files:
        try:
            found += _from_file(path, options, result)
        except InputError as error:
            failures.append(error)
            result.rejected.append(Rejection(path, CORRUPT_FILE, explain(error)))
    if failures and len(failures) == len(result.files):
        raise failures[0]
    result.events = _usable(found, result.rejected)
    if not result.events:
        first = "".join(f": {one.source}: {one.reason}" for one in result.rejected[:1])
        raise InputError(f"no event has both an epicentre and an origin time{first}.")
    return result


def _from_file(path: str, options: ReadSettings, result: EventList) -> list[tuple[str, Event]]:
    with Path(path).open("rb") as file:
        head = file.read(4096)
    if _STATION_METADATA.search(head):
        raise InputError(f"{path} holds stations, not events. Are events and stations swapped?")
    if QUAKEML.search(head):
        try:
            return [(path, event) for event in events_of_quakeml(path)]
        except (ParseError, ValueError) as error:
            return _from_obspy(path, InputError(f"{path} is damaged QuakeML: {explain(error)}."))
    try:
        return _from_table(path, options, result)
    except InputError as error:
        return _from_obspy(path, error)


def _from_obspy(path: str, failure: InputError) -> list[tuple[str, Event]]:
    """Try ObsPy's other formats, such as Nordic; if none fits, the first failure stands."""
    import obspy

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            catalog = obspy.read_events(glob.escape(path))
    except Exception:
        raise failure from None
    if not len(catalog):
        raise failure
    events = [event_of_obspy(event) for event in catalog]
    return [(path, replace(event, event_id="")) for event in events]  # ObsPy's ids are random


def _from_table(source: Any, options: ReadSettings, result: EventList) -> list[tuple[str, Event]]:
    from qmap.read.events.catalog import read_catalog

    table = read_catalog(source, options)
    timed = table.rows["time"].map(lambda text: bool(_TO_THE_SECOND.match(text)))
    table = table.reject(~timed, "origin time not known to the second", table.rows["time"])
    result.notes += table.notes
    result.rejected += [
        Rejection(f"{row.source}, row {row.row}", row.reason, row.detail)
        for row in table.rejected.itertuples()
    ]
    numbers = table.rows[["lon", "lat", "depth_km", "magnitude"]].to_numpy(float).tolist()
    return [
        (table.source, Event(name, epoch_seconds(time), *values))
        for name, time, values in zip(
            table.rows["event_id"], table.rows["time"], numbers, strict=True
        )
    ]


def _usable(found: list[tuple[str, Event]], rejected: list[Rejection]) -> list[Event]:
    located = []
    for source, event in found:
        if math.isfinite(event.time) and abs(event.lat) <= 90 and abs(event.lon) <= 360:
            located.append((source, replace(event, lon=math.remainder(event.lon, 360))))
        else:
            rejected.append(Rejection(source, "no origin", event_id=event.event_id))
    merged = merge_events([event for _, event in located])
    kept: dict[str, Event] = {}
    for (source, event), same in zip(located, merged, strict=True):
        if same.event_id in kept:
            detail = f"the same as {same.event_id} at {iso_time(same.time)}"
            rejected.append(Rejection(source, "repeated event", detail, event.event_id))
        kept[same.event_id] = same
    return sorted(kept.values(), key=lambda event: event.time)


def merge_events(events: list[Event]) -> list[Event]:
    """Give, for each event, the one uniquely named event that stands for all its repeats."""
    groups: list[list[int]] = []
    for index in sorted(range(len(events)), key=lambda n: events[n].time):
        group = _group_of(events[index], groups, events)
        if group is None:
            groups.append(group := [])
        group.append(index)
    distinct = _named_uniquely(_joined([events[n] for n in sorted(group)]) for group in groups)
    merged = {n: event for group, event in zip(groups, distinct, strict=True) for n in group}
    return [merged[n] for n in range(len(events))]


def _group_of(event: Event, groups: list[list[int]], events: list[Event]) -> list[int] | None:
    for group in reversed(groups):
        other = events[group[0]]
        if event.time - other.time > _SAME_TIME_S:
            break
        apart = math.hypot(math.remainder(event.lon - other.lon, 360), event.lat - other.lat)
        if apart < _SAME_PLACE_DEGREES:
            return group
    return None


def _joined(repeats: list[Event]) -> Event:
    return replace(repeats[0], picks=tuple(pick for event in repeats for pick in event.picks))


def _named_uniquely(events: Iterable[Event]) -> list[Event]:
    uses: Counter[str] = Counter()
    named = []
    for event in events:
        name = stem = event.event_id or name_from_time(event.time)
        while uses[name]:
            uses[stem] += 1
            name = f"{stem}_{uses[stem]}"
        uses[name] += 1
        named.append(replace(event, event_id=name))
    return named

"""Events for measuring: those of any catalogue, each once, with their picks."""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.read.batches import file_paths, list_sources
from qmap.read.columns.fields import CATALOG
from qmap.read.event import Event, Pick, epoch_seconds, iso_time
from qmap.read.events.catalog import catalog_table
from qmap.read.events.formats import read_event_tables
from qmap.read.events.merging import merge_events
from qmap.read.events.types import WITHDRAWN
from qmap.read.options import ReadSettings
from qmap.read.waveforms.formats import CORRUPT_FILE, explain
from qmap.read.waveforms.segment import Rejection

#: The first of a group of picks comes this soon after its origin, at regional distances.
_FIRST_PICK_S = 120.0
_TO_THE_SECOND = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d")


@dataclass
class EventList:
    """Distinct, uniquely named events in order of time, and what was left out."""

    events: list[Event] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_events(sources: Any, options: ReadSettings) -> EventList:
    """Read whatever a catalogue may be. Blasts stay, since their waves sample the same ground."""
    sources = list_sources(sources)
    finish = partial(catalog_table, unwanted=(WITHDRAWN,))
    read = read_event_tables(sources, CATALOG, options, finish, picks=True)
    result = EventList(files=file_paths(sources))
    for path, error in read.failures.items():
        result.rejected.append(Rejection(path, CORRUPT_FILE, explain(error)))
    found: list[tuple[str, Event]] = []
    for table, picks in zip(read.tables, read.picks, strict=True):
        found += _timed_events(table, picks, result)
    result.events = _distinct(found, result.rejected)
    if not result.events:
        first = "".join(f": {one.source}: {one.reason}" for one in result.rejected[:1])
        raise InputError(f"no event has both an epicentre and an origin time{first}.")
    _associate(read.phases, result)
    return result


def _timed_events(
    table: Table, picks: dict[int, tuple[Pick, ...]], result: EventList
) -> list[tuple[str, Event]]:
    untimed = [not _TO_THE_SECOND.match(text) for text in table.rows["time"]]
    table = table.reject(untimed, "origin time not known to the second", table.rows["time"])
    result.notes += table.notes
    result.rejected += [
        Rejection(f"{row.source}, row {row.row}", row.reason, row.detail)
        for row in table.rejected.itertuples()
    ]
    rows = table.rows[["event_id", "time", "lon", "lat", "depth_km", "magnitude"]]
    return [
        (table.source, Event(name, epoch_seconds(time), lon, lat, km, size, picks.get(row, ())))
        for row, name, time, lon, lat, km, size in rows.round({"depth_km": 9}).itertuples()
    ]


def _associate(phases: dict[tuple[str, int], list[Pick]], result: EventList) -> None:
    """Give each group of picks that came without an origin to the last event before it."""
    times = [event.time for event in result.events]
    for (source, row), picks in phases.items():
        first = min((pick.time for pick in picks), default=math.inf)
        place = bisect_right(times, first) - 1
        if place >= 0 and first - times[place] < _FIRST_PICK_S:
            event = result.events[place]
            result.events[place] = replace(event, picks=(*event.picks, *picks))
        elif picks:
            detail = f"for the picks from {iso_time(first)}"
            result.rejected.append(Rejection(f"{source}, row {row}", "no origin", detail))


def _distinct(located: list[tuple[str, Event]], rejected: list[Rejection]) -> list[Event]:
    merged = merge_events([event for _, event in located])
    kept: dict[str, Event] = {}
    for (source, event), same in zip(located, merged, strict=True):
        if same.event_id in kept:
            detail = f"the same as {same.event_id} at {iso_time(same.time)}"
            rejected.append(Rejection(source, "repeated event", detail, event.event_id))
        kept[same.event_id] = same
    return sorted(kept.values(), key=lambda event: event.time)

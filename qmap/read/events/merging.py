"""One earthquake that is listed several times, as by two agencies, becomes one event."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from qmap.read.event import Event, name_from_time

#: Origins this near are one event, whatever else they say: seconds, and km.
_SURELY = 1.0, 33.0
#: So are these, unless their magnitudes or picks disagree.
_PROBABLY = 5.0, 60.0
#: So are these, if their picks agree.
_POSSIBLY = 16.0, 100.0
_SAME_PICK_S, _SAME_MAGNITUDE, _KM_A_DEGREE = 1.0, 1.0, 111.2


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
        if event.time - other.time > _POSSIBLY[0]:
            break
        if _are_one(event, other):
            return group
    return None


def _are_one(later: Event, earlier: Event) -> bool:
    east = math.remainder(later.lon - earlier.lon, 360) * math.cos(math.radians(later.lat))
    km, seconds = (
        _KM_A_DEGREE * math.hypot(east, later.lat - earlier.lat),
        later.time - earlier.time,
    )
    surely, probably, possibly = (
        seconds <= most_s and km <= most_km for most_s, most_km in (_SURELY, _PROBABLY, _POSSIBLY)
    )
    if surely or not possibly:
        return surely
    times = {(pick.station, pick.phase): pick.time for pick in earlier.picks}
    agree = [
        abs(pick.time - times[pick.station, pick.phase]) < _SAME_PICK_S
        for pick in later.picks
        if (pick.station, pick.phase) in times
    ]
    if agree:
        return sum(agree) > len(agree) / 2
    return probably and not abs(later.magnitude - earlier.magnitude) > _SAME_MAGNITUDE


def _joined(repeats: list[Event]) -> Event:
    """Keep the origin with most picks, or else the commonest. The rest add picks that it lacks."""
    stated = Counter(event.time for event in repeats)
    best = max(repeats, key=lambda event: (len(event.picks), stated[event.time]))
    own = {(pick.station, pick.phase) for pick in best.picks}
    more = [pick for one in repeats for pick in one.picks if (pick.station, pick.phase) not in own]
    return replace(best, picks=(*best.picks, *more))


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

"""From segments, events and stations to the records that are worth reading."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from typing import Any

from qmap.geo.geodesy import WGS84
from qmap.measure.records.arrivals import find_arrivals
from qmap.measure.records.method import Method, span_to_read
from qmap.measure.records.record import Channel, Record, UnusableError
from qmap.measure.settings import MeasureSettings
from qmap.read.event import Event, iso_time
from qmap.read.events.sources import merge_events
from qmap.read.stations.inventory import StationBook
from qmap.read.stations.response import Gain
from qmap.read.waveforms.segment import Rejection, Segment

_LETTERS = {"N": "N1", "E": "E2", "H": "NE123RTXY"}
#: Files that start later than this after an origin are not searched for it.
_REACH_S = 900.0
#: Until the distance is known, a segment is taken to hold an event if it starts this soon.
_FIRST_ARRIVALS_S = 60.0
# Another event matters if its S arrives no earlier than this before the origin, too late to be
# counted as noise, and it is not much weaker.
_INTRUDER_LEAD_S = 5.0
_INTRUDER_MAGNITUDES = 1.5


@dataclass
class Plan:
    """Records in order of event and sensor; rejections; and traces that were not asked for."""

    records: list[Record] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    traces_not_selected: int = 0


@dataclass
class Matcher:
    """Matches segments to events by time, or to the event in their own SAC header."""

    method: Method
    settings: MeasureSettings
    stations: StationBook
    events: list[Event]
    _gains: dict[tuple[Any, float], Gain | None] = field(default_factory=dict)

    def plan(self, segments: list[Segment]) -> Plan:
        """Make a record of each event at each sensor that recorded it."""
        plan = Plan()
        wanted = [segment for segment in segments if self._channel_wanted(segment)]
        plan.traces_not_selected = len(segments) - len(wanted)
        candidates = self._by_time(wanted) if self.events else self._by_header(wanted)
        sensors: dict[tuple[Any, ...], list[Segment]] = defaultdict(list)
        for segment, numbers in zip(wanted, candidates, strict=True):
            codes = *segment.codes[:3], segment.sensor
            for number in numbers:
                sensors[number, codes, str(segment.header and segment.header.position)].append(
                    segment
                )
        used: set[int] = set()
        for key in sorted(sensors):
            used.update(map(id, self._add_record(plan, key[0], sensors[key])))
        plan.rejected += [_no_event(one) for one in wanted if id(one) not in used]
        return plan

    def _channel_wanted(self, segment: Segment) -> bool:
        patterns = self.settings.channels
        named = not patterns or any(fnmatch(segment.codes[3], one) for one in patterns)
        return named and segment.rate_hz > 0

    def _by_time(self, segments: list[Segment]) -> list[range]:
        times = [event.time for event in self.events]
        return [
            range(
                bisect_left(times, segment.start - _REACH_S),
                bisect_right(times, segment.end + self.settings.noise_window),
            )
            for segment in segments
        ]

    def _by_header(self, segments: list[Segment]) -> list[range]:
        stated = [segment.header and segment.header.event for segment in segments]
        merged = merge_events([event for event in stated if event])
        distinct = {event.event_id: event for event in merged}
        self.events = sorted(distinct.values(), key=lambda event: event.time)
        place = {event.event_id: range(n, n + 1) for n, event in enumerate(self.events)}
        each = iter(merged)
        return [place[next(each).event_id] if event else range(0) for event in stated]

    def _add_record(self, plan: Plan, number: int, segments: list[Segment]) -> list[Segment]:
        """Add a record or its rejections; give the segments thereby accounted for."""
        event, margin = self.events[number], self.method.margin_s
        end, outcome = self._locate(number, segments)
        if not _touching(segments, event.time, event.time + end):
            return []
        span = event.time - self.settings.noise_window - margin, event.time + end + margin
        if isinstance(outcome, Record):
            span = span[0], event.time + span_to_read(self.method, outcome)[1]
        near = _touching(segments, *span)
        channels = _by_channel(near)
        chosen = self._choose(channels, event.time)
        if not chosen:
            wanted = self.settings.components or self.method.components[0]
            outcome = UnusableError("component is missing", f"the sensor has no {wanted}")
            chosen = channels
        plan.traces_not_selected += len(channels) - len(chosen)
        if isinstance(outcome, UnusableError):
            plan.rejected += [
                Rejection(one.source, outcome.reason, outcome.detail, event.event_id, one.trace_id)
                for one, *_ in chosen
            ]
        else:
            ready = [
                Channel(tuple(_cut(one, *span) for one in parts), self._gain(parts[0], event.time))
                for parts in chosen
            ]
            plan.records.append(replace(outcome, channels=tuple(ready)))
        return near

    def _locate(self, number: int, segments: list[Segment]) -> tuple[float, Record | UnusableError]:
        """Give the last lapse time that matters, and the record or why there can be none."""
        end = _FIRST_ARRIVALS_S
        try:
            record = self._record(number, segments)
            end = 2 * record.arrivals.s_s
            return self.method.window(record)[1], record
        except UnusableError as why:
            return end, why

    def _record(self, number: int, segments: list[Segment]) -> Record:
        event, settings = self.events[number], self.settings
        network, station, *_ = segments[0].codes
        headers = [segment.header for segment in segments if segment.header]
        position = self.stations.sensor_position(segments[0].codes, event.time)
        position = position or next((one.position for one in headers if one.position), None)
        if position is None:
            raise UnusableError("no station position", f"on {iso_time(event.time)[:10]}")
        distance, hypocentral = self._distances(event, position)
        if not settings.min_epicentral_km <= distance <= settings.max_epicentral_km:
            raise UnusableError("distance out of range", f"{distance:.0f} km")
        picks = [
            pick
            for pick in event.picks
            if pick.station == station and (pick.network in ("", network) or not network)
        ]
        picks += [pick for header in headers for pick in header.picks]
        arrivals = find_arrivals(picks, event.time, hypocentral, settings, self.method.s_time_ratio)
        intruder = self._intruder(number, position, hypocentral)
        bare = replace(event, picks=())
        return Record(bare, position, distance, hypocentral, arrivals, (), intruder)

    def _distances(self, event: Event, position: tuple[float, float]) -> tuple[float, float]:
        distance = WGS84.inv(event.lon, event.lat, *position)[2] / 1000
        depth = self.settings.default_depth if math.isnan(event.depth_km) else event.depth_km
        return distance, max(math.hypot(distance, depth), 0.1)

    def _intruder(
        self, number: int, position: tuple[float, float], hypocentral_km: float
    ) -> tuple[str, float] | None:
        """Find the next event to reach the station with enough strength to matter."""
        event = self.events[number]
        first, last = (
            bisect_left(self.events, event.time + offset, key=lambda other: other.time)
            for offset in (-self.settings.max_epicentral_km / self.settings.vs, _REACH_S)
        )
        arriving = []
        for other in self.events[first:number] + self.events[number + 1 : last]:
            distance, hypocentral = self._distances(other, position)
            lapse = other.time - event.time + hypocentral / self.settings.vp
            weaker = event.magnitude - other.magnitude
            weaker += 1.5 * math.log10(hypocentral / hypocentral_km)
            negligible = weaker > _INTRUDER_MAGNITUDES or distance > self.settings.max_epicentral_km
            s_lapse = other.time - event.time + hypocentral / self.settings.vs
            if s_lapse > -_INTRUDER_LEAD_S and not negligible:
                arriving.append((other.event_id, lapse))
        return min(arriving, key=lambda one: one[1], default=None)

    def _directions(self, channels: list[list[Segment]], time: float) -> list[str]:
        """Give each channel's letter. Without a Z, the vertical goes by its dip, or is a 3."""
        letters = [parts[0].component or "?" for parts in channels]
        if "Z" in letters:
            return letters
        upright = [self.stations.is_vertical(parts[0].codes, time) for parts in channels]
        if sum(upright) != 1:
            upright = [letter == "3" for letter in letters]
        return ["Z" if up else letter for letter, up in zip(letters, upright, strict=True)]

    def _choose(self, channels: list[list[Segment]], time: float) -> list[list[Segment]]:
        directions = self._directions(channels, time)
        choices = [self.settings.components] if self.settings.components else self.method.components
        for choice in choices:
            letters = set("".join(_LETTERS.get(letter, letter) for letter in choice))
            chosen = [
                parts
                for parts, direction in zip(channels, directions, strict=True)
                if direction in letters or parts[0].component in set(choice) - {"H"}
            ]
            if chosen:
                return chosen
        return []

    def _gain(self, segment: Segment, time: float) -> Gain | None:
        if not self.method.needs_response:
            return None
        motion = getattr(self.settings, "ground_motion", None)
        response = None if motion else self.stations.response(segment.codes, time)
        # Many programs set idep from the kind of sensor, though the samples are still counts.
        if not motion and segment.header and (response is None or not segment.header.counts):
            motion = segment.header.ground_motion
        key = motion or id(response), segment.rate_hz
        if key not in self._gains and (motion or response is not None):
            rate = segment.rate_hz
            self._gains[key] = (
                Gain.flat(motion, rate) if motion else Gain.of_response(response, rate)
            )
        return self._gains.get(key)


def _touching(segments: list[Segment], start: float, end: float) -> list[Segment]:
    return [segment for segment in segments if segment.start <= end and segment.end >= start]


def _by_channel(segments: list[Segment]) -> list[list[Segment]]:
    channels: dict[tuple[str, str], list[Segment]] = defaultdict(list)
    for segment in segments:
        channels[segment.trace_id, segment.component].append(segment)
    return [channels[key] for key in sorted(channels)]


def _cut(segment: Segment, start: float, end: float) -> Segment:
    """Keep only a span of samples that are in memory, so that no worker is sent a whole day."""
    if segment.values is None:
        return segment
    first = max(0, math.floor((start - segment.start) * segment.rate_hz))
    values = segment.values[first : math.ceil((end - segment.start) * segment.rate_hz) + 1]
    return replace(segment, start=segment.start + first / segment.rate_hz, values=values)


def _no_event(segment: Segment) -> Rejection:
    detail = f"from {iso_time(segment.start)[:19]} to {iso_time(segment.end)[:19]} UTC"
    return Rejection(segment.source, "no event", detail, trace_id=segment.trace_id)

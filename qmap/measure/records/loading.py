"""Reading the samples of records, one channel at a time, and joining their segments."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qmap.core.arrays import FloatArray
from qmap.measure.records.method import Method, span_to_read
from qmap.measure.records.record import Channel, Outcome, Record, UnusableError
from qmap.read.waveforms.formats import decode, explain, reason_for
from qmap.read.waveforms.segment import Samples, Segment


@dataclass(frozen=True)
class Waveform:
    """Even samples from a lapse time on; NaN marks a gap. ``damage`` tells of a bad record."""

    start_s: float
    rate_hz: float
    values: FloatArray
    damage: str = ""

    def index(self, lapse_s: float) -> int:
        """Give the sample nearest to a lapse time, which may lie outside the record."""
        return round((lapse_s - self.start_s) * self.rate_hz)

    def lapse(self, index: float) -> float:
        """Give the lapse time of a sample."""
        return self.start_s + index / self.rate_hz


class _Decoder:
    """Remembers the last file, which may hold every channel of an event."""

    def __init__(self, start: float, end: float) -> None:
        self.span = start, end
        self._source = ""
        self._samples: list[Samples] = []

    def samples(self, segment: Segment) -> list[Samples]:
        if segment.source != self._source or segment.values is not None:
            try:
                self._samples = decode(segment, *self.span)
            except Exception as error:  # decoders raise anything
                raise UnusableError(reason_for(error), explain(error)) from error
            self._source = segment.source
        return [part for part in self._samples if part.trace_id == segment.trace_id]


def load_channels(
    records: list[Record], method: Method, outcome: Outcome
) -> Iterator[tuple[int, Channel, Waveform]]:
    """Give each readable channel with its record's number; reject the others."""
    spans = [span_to_read(method, record) for record in records]
    decoders: dict[str, _Decoder] = {}
    for number, record in enumerate(records):
        origin, name = record.event.time, record.event.event_id
        if name not in decoders:
            decoders = {name: _Decoder(origin + spans[0][0], origin + max(spans)[1])}
        for channel in record.channels:
            try:
                sources = {(one.source, one.trace_id): one for one in channel.segments}
                parts = [part for one in sources.values() for part in decoders[name].samples(one)]
                yield number, channel, join(parts, origin, *spans[number])
            except UnusableError as why:
                outcome.reject(record, channel, why)


def join(parts: list[Samples], origin: float, start_s: float, end_s: float) -> Waveform:
    """Lay segments on one time axis, between two lapse times or as far as they reach."""
    parts = [
        part
        for part in sorted(parts, key=lambda part: part.start)
        if part.start - origin <= end_s
        and part.start - origin + len(part.values) / part.rate_hz > start_s
    ]
    if not parts:
        raise UnusableError("short record", "no samples near the event")
    rate = parts[0].rate_hz
    if any(abs(part.rate_hz / rate - 1) > 1e-4 for part in parts):
        raise UnusableError("gap", "the sampling rate changes")
    zero_s = round(parts[0].start - origin, 6)
    offsets = [round((part.start - parts[0].start) * rate) for part in parts]
    first = max(0, math.ceil((start_s - zero_s) * rate))
    reach = max(offset + len(part.values) for offset, part in zip(offsets, parts, strict=True))
    last = min(reach, math.floor((end_s - zero_s) * rate) + 1)
    values = np.full(max(last - first, 0), np.nan)
    for offset, part in zip(offsets[::-1], parts[::-1], strict=True):  # the earliest prevails
        low, high = max(offset, first), min(offset + len(part.values), last)
        if low < high:
            values[low - first : high - first] = part.values[low - offset : high - offset]
    return Waveform(zero_s + first / rate, rate, values, max(part.damage for part in parts))

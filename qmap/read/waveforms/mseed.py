"""miniSEED through libmseed directly, which spares the start-up and per-file cost of ObsPy."""

import mmap
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, BinaryIO

import pymseed
from pymseed.clib import clibmseed

from qmap.read.event import iso_time
from qmap.read.waveforms.segment import Samples

_RECORD_START = re.compile(rb"[0-9 \x00]{6}[DRQM][ \x00]|MS\x03")
_SMALLEST_RECORD = 128
_MAPPED_BYTES = 2**24
#: Room for a few of the largest usual records.
HEAD_BYTES = 2**15
_NOT_MSEED, _CUT_OFF = "part of it is not miniSEED", "the last record is cut off"
_LATER_RECORD = re.compile(rb"[0-9]{6}[DRQM][ \x00][A-Za-z0-9 ]{12}|MS\x03.{37}FDSN:", re.DOTALL)
_iso_time = lru_cache(maxsize=4)(iso_time)  # the files of an event share their span


def is_mseed(head: bytes) -> bool:
    """Say whether a file starts with a miniSEED 2 or 3 record."""
    return bool(_RECORD_START.match(head))


def has_records(head: bytes) -> bool:
    """Say whether records follow a damaged opening. A SEED volume's headers are no damage."""
    return not head.startswith(b"000001V") and bool(_LATER_RECORD.search(head))


@cache
def _trace_id(source_id: str) -> str:
    *place, channel = pymseed.sourceid2nslc(source_id)
    if len(channel) <= 4:  # a code of under three letters comes padded, as in U_D_
        channel = channel.replace("_", "")
    return ".".join([*place, channel])


@contextmanager
def _content(file: BinaryIO) -> Iterator[bytes | mmap.mmap]:
    """Map a large file instead of reading it. libmseed itself cannot open every Windows path."""
    size = file.seek(0, os.SEEK_END)
    if size < _MAPPED_BYTES:
        file.seek(0)
        yield file.read(size)
    else:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            yield content


def _read(content: bytes | mmap.mmap, traces: Any, selection: dict[str, Any]) -> list[str]:
    """Add records to a list of traces, and give libmseed's complaints about them."""
    pymseed.clear_error_messages()
    try:
        traces.add_buffer(content, **selection)
    except pymseed.MiniSEEDError as error:
        # Some digitisers write 10000 ten-thousandths of a second, which only ObsPy takes.
        if "nanosecond" in str(error):
            raise
        return [_NOT_MSEED if error.status_code == clibmseed.MS_NOTSEED else str(error)]
    return [one for one in pymseed.get_error_messages() if "integrity" in one]


def _salvage(
    content: bytes | mmap.mmap, cuts: list[int], traces: Any, selection: dict[str, Any]
) -> list[str]:
    """Add every sound record between the cuts, halving the stretch until the damage is found."""
    stretch = content[cuts[0] : cuts[-1]]
    faults = _read(stretch, pymseed.MS3TraceList(), selection)
    if faults and len(cuts) > 2:
        half = len(cuts) // 2
        halves = cuts[: half + 1], cuts[half:]
        return [fault for some in halves for fault in _salvage(content, some, traces, selection)]
    if faults in ([], [_NOT_MSEED]):  # a record is sound even if rubbish follows it
        _read(stretch, traces, selection)
    return faults


def _records(file: BinaryIO, **selection: Any) -> tuple[pymseed.MS3TraceList, list[str]]:
    """Read the sound records of a file, and describe the damage."""
    traces = pymseed.MS3TraceList()
    with _content(file) as content:
        if faults := _read(content, traces, selection):
            traces = pymseed.MS3TraceList()
            starts = {match.start() for match in _RECORD_START.finditer(content)}
            faults = (
                _salvage(content, sorted({0, *starts, len(content)}), traces, selection) or faults
            )
        elif len(content) % _SMALLEST_RECORD and content[:2] != b"MS":
            faults = [_CUT_OFF]
    return traces, faults


def scan_mseed(file: BinaryIO) -> tuple[list[tuple[str, float, float, float]], str]:
    """Give each segment's id, start, end and rate, and a description of any damage."""
    traces, faults = _records(file)
    spans = [
        (_trace_id(trace.sourceid), part.starttime_seconds, part.endtime_seconds, part.samprate)
        for trace in traces
        for part in trace
    ]
    return spans, faults[0] if faults else ""


def decode_mseed(path: str, start: float, end: float) -> list[Samples]:
    """Decode the records that touch a span of time. One that fails its checksum leaves a gap."""
    span = {"starttime": _iso_time(start), "endtime": _iso_time(end)}
    with Path(path).open("rb") as file:
        traces, faults = _records(file, unpack_data=True, **span)
    return [
        Samples(
            _trace_id(trace.sourceid),
            part.starttime_seconds,
            part.samprate,
            part.take_np_datasamples(),
            next((one for one in faults if f"{trace.sourceid}:" in one), ""),
        )
        for trace in traces
        for part in trace
        if part.samprate > 0 and part.sampletype != "t"
    ]

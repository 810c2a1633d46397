"""miniSEED through libmseed directly, which spares the start-up and per-file cost of ObsPy."""

import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pymseed
from pymseed.clib import clibmseed

from qmap.read.event import iso_time
from qmap.read.waveforms.segment import Samples

_RECORD_START = re.compile(rb"[0-9 \x00]{6}[DRQM][ \x00]|MS\x03")
_SMALLEST_RECORD = 128
_MAPPED_BYTES = 2**24


def is_mseed(head: bytes) -> bool:
    """Say whether a file starts with a miniSEED 2 or 3 record."""
    return bool(_RECORD_START.match(head))


@cache
def _trace_id(source_id: str) -> str:
    *place, channel = pymseed.sourceid2nslc(source_id)
    if len(channel) <= 4:  # a code of under three letters comes padded, as in U_D_
        channel = channel.replace("_", "")
    return ".".join([*place, channel])


@contextmanager
def _opened(path: str) -> Iterator[bytes | mmap.mmap]:
    """Map a large file instead of reading it. libmseed itself cannot open every Windows path."""
    with Path(path).open("rb") as file:
        if Path(path).stat().st_size < _MAPPED_BYTES:
            yield file.read()
        else:
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                yield content


def _stretches(content: bytes | mmap.mmap) -> list[slice]:
    """Cut wherever a record follows later than usual, since libmseed stops at anything else."""
    places = range(0, len(content), _SMALLEST_RECORD)
    starts = [place for place in places if _RECORD_START.match(content, place)]
    steps = np.diff(starts, prepend=0)
    cuts = np.compress(steps > np.median(steps), starts).tolist()
    return [slice(*ends) for ends in pairwise([0, *cuts, len(content)])]


def _records(path: str, **selection: Any) -> tuple[pymseed.MS3TraceList, str]:
    """Read all of a file that is miniSEED, and describe what is not."""
    traces = pymseed.MS3TraceList()
    with _opened(path) as content:
        try:
            traces.add_buffer(content, **selection)
        except pymseed.MiniSEEDError as error:
            if error.status_code != clibmseed.MS_NOTSEED:
                raise
            traces = pymseed.MS3TraceList()
            for stretch in _stretches(content):
                with suppress(pymseed.MiniSEEDError):  # it may well end in the damage
                    traces.add_buffer(content[stretch], **selection)
            return traces, "part of it is not miniSEED"
        cut_off = len(content) % _SMALLEST_RECORD and content[:2] != b"MS"
    return traces, "the last record is cut off" if cut_off else ""


def scan_mseed(path: str) -> tuple[list[tuple[str, float, float, float]], str]:
    """Give each segment's id, start, end and rate, and a description of any damage."""
    traces, damage = _records(path)
    spans = [
        (_trace_id(trace.sourceid), part.starttime_seconds, part.endtime_seconds, part.samprate)
        for trace in traces
        for part in trace
    ]
    return spans, damage


def decode_mseed(path: str, start: float, end: float) -> list[Samples]:
    """Decode the records that touch a span of time, and mark channels that fail a checksum."""
    pymseed.clear_error_messages()
    traces, _ = _records(path, unpack_data=True, starttime=iso_time(start), endtime=iso_time(end))
    failures = [one for one in pymseed.get_error_messages() if "integrity" in one]
    return [
        Samples(
            _trace_id(trace.sourceid),
            part.starttime_seconds,
            part.samprate,
            part.take_np_datasamples(),
            next((one for one in failures if f"{trace.sourceid}:" in one), ""),
        )
        for trace in traces
        for part in trace
        if part.samprate > 0 and part.sampletype != "t"
    ]

"""Every other waveform format, and streams already in memory, through ObsPy."""

import glob
import warnings
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import obspy
from obspy.core.util.base import ENTRY_POINTS
from obspy.core.util.misc import buffered_load_entry_point

from qmap.read.waveforms.sac import header_facts
from qmap.read.waveforms.segment import Samples, Segment


def _recognises(name: str, path: str) -> bool:
    distribution = ENTRY_POINTS["waveform"][name].dist.name
    check = buffered_load_entry_point(distribution, f"obspy.plugin.waveform.{name}", "isFormat")
    try:
        return bool(check(path))
    except Exception:  # some checks stumble over a foreign file instead of declining it
        return False


def _read(path: str, file_format: str, **selection: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return obspy.read(glob.escape(path), file_format, check_compression=False, **selection)


def _segment(trace: Any, source: str, file_format: str, stamp: str, values: Any = None) -> Segment:
    stats = trace.stats
    span = stats.starttime.timestamp, stats.endtime.timestamp, float(stats.sampling_rate)
    header = header_facts(stats.sac, trace.data, span[0]) if "sac" in stats else None
    return Segment(source, file_format, stamp, trace.id, *span, header, values)


def scan_with_obspy(path: str, stamp: str) -> list[Segment]:
    """Describe the traces of a file. Pickles are left alone, since opening one can run code."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        names = (name for name in ENTRY_POINTS["waveform"] if name != "PICKLE")
        found = next((name for name in names if _recognises(name, path)), None)
    if found is None:
        raise ValueError("not in any waveform format that ObsPy reads")
    traces = _read(path, found, headonly=True)
    if not all(trace.stats.npts for trace in traces):  # the format gives its length only if read
        traces = _read(path, found)
    return [_segment(trace, path, f"obspy:{found}", stamp) for trace in traces]


def decode_with_obspy(path: str, file_format: str, start: float, end: float) -> list[Samples]:
    """Decode what a file holds of a span of time."""
    span = {"starttime": obspy.UTCDateTime(start), "endtime": obspy.UTCDateTime(end)}
    return [
        Samples(trace.id, trace.stats.starttime.timestamp, trace.stats.sampling_rate, trace.data)
        for trace in _read(path, file_format.removeprefix("obspy:"), **span)
    ]


def segments_of_traces(traces: Iterable[Any]) -> list[Segment]:
    """Describe ObsPy traces, sharing their samples without ever writing to them."""
    segments = []
    for number, trace in enumerate(traces):
        values = trace.data
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        stamp = f"{zlib.crc32(np.ascontiguousarray(values).data):08x}"
        segments.append(_segment(trace, f"stream[{number}]", "memory", stamp, values))
    return segments

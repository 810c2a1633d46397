"""Waveforms in two steps: scan the headers of all files, then decode only what is needed."""

import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from qmap.read.waveforms import mseed, sac
from qmap.read.waveforms.segment import Rejection, Samples, Segment

CORRUPT_FILE, UNREADABLE_FILE = "corrupt file", "unreadable file"
REST_IS_USED = "; the rest is used"


def explain(error: Exception) -> str:
    """Give the first line of what a decoder or the system had to say."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return text.strip().partition("\n")[0][:200] or type(error).__name__


def reason_for(error: Exception) -> str:
    """Tell a file that the system would not open from one that makes no sense."""
    return UNREADABLE_FILE if isinstance(error, OSError) and error.errno else CORRUPT_FILE


def scan_files(paths: Sequence[str]) -> tuple[list[Segment], list[Rejection]]:
    """Describe the segments in files; one that cannot be read becomes a rejection."""
    segments, rejected = [], []
    for path in paths:
        try:
            found, damage = _scan_file(path)
        except Exception as error:  # decoders raise anything, and one file must not end a run
            rejected.append(Rejection(path, reason_for(error), explain(error)))
            continue
        if damage or not found:
            detail = damage + REST_IS_USED if found else damage or "holds no samples"
            rejected.append(Rejection(path, CORRUPT_FILE, detail))
        segments += found
    return segments, rejected


def _scan_file(path: str) -> tuple[list[Segment], str]:
    status = (place := Path(path)).stat()
    if not stat.S_ISREG(status.st_mode) or not status.st_size:
        return [], ""
    stamp = f"{status.st_size}@{status.st_mtime_ns}"
    with place.open("rb") as file:
        head = file.read(sac.HEAD_BYTES)
        if not mseed.is_mseed(head) and sac.byte_order(head):
            header = sac.read_header(head, file)
            span = sac.sac_span(header, status.st_size)
            facts = sac.header_facts(header, sac.first_samples(head, header))
            return [Segment(path, "sac", stamp, *span, facts)], ""
        if mseed.is_mseed(head) or mseed.has_records(head + file.read(mseed.HEAD_BYTES)):
            with suppress(RuntimeError):  # libmseed is stricter about times than ObsPy
                spans, damage = mseed.scan_mseed(file)
                return [Segment(path, "mseed", stamp, *span) for span in spans], damage
    from qmap.read.waveforms.streams import scan_with_obspy

    return scan_with_obspy(path, stamp), ""


def decode(segment: Segment, start: float, end: float) -> list[Samples]:
    """Give at least what a segment's whole source holds of a span of time, on any channel."""
    if segment.values is not None:
        return [Samples(segment.trace_id, segment.start, segment.rate_hz, segment.values)]
    if segment.file_format == "mseed":
        return mseed.decode_mseed(segment.source, start, end)
    if segment.file_format == "sac":
        return [sac.decode_sac(Path(segment.source).read_bytes())]
    from qmap.read.waveforms.streams import decode_with_obspy

    return decode_with_obspy(segment.source, segment.file_format, start, end)

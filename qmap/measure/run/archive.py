"""An index of the user's waveforms, free of repeats. No samples are read here."""

import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qmap.core.errors import InputError, QmapError
from qmap.measure.run.executor import Executor
from qmap.measure.run.progress import progress
from qmap.read.finding import as_list, find_files, is_archive, is_seed_volume, near_events, unpack
from qmap.read.waveforms.formats import CORRUPT_FILE, UNREADABLE_FILE, explain, scan_files
from qmap.read.waveforms.segment import Rejection, Segment

_FILES_A_TASK = 100


@dataclass
class Archive:
    """Segments, and what was set aside. ``names`` say where unpacked copies came from."""

    files: list[str] = field(default_factory=list)
    segments: list[Segment] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    days_without_events: int = 0


def list_archive(sources: Any) -> Archive:
    """Take note of paths, and of ObsPy streams or traces."""
    archive = Archive()
    files: set[str] = set()
    traces: list[Any] = []
    for source in as_list(sources):
        if isinstance(source, str | os.PathLike):
            files.update(find_files(source))
        elif hasattr(source, "traces") or hasattr(source, "stats"):
            traces += getattr(source, "traces", [source])
        else:
            raise InputError(f"waveforms cannot be read from type {type(source).__name__}.")
    if traces:
        from qmap.read.waveforms.streams import segments_of_traces

        archive.segments = segments_of_traces(traces)
    elif not files:
        raise InputError("there are no waveforms to measure.")
    archive.files = sorted(files)
    return archive


def scan_archive(
    archive: Archive,
    others: set[str],
    event_times: Sequence[float],
    executor: Executor,
    scratch: Path,
) -> None:
    """Read the headers of all files but ``others``, the metadata; full SEED holds both."""
    paths = []
    for path in archive.files:
        if path in others and not is_seed_volume(path):
            continue
        if is_archive(path):
            paths += _unpacked(path, archive, scratch)
        elif not event_times or near_events(path, event_times):
            paths.append(path)
        else:
            archive.days_without_events += 1
    tasks = [paths[n : n + _FILES_A_TASK] for n in range(0, len(paths), _FILES_A_TASK)]
    scanned = {}
    with progress("Scanning files", len(paths)) as advance:
        for number, result in executor.run(scan_files, tasks):
            require_shared_files(result[1])
            scanned[number] = result
            advance(len(tasks[number]))
    for _, (segments, rejected) in sorted(scanned.items()):
        archive.segments += segments
        archive.rejected += [one for one in rejected if one.source not in others]
    _drop_repeats(archive)


def require_shared_files(rejected: list[Rejection]) -> None:
    """Fail if a worker could not open a file that this process can: the file is not at fault."""
    for one in rejected:
        if one.reason == UNREADABLE_FILE:
            with suppress(OSError), Path(one.source).open("rb") as file:
                file.read(1)
                raise QmapError(
                    f"a worker cannot read {one.source} ({one.detail}), though it opens here. "
                    "Every worker must see the waveforms at the same path; archives are unpacked "
                    "beside the output. Run the command again to resume."
                )


def _unpacked(path: str, archive: Archive, scratch: Path) -> list[str]:
    try:
        names = unpack(path, scratch)
    except Exception as error:  # each compression library has its own errors
        archive.rejected.append(Rejection(path, CORRUPT_FILE, explain(error)))
        return []
    archive.names |= names
    return sorted(names, key=lambda copy: names[copy])


def _drop_repeats(archive: Archive) -> None:
    """Drop what another file already holds of the same channel, for the same event if it says."""
    channels: dict[tuple[Any, ...], list[Segment]] = defaultdict(list)
    for segment in archive.segments:
        header = segment.header
        event = header and header.event and (header.event.time, header.event.lon, header.event.lat)
        place = header and (header.position, header.component)
        channels[segment.trace_id, segment.rate_hz, event, place].append(segment)
    archive.segments = []
    for segments in channels.values():
        longest = None
        for segment in sorted(segments, key=lambda one: (round(one.start, 3), -one.end)):
            if longest and segment.end <= longest.end + 1e-3 and segment.source != longest.source:
                detail = f"already in {archive.names.get(longest.source, longest.source)}"
                archive.rejected.append(
                    Rejection(segment.source, "repeated file", detail, trace_id=segment.trace_id)
                )
                continue
            archive.segments.append(segment)
            if longest is None or segment.end > longest.end:
                longest = segment

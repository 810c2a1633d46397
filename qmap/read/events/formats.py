"""Open events in any format. Every command that takes events comes through here."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from qmap.core.errors import InputError
from qmap.core.table import Table, joint_checksum
from qmap.read.batches import list_sources, read_each
from qmap.read.columns.fields import Kind
from qmap.read.event import Pick
from qmap.read.events.csf import is_csf, read_csf
from qmap.read.events.eqt import is_eqt, read_eqt
from qmap.read.events.hypo71 import is_hypo71, read_hypo71
from qmap.read.events.listing import Listing
from qmap.read.events.quakeml import read_quakeml, short_name
from qmap.read.events.zmap import is_zmap, read_zmap
from qmap.read.files import InputFile, as_utf8, on_disk, open_input
from qmap.read.markup import QUAKEML
from qmap.read.options import ReadSettings
from qmap.read.tables.cells import frame_cells
from qmap.read.tables.reading import Reading

Finish = Callable[[Reading], Table]

_STATION_METADATA = re.compile(r"FDSNStationXML|\A\d{6}V|^B050F03", re.MULTILINE)
#: IMS1.0, GSE2.0, NonLinLoc and F-net have lines that pass for headers, but are no tables.
_LOOKS_LIKE_A_TABLE = re.compile(r"(?im)^DATA_TYPE +BULLETIN|^NLLOC |^Search Result, Total Number")
#: An event to which ObsPy gave a random id is left without one, and so is named by its time.
_NO_ID = "smi:local/event#"
_RANDOM_ID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def as_quakeml(catalog: Any, name: str = "Catalog", sha256: str = "") -> InputFile:
    """Write an ObsPy catalogue or event as QuakeML, so that one parser reads them all."""
    from obspy import Catalog

    document = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of identifiers that the standard forbids
        Catalog(getattr(catalog, "events", [catalog])).write(document, format="QUAKEML")
    return InputFile(Path(), name, sha256, document.getvalue())


def is_obspy_events(source: Any) -> bool:
    """Say whether a source is an ObsPy catalogue or event, without importing ObsPy."""
    is_frame = isinstance(source, pd.DataFrame)
    return not is_frame and (hasattr(source, "events") or hasattr(source, "origins"))


def through_obspy(file: InputFile) -> InputFile | None:
    """Convert one of ObsPy's formats, such as Nordic, IMS1.0 or NDK; None for any other file."""
    import obspy

    try:
        with on_disk(file) as pattern, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            catalog = obspy.read_events(pattern)
        for event in catalog:
            if _RANDOM_ID.search(short_name(str(event.resource_id))):
                event.resource_id = _NO_ID
        return as_quakeml(catalog, file.name, file.sha256) if len(catalog) else None
    except Exception:  # its readers raise anything
        return None


def _open(
    source: Any, kind: Kind, options: ReadSettings, finish: Finish, picks: bool
) -> Listing | Table:
    if is_obspy_events(source):
        return read_quakeml(as_quakeml(source), None, picks=picks)
    if isinstance(source, pd.DataFrame | Table):
        return finish(Reading(source, kind, options))
    file, options = open_input(source, options)
    head = file.head()
    if QUAKEML.search(head):
        return read_quakeml(file, options.encoding, picks=picks)
    if _STATION_METADATA.search(head):
        raise InputError(
            f"{file.name} holds stations, not events. Are events and stations swapped?"
        )
    if is_csf(head):
        return read_csf(file, options.encoding, options.utc_offset)
    if is_eqt(head):
        return finish(Reading(read_eqt(as_utf8(file, options.encoding)), kind, options))
    for is_format, read in ((is_hypo71, read_hypo71), (is_zmap, read_zmap)):
        if not options.columns and is_format(head):
            return read(as_utf8(file, options.encoding), options.utc_offset)
    if _LOOKS_LIKE_A_TABLE.search(head) and (document := through_obspy(file)):
        return read_quakeml(document, None, picks=picks)
    if re.search(r"(?im)^DATA_TYPE +BULLETIN", head):
        raise InputError(f"{file.name} is a bulletin whose columns are not IMS1.0's or GSE2.0's")
    try:
        return finish(Reading(file, kind, options))
    except InputError:
        if document := through_obspy(file):
            return read_quakeml(document, None, picks=picks)
        raise


def _reading(listings: list[Listing], kind: Kind) -> Reading:
    """Check one file's events, or those of many files of one event each, as a table."""
    first = listings[0]
    notes = tuple(dict.fromkeys(note for listing in listings for note in listing.notes))
    files: tuple[str, ...] = ()
    if len(listings) > 1:
        files = tuple(listing.source for listing in listings)
        entries = [entry for listing in listings for entry in listing.entries.values()]
        digest = joint_checksum(listing.sha256 for listing in listings)
        first = Listing(f"{first.source} and {len(files) - 1} more", digest)
        first.entries = dict(enumerate(entries, 1))
    cells = frame_cells(first.frame(), first.source, first.sha256, utc_offset=0)
    return Reading(replace(cells, notes=notes, decimal_mark=".", files=files), kind, None)


@dataclass
class EventTables:
    """The tables that some sources gave, and the files among them that could not be read.

    ``picks`` has each table's picks by row, and ``phases`` the groups of picks that came without
    an origin, by file and row.
    """

    tables: list[Table] = field(default_factory=list)
    picks: list[dict[int, tuple[Pick, ...]]] = field(default_factory=list)
    phases: dict[tuple[str, int], list[Pick]] = field(default_factory=dict)
    failures: dict[str, InputError] = field(default_factory=dict)


def read_event_tables(
    sources: Any,
    kind: Kind,
    options: ReadSettings | None,
    finish: Finish,
    *,
    picks: bool = False,
) -> EventTables:
    """Read files, folders, patterns, frames or ObsPy objects; ``finish`` checks their values.

    Files of one event each, as in a SEISAN database, make one table between them.
    """
    result, singles = EventTables(), list[Listing]()
    listed = list_sources(sources)

    def add(listings: list[Listing]) -> None:
        reading = _reading(listings, kind)
        entries = [entry.picks for listing in listings for entry in listing.entries.values()]
        result.tables.append(finish(reading))
        result.picks.append(dict(zip(reading.cells.rows.index, entries, strict=True)))

    def read(source: Any) -> None:
        opened = _open(source, kind, options or ReadSettings(), finish, picks)
        if isinstance(opened, Table):
            result.tables.append(opened)
            result.picks.append({})
            return
        result.phases |= {(opened.source, row): group for row, group in opened.phases.items()}
        if len(opened.entries) == 1:
            singles.append(opened)
        elif opened.entries:
            add([opened])
        elif not opened.phases:
            raise InputError(f"{opened.source} is empty: it lists no event")

    result.failures = read_each(listed, read)
    if singles:
        add(singles)
    if not result.tables:
        raise InputError(
            f"{next(iter(result.phases))[0]} holds HYPO71 phases and no origin. Put the summary "
            "cards, or any catalogue, in the same folder and name the folder"
        )
    return result

"""Amplitudes and station magnitudes from whatever holds them: a bulletin or a table."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from qmap.core.errors import InputError
from qmap.core.table import Table, joint_checksum
from qmap.read.amplitudes import read_amplitudes
from qmap.read.batches import list_sources
from qmap.read.bulletins.csf import parse_csf
from qmap.read.bulletins.quakeml import parse_quakeml
from qmap.read.bulletins.rows import Bulletin
from qmap.read.events.csf import is_csf, report_lines
from qmap.read.events.formats import as_quakeml, is_obspy_events, through_obspy
from qmap.read.files import InputFile, check_rows, open_input
from qmap.read.markup import QUAKEML
from qmap.read.options import ReadSettings


def read_readings(source: Any, options: ReadSettings | None = None) -> Table:
    """Read bulletins (files, a folder, a pattern or an ObsPy catalogue) or amplitude tables.

    Positions may be missing. A bulletin's rows also have ``network``, ``azimuth`` and
    ``amplitude_unit``, and its stations are named ``NETWORK.CODE``.
    """
    options = options or ReadSettings()
    if is_obspy_events(source):
        return _read_bulletins([as_quakeml(source)], options)
    sources = list_sources(source)
    is_bulletin = [_is_bulletin(one, options) for one in sources]
    if not any(is_bulletin):
        try:
            return _name_stations(read_amplitudes(sources, options, positions_required=False))
        except InputError:
            if converted := _other_bulletins(sources, options):
                return _read_bulletins(converted, options)
            raise
    if not all(is_bulletin):
        odd, usual = sources[is_bulletin.index(False)], sources[is_bulletin.index(True)]
        raise InputError(f"{odd} is no CSF or QuakeML file, so it cannot be read with {usual}.")
    return _read_bulletins([open_input(one, options)[0] for one in sources], options)


def _is_bulletin(source: Any, options: ReadSettings) -> bool:
    if not isinstance(source, str | Path) or not Path(source).is_file():
        return False
    head = open_input(source, options)[0].head()
    return is_csf(head) or bool(QUAKEML.search(head))


def _other_bulletins(sources: list[Any], options: ReadSettings) -> list[InputFile]:
    """Convert bulletins such as Nordic and IMS1.0 to QuakeML; nothing if any is another thing."""
    converted = []
    for source in sources:
        is_file = isinstance(source, str | Path) and Path(source).is_file()
        document = through_obspy(open_input(source, options)[0]) if is_file else None
        if document is None:
            return []
        converted.append(document)
    return converted if any(b"<waveformID" in one.read() for one in converted) else []


def _read_bulletins(files: list[InputFile], options: ReadSettings) -> Table:
    bulletin = Bulletin()
    for file in files:
        bulletin.file = file.name
        if QUAKEML.search(file.head()):
            parse_quakeml(file, options.encoding, bulletin)
        else:
            parse_csf(report_lines(file, options.encoding), options.utc_offset, bulletin)
        check_rows(len(bulletin.rows), "the bulletin")
    if len(files) == 1:
        return bulletin.table(files[0].name, files[0].sha256)
    digest = joint_checksum(file.sha256 for file in files)
    return bulletin.table(f"{files[0].name} and {len(files) - 1} more", digest)


def _name_stations(table: Table) -> Table:
    """Put the network before the code, if two networks use one code."""
    rows = table.rows
    if "network" not in rows or not (rows.groupby("station")["network"].nunique() > 1).any():
        return table
    names = (rows["network"] + "." + rows["station"]).str.removeprefix(".")
    return replace(table, rows=rows.assign(station=names))

"""Amplitudes and station magnitudes from whatever holds them: CSF, QuakeML or a table."""

import codecs
import hashlib
import io
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.read.amplitudes import expand_sources, read_amplitudes
from qmap.read.bulletins.csf import is_csf, parse_csf
from qmap.read.bulletins.quakeml import is_quakeml, parse_quakeml
from qmap.read.bulletins.rows import Bulletin
from qmap.read.files import InputFile, check_rows, find_file
from qmap.read.finding import find_files
from qmap.read.options import ReadSettings

_HEAD_BYTES = 8192


def read_readings(source: Any, options: ReadSettings | None = None) -> Table:
    """Read bulletins (files, a folder, a pattern or an ObsPy catalogue) or amplitude tables.

    Positions may be missing. A bulletin's rows also have ``network``, ``azimuth`` and
    ``amplitude_unit``, and its stations are named ``NETWORK.CODE``.
    """
    options = options or ReadSettings()
    if type(source).__name__ == "Catalog":
        document = io.BytesIO()
        source.write(document, format="QUAKEML")
        return _read_bulletins([InputFile(Path(), "Catalog", "", document.getvalue())], options)
    sources = list_sources(source)
    is_bulletin = [_is_bulletin(one, options) for one in sources]
    if not any(is_bulletin):
        return _name_stations(read_amplitudes(sources, options, positions_required=False))
    if not all(is_bulletin):
        odd, usual = sources[is_bulletin.index(False)], sources[is_bulletin.index(True)]
        raise InputError(f"{odd} is no CSF or QuakeML file, so it cannot be read with {usual}.")
    return _read_bulletins([find_file(one, options)[0] for one in sources], options)


def list_sources(source: Any) -> list[Any]:
    """List the files or frames that a source stands for, with folders opened."""
    return [one for part in expand_sources(source) for one in _folder_contents(part)]


def _folder_contents(source: Any) -> list[Any]:
    is_folder = isinstance(source, str | Path) and Path(source).is_dir()
    return find_files(source) if is_folder else [source]


def _decode(content: bytes, encoding: str | None) -> str:
    """Decode forgivingly: all that is taken from a bulletin is ASCII."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode(encoding or "gb18030", "replace")


def _is_bulletin(source: Any, options: ReadSettings) -> bool:
    if not isinstance(source, str | Path) or not Path(source).is_file():
        return False
    try:
        head = _decode(InputFile(Path(source), "", "").read(_HEAD_BYTES), options.encoding)
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}.") from None
    return is_csf(head) or is_quakeml(head)


def _read_bulletins(files: list[InputFile], options: ReadSettings) -> Table:
    bulletin = Bulletin()
    for file in files:
        bulletin.file = file.name
        if is_quakeml(_decode(file.read(_HEAD_BYTES), options.encoding)):
            try:
                with file.open() as stream:
                    parse_quakeml(stream, bulletin)
            except (ParseError, ValueError, LookupError) as error:
                raise InputError(f"{file.name} is not well-formed QuakeML: {error}.") from None
        else:
            parse_csf(_decode(file.read(), options.encoding), options.utc_offset, bulletin)
        check_rows(len(bulletin.rows), "the bulletin")
    if len(files) == 1:
        return bulletin.table(files[0].name, files[0].sha256)
    digest = hashlib.sha256("".join(file.sha256 for file in files).encode())
    return bulletin.table(f"{files[0].name} and {len(files) - 1} more", digest.hexdigest())


def _name_stations(table: Table) -> Table:
    """Put the network before the code, if two networks use one code."""
    rows = table.rows
    if "network" not in rows or not (rows.groupby("station")["network"].nunique() > 1).any():
        return table
    names = (rows["network"] + "." + rows["station"]).str.removeprefix(".")
    return replace(table, rows=rows.assign(station=names))

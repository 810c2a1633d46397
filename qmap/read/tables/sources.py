"""Load the cells of a table from whatever the user gave, going by content and not by name."""

import os
import re
from dataclasses import replace
from functools import reduce
from typing import TypeAlias

import pandas as pd

from qmap.core.errors import InputError
from qmap.core.table import Table
from qmap.read.columns.fields import Kind
from qmap.read.columns.matching import Choices, check_choices, choices_for
from qmap.read.files import (
    VECTOR_SUFFIXES,
    InputFile,
    archive_names,
    as_utf8,
    check_rows,
    open_input,
)
from qmap.read.options import ReadSettings
from qmap.read.tables.cells import Cells, frame_cells
from qmap.read.tables.delimited import read_delimited
from qmap.read.tables.tiers import join_tiers

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Table"

DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PREVIEW_BYTES = 2**18


def _from_frame(frame: pd.DataFrame, kind: Kind) -> Cells:
    """Take a frame's cells, with its rows numbered from 1."""
    check_rows(len(frame), "DataFrame")
    if hasattr(frame, "geom_type") and (frame.geom_type == "Point").any():
        from qmap.read.vectors.layers import point_attributes

        frame = point_attributes(frame)
    if frame.columns.nlevels > 1:
        tiers = [
            ["" if str(text).startswith("Unnamed:") else str(text) for text in tier]
            for tier in zip(*frame.columns, strict=True)
        ]
        headers = reduce(lambda lower, upper: list(join_tiers(upper, lower, kind)), tiers[::-1])
        frame = frame.set_axis(headers, axis="columns")
    named = [name for name in frame.index.names if name is not None and name not in frame]
    frame = pd.DataFrame(frame.reset_index(named) if named else frame)
    return frame_cells(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), "DataFrame")


def _from_vectors(file: InputFile, options: ReadSettings) -> Cells:
    from qmap.read.vectors.files import read_features
    from qmap.read.vectors.layers import point_attributes

    features = read_features(file, options, "Point")
    cells = frame_cells(point_attributes(features.rows), file.name, file.sha256)
    return replace(cells, notes=features.notes)


def _from_text(
    file: InputFile, kind: Kind, choices: Choices, options: ReadSettings, preview: bool
) -> Cells:
    head = file.head()
    if head.lstrip().startswith("<"):
        raise InputError(
            f"{file.name} is a web page or XML, and not {kind.name}. If a spreadsheet opens it, "
            "save it from there as xlsx or CSV"
        )
    if re.match(r'\s*\{\s*"', head):
        return _from_vectors(file, options)
    if preview:
        start = file.read(_PREVIEW_BYTES)
        file = file.holding(
            start[: start.rfind(b"\n") + 1] if len(start) == _PREVIEW_BYTES else start
        )
    return read_delimited(file, kind, choices, DECIMAL_MARKS[options.decimal_mark])


def _from_file(file: InputFile, kind: Kind, options: ReadSettings, preview: bool) -> Cells:
    choices = choices_for(kind, options.columns)
    members = archive_names(file)
    if file.read(4) == _OLD_EXCEL or {"[Content_Types].xml", "mimetype"} & set(members):
        from qmap.read.tables.workbooks import read_workbook

        return read_workbook(file, kind, choices, options.sheet)
    if any(name.lower().endswith(VECTOR_SUFFIXES) for name in [file.name, *members]):
        return _from_vectors(file, options)
    if members:
        raise InputError(f"{file.name} holds {len(members)} files. Unpack it, and name the table")
    return _from_text(as_utf8(file, options.encoding), kind, choices, options, preview)


def load_cells(
    source: "Source | InputFile",
    kind: Kind,
    options: ReadSettings | None,
    *,
    preview: bool = False,
) -> tuple[Cells, ReadSettings]:
    """Load a table's cells, or at least its first rows, with the settings that apply to it."""
    options = options or ReadSettings()
    check_choices(options.columns)
    if isinstance(source, Cells):
        return source, options
    if isinstance(source, Table):  # read already, so the settings for files do not apply again
        cells = frame_cells(pd.DataFrame(source.rows), source.source, source.sha256)
        return replace(cells, rejected=source.rejected, notes=source.notes), ReadSettings()
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, kind), options
    if not isinstance(source, InputFile):
        source, options = open_input(source, options)
    return _from_file(source, kind, options, preview), options

"""Read a table from an Excel or OpenDocument workbook."""

import logging
from collections.abc import Sequence
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from qmap.core.errors import InputError
from qmap.read.columns.fields import Kind
from qmap.read.columns.matching import Choices, candidates
from qmap.read.files import InputFile, check_rows
from qmap.read.tables.cells import Cells, RowSorter, spell_row
from qmap.read.tables.layout import SAMPLE_ROWS, Layout, find_layout

log = logging.getLogger(__name__)


def _rows(sheet: CalamineSheet) -> list[list[Any]]:
    """Give a sheet's cells. One merged down beside other data, as an event's is, fills its rows."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    numeric = [any(isinstance(cell, float) for cell in row) for row in rows[:SAMPLE_ROWS]]
    first = numeric.index(True) if any(numeric) else 0  # titles and headers lie above
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if first <= top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                if any(cell != "" for cell in row):
                    row[left] = rows[top][left]
    return rows


def _sheets(file: InputFile, wanted: Sequence[str]) -> dict[str, list[list[Any]]]:
    try:
        with file.open() as stream:
            book = CalamineWorkbook.from_filelike(stream)
        names = [name for name in book.sheet_names if name in wanted]
        if wanted and not names and len(book.sheet_names) > 1:
            raise InputError(
                f"{file.name} has no sheet {wanted[0]!r}. It has {', '.join(book.sheet_names)}"
            )
        return {name: _rows(book.get_sheet_by_name(name)) for name in names or book.sheet_names}
    except BaseException as error:  # the parser's panics derive from BaseException alone
        if not isinstance(error, CalamineError | OSError) and "Panic" not in type(error).__name__:
            raise
        raise InputError(f"{file.name} cannot be read as a workbook: {error}") from None


def _choose_sheet(layouts: dict[str, Layout], kind: Kind, choices: Choices, source: str) -> str:
    """Take the first sheet that has the columns needed, or else the nearest to it."""
    fitting = [
        name
        for name, layout in layouts.items()
        if layout.body and kind.is_met_by(candidates(layout.headers, kind, choices))
    ]
    if len(fitting) > 1:
        log.warning(
            "%s: reading sheet %r and not %s, with the same kind of table; --sheet picks another",
            source,
            fitting[0],
            ", ".join(map(repr, fitting[1:])),
        )
    return fitting[0] if fitting else max(layouts, key=lambda name: layouts[name].known)


def read_workbook(file: InputFile, kind: Kind, choices: Choices, wanted: Sequence[str]) -> Cells:
    """Read the sheet that holds the table."""
    sheets = _sheets(file, wanted)
    layouts = {
        name: layout
        for name, rows in sheets.items()
        if (layout := find_layout([spell_row(row) for row in rows[:SAMPLE_ROWS]], kind, choices))
        and any(map(any, rows))
    }
    if not layouts:
        raise InputError(f"{file.name} is empty")
    name = _choose_sheet(layouts, kind, choices, file.name)
    layout, sheet = layouts[name], sheets[name]
    check_rows(len(sheet), file.name)
    sorter = RowSorter(layout, file.name, delimited=True)
    numbers = [n for n, _ in sorter.data_rows(enumerate(map(spell_row, sheet), 1))]
    # Cells stored as numbers stay numbers, since no decimal mark can be in doubt there.
    rows = pd.DataFrame(
        [sheet[number - 1] for number in numbers],
        index=pd.Index(numbers, dtype="int64"),
        columns=range(len(layout.headers)),
        dtype=object,
    )
    for position in rows:
        if {type(cell) for cell in rows[position] if cell != ""} == {float}:
            rows[position] = rows[position].mask(rows[position] == "").astype(float)
    return Cells(
        rows,
        file.name,
        file.sha256,
        sorter.rejected,
        (f"Read from sheet {name!r}.",) if len(sheets) > 1 else (),
        headers=layout.headers,
        title=layout.title,
    )

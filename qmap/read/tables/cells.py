"""A table's cells before any is interpreted, and the sorting of its rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from qmap.core.table import REJECTION_COLUMNS, Table
from qmap.read.tables.layout import (
    Layout,
    count_numbers,
    header_cells,
    is_blank,
    is_comment,
    repeats_header,
)
from qmap.read.text.numbers import as_text


@dataclass(frozen=True)
class Cells(Table):
    """Rows whose columns are numbered from 0, with the headers kept beside them.

    ``title`` is the text above the header. ``utc_offset`` is set by formats that fix the zone.
    ``files`` names the file of each row, where each has one to itself.
    """

    headers: tuple[str, ...] = ()
    title: str = ""
    decimal_mark: str | None = None
    utc_offset: float | None = None
    files: tuple[str, ...] = ()


def frame_cells(
    frame: pd.DataFrame, source: str, sha256: str = "", utc_offset: float | None = None
) -> Cells:
    """Take the cells of a frame whose index already numbers its rows."""
    headers = tuple(map(str, frame.columns))
    if headers == tuple(map(str, range(len(headers)))):
        headers = ("",) * len(headers)
    rows = frame.set_axis(range(len(headers)), axis="columns")
    return Cells(rows, source, sha256, headers=headers, utc_offset=utc_offset)


class RowSorter:
    """Passes on the rows that hold data, and keeps a reason for each other row that might.

    With ``delimited``, a cell can be left empty, so rows that are often short are taken to have
    lost only empty cells at their ends.
    """

    def __init__(self, layout: Layout, source: str, *, delimited: bool) -> None:
        self.layout, self.source = layout, source
        self._width = width = len(layout.headers)
        self._numeric = [n for n in range(width) if layout.is_numeric(n)]
        self._rejected: list[tuple[str, int, str, str]] = []
        short = sum(len(row) < width and count_numbers(row) >= 2 for row in layout.body)
        self.pads_short_rows = delimited and short >= max(3, len(layout.body) / 10)
        self._trims_long_rows = 2 * sum(len(row) > width for row in layout.body) > len(layout.body)

    @property
    def rejected(self) -> pd.DataFrame:
        """The rows left out so far."""
        return pd.DataFrame(self._rejected, columns=REJECTION_COLUMNS)

    def _reject(self, number: int, reason: str, row: list[str], remark: str = "") -> None:
        self._rejected.append((self.source, number, reason, remark + " ".join(row)[:60]))

    def _fit(self, row: list[str]) -> list[str] | None:
        """Bring a row to the header's length, where no value can have slipped sideways."""
        if len(row) > self._width:
            spare = self._trims_long_rows and not "".join(row[self._width :]).strip()
            return row[: self._width] if spare else None
        padded = row + [""] * (self._width - len(row))
        filled = [padded[n] for n in self._numeric if n >= len(row) or padded[n].strip()]
        in_place = bool(filled) and count_numbers(filled) == len(filled)
        return padded if in_place or (self.pads_short_rows and len(row) > 1) else None

    def data_rows(self, rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        """Sort rows, numbered from 1; those passed on have one cell a header."""
        for number, row in rows:
            whole = len(row) == self._width
            if number <= self.layout.start:
                if whole and not is_comment(row) and self._is_data(row):
                    self._reject(number, "above the header", row)
            elif is_comment(row):
                if whole and self._is_data(header_cells(row)):
                    self._reject(number, "commented out", row)
            elif whole:
                yield number, row
            elif fitted := self._fit(row):
                yield number, fitted
            elif not is_blank(row) and not repeats_header(row, self.layout.headers):
                counts = f"{len(row)}, not {self._width}: "
                self._reject(number, "wrong number of columns", row, counts)

    def _is_data(self, row: Sequence[str]) -> bool:
        return count_numbers(row) >= max(2, len(self._numeric) * 2 // 3)


def spell_row(row: Sequence[object]) -> list[str]:
    """Spell a row of a sheet or frame as a text file would."""
    return [as_text(cell) for cell in row]

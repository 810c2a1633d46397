"""Tables that wrap their cells and run over pages, with the header repeated on each."""

from collections.abc import Sequence

import numpy as np

from qmap.core.arrays import FloatArray
from qmap.plot.colours import INK
from qmap.plot.fonts import Face, printable, text_width
from qmap.plot.wrapping import shorten, units
from qmap.report.document import Listing
from qmap.report.pdf.paper import LEFT, TEXT_WIDTH, Paper

_SIZE, _LINE, _PAD = 8.5, 11.2, 5
_MOST_LINES = 16
_MOST_SPARE = 90  # in a column; a table of few columns stays narrow


def _insets(numeric: Sequence[bool]) -> FloatArray:
    """Give each column's left padding: more where words would follow hard on numbers."""
    return _PAD + 8.0 * (np.diff(np.array(numeric, dtype=int), prepend=0) < 0)


def _column_widths(table: Listing) -> FloatArray:
    """Keep numbers and words whole if possible, then cells, then headings."""
    least, cells, whole = [], [], []
    for heading, numeric, *column in zip(table.header, table.numeric, *table.rows, strict=True):
        column = [printable(cell) for cell in column]
        words = [
            unit
            for cell in column
            for unit in ([cell] if numeric or len(cell) < 16 else units(cell))
        ]
        heading_width = text_width(heading, _SIZE, "bold")
        widest_word = max(
            max(min(heading_width, 45), heading_width / 2.2),
            *(text_width(unit, _SIZE, "bold") for unit in units(heading)),
            *(text_width(word, _SIZE) for word in words),
        )
        least.append(min(widest_word, TEXT_WIDTH / 5))
        cells.append(max(least[-1], *(min(text_width(one, _SIZE), TEXT_WIDTH) for one in column)))
        whole.append(max(cells[-1], heading_width))
    padded = [widths + _insets(table.numeric) + _PAD + 0.1 for widths in (least, cells, whole)]
    steps = [0 * padded[0], *padded, padded[-1] + _MOST_SPARE]
    totals = [step.sum() for step in steps]
    return np.array([np.interp(TEXT_WIDTH, totals, column) for column in zip(*steps, strict=True)])


class PrintedTable:
    """A table with its cells broken into lines."""

    def __init__(self, table: Listing) -> None:
        self._numeric = table.numeric
        self._insets = _insets(table.numeric)
        widths = _column_widths(table)
        self._widths, self._span = widths - self._insets - _PAD, float(widths.sum())
        self._header = self._wrapped(table.header, "bold")
        self._rows = [self._wrapped(row, "regular") for row in table.rows]

    def _wrapped(self, row: Sequence[str], face: Face) -> list[list[str]]:
        return [
            shorten(cell, width, _SIZE, face, _MOST_LINES).split("\n")
            for cell, width in zip(row, self._widths, strict=True)
        ]

    @property
    def opening_height(self) -> float:
        """The height that must stay together: all of a short table, the start of a long one."""
        rows = self._rows if len(self._rows) <= 6 else self._rows[:3]
        return sum(map(_height, [self._header, *rows]))

    def _write_row(self, paper: Paper, row: list[list[str]], face: Face) -> None:
        left, tallest = LEFT, max(map(len, row))
        columns = zip(row, self._insets, self._widths, self._numeric, strict=True)
        for lines, inset, width, numeric in columns:
            first = tallest - len(lines) if face == "bold" else 0
            for place, line in enumerate(lines, first):
                x = left + inset + (width - text_width(line, _SIZE, face) if numeric else 0)
                paper.write(x, paper.y + 2.4 + place * _LINE, line, _SIZE, face)
            left += inset + width + _PAD
        paper.y += _height(row)

    def _write_header(self, paper: Paper) -> None:
        paper.rule(0.7, INK, self._span)
        self._write_row(paper, self._header, "bold")
        paper.rule(0.4, INK, self._span)

    def write(self, paper: Paper) -> None:
        """Write the table at the cursor."""
        self._write_header(paper)
        for place, row in enumerate(self._rows, 1):
            widow = _height(self._rows[-1]) if place == len(self._rows) - 1 else 0
            if _height(row) + widow > paper.room:
                paper.new_page()
                self._write_header(paper)
            self._write_row(paper, row, "regular")
            paper.rule(0.3, "#cfcfcf", self._span)


def _height(row: list[list[str]]) -> float:
    return max(map(len, row)) * _LINE + 4.6

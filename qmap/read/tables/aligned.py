"""Cut lines of aligned text by position, where a cell may be blank or hold several words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

#: Chinese characters and full-width forms, which take two columns on a screen.
_WIDE = re.compile(r"[\u2e80-\ud7a3\uf900-\ufaff\uff01-\uff60]")
#: The share of lines, such as footnotes, that may run across the gap between two columns.
_STRAYS = 0.05


def _spread(line: str, wide: bool) -> str:
    """Give a line one character for each column of the screen."""
    return (_WIDE.sub("\\g<0>\0", line) if wide else line).rstrip().expandtabs()


@dataclass(frozen=True)
class Ruler:
    """The blank positions between columns, counted on the screen if ``wide`` and else in text."""

    edges: tuple[int, ...]
    wide: bool

    def cut(self, line: str) -> list[str] | None:
        """Give a line's cells; None if it runs across an edge."""
        line = _spread(line, self.wide)
        if any(line[edge : edge + 1].strip() for edge in self.edges):
            return None
        cells = (line[start:end] for start, end in pairwise((0, *self.edges, None)))
        return [cell.replace("\0", "").strip().strip('"') for cell in cells]


def _edge(is_gap: np.ndarray, start: int, end: int) -> int | None:
    """Give the middle of the widest gap in a range; of equal gaps, one that meets a header."""
    marks = "".join(" " if blank else "x" for blank in is_gap[start:end])
    gaps = re.finditer(" +", marks)
    gap = max(gaps, key=lambda m: (len(m[0]), m.end() == len(marks), not m.start()), default=None)
    return gap and start + (gap.start() + gap.end() - 1) // 2


def find_ruler(header: str, cell: re.Pattern[str], body: Sequence[str]) -> Ruler | None:
    """Find a gap down the whole body between each two cells of a header; None if one has none."""
    for wide in (True, False):
        spans = [match.span() for match in cell.finditer(_spread(header, wide))]
        if len(spans) < 2 or not body or spans[-1][1] > 2000:
            return None
        width = spans[-1][1]
        screen = np.array([_spread(line, wide)[:width].ljust(width) for line in body], f"U{width}")
        is_gap = (screen.view("U1").reshape(-1, width) > " ").mean(axis=0) <= _STRAYS
        edges = [_edge(is_gap, left[1], right[0]) for left, right in pairwise(spans)]
        if None not in edges:
            return Ruler(tuple(edge for edge in edges if edge is not None), wide)
    return None

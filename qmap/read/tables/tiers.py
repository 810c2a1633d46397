"""Join a header of several rows, such as merged cells over their parts or names over units."""

import re
from collections.abc import Sequence

from qmap.read.columns.fields import KINDS, Kind
from qmap.read.columns.headers import recognise
from qmap.read.text.numbers import plain

_UNITS = {unit for kind in KINDS for field in kind.fields for unit in field.units or ()}
_UNITS |= {"", "min", "'", '"', "分"}  # the blank is a bare degree sign


def is_unit(cell: str) -> bool:
    """Say whether a cell holds a unit and nothing else."""
    word = plain(cell).strip("()[]#/ ").lower()
    return bool(word) and word.strip("°") in _UNITS


def is_units_row(row: Sequence[str]) -> bool:
    """Say whether at least half of a row's filled cells are units."""
    filled = [cell for cell in row if cell.strip("- ")]
    return bool(filled) and 2 * sum(map(is_unit, filled)) >= len(filled)


def _spans(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Spread each upper cell to the right, over the blanks that have a cell below them."""
    spans = list(upper)
    for n in range(1, len(spans)):
        if not spans[n] and lower[n] and lower[n - 1]:
            spans[n] = spans[n - 1]
    return spans


def join_tiers(upper: Sequence[str], lower: Sequence[str], kind: Kind) -> tuple[str, ...]:
    """Give each column the header that says most: both of its cells, or the one that is known.

    >>> from qmap.read.columns.fields import CATALOG
    >>> join_tiers(["Lat", "", "Depth", "Magnitude", ""], ["deg", "min", "km", "ML", "Ms"], CATALOG)
    ('Lat deg', 'Lat min', 'Depth (km)', 'ML', 'Ms')
    """

    def fields(text: str) -> set[str]:
        return {header.field.name for header in recognise(text, kind)}

    def name(span: str, cell: str) -> str:
        if not span or not cell or span == cell:
            return cell or span
        forms = {header.field.form for header in recognise(span, kind)}
        if spans.count(span) == 1 and (units or is_unit(cell)):
            return f"{span} ({cell.strip('()[]/')})"
        joined = f"{span} {re.sub('(?i)^([NE])/([SW])$', lambda m: m[1] + m[2], cell)}"
        if fields(joined) - fields(cell) or (lower.count(cell) > 1 and "time" not in forms):
            return joined
        if spans.count(span) == 1 and forms and not fields(cell):
            return f"{span} ({cell})" if "time" in forms else span
        return " ".join([cell, *re.findall(r"[(\[（][^)\]）]*[)\]）]", span)])

    lower = [cell if cell.strip("-") else "" for cell in lower]
    spans, units = _spans(upper, lower), is_units_row(lower)
    return tuple(map(name, spans, lower))

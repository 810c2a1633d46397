"""Split the lines of a text table into cells, and find the delimiter that does so."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from qmap.read.columns.fields import CATALOG, Kind
from qmap.read.columns.headers import recognise
from qmap.read.columns.matching import Choices
from qmap.read.tables.aligned import Ruler, find_ruler
from qmap.read.tables.layout import (
    COMMENT,
    Layout,
    count_numbers,
    find_layout,
    is_blank,
    is_comment,
)
from qmap.read.text.numbers import BLANKS

SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", "，", "；", SPACE)
_SPACED = re.compile(r'"([^"]*)"(?!\S)|(\S+(?:\s+[(\[][^\d()\[\]]*[)\]](?!\S))?)')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_SPACED_SIDE = re.compile(r"(?<=[\d°]) (?=[NSEW](?!\S))")
_DATE_AND_CLOCK = re.compile(r"(\d+[-/.]\d+[-/.]\d+)\s+(\d+:\d+\S*)")
#: The most lines that one quoted cell may span.
_LONGEST_RECORD = 50


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line; a quotation mark that is never closed counts as an ordinary character."""
    line = line.rstrip("\r\n")
    if delimiter == SPACE:
        line = COMMENT.sub("#", line, count=1) if COMMENT.match(line) else line
        if not any(sign in line for sign in '"(['):
            return line.split()
        return [quoted or bare for quoted, bare in _SPACED.findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    if _opens_quote(line, delimiter):
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def _opens_quote(text: str, delimiter: str) -> bool:
    """Say whether the text ends inside a quoted cell."""
    start = rf'(?:^|(?<={re.escape(delimiter)})) *"'
    return bool(re.search(start, re.sub(start + r'(?:[^"]|"")*+"', "x", text)))


def split_records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Split lines numbered from 1, joining those that one quoted cell spans.

    A stray quotation mark must not swallow rows, so lines are joined only if the quote closes
    before a second line that looks like a whole row of its own.
    """
    held: list[tuple[int, str]] = []
    width = 0
    for number, line in enumerate(lines, 1):
        if held:
            text = "".join(part for _, part in held) + line
            own_row = min(line.count(delimiter), held[0][1].count(delimiter)) >= max(1, width - 1)
            if not own_row and len(held) < _LONGEST_RECORD:
                held.append((number, line))
                if not _opens_quote(text, delimiter):
                    yield held[0][0], split_line(text, delimiter)
                    held = []
                continue
            yield from ((n, split_line(part, delimiter)) for n, part in held)
            held = []
        quoted = '"' in line and delimiter != SPACE and not COMMENT.match(line)
        if quoted and _opens_quote(line, delimiter):
            held = [(number, line)]
        else:
            row = split_line(line, delimiter)
            width = len(row) if len(row) > 1 else width
            yield number, row
    yield from ((n, split_line(part, delimiter)) for n, part in held)


def split_spaced(line: str, layout: Layout, ends_in_text: bool) -> list[str]:
    """Split a line by the positions of aligned columns, or else by its words."""
    words, width = _split_words(line, layout, ends_in_text), len(layout.headers)
    cells = layout.ruler and _cut(line, layout.ruler)
    if cells and (len(line.split()) != width or not _is_crowded(cells, layout)):
        return cells
    if ends_in_text and len(words) == width > 2 and _ends_early(words, layout):
        return [*words[:-2], " ".join(words[-2:])]
    return words


def _is_crowded(cells: list[str], layout: Layout) -> bool:
    """Say whether two numbers share a cell, as in a line that was typed out of alignment."""
    return any(
        count_numbers(cell.split()) == len(cell.split()) > 1 and n not in layout.spaced_columns
        for n, cell in enumerate(cells)
    )


def _ends_early(words: list[str], layout: Layout) -> bool:
    """Say whether a closing text starts in a column of numbers, one of which must be missing."""
    word = words[-2]
    return word.isalpha() and word not in BLANKS and layout.is_numeric(len(words) - 2)


def _cut(line: str, ruler: Ruler) -> list[str] | None:
    return None if COMMENT.match(line) else ruler.cut(re.split(r"\s#\s", line)[0])


def _split_words(line: str, layout: Layout, ends_in_text: bool) -> list[str]:
    """Split a line at spaces, except those inside a time, a coordinate or a place name."""
    if layout.spaced_times:
        line = _DATE_AND_CLOCK.sub(r'"\1 \2"', line)
    row, width = split_line(line, SPACE), len(layout.headers)
    if len(row) <= width or COMMENT.match(line):
        return row
    line = re.split(r"\s#", line)[0]
    aligned = [cell.strip('"') for cell in _WIDE_GAP.split(line.strip())]
    if len(aligned) == width:
        return aligned
    line = re.sub(r"\s+(±|\+/-)\s+", r"\1", line)
    row = split_line(line, SPACE)
    if len(_SPACED_SIDE.findall(line)) >= 2 and len(row) >= width + 2:
        row = split_line(_SPACED_SIDE.sub("", line), SPACE)
    if len(row) > width and ends_in_text and not count_numbers(row[width - 1 : width]):
        return [*row[: width - 1], " ".join(row[width - 1 :])]
    return row


def _has_spaced_times(layout: Layout) -> bool:
    """Say whether a date and a time of day, with a space between, stand under one header."""
    dated = [row for row in layout.body if _DATE_AND_CLOCK.search(" ".join(row))]
    named = {one.field.name for text in layout.headers for one in recognise(text, CATALOG)}
    longer = sum(len(row) > len(layout.headers) for row in dated)
    return 2 * longer > len(dated) and not {"date", "time"} <= named


def _layout(lines: list[str], delimiter: str, kind: Kind, choices: Choices) -> Layout:
    records = dict(split_records(lines, delimiter))
    rows = [records.get(number, []) for number in range(1, len(lines) + 1)]
    layout = find_layout(rows, kind, choices)
    if delimiter != SPACE:
        return layout
    ragged = _agreement(layout) < 1
    if aligned := _aligned_layout(lines, rows, layout, kind, choices):
        layout = aligned
    elif not layout.known:
        return layout
    elif _agreement(layout) < 0.9:  # perhaps headers of several words, parted by wide gaps
        gapped = find_layout([_WIDE_GAP.split(line.strip()) for line in lines], kind, choices)
        if gapped.known and _agreement(gapped) >= 0.9:
            return gapped
    layout = replace(layout, spaced_times=_has_spaced_times(layout), ragged=ragged)
    rows = [split_spaced(line, layout, ends_in_text=True) for line in lines[layout.start :]]
    return replace(layout, body=[row for row in rows if not is_comment(row) and not is_blank(row)])


def _aligned_layout(
    lines: list[str], rows: list[list[str]], layout: Layout, kind: Kind, choices: Choices
) -> Layout | None:
    """Lay a table out by the gaps that run down it, if there is one between each two headers."""
    data = [n for n in range(layout.start, len(rows)) if count_numbers(rows[n]) >= 2]
    data = [n for n in data if not is_comment(rows[n])]
    whole = [n for n in data if len(rows[n]) == len(layout.headers)]
    # Failing the header, a whole row shows the columns, if it is padded and so aligned on purpose.
    padded = [lines[n] for n in whole[:1] if re.search(r"\S\s\s+\S", lines[n])]
    ruler = find_ruler(padded[0], _SPACED, [lines[n] for n in data]) if padded else None
    by_body = replace(layout, ruler=ruler) if ruler else None
    if not layout.known:
        return by_body
    place = layout.place
    header = re.sub(r"^\s*[#%!/]+", lambda sign: " " * len(sign[0]), lines[place])
    options = []
    for cell in (_SPACED, _PHRASE):
        if ruler := find_ruler(header, cell, [lines[n] for n in data]):
            below = zip([header, *lines[place + 1 :]], rows[place:], strict=True)
            cut = [*rows[:place], *(_cut(line, ruler) or row for line, row in below)]
            found = replace(find_layout(cut, kind, choices), ruler=ruler)
            # Where single spaces part the headers, an empty column is the end of its neighbour's.
            empty = [re.escape(text) for n, text in enumerate(found.headers) if not found.sample(n)]
            if not any(re.search(rf"\S {text}|{text} \S", header) for text in empty):
                options.append(found)
    best = max(options, key=lambda one: one.known, default=None)
    return best if best and (best.known >= layout.known or _agreement(layout) < 0.9) else by_body


def _agreement(layout: Layout) -> float:
    """Give the share of sampled rows that are as long as the header."""
    return sum(len(row) == len(layout.headers) for row in layout.body) / max(1, len(layout.body))


def find_delimiter(lines: list[str], kind: Kind, choices: Choices) -> tuple[str, Layout]:
    """Choose the delimiter that gives a known header, and rows to match it."""

    def merit(option: tuple[str, Layout]) -> tuple[float, ...]:
        delimiter, layout = option
        splits = 2 * sum(len(row) > 1 for row in layout.body) >= len(layout.body)
        named = layout.known > 0 and splits
        numbers = sum(count_numbers(row) for row in layout.body[:50])
        share = numbers / max(1, sum(bool(c.strip()) for row in layout.body[:50] for c in row))
        regular = _agreement(layout) >= 0.9 and len(layout.headers) > 1
        if named:
            return True, regular, delimiter != SPACE, layout.known
        return False, splits and len(layout.headers) > 1, round(share, 1), regular

    text = "".join(lines)
    present = [delimiter for delimiter in _DELIMITERS if delimiter in text] or [SPACE]
    if "\t" in present and SPACE not in present:  # tabs, too, may only align columns
        present.append(SPACE)
    options: list[tuple[str, Layout]] = []
    for delimiter in present:
        if delimiter != SPACE or not any(merit(one)[:2] == (True, True) for one in options):
            options.append((delimiter, _layout(lines, delimiter, kind, choices)))
    return max(options, key=merit)

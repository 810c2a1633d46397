"""The parts of a report, free of any page format. All their text is plain, never markup."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from qmap.core.language import Translator
from qmap.plot.wording import fixed


@dataclass(frozen=True)
class Paragraph:
    """Running text. A caution is set apart."""

    text: str
    caution: bool = False


@dataclass(frozen=True)
class Bullets:
    """A list of short paragraphs."""

    items: Sequence[str]


@dataclass(frozen=True)
class Plate:
    """A figure, by its name in ``figures/``, and how to read it."""

    name: str
    caption: str


@dataclass(frozen=True)
class Listing:
    """A table. ``numeric`` marks the columns that align right."""

    caption: str
    header: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[str]]
    note: str = ""


Block: TypeAlias = Paragraph | Bullets | Plate | Listing


@dataclass(frozen=True)
class Section:
    """A titled part of the report; ``key`` is its anchor in the page."""

    key: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    """All that a report says. ``facts`` are a few figures, each with what it measures."""

    language: str
    title: str
    subtitle: str
    facts: Sequence[tuple[str, str]]
    findings: Section
    sections: Sequence[Section]
    footer: str
    warnings: Sequence[str] = ()


class Column(NamedTuple):
    """A heading, the frame's columns that it shows, and how their values are written."""

    heading: str
    names: str
    write: Callable[..., str] = str
    numeric: bool = True


def text_column(heading: str, name: str, write: Callable[..., str] = str) -> Column:
    """Describe a column of words."""
    return Column(heading, name, lambda value: "" if pd.isna(value) else write(value), False)


def listing(
    caption: str,
    frame: pd.DataFrame | None,
    columns: Sequence[Column],
    say: Translator,
    most: int = 60,
    whole: str = "",
) -> list[Block]:
    """Tabulate the first rows of a frame, less any column that it lacks or has empty.

    ``whole`` names the file with every row. With no rows there is no table.
    """
    if frame is None or frame.empty:
        return []
    shown = frame.head(most)
    columns = [one for one in columns if _filled(shown, one.names.split()[0])]
    cells = [
        [_clipped(one.write(*row)) for row in shown[one.names.split()].itertuples(index=False)]
        for one in columns
    ]
    note = ""
    if len(frame) > most:
        note = say(
            "The first {shown} of {rows} rows; all are in {file}.",
            shown=most,
            rows=fixed(len(frame)),
            file=whole,
        )
    header, numeric = [one.heading for one in columns], [one.numeric for one in columns]
    return [Listing(caption, header, numeric, list(zip(*cells, strict=True)), note)]


def _filled(frame: pd.DataFrame, name: str) -> bool:
    return name in frame and any(_present(value) for value in frame[name])


def _present(value: Any) -> bool:
    return not pd.isna(value) and value != ""


def _clipped(cell: str, most: int = 400) -> str:
    return cell if len(cell) <= most else cell[: most - 1] + "…"

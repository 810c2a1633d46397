"""Tables as CSV that a spreadsheet opens safely."""

import re
from pathlib import Path
from typing import TextIO

import pandas as pd

from qmap.core.table import TEXT
from qmap.write.columns import Kind, chunks, kind_of, reals_as_json, values_of

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
#: What a spreadsheet would run: not a signed number or a lone sign. Text that starts with our
#: own apostrophe gets another, so that taking one off always gives the original.
_FORMULA = re.compile(rf"'*(?:[\t\r]| *(?:[=@＝＠]|[-+－＋](?!(?:{_NUMBER})?\s*\Z)))")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_PLAIN_NUMBER = r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?"
#: Columns that are text even when every value looks like a number, or is blank.
_TEXT_COLUMNS = re.compile(
    r"(?:\w+_)?(?:id|name|name_zh|station|network|channel|source|reason|detail|class|region|"
    r"place|flag|fault|period)"
)


def _cell(text: str | None) -> str:
    if not text:
        return ""
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cells(column: pd.Series, kind: Kind) -> list[str]:
    if kind == "real":
        return reals_as_json(column)[1:-1].replace(b"null", b"").decode("ascii").split(",")
    values = values_of(column, kind)
    render = _cell if kind == "text" else str
    distinct = {value: "" if value is None else render(value) for value in set(values)}
    return [distinct[value] for value in values]


def write_csv(frame: pd.DataFrame, destination: str | Path | TextIO) -> None:
    """Write a table without its index; a file gets the mark that tells Excel it is UTF-8.

    Text that a spreadsheet would take for a formula gains a leading apostrophe.
    """
    if isinstance(destination, str | Path):
        with Path(destination).open(
            "w", encoding="utf-8-sig", errors="backslashreplace", newline=""
        ) as file:
            write_csv(frame, file)
        return
    kinds = [kind_of(column) for _, column in frame.items()]
    destination.write(",".join(_cell(str(name)) for name in frame.columns) + "\n")
    for chunk in chunks(frame):
        columns = [_cells(chunk.iloc[:, i], kind) for i, kind in enumerate(kinds)]
        lines = (",".join(row) or '""' for row in zip(*columns, strict=True))
        destination.write("\n".join(lines) + "\n")


def unguarded(text: str) -> str:
    """Take off the apostrophe that :func:`write_csv` puts before formula-like text."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _typed(name: str, column: pd.Series) -> pd.Series:
    filled = column[column != ""]
    if _TEXT_COLUMNS.fullmatch(name):
        return column.map(unguarded).astype(TEXT)
    if len(filled) and filled.isin(["True", "False"]).all():
        truth = column == "True"
        return truth if len(filled) == len(column) else truth.astype("boolean").mask(column == "")
    if not filled.str.fullmatch(_PLAIN_NUMBER).all():
        return column.map(unguarded)
    whole = len(column) and column.str.fullmatch(r"-?\d{1,18}").all()
    return column.map(int if whole else lambda text: float(text or "nan")).astype(
        "int64" if whole else "float64"
    )


def read_saved_csv(path: str | Path) -> pd.DataFrame:
    """Read back what :func:`write_csv` wrote: numbers exactly, and blank text as ``""``."""
    try:
        frame = pd.read_csv(path, encoding="utf-8-sig", dtype=TEXT, na_filter=False)
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    return pd.DataFrame({unguarded(name): _typed(name, column) for name, column in frame.items()})

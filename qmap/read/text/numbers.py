"""Numbers, coordinates, magnitudes and labels as people write them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qmap.core.arrays import BoolArray, FloatArray
from qmap.core.errors import InputError
from qmap.core.table import TEXT

#: What people and programs write for a number or time that they do not have.
_BLANK_WORDS = r"NaN NA N/A #N/A <NA> NaT NULL None nil unknown \N - -- --- — – ? / . 无 不详 未知"
BLANKS = frozenset(["", *f"{_BLANK_WORDS} {_BLANK_WORDS.lower()} {_BLANK_WORDS.upper()}".split()])

_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "‐": "-", "‑": "-", "º": "°", "˚": "°", "。": ".", "′": "'"}
    | {"’": "'", "‘": "'", "´": "'", "″": '"', "”": '"', "“": '"', "〜": "~"}
    | dict.fromkeys("\u200b\u200e\u200f\ufeff\x1a\0", "")
    | {"¼": " 1/4", "½": " 1/2", "¾": " 3/4", "⅓": " 1/3", "⅔": " 2/3"}
)
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")
_UNSIGNED = r"\d+(?:[.,]\d+)?"
_SIDE = r"[NSEW]|[东西]经?|[南北]纬?"
_ANGLE = re.compile(
    rf"({_SIDE})?\s*([+-])?\s*({_UNSIGNED})"
    rf"(?:\s*[°度D:\s-]\s*({_UNSIGNED})(?:\s*['分M:\s-]\s*({_UNSIGNED})\s*(?:\"|''|秒)?|\s*['分M])?"
    rf"|\s*(?:[°度]|DEG))?\s*({_SIDE})?"
)
_SIZE = rf"(-?{_UNSIGNED})(?:\s*\(?([123])/([234])\)?)?"
_SCALE = r"[Mm][A-Za-z_]{0,5}"
_MAGNITUDE = re.compile(
    rf"[(\[]?({_SCALE})?\s*[=:]?\s*[~≈约<>≥≤]?=?\s*{_SIZE}(?:\s*[-~至]\s*{_SIZE})?"
    rf"\s*级?\s*\(?({_SCALE})?\)?[?*+\])]?"
)


def plain(text: str) -> str:
    """Trim a cell, and undo full-width forms, typographic signs and spreadsheet guards."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).replace("⁄", "/")
    return _unguard(text.strip())


def all_plain(texts: list[str]) -> list[str]:
    """Apply :func:`plain` to many cells, quickly where none needs more than trimming."""
    joined = "".join(texts)
    simple = joined.isascii() and not any(sign in joined for sign in "='")
    return list(map(str.strip if simple else plain, texts))


def tidy(text: str) -> str:
    """Trim a name, and spell its accents one way; its characters stay as they are."""
    return _unguard(unicodedata.normalize("NFC", text).strip())


def _unguard(text: str) -> str:
    """Remove what stops a spreadsheet from altering a cell: ``="001"`` or ``'-1``."""
    if not text.startswith(("=", "'")):
        return text
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if re.match(r"'(?:'* *[-+=@\t\r]|[\d.]+$)", text) else text


def decimal_mark_of(cells: Iterable[str]) -> str | None:
    """Give the decimal mark if the cells plainly use one alone."""
    marks = {
        match[1]
        for cell in cells
        if (match := _DECIMAL.fullmatch(cell)) and not _AMBIGUOUS.fullmatch(cell)
    }
    return marks.pop() if len(marks) == 1 else None


def _decimal(text: str) -> float:
    return float(text.replace(",", ".").lower().replace("d", "e"))


def parse_number(text: str) -> float:
    """Read a number in which a lone comma or point is the decimal mark; NaN if it is none.

    >>> parse_number("1,5"), parse_number("1 234,5"), parse_number("1.5D-3")
    (1.5, 1234.5, 0.0015)
    """
    if _PLAIN.fullmatch(text):
        return _decimal(text)
    if match := _GROUPED.fullmatch(text):
        return _decimal(text.replace(match[1], ""))
    return math.nan


def _unpack(number: float, packing: str, axis: str) -> list[float]:
    """Part a number that runs degrees, minutes and perhaps seconds together."""
    has_seconds, limit = packing.endswith("s"), 90 if axis == "lat" else 360
    if packing.startswith("ddot") or (packing.startswith("dm") and number <= limit):
        number *= 1e4 if has_seconds else 1e2
    elif packing == "dms" and number <= 100 * limit:  # DDMM, or DDMMSS near zero
        return [math.nan]
    rest, last = divmod(round(number, 7), 100)
    pieces = [*divmod(rest, 100), last] if has_seconds else [rest, last]
    return pieces if max(pieces[1:]) < 60 else [math.nan]


def parse_angle(text: str, axis: str, packing: str = "") -> float:
    """Read a longitude or latitude; infinite if its hemisphere belongs to the other axis.

    ``packing`` says how a lone number holds minutes: ``ddmm`` (3548), ``ddotm`` (35.48) or ``dm``
    (either), and with seconds ``ddmmss``, ``ddotms`` or ``dms``.

    >>> parse_angle("35°30'S", "lat"), parse_angle("东经104度15分", "lon")
    (-35.5, 104.25)
    >>> parse_angle("1041500", "lon", "ddmmss"), parse_angle("-35.30", "lat", "ddotm")
    (104.25, -35.5)
    """
    if not packing and _PLAIN.fullmatch(text) and not re.search(r"\d[EeDd]\d", text):
        return _decimal(text)
    text = re.sub(r"^(\d+)([NSEW])([\d.]+)$", r"\1 \3\2", text.upper())
    text = re.sub(r"^(\D?\d+)\.(\d\d)\.(?=\d\d\b)", r"\1 \2 ", text)
    if not (match := _ANGLE.fullmatch(text)):
        return math.nan
    before, sign, *pieces, after = match.groups()
    side = (before or after or "")[:1]
    numbers = [_decimal(piece) for piece in pieces if piece]
    if packing and len(numbers) == 1:
        numbers = _unpack(numbers[0], packing, axis)
    if (before and after) or (sign == "-" and side and side in "NE东北"):
        return math.nan
    if any(n % 1 for n in numbers[:-1]) or any(n > 60 for n in numbers[1:]):
        return math.nan
    if side and side not in {"lon": "EW东西", "lat": "NS南北"}[axis]:
        return math.inf
    degrees = sum(number / 60**n for n, number in enumerate(numbers))
    return -degrees if sign == "-" or (side and side in "SW西南") else degrees


def _size(whole: str, above: str | None, below: str | None) -> float:
    return _decimal(whole) + (int(above) / int(below) if above and below else 0)


def parse_magnitude(text: str) -> float:
    """Read a magnitude; a range gives its middle.

    >>> [parse_magnitude(plain(text)) for text in ("6¾", "6.5-7", "Ms7.0")]
    [6.75, 6.75, 7.0]
    """
    if not (match := _MAGNITUDE.fullmatch(re.sub(r"(?<=\d)(?=[123]/[234])", " ", text))):
        return parse_number(text)
    low = _size(*match.group(2, 3, 4))
    high = _size(*match.group(5, 6, 7)) if match[5] else low
    return (low + high) / 2 if abs(high - low) <= 2 else math.nan


def magnitude_scale(text: str) -> str:
    """Give the scale written with a magnitude, such as Ms in ``Ms7.0``."""
    match = _MAGNITUDE.fullmatch(plain(text))
    scale = (match[1] or match[8] or "") if match else ""
    return scale if len(scale) > 1 else ""


class AmbiguousNumberError(ValueError):
    """A cell, given as the argument, whose comma or point may or may not mark thousands."""


@dataclass(frozen=True)
class Marks:
    """The decimal mark that a file plainly uses, and the one that the user named."""

    seen: str | None = None
    given: str | None = None

    def parser(self, cells: list[str]) -> Callable[[str], float]:
        """Make a parser for one column, whose own cells may settle what 1,234 means."""
        sure = {decimal_mark_of(cells), self.seen, self.given}
        if not self.seen and not self.given and "," not in sure:
            sure.add(".")
        grouping = {
            match[1]
            for cell in cells
            if (match := _GROUPED.fullmatch(cell)) and not _AMBIGUOUS.fullmatch(cell)
        }

        def parse(text: str) -> float:
            match = _AMBIGUOUS.fullmatch(text)
            if not match or match[1] in sure:
                return parse_number(text)
            if self.given or match[1] in grouping:
                return float(text.replace(match[1], ""))
            raise AmbiguousNumberError(text)

        return parse


def as_text(cell: object) -> str:
    """Spell a cell of a sheet or frame as a text file would."""
    if isinstance(cell, str):
        return cell
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def distinct_texts(cells: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Give a column's distinct cells as text, and the place of each row among them."""
    if cells.dtype == TEXT and cells.iloc[:1000].is_unique and not cells.hasnans:
        return np.arange(len(cells)), [*cells.tolist(), ""]  # looking for repeats would not pay
    try:
        places, distinct = pd.factorize(cells)
    except TypeError:  # lists or other cells that cannot be compared
        places, distinct = pd.factorize(cells.map(as_text))
    texts = distinct.tolist() if cells.dtype == TEXT else map(as_text, distinct.tolist())
    return places, [*texts, ""]  # a missing cell's place is -1


def _are_simple(cells: np.ndarray) -> bool:
    """Say whether cells are all ASCII with nothing to trim, as in most files."""
    try:
        joined = "".join(cells.tolist())
    except TypeError:  # some are missing
        return False
    return joined.isascii() and not any(sign in joined for sign in " \t\r\n='")


def read_labels(cells: pd.Series, clean: Callable[[str], str]) -> pd.Series:
    """Give a column as text, with "" where it is blank."""
    if cells.dtype == TEXT and clean in (plain, tidy) and _are_simple(np.asarray(cells)):
        return cells
    places, texts = distinct_texts(cells)
    labels = pd.array([clean(text) for text in texts], dtype=TEXT)
    return pd.Series(labels.take(places), index=cells.index, copy=False)


def read_numbers(
    cells: pd.Series, make_parser: Callable[[list[str]], Callable[[str], float]]
) -> tuple[FloatArray, BoolArray]:
    """Give a column as numbers, and mark the cells that are neither a number nor blank.

    Only text is parsed, and each distinct text once.
    """
    if cells.dtype.kind in "fiu":
        values = cells.to_numpy(dtype=float, na_value=np.nan)
        endless = np.isinf(values)
        return np.where(endless, np.nan, values) if endless.any() else values, endless
    objects = cells.to_numpy(dtype=object)
    ready = np.fromiter((type(cell) is float for cell in objects), bool, len(objects))
    values, unreadable = np.empty(len(cells)), np.empty(len(cells), dtype=bool)
    values[ready], unreadable[ready] = read_numbers(cells[ready].astype(float), make_parser)
    places, texts = distinct_texts(cells[~ready])
    texts = all_plain(texts)
    parse = make_parser(texts)
    parsed = np.array([parse(text) for text in texts])
    blank = np.array([text in BLANKS for text in texts])
    values[~ready], unreadable[~ready] = parsed[places], (~np.isfinite(parsed) & ~blank)[places]
    return values, unreadable


def strict_numbers(cells: pd.Series, marks: Marks, name: str, where: str) -> FloatArray:
    """Give a column as numbers, NaN where blank; refuse any other cell, by ``where`` and index."""
    try:
        values, unreadable = read_numbers(cells, marks.parser)
    except AmbiguousNumberError as doubt:
        unreadable = (read_labels(cells, plain) == doubt.args[0]).to_numpy()
    if unreadable.any():
        raise InputError(
            f"{where} {cells.index[unreadable][0]}: {name} is "
            f"{as_text(cells[unreadable].iloc[0])!r}, which is not plainly a number"
        )
    return values

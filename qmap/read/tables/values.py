"""Read one field of a table as numbers or labels, in qmap's units."""

import re
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from qmap.core.arrays import BoolArray, FloatArray
from qmap.core.errors import InputError
from qmap.core.table import TEXT
from qmap.read.columns.headers import FALLBACK
from qmap.read.columns.matching import Column, rivals
from qmap.read.tables.reading import Reading
from qmap.read.tables.sources import DECIMAL_MARKS
from qmap.read.text.numbers import (
    AmbiguousNumberError,
    Marks,
    distinct_texts,
    magnitude_scale,
    parse_angle,
    parse_magnitude,
    plain,
    read_labels,
    read_numbers,
    tidy,
)

_SCALES = {"mw": "Mw", "ms": "Ms", "ml": "ML", "mb": "mb", "md": "Md"}
_SCALES |= {"矩震级": "Mw", "面波震级": "Ms", "近震震级": "ML", "地方震震级": "ML"}
_DEPTH_KM = (-10, 800)
_MAGNITUDES = (-5, 9.8)
#: What catalogues with a column for each scale write for one that was not measured.
_NO_MAGNITUDE = (0, -1)
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/?-)\s*")


def _side_parser(
    reading: Reading, column: Column, side: int, texts: list[str]
) -> Callable[[str], float]:
    """Make a parser for one side of ``230±25``: 0 for the value, 1 for its error."""
    if not side and not _PLUS_MINUS.search("".join(texts)):
        return _parser(reading, column, texts)
    parts = {text: [*_PLUS_MINUS.split(text, maxsplit=1), ""][side] for text in texts}
    if column.header.field.units:  # the unit in 30±2 ms is that of both
        units = {text: _part_unit(text, column.header.field.units)[1] for text in texts}
        parts = {t: part.lower().removesuffix(units[t]) + units[t] for t, part in parts.items()}
    parse = _parser(reading, column, list(parts.values()))
    return lambda text: parse(parts[text])


def _parser(reading: Reading, column: Column, texts: list[str]) -> Callable[[str], float]:
    field = column.header.field
    if field.form in ("lon", "lat"):
        return partial(parse_angle, axis=field.form, packing=column.header.packing)
    if field.form == "magnitude":
        return parse_magnitude
    marks = Marks(reading.cells.decimal_mark, DECIMAL_MARKS[reading.options.decimal_mark])
    units = field.units or {}
    parted = {text: _part_unit(text, units) for text in texts}
    parse = marks.parser([number for number, _ in parted.values()])
    stated = column.header.factor
    return lambda text: parse(parted[text][0]) * (units.get(parted[text][1], stated) / stated)


def _part_unit(text: str, units: Mapping[str, float]) -> tuple[str, str]:
    """Part ``12 km`` into its number and unit."""
    if text[-1:].isalpha():
        for unit in sorted(units, key=len, reverse=True):
            if text.lower().endswith(unit):
                return text[: -len(unit)].strip(), unit
    return text, ""


def parse_column(reading: Reading, column: Column, side: int = 0) -> tuple[FloatArray, BoolArray]:
    """Read a column in its field's unit, and mark its unreadable cells."""
    name = next(name for name, found in reading.columns.items() if column in found)
    if column.header.unknown:
        raise InputError(
            f"{reading.source}: header {column.text!r} has a unit that qmap does not know. If "
            f"its values are {name} as they stand, say so with {reading.advice(name, name)}"
        )
    cells = reading.cells.rows[column.position]
    if column.header.packing:
        cells = read_labels(cells, plain)
    try:
        values, unreadable = read_numbers(cells, partial(_side_parser, reading, column, side))
    except AmbiguousNumberError as doubt:
        text = doubt.args[0]
        place = int(np.argmax(read_labels(cells, plain).str.startswith(text)))
        either = f"{text.replace(',', '.')} or {text.replace(',', '').replace('.', '')}"
        raise reading.error(
            place,
            f"{column.text} is {text}, which may be {either}. "
            "Say which with --decimal-mark point or --decimal-mark comma",
        ) from None
    factor = column.header.factor
    return (values if factor == 1 else values * factor), unreadable


def _refuse_rival(reading: Reading, name: str, column: Column, rival: Column) -> InputError:
    return InputError(
        f"{reading.source}: both {column.text!r} (column {column.position + 1}) and "
        f"{rival.text!r} (column {rival.position + 1}) could be {name}, and they differ. "
        f"Choose one, as in --columns {name}={column.position + 1}"
    )


def numbers(reading: Reading, name: str) -> tuple[FloatArray, BoolArray]:
    """Read a field as numbers; columns that compete for it must agree."""
    column = reading.columns[name][0]
    reading.raw(column)
    values, unreadable = parse_column(reading, column)
    for rival in rivals(reading.columns[name]):
        other = parse_column(reading, rival)[0]
        if (form := column.header.field.form) == "lon":
            with np.errstate(invalid="ignore"):
                other = other - 360 * np.nan_to_num(np.round((other - values) / 360))
        if not np.allclose(
            values, other, rtol=1e-5, atol=1e-5 * (form in ("lon", "lat")), equal_nan=True
        ):
            raise _refuse_rival(reading, name, column, rival)
    return values, unreadable


def inline_errors(reading: Reading, name: str) -> FloatArray:
    """Read the errors of values written as ``230±25``; NaN where a cell has none."""
    column = reading.columns[name][0]
    cells = reading.cells.rows[column.position]
    if cells.dtype.kind in "fiu":
        return np.full(len(cells), np.nan)
    errors = parse_column(reading, column, side=1)[0]
    return np.where(
        (errors > 0) & read_labels(cells, plain).str.contains(_PLUS_MINUS), errors, np.nan
    )


def optional_numbers(
    reading: Reading, name: str, least: float = -np.inf, most: float = np.inf
) -> FloatArray:
    """Read a field that a row can do without; a bad value is reported and becomes NaN."""
    if name not in reading:
        return np.full(len(reading), np.nan)
    values, unreadable = numbers(reading, name)
    outside = ((values < least) | (values > most)) & ~unreadable
    reading.warn_blanked(unreadable, name, "unreadable")
    reading.warn_blanked(outside, name, "impossible")
    return (
        np.where(unreadable | outside, np.nan, values) if (unreadable | outside).any() else values
    )


def labels(reading: Reading, name: str) -> pd.Series:
    """Read a field as text, blank where the table lacks it."""
    if name not in reading:
        return pd.Series("", index=reading.cells.rows.index, dtype=TEXT)
    column = reading.columns[name][0]
    clean = plain if column.header.field.form == "code" else tidy
    values = read_labels(reading.raw(column), clean)
    for rival in rivals(reading.columns[name]):
        if not values.equals(read_labels(reading.cells.rows[rival.position], clean)):
            raise _refuse_rival(reading, name, column, rival)
    return values


def depths(reading: Reading, name: str) -> FloatArray:
    """Read focal depths in km; refuse a column that can only be metres."""
    if name in reading:
        values = parse_column(reading, reading.columns[name][0])[0]
        heights = values[(values < _DEPTH_KM[0]) & (values > -_DEPTH_KM[1])]
        if len(set(heights)) > 1 and not np.any(values > 0):
            reading.warn("no depth is positive, so they are read as negative downwards")
            return np.abs(optional_numbers(reading, name, least=-_DEPTH_KM[1]))
        deep = (values > _DEPTH_KM[1]) & reading.kept
        if len(set(values[deep])) > 1 and 4 * deep.sum() > np.count_nonzero(values > 0):
            place = int(np.argmax(deep))
            raise reading.error(
                place,
                f"{reading.quote(name, place)}, deeper than any earthquake in km. If depths are "
                f"in metres, say so with {reading.advice(name, name.replace('_km', '_m'))}",
            )
    return optional_numbers(reading, name, *_DEPTH_KM)


def _scale_of(reading: Reading, column: Column) -> np.ndarray:
    """Give each magnitude's scale, from the cell or else the header."""
    words = [column.header.stem.removeprefix("mag").removeprefix("eq"), *column.header.remarks]
    stated = next((_SCALES[word] for word in words if word in _SCALES), "")
    cells = reading.cells.rows[column.position]
    if cells.dtype.kind in "fiu":
        return np.broadcast_to(np.array(stated, dtype=object), len(cells))
    places, texts = distinct_texts(cells)
    return np.array([magnitude_scale(text) or stated for text in texts], dtype=object).take(places)


def magnitudes(reading: Reading) -> tuple[FloatArray, np.ndarray]:
    """Read magnitudes and their scales. Of columns for several scales, a row takes its best."""
    values = optional_numbers(reading, "magnitude", *_MAGNITUDES)
    if "magnitude" not in reading:
        return values, np.full(len(reading), "", dtype=object)
    best, *others = reading.columns["magnitude"]
    scales = _scale_of(reading, best)
    if best.header.rank >= FALLBACK and others:
        for column in others:
            more = parse_column(reading, column)[0]
            absent = np.isnan(values) | (np.isin(values, _NO_MAGNITUDE) & (more > values + 1))
            fills = absent & (more >= _MAGNITUDES[0]) & (more <= _MAGNITUDES[1])
            values = np.where(fills, more, values)
            scales = np.where(fills, _scale_of(reading, column), scales)
        order = ", ".join(column.text for column in [best, *others])
        reading.notes.append(f"Each magnitude is the first given of {order}.")
    return values, np.where(np.isnan(values), "", scales)

"""Read a coordinate whose degrees, minutes, seconds and hemisphere stand apart or run together."""

import re

import numpy as np

from qmap.core.arrays import BoolArray, FloatArray
from qmap.read.columns.headers import mentions_minutes, squeeze
from qmap.read.tables.cells import spell_row
from qmap.read.tables.reading import Reading
from qmap.read.tables.values import numbers
from qmap.read.text.numbers import parse_number, plain, read_labels, read_numbers

_SIDE = re.compile(r"[\d.,'\" ]*([NSEW东西南北])(?:ORTH|OUTH|AST|EST|经|纬)?")
_SIDE_HEADERS = {"ns", "ew", "hem", "hemisphere", "dir", "direction", "n", "s", "e", "w", ""}
#: With this many distinct places, and no fraction of 0.6 or more, chance is 1 in 450; with
#: the second number, none.
_SUSPECT_PLACES, _CERTAIN_PLACES = 6, 30


def _neighbours(reading: Reading, name: str) -> list[int]:
    """Give the unclaimed columns that follow a coordinate, up to the next field."""
    claimed = {
        column.position
        for key, found in reading.columns.items()
        for column in found
        if not key.startswith(f"{name}:")
    }
    start = end = reading.columns[name][0].position + 1
    while end < min(start + 3, len(reading.cells.headers)) and end not in claimed:
        end += 1
    return list(range(start, end))


def _header(reading: Reading, position: int) -> str:
    """Give a header's letters; none for the name that pandas gives a blank one."""
    return re.sub(r"^unnamed\d+$|(?<=\D)\d$", "", squeeze(reading.cells.headers[position]))


def _sixtieths(reading: Reading, position: int) -> tuple[FloatArray, BoolArray]:
    """Read a column of minutes or seconds, and mark the cells that can be neither."""
    values, bad = read_numbers(
        reading.cells.rows[position], lambda _: lambda t: parse_number(t.rstrip("'\"分秒NSEW "))
    )
    return values, bad | (np.abs(values) > 60)


def _holds_sixtieths(reading: Reading, position: int) -> bool:
    values, bad = _sixtieths(reading, position)
    return bool(np.mean(~bad[reading.kept] & ~np.isnan(values[reading.kept])) > 0.5)


def _named_part(reading: Reading, name: str, part: str) -> list[int]:
    return [column.position for column in reading.columns.get(f"{name}:{part}", ())[:1]]


def _are_whole(reading: Reading, values: FloatArray) -> bool:
    known = values[reading.kept & np.isfinite(values)][:1000]
    return bool(len(known) and np.mean(known == np.trunc(known)) > 0.5)


def _minute_columns(reading: Reading, degrees: dict[str, FloatArray]) -> dict[str, list[int]]:
    """Find the minutes and seconds of whole degrees: by name, or under one merged header."""
    whole = [name for name, values in degrees.items() if _are_whole(reading, values)]
    named = {
        name: _named_part(reading, name, "minutes") + _named_part(reading, name, "seconds")
        for name in whole
        if f"{name}:minutes" in reading
    }
    if len(named) == 2 or len(whole) < 2 or any(reading.columns[n][0].chosen for n in whole):
        return named
    stray = [] if "hour" in reading else reading.columns.get("minute", [])
    if named or stray:
        raise reading.error(
            int(np.argmax(reading.kept)),
            "coordinates are whole degrees, and it is unclear which minutes are whose. Name their "
            f"columns, as in --columns {whole[0]}_min=3,{whole[1]}_min=5",
        )
    beside = {
        n: [p for p in _neighbours(reading, n) if _holds_sixtieths(reading, p)] for n in whole
    }
    if not all(beside.values()):
        return {}
    headers = [_header(reading, found[0]) for found in beside.values()]
    if not any(headers):
        reading.notes.append("The unnamed columns beside whole degrees are read as minutes.")
        return {n: [p for p in found if not _header(reading, p)][:2] for n, found in beside.items()}
    if any(re.search("err|unc|sig|std|误差", text) for text in headers):
        return {}
    minutes = ",".join(f"{name}_min={found[0] + 1}" for name, found in beside.items())
    name = whole[0]
    raise reading.error(
        int(np.argmax(reading.kept)),
        f"coordinates are whole degrees, and the columns after them may be their minutes. If so, "
        f"give --columns {minutes}; if not, {reading.advice(name, name)}",
    )


def _side(text: str) -> str:
    """Give a cell's hemisphere letter; blank for a blank or a number, and ? for anything else."""
    match = _SIDE.fullmatch(text := plain(text).upper())
    return match[1] if match else "?" * any(map(str.isalpha, text))


def _is_south_or_west(reading: Reading, name: str, parts: list[int]) -> BoolArray:
    """Read the hemisphere from a column of its own, or from the end of the minutes."""
    beside = [n for n in _neighbours(reading, name) if _header(reading, n) in _SIDE_HEADERS]
    letters = "EW东西" if name.endswith("lon") else "NS北南"
    for position in (*_named_part(reading, name, "hemisphere"), *parts, *beside):
        cells = reading.cells.rows[position]
        if cells.dtype.kind not in "fiu":
            sides = read_labels(cells, _side)
            if 2 * sides.isin(list(letters)).sum() > (sides != "").sum():
                return np.asarray(sides.isin(list(letters[1::2])))
    return np.zeros(len(reading), dtype=bool)


def _check_packing(reading: Reading, name: str, unreadable: BoolArray) -> None:
    """Refuse a column that its header calls degrees and minutes, where many cannot be."""
    if reading.columns[name][0].header.packing:
        count = np.count_nonzero(unreadable & reading.kept)
        if count > max(1, reading.kept.sum() / 10) or count == reading.kept.sum() > 0:
            place = int(np.argmax(unreadable & reading.kept))
            raise reading.error(
                place,
                f"{reading.quote(name, place)}, which is not the degrees and minutes that the "
                f"header says. For decimal degrees, give {reading.advice(name, f'{name}_deg')}",
            )


def _check_decimals(reading: Reading, degrees: dict[str, FloatArray]) -> None:
    """Catch 35.48 that means 35°48′: over many places, no fraction reaches 0.6."""
    columns = [reading.columns[name][0] for name in degrees]
    firsts = spell_row(reading.cells.rows.iloc[:20, columns[0].position])
    if any(re.search(r"\d[°度:\s-]+\d", text) for text in firsts):  # the cells spell out minutes
        return
    if any(c.header.packing or {"decimal", "dd"} & set(c.header.remarks) for c in columns):
        return
    if any(np.any(np.modf(np.abs(axis[:200]))[0] > 0.6 - 1e-9) for axis in degrees.values()):
        return  # as in nearly every table
    places = np.abs(np.column_stack(list(degrees.values())))
    places = np.unique(places[reading.kept & np.isfinite(places).all(axis=1)], axis=0)
    tenths = np.floor(places % 1 * 10 + 1e-6)
    spanned = min(len(np.unique(np.floor(axis))) for axis in places.T)
    is_titled = mentions_minutes(reading.cells.title) and 0 < tenths.max(initial=0) < 6
    is_odd = len(places) >= _SUSPECT_PLACES and spanned > 1 and set(tenths.flat) == set(range(6))
    if not (is_titled or is_odd):
        return
    flags = ",".join(f"{n}_dm={c.position + 1}" for n, c in zip(degrees, columns, strict=True))
    doubt = (
        f"no fraction of {' or '.join(degrees)} reaches 0.6, so 35.48 may mean 35°48′. If so, give "
        f"--columns {flags}"
    )
    is_certain = is_titled or (len(places) >= _CERTAIN_PLACES and spanned > 2)
    if not is_certain or any(c.chosen for c in columns):
        reading.warn(doubt)
    else:
        place = int(np.argmax(reading.kept))
        raise reading.error(place, f"{doubt}; if not, --columns {flags.replace('_dm', '_dd')}")


def coordinates(reading: Reading, names: tuple[str, str]) -> list[tuple[FloatArray, BoolArray]]:
    """Read a longitude and a latitude in degrees, and mark the unreadable cells of each."""
    read = {name: numbers(reading, name) for name in names}
    degrees = {name: values for name, (values, _) in read.items()}
    minutes = _minute_columns(reading, degrees)
    if not minutes:
        _check_decimals(reading, degrees)
    results = []
    for name, (values, unreadable) in read.items():
        _check_packing(reading, name, unreadable)
        is_negated = reading.columns[name][0].header.factor < 0
        if is_negated and (place := reading.first(values > 0)) is not None:
            raise reading.error(
                place,
                f"{reading.quote(name, place)}, but the header already says south or west. "
                "Take the hemisphere out of the header, or the signs out of the values",
            )
        negative, size = np.signbit(values), np.abs(values)
        for position, divisor in zip(minutes.get(name, ()), (60, 3600), strict=False):
            more, bad = _sixtieths(reading, position)
            bad |= ((more < 0) & (values > 0)) | ((np.abs(more) > 0) & (values != np.trunc(values)))
            unreadable, negative = unreadable | bad, negative | (more < 0)
            if (
                divisor == 60
                and (place := reading.first(np.isnan(more) & (size == np.trunc(size)))) is not None
            ):
                row = reading.cells.rows.index[place]
                reading.warn(f"blank minutes of {name} are taken as 0, first in row {row}")
            size = size + np.abs(np.nan_to_num(more)) / divisor
        negative |= _is_south_or_west(reading, name, minutes.get(name, []))
        results.append((np.where(negative, -size, size), unreadable))
    return results

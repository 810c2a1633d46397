"""Read ZMAP catalogues: lon, lat, year, month, day, magnitude, depth, hour, minute and second."""

import math
import re
from datetime import datetime, timedelta

from qmap.read.events.listing import Entry, Listing
from qmap.read.files import InputFile, check_rows
from qmap.read.text.numbers import plain

_NUMBER = re.compile(r"[+-]?\d+\.?\d*(?:e[+-]?\d+)?|nan", re.IGNORECASE)
_LEAST = (-180, -90, 1, 1, 1, -5, -10, 0, 0)
_MOST = (360, 90, 2200, 12, 31, 9.9, 800, 24, 60)


def _numbers(line: str) -> list[float]:
    """Give a line's first ten numbers; the second may be missing."""
    cells = re.split(r"[;\s]+", plain(line).replace('"', ""))
    if len(cells) >= len(_LEAST) and not cells[0].endswith(","):
        cells = [cell.replace(",", ".") for cell in cells]
    else:
        cells = "".join(cells).split(",")
    if len(cells) < len(_LEAST) or not all(map(_NUMBER.fullmatch, cells)):
        return []
    return [*map(float, cells), 0.0][:10]


def is_zmap(head: str) -> bool:
    """Say whether there is no header, and the first lines have a ZMAP value in every column."""
    lines = [line for line in head.splitlines()[:20] if line.strip()]
    rows = [_numbers(line) for line in lines]
    fits = [
        bool(row)
        and row[2] > 100
        and not any(v < low or v > high for v, low, high in zip(row, _LEAST, _MOST, strict=False))
        for row in rows
    ]
    first = fits.index(True) if any(fits) else 0
    headed = any(re.search(r"(?i)\blat|纬度", line) for line in lines[:first])
    return any(fits) and not headed and 2 * sum(fits) > sum(map(bool, rows))


def _time(row: list[float], utc_offset: float) -> str:
    """Go by the calendar columns. A decimal year is often rounded, so it only refines them."""
    decimal, month, day, _, _, hour, minute, second = row[2:]
    if math.isnan(decimal):
        return ""
    year = math.floor(decimal)
    try:
        start = datetime(year, 1, 1)
        moment = start + (datetime(year + 1, 1, 1) - start) * (decimal - year)
        if not math.isnan(month + day + hour + minute + second):
            clock = timedelta(hours=hour, minutes=minute, seconds=second)
            stated = datetime(year, int(month), int(day)) + clock
            refines = second.is_integer() and 1e-3 < (moment - stated).total_seconds() < 1
            moment = moment if refines else stated
        elif decimal == year:
            return str(year)
    except (ValueError, OverflowError):
        return f"{year}-{month:.0f}-{day:.0f}"  # the table's checks report it
    return (moment - timedelta(hours=utc_offset)).isoformat(timespec="milliseconds")


def read_zmap(file: InputFile, utc_offset: float | None) -> Listing:
    """List a UTF-8 file's events; a line with too few numbers is one with no position."""
    note = "With no header, columns are read as ZMAP's: lon lat year month day magnitude depth."
    listing = Listing(file.name, file.sha256, notes=[note])
    for number, line in enumerate(file.read().decode("utf-8-sig").splitlines(), 1):
        if row := _numbers(line):
            lon, lat, magnitude, depth_m = map(str, (*row[:2], row[5], 1000 * row[6]))
            time = _time(row, utc_offset or 0)
            listing.entries[number] = Entry("", time, lat, lon, depth_m, magnitude)
        elif len(re.findall(r"\d[\s,;]", line)) > 3 and not line.startswith(("#", "%")):
            listing.entries[number] = Entry(line[:40], "", "", "")
    check_rows(len(listing.entries), file.name)
    return listing

"""Origin times in UTC, known to anything from a year to a fraction of a second."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from qmap.core.arrays import BoolArray, FloatArray, IntArray

#: The parts of a time. A time's precision is how many of them, from the left, are known.
UNITS = ("year", "month", "day", "hour", "minute", "second")
#: Two-digit years below this are in the 2000s.
CENTURY_PIVOT = 50
_NUMPY_UNITS = ("Y", "M", "D", "m", "m", "us")
_BLOCK = 100_000
_DAY_US = 86_400e6
_LAST_JULIAN_YEAR = 1582


def _microseconds(count: FloatArray) -> np.ndarray:
    return np.round(count).astype("int64").astype("timedelta64[us]")


@dataclass(frozen=True)
class Times:
    """The start of the period that each time is known to lie in, and its precision (0: none)."""

    start: np.ndarray
    precision: IntArray

    def take(self, places: IntArray | BoolArray) -> "Times":
        """Give the times at some places."""
        return Times(self.start[places], self.precision[places])

    @property
    def year(self) -> FloatArray:
        """The year as historians count, where -1 is 1 BC and there is no year 0."""
        year = self.start.astype("datetime64[Y]").astype("int64") + 1970.0
        return np.where(self.precision > 0, year - (year <= 0), np.nan)

    @property
    def decimal_year(self) -> FloatArray:
        """The middle of the period on an unbroken scale, where 0 to 1 is 1 BC."""
        years = self.start.astype("datetime64[Y]")
        first, last = (one.astype("datetime64[us]").astype("int64") for one in (years, years + 1))
        half = np.array([0, 182.5, 15, 0.5, 1 / 48, 0, 0])[self.precision] * _DAY_US
        share = (self.start.astype("int64") + half - first) / np.maximum(last - first, 1)
        return np.where(self.precision > 0, years.astype("int64") + 1970 + share, np.nan)

    @property
    def text(self) -> np.ndarray:
        """ISO text to the precision known, with BC years numbered as in :attr:`year`."""
        texts = np.full(len(self.start), "", dtype=object)
        for precision, unit in enumerate(_NUMPY_UNITS, 1):
            rows = np.flatnonzero(self.precision == precision)
            for block in np.array_split(rows, len(rows) // _BLOCK + 1):
                written = self.start[block].astype(f"datetime64[{unit}]").astype("S28")
                if unit == "us":
                    written = np.strings.rstrip(np.strings.rstrip(written, b"0"), b".")
                zone = b"Z" if precision > 3 else b""
                texts[block] = list(map(bytes.decode, np.strings.add(written, zone).tolist()))
        year = self.year
        for row in np.flatnonzero(year < 0):
            _, dash, rest = texts[row][1:].partition("-")
            texts[row] = f"-{-int(year[row]):04d}{dash}{rest}"
        return texts


def parts_of_instants(instants: np.ndarray) -> dict[str, FloatArray]:
    """Split datetime64 values into their parts."""
    years, months, days = (instants.astype(f"datetime64[{unit}]") for unit in "YMD")
    seconds = (instants - days) / np.timedelta64(1, "s")
    return {
        "year": (years - np.datetime64("1970")) / np.timedelta64(1, "Y") + 1970,
        "month": (months - years) / np.timedelta64(1, "M") + 1,
        "day": (days - months) / np.timedelta64(1, "D") + 1,
        "hour": np.floor(seconds / 3600),
        "minute": np.floor(seconds / 60) % 60,
        "second": seconds % 60,
    }


def assemble(parts: Mapping[str, FloatArray], offset_h: FloatArray) -> tuple[Times, BoolArray]:
    """Build times from their parts, and mark those that no calendar has.

    A month or day of 0 is unknown. A date with no time of day is not shifted to UTC.
    """
    blocks = [slice(start, start + _BLOCK) for start in range(0, max(1, len(offset_h)), _BLOCK)]
    done = [
        _assemble({unit: v[rows] for unit, v in parts.items()}, offset_h[rows]) for rows in blocks
    ]
    start, precision, impossible = map(np.concatenate, zip(*done, strict=True))
    return Times(start, precision), impossible


def _assemble(parts: Mapping[str, FloatArray], offset_h: FloatArray) -> tuple[np.ndarray, ...]:
    size = len(offset_h)
    values = [parts.get(unit, np.full(size, np.nan)) for unit in UNITS]
    known = np.array([~np.isnan(one) for one in values])
    known[1:3] &= np.array(values[1:3]) != 0
    known = np.logical_and.accumulate(known)
    least, most = (-9999, 1, 1, 0, 0, 0), (2200, 12, 31, 24, 60, 61)
    impossible = values[0] == 0
    for n, value in enumerate(values):
        impossible |= known[n] & ((value < least[n]) | (value > most[n]))
        impossible |= known[n] & (n < 5) & (value != np.floor(value))
    known &= ~impossible
    year, month, day, hour, minute, second = (
        np.where(known[n], values[n], (1970, 1, 1, 0, 0, 0)[n]) for n in range(6)
    )
    months = ((year + (year < 0) - 1970) * 12 + month - 1).astype("int64").astype("datetime64[M]")
    length = (months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")
    julian_leap_day = (year <= _LAST_JULIAN_YEAR) & (year % 100 == 0) & (day == 29)
    impossible |= (day > length.astype("int64")) & ~julian_leap_day
    impossible |= known[3] & (np.abs(offset_h) > 14)
    hours = (day - 1) * 24 + hour - np.where(known[3], offset_h, 0)
    start = months.astype("datetime64[us]") + _microseconds(
        (hours * 3600 + minute * 60 + second) * 1e6
    )
    precision = np.where(impossible, 0, known.sum(axis=0)).astype("int8")
    return np.where(precision > 0, start, np.datetime64("NaT", "us")), precision, impossible

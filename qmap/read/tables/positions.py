"""Read and check longitudes and latitudes."""

import numpy as np

from qmap.core.arrays import BoolArray, FloatArray
from qmap.read.columns.headers import squeeze
from qmap.read.tables.reading import Reading
from qmap.read.tables.values import numbers
from qmap.read.text.numbers import parse_number, plain, read_labels, read_numbers

_SIDES = {"lon": ("E", "W"), "lat": ("N", "S")}
_SIDE_HEADERS = {"ns", "ew", "hem", "hemisphere", "dir", ""}
#: Few networks lie nearer a pole than this, so such latitudes hint at swapped columns.
_POLAR = 72


def _hemispheres(reading: Reading, name: str) -> np.ndarray | None:
    """Give a coordinate's hemisphere letters, where they have a column of their own."""
    position = reading.columns[name][0].position + 1
    if f"{name}:hemisphere" in reading:
        position = reading.columns[f"{name}:hemisphere"][0].position
    elif position == len(reading.cells.headers) or (
        squeeze(reading.cells.headers[position]) not in _SIDE_HEADERS
        or any(one.position == position for found in reading.columns.values() for one in found)
        or reading.cells.rows[position].dtype.kind in "fiu"
    ):
        return None
    letters = read_labels(reading.cells.rows[position], lambda text: plain(text).upper())
    return letters.to_numpy() if letters.isin(_SIDES[name[-3:]]).mean() > 0.5 else None


def _coordinate(reading: Reading, name: str) -> tuple[FloatArray, BoolArray]:
    """Read a coordinate, with any minutes, seconds and hemisphere that stand beside it."""
    values, unreadable = numbers(reading, name)
    if (
        reading.columns[name][0].header.factor < 0
        and (place := reading.first(values > 0)) is not None
    ):
        raise reading.error(
            place,
            f"{reading.quote(name, place)}, but the header already says south or west. "
            "Take the hemisphere out of the header, or the signs out of the values",
        )
    if f"{name}:minutes" in reading and not np.any(np.mod(values, 1) > 0):
        for part, divisor in (("minutes", 60), ("seconds", 3600)):
            if f"{name}:{part}" in reading:
                cells = reading.cells.rows[reading.columns[f"{name}:{part}"][0].position]
                more, bad = read_numbers(cells, lambda _: parse_number)
                unreadable = unreadable | bad | (more < 0) | (more > 60)
                values = values + np.copysign(np.nan_to_num(more) / divisor, values)
    if (letters := _hemispheres(reading, name)) is not None:
        values = np.where(letters == _SIDES[name[-3:]][1], -np.abs(values), values)
    return values, unreadable


def _refuse_swapped(
    reading: Reading, names: tuple[str, str], lon: FloatArray, lat: FloatArray
) -> None:
    """Refuse a file whose two columns, as a whole, make sense only the other way round."""
    lon_name, lat_name = names
    question = f"Are {lon_name} and {lat_name} swapped?"
    rows = np.count_nonzero(reading.kept & ~np.isnan(lat))
    lettered = np.isinf(lon) & np.isinf(lat) & reading.kept
    if 2 * lettered.sum() > rows:
        place = int(np.argmax(lettered))
        raise reading.error(place, f"{reading.quote(lat_name, place)}, a longitude. {question}")
    beyond = (np.abs(lat) > 90) & (lat >= -180) & (lat <= 360) & (np.abs(lon) <= 90) & reading.kept
    count = np.count_nonzero(beyond)
    polar = 2 * np.count_nonzero(np.abs(lat) > _POLAR) > rows
    if count > 3 * np.count_nonzero(np.abs(lon) > 90) and (polar or count >= max(2, rows / 10)):
        place = int(np.argmax(beyond))
        raise reading.error(place, f"{lat_name} is {lat[place]:g}, outside -90 to 90. {question}")
    if polar and not np.any(np.abs(lon) > _POLAR):
        reading.warn(
            f"most of {lat_name} lies within {90 - _POLAR} degrees of a pole. {question[:-1]}"
        )


def positions(reading: Reading, prefix: str = "") -> tuple[FloatArray, FloatArray]:
    """Read one pair of coordinates, reject bad ones, and bring longitudes within 180."""
    names = lon_name, lat_name = f"{prefix}lon", f"{prefix}lat"
    required = lon_name in reading.kind.required
    if not required and lon_name not in reading and lat_name not in reading:
        return np.full(len(reading), np.nan), np.full(len(reading), np.nan)
    for name in names:
        reading.require(name)
    (lon, bad_lon), (lat, bad_lat) = (_coordinate(reading, name) for name in names)
    _refuse_swapped(reading, names, lon, lat)

    def both(place: int) -> str:
        return f"{reading.quote(lon_name, place)}, {reading.quote(lat_name, place)}"

    beyond = (np.abs(lat) > 90) & (lat >= -180) & (lat <= 360) & (np.abs(lon) <= 90)
    swapped = (beyond & np.any(np.abs(lon) > 90)) | (np.isinf(lon) & np.isinf(lat))
    reading.reject(swapped, "swapped coordinates", both)
    for name, values, bad in ((lon_name, lon, bad_lon), (lat_name, lat, bad_lat)):
        reading.reject(bad, "unreadable coordinate", name)
        reading.reject(np.isnan(values) & required, "no position", name)
    outside = (np.abs(lat) > 90) | (lon < -360) | (lon > 360)
    if 2 * np.count_nonzero(outside & (np.abs(lat) > 1000) & reading.kept) > reading.kept.sum():
        place = int(np.argmax(outside & reading.kept))
        raise reading.error(
            place,
            f"{both(place)}, which are not degrees. Convert the table to longitude and latitude",
        )
    reading.reject(outside, "coordinates out of range", both)
    turned = (np.abs(lon) > 180) & reading.kept
    if turned.any():
        lon = np.where(turned, np.round(lon - np.copysign(360, lon), 10), lon)
    return lon, lat

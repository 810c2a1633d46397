"""Catch swapped coordinates that stay within range, from the lengths of the paths."""

from functools import partial

import numpy as np

from qmap.core.arrays import FloatArray, IntArray
from qmap.core.errors import InputError
from qmap.read.tables.reading import Reading

Ends = tuple[FloatArray, FloatArray, FloatArray, FloatArray]

_KM_PER_DEGREE = 111.195
_SAMPLE = 2000
#: Each way of swapping, as an order of event_lon, event_lat, station_lon and station_lat.
_SWAPS = {
    "Are event_lon and event_lat swapped?": (1, 0, 2, 3),
    "Are station_lon and station_lat swapped?": (0, 1, 3, 2),
    "Are longitude and latitude swapped, for both event and station?": (1, 0, 3, 2),
}
#: A path must be this long, and this many times too long, before its length alone condemns it.
_FAR_KM, _FAR_RATIO = 500, 10


def _lengths(ends: Ends, rows: np.ndarray, order: tuple[int, ...] = (0, 1, 2, 3)) -> FloatArray:
    """Give lengths on a sphere, which is near enough here; infinite if a latitude is none."""
    lon1, lat1, lon2, lat2 = (np.radians(ends[n][rows]) for n in order)
    half = (
        np.sin((lat2 - lat1) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    )
    km = np.degrees(2 * np.arcsin(np.sqrt(np.clip(half, 0, 1)))) * _KM_PER_DEGREE
    lengths: FloatArray = np.where(np.maximum(np.abs(lat1), np.abs(lat2)) > np.pi / 2, np.inf, km)
    return lengths


def _sample(where: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(where)
    return rows.take(np.linspace(0, len(rows) - 1, min(len(rows), _SAMPLE)).astype(int))


def _misfit(lengths: FloatArray, stated: FloatArray) -> float:
    return float(np.median(np.abs(np.log((lengths + 1) / (stated + 1)))))


def _contradiction(reading: Reading, place: int, length: float, question: str) -> InputError:
    said = reading.quote("distance_km", place)
    return reading.error(
        place, f"{said}, but the coordinates are {length:.0f} km apart. {question}"
    )


def _check_against_distances(
    reading: Reading, ends: Ends, distance_km: FloatArray, rows: IntArray
) -> None:
    stated, lengths = distance_km[rows], _lengths(ends, rows)
    misfit = _misfit(lengths, stated)
    if misfit < 0.02:
        return
    shown = np.argmax(np.abs(np.log((lengths + 1) / (stated + 1))) >= misfit)
    place, length = int(rows[shown]), float(lengths[shown])
    swapped, question = min(
        (_misfit(_lengths(ends, rows, o), stated), q) for q, o in _SWAPS.items()
    )
    if swapped < min(misfit / 4, 0.2) and (len(rows) >= 5 or misfit > 0.2):
        raise _contradiction(reading, place, length, question)
    for unit, words, factor in (("deg", "degrees", _KM_PER_DEGREE), ("m", "metres", 1e-3)):
        if _misfit(lengths, stated * factor) < min(misfit / 4, 0.2):
            flag = reading.advice("distance_km", f"distance_{unit}")
            advice = f"If distances are in {words}, say so with {flag}"
            raise _contradiction(reading, place, length, advice)
    if misfit > 0.3:
        reading.warn(
            f"most distances contradict the coordinates (row {reading.cells.rows.index[place]}: "
            f"{reading.quote('distance_km', place)}, but the ends are {length:.0f} km apart)"
        )


def _check_lengths(reading: Reading, ends: Ends, rows: IntArray) -> None:
    lengths = _lengths(ends, rows)
    usual = np.median(lengths)
    shorter = [float(np.median(_lengths(ends, rows, order))) for order in list(_SWAPS.values())[:2]]
    if usual > max(_FAR_KM, _FAR_RATIO / 2 * min(shorter)):
        shown = np.argmax(lengths >= usual)
        raise reading.error(
            int(rows[shown]),
            f"event and station are {lengths[shown]:.0f} km apart, but paths would be near "
            f"{min(shorter):.0f} km with one end turned round. Are longitude and latitude swapped "
            "for the event or the station? If they are right, add a distance_km column",
        )


def _quote_end(reading: Reading, end: str, place: int) -> str:
    if f"{end}_lon" not in reading:
        return f"as --{end}s gives it"
    return ", ".join(reading.quote(f"{end}_{axis}", place) for axis in ("lon", "lat"))


def _reject_strays(reading: Reading, ends: Ends, distance_km: FloatArray, rows: IntArray) -> None:
    """Reject the few rows that lie far from all others, and are swapped or at 0, 0."""
    centre = [np.median(one[rows]) for one in ends]
    spread = max(
        np.percentile(np.abs(one[rows] - c), 75) for one, c in zip(ends, centre, strict=True)
    )
    far = max(_FAR_KM / _KM_PER_DEGREE, _FAR_RATIO * spread)
    for n, end in ((0, "event"), (2, "station")):
        lon, lat = ends[n : n + 2]
        away = np.flatnonzero((np.abs(lat - centre[n + 1]) > far) & reading.kept)
        home = np.hypot(lat[away] - centre[n], lon[away] - centre[n + 1]) < far / 2
        confirmed = np.abs(_lengths(ends, away) - distance_km[away]) < 0.02 * distance_km[away]
        zero = (lon[away] == 0) & (lat[away] == 0)
        for found, reason in ((home, "swapped coordinates"), (zero, "no position")):
            where = np.zeros(len(reading), dtype=bool)
            where[away[found & ~confirmed]] = True
            reading.reject(where, reason, partial(_quote_end, reading, end))


def check_ends(reading: Reading, ends: Ends, distance_km: FloatArray) -> None:
    """Refuse a file, or reject rows, where the paths make sense only with coordinates swapped."""
    placed = reading.kept & np.logical_and.reduce([np.isfinite(one) for one in ends])
    if np.any(placed & (distance_km > 0)):
        _check_against_distances(reading, ends, distance_km, _sample(placed & (distance_km > 0)))
    elif placed.any():
        _check_lengths(reading, ends, _sample(placed))
    if placed.sum() >= 10:
        _reject_strays(reading, ends, distance_km, _sample(placed))

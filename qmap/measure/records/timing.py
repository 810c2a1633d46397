"""Origin, depth, distance and picks, checked against one another."""

import math
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import numpy as np

from qmap.measure.records.arrivals import hypocentral_km, picked_times
from qmap.measure.settings import MeasureSettings
from qmap.read.event import Event, Pick

#: The S time over the P time, which is Vp/Vs, lies between these in any rock.
_LEAST_RATIO, _GREATEST_RATIO = 1.5, 2.15
_SLACK_S = 1.0
#: An error in a travel time matters from this share of it on, since Q is as far out.
_TOLERATED_SHARE = 0.13
#: Within this distance the first P wave stays in the crust, so its time is linear in distance.
_CRUSTAL_KM = 150.0
_LEAST_STATIONS = 4
_LEAST_SUSPECT_DEPTH_KM = 30.0


class Reading(NamedTuple):
    """The picks of one event at a sensor, with its epicentral distance."""

    distance_km: float
    picks: tuple[Pick, ...]


class _Times(NamedTuple):
    hypocentral_km: float
    picked: dict[str, float]
    possible: bool


def time_at_zero(points: list[tuple[float, float]]) -> tuple[float, float]:
    """Give the intercept of a robust line of time against another quantity, and its error.

    With S minus P against the P time this is the Wadati diagram: tP = t0 + (tS - tP) /
    (Vp/Vs - 1), so the intercept is the origin time t0 whatever the velocities or the location.

    >>> round(time_at_zero([(7, 13), (14, 23), (21, 33), (28, 43)])[0], 6)
    3.0
    """
    if len(points) < _LEAST_STATIONS:
        return 0.0, math.inf
    x, y = np.array(sorted(points)).T
    half = len(x) // 2
    run, rise = x[-half:] - x[:half], y[-half:] - y[:half]
    if not (run > 0).all():
        return 0.0, math.inf
    offsets = y - median(rise / run) * x
    intercept = median(offsets)
    scatter = max(2 * median(np.abs(offsets - intercept)), 0.1)
    return float(intercept), float(scatter * np.sqrt((x * x).mean() / x.var() / len(x)))


def _is_possible(picked: dict[str, float], km: float, depth: float, s: MeasureSettings) -> bool:
    """Allow for sediments, for the mantle at long range or depth, and for a poor location."""
    fastest = 1.2 + 0.2 * min(km / 300, 1) + depth / 1500
    for phase, time in picked.items():
        due = km / (s.vp if phase == "P" else s.vs)
        if not due / fastest - _SLACK_S < time < due / 0.72 + 2 * _SLACK_S:
            return False
    if len(picked) < 2:
        return True
    usual, (p_s, s_s) = s.vp / s.vs, (picked["P"], picked["S"])
    least, greatest = min(_LEAST_RATIO, usual - 0.2), max(_GREATEST_RATIO, usual + 0.4)
    return max(least * p_s - _SLACK_S, p_s) < s_s < greatest * p_s + _SLACK_S


def _times(event: Event, readings: list[Reading], settings: MeasureSettings) -> list[_Times]:
    found, depth = [], hypocentral_km(event, 0, settings)
    for distance, picks in readings:
        km = hypocentral_km(event, distance, settings)
        usable, wild = picked_times(picks, event.time, km, settings)
        picked = wild | usable
        found.append(_Times(km, picked, _is_possible(picked, km, depth, settings)))
    return found


def _origin_error_s(times: list[_Times]) -> float:
    """Give how far at least the picks put the origin from the stated one.

    P against distance is the sharper line, but it trusts the location, so Wadati's must agree.
    """
    pairs = [(one.picked["S"], one.picked["P"]) for one in times if len(one.picked) > 1]
    offset, error = time_at_zero([(s_s - p_s, p_s) for s_s, p_s in pairs if s_s > p_s])
    by_distance, its_error = time_at_zero(_crustal_p(times))
    if its_error < error and abs(by_distance - offset) < 2 * error:
        offset, error = by_distance, its_error
    return abs(offset) - 2 * error


def _crustal_p(times: list[_Times]) -> list[tuple[float, float]]:
    near = [one for one in times if "P" in one.picked and one.hypocentral_km < _CRUSTAL_KM]
    return [(one.hypocentral_km, one.picked["P"]) for one in near]


def review_times(
    event: Event, readings: list[Reading], settings: MeasureSettings
) -> tuple[Event, list[tuple[str, ...]]]:
    """Give the flags of each reading, and the event, with a depth that was in metres put right."""
    times, shared = _times(event, readings, settings), []

    def agreeing(some: list[_Times]) -> int:
        return sum(one.possible for one in some if one.picked)

    if event.depth_km > _LEAST_SUSPECT_DEPTH_KM and not all(one.possible for one in times):
        shallow = replace(event, depth_km=event.depth_km / 1000)
        other = _times(shallow, readings, settings)
        count = sum(bool(one.picked) for one in other)
        if agreeing(times) <= count / 4 < 3 * count / 4 <= agreeing(other):
            event, times, shared = shallow, other, ["depth_in_metres"]
    origin_error, crustal = _origin_error_s(times), _crustal_p(times)
    slownesses = [1 / settings.vp]
    if len(crustal) > _LEAST_STATIONS:
        slownesses.append(median(time / km for km, time in crustal))
    flags = []
    for km, picked, possible in times:
        p_s = picked.get("P", km / settings.vp)
        tolerance = max(_SLACK_S, _TOLERATED_SHARE * p_s)
        # A P time stands out if it suits neither the given velocity nor the other stations'.
        apart = len(slownesses) > 1 and km < _CRUSTAL_KM
        apart = apart and all(abs(p_s - km * one) > tolerance + _SLACK_S / 2 for one in slownesses)
        if origin_error > max(_SLACK_S, _TOLERATED_SHARE * (p_s - origin_error)):
            flags.append((*shared, "origin_contradicted"))
        else:
            flags.append((*shared, "picks_contradict") if apart or not possible else (*shared,))
    return event, flags

"""Checks of a waveform: is the window sound, and where is there noise to compare it with?"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qmap.core.arrays import BoolArray, FloatArray
from qmap.measure.records.damage import (
    find_glitches,
    has_spike,
    is_interpolated,
    is_saturated,
)
from qmap.measure.records.loading import Waveform
from qmap.measure.records.record import Arrivals, UnusableError
from qmap.measure.settings import MeasureSettings
from qmap.read.waveforms.formats import CORRUPT_FILE

#: Values that data centres put where there are none.
_FILLERS = (2**28, 2**31 - 1, 2**31)
_FILL_S, _FILL_SAMPLES = 0.2, 15
_EDGE_SAMPLES = 10
#: A live sensor that records an earthquake moves by more counts than this in some step.
_DEAD_STEP = 10
_NEAR_FULL_SCALE = 0.05
_ONSET_S, _PULSE_S = 3.0, 0.6
_GOOD_NOISE_S, _LEAST_NOISE_S = 5.0, 2.0
#: A brief straight stretch is a dropout if it is this unlikely to have come about by chance.
_DROPOUT_CHANCE = 1e-9
#: A glitch must stand this many times above its surroundings, for each root of a window's samples.
_GLITCH_RATIO, _LEAST_GLITCH_RATIO, _GLITCH_IN_NOISE = 0.25, 4.0, 15.0


class _Flaw(NamedTuple):
    first: int
    stop: int
    reason: str


@dataclass(frozen=True)
class Checked:
    """A window, ``first:stop`` in the unbroken stretch ``sound``. ``noise`` is None if unknown."""

    waveform: Waveform
    first: int
    stop: int
    sound: slice
    noise: slice | None
    flags: tuple[str, ...] = ()


def check_window(
    waveform: Waveform,
    window_s: tuple[float, float],
    arrivals: Arrivals,
    settings: MeasureSettings,
    shortest_s: float | None = None,
    linear_share: float = 0.15,
) -> Checked:
    """Raise :class:`UnusableError` unless a window can be measured, and flag what is doubtful.

    With ``shortest_s``, a record that ends early may shorten the window to that length.
    ``linear_share`` of a sensor's limit is taken to be free of distortion.
    """
    values = waveform.values
    first, stop = (waveform.index(lapse) for lapse in window_s)
    needed = stop if shortest_s is None else min(stop, waveform.index(window_s[0] + shortest_s))
    if first < 0 or len(values) < needed:
        held = f"{waveform.start_s:.1f} to {waveform.lapse(len(values)):.1f} s"
        raise UnusableError("short record", f"holds {held} after the origin")
    stop = min(stop, len(values))
    if stop - first < 4:
        raise UnusableError("window too short", f"at {waveform.rate_hz:g} samples a second")
    flaws, usable = _missing(values)
    _refuse_overlap(flaws, first, stop, waveform)
    steps = usable[1:] - usable[:-1]
    bends = np.abs(steps[1:] - steps[:-1])
    whole = np.all(usable[first:stop] == np.rint(usable[first:stop]))
    count, rounding = (1.0, 1.0) if whole else _resolution(usable, bends)
    _refuse_dead(steps, count)
    _refuse_clipped(waveform, first, stop, count, settings.full_scale)
    straight = _straight_runs(bends, rounding)
    flaws += _filled(waveform, usable, bends, straight, rounding, arrivals)
    interpolated = is_interpolated(bends[first:stop], rounding)
    flaws += [] if interpolated else _dropouts(bends, straight, first, stop, rounding)
    _refuse_overlap(flaws, first, stop, waveform)
    spiked, glitches = _glitches(waveform, usable, slice(first, stop), count, arrivals)
    found = {
        "resampled": interpolated,
        "spike": spiked,
        "bad_record_skipped": bool(waveform.damage),
        "soft_clipping": is_saturated(usable, first, stop, linear_share),
    }
    flaws += glitches
    sound = slice(
        max((flaw.stop for flaw in flaws if flaw.stop <= first), default=0),
        min((flaw.first for flaw in flaws if flaw.first >= stop), default=len(values)),
    )
    noise = _noise(waveform, flaws, arrivals, settings)
    if noise is None and not settings.keep_unknown_snr:
        detail = "S/N is unknown; the setting keep_unknown_snr measures it all the same"
        raise UnusableError("no noise window", detail)
    silent = noise is not None and not steps[noise.start : noise.stop - 1].any()
    flags = tuple(name for name, raised in found.items() if raised)
    return Checked(waveform, first, stop, sound, None if silent else noise, flags)


def _runs(marked: BoolArray, shortest: int = 1) -> list[tuple[int, int]]:
    fenced = np.concatenate([[False], marked, [False]])
    edges = np.flatnonzero(fenced[1:] != fenced[:-1]).reshape(-1, 2)
    return [(a, b) for a, b in edges[edges[:, 1] - edges[:, 0] >= shortest].tolist()]


def _straight_runs(bends: FloatArray, rounding: float) -> list[tuple[int, int]]:
    """Find where the samples run straight through three bends or more; most records never do."""
    straight = bends <= rounding
    return _runs(straight, 3) if (straight[2:] & straight[1:-1] & straight[:-2]).any() else []


def _missing(values: FloatArray) -> tuple[list[_Flaw], FloatArray]:
    """Find gaps and filler values; also give the samples with NaN in their place."""
    if -_FILLERS[0] < values.min() <= values.max() < _FILLERS[0]:
        return [], values
    gap, filler = ~np.isfinite(values), np.isin(np.abs(values), _FILLERS)
    flaws = [_Flaw(*run, "gap") for run in _runs(gap)]
    flaws += [_Flaw(*run, "filled gap") for run in _runs(filler)]
    return flaws, np.where(gap | filler, np.nan, values)


def _refuse_overlap(flaws: list[_Flaw], first: int, stop: int, waveform: Waveform) -> None:
    for flaw in flaws:
        if flaw.first < stop and flaw.stop > first:
            span = f"{waveform.lapse(flaw.first):.1f} to {waveform.lapse(flaw.stop):.1f} s"
            if flaw.reason == "gap" and waveform.damage:
                raise UnusableError(
                    CORRUPT_FILE, f"from {span} after the origin: {waveform.damage}"
                )
            raise UnusableError(flaw.reason, f"from {span} after the origin")


def _resolution(usable: FloatArray, bends: FloatArray) -> tuple[float, float]:
    """Give the size of a count in samples that are not whole, and the most that rounding bends.

    Counts that were scaled, demeaned or detrended still bend by whole counts. Else the size is 0.
    """
    precision = 2.5e-7 * np.fmax.reduce(np.abs(usable))
    count = bends.min(initial=np.inf, where=bends > 2 * precision)
    small = bends[bends < _DEAD_STEP * count] / count
    if np.isfinite(count) and len(small) > 100 and np.abs(small - np.rint(small)).max() < 0.1:
        return count, count + 4 * precision
    return 0.0, precision


def _refuse_dead(steps: FloatArray, count: float) -> None:
    largest = max(np.fmax.reduce(steps), -np.fmin.reduce(steps))
    if largest == 0:
        raise UnusableError("dead channel", "every sample is the same")
    if largest <= _DEAD_STEP * count:
        raise UnusableError("dead channel", f"no step exceeds {largest / count:.0f} counts")


def _refuse_clipped(
    waveform: Waveform, first: int, stop: int, count: float, full_scale: float
) -> None:
    """Look for the digitiser's limit, and for flat tops that the signal runs into steeply."""
    window = waveform.values[first:stop]
    low, high = window.min(), window.max()
    share = max(-low, high) / full_scale
    if abs(share - 1) <= _NEAR_FULL_SCALE:
        raise UnusableError("clipped", f"reaches {share:.1%} of full scale")
    for limit in (low, high):
        at_limit = window == limit
        if np.count_nonzero(at_limit) < 3:
            continue
        lengths = [b - a for a, b in _runs(at_limit)]
        brief = min(lengths) < _fill_samples(waveform)
        approach = np.abs(np.diff(window)[np.diff(at_limit)]).max(initial=0)
        steep = approach > max(0.01 * (high - low), _DEAD_STEP * count)
        resolved = approach > 20 * _DEAD_STEP * count or sum(lengths) >= 6  # or a chance tie
        if brief and steep and resolved and (max(lengths) > 1 or len(lengths) > 4):
            raise UnusableError("clipped", f"{sum(lengths)} samples stop at {limit:g}")


def _fill_samples(waveform: Waveform) -> int:
    return max(_FILL_SAMPLES, round(_FILL_S * waveform.rate_hz))


def _filled(
    waveform: Waveform,
    usable: FloatArray,
    bends: FloatArray,
    straight: list[tuple[int, int]],
    rounding: float,
    arrivals: Arrivals,
) -> list[_Flaw]:
    """Find constant or straight stretches that cut into a lively signal.

    Stillness that lasts until P or S is no gap: the noise is then finer than one count.
    """
    flaws, shortest = [], _fill_samples(waveform)
    for first, stop in (run for run in straight if run[1] - run[0] >= shortest):
        if first:
            edge = bends[max(first - _EDGE_SAMPLES, 0) : first]
        else:
            edge = bends[stop : stop + _EDGE_SAMPLES]
            rest = usable[stop + 2 :]
            at_rest = len(rest) and np.fmin.reduce(rest) <= usable[0] <= np.fmax.reduce(rest)
            if at_rest and arrivals.p_s - _ONSET_S < waveform.lapse(stop) < arrivals.s_s + _ONSET_S:
                continue
        if len(edge) and edge.mean() > 2.5 * rounding:
            flaws.append(_Flaw(first, stop + 2, "filled gap"))
    return flaws


def _dropouts(
    bends: FloatArray, straight: list[tuple[int, int]], first: int, stop: int, rounding: float
) -> list[_Flaw]:
    """Find a few samples held level or bridged in a window, where the signal is far too rough."""
    flaws = []
    for start, end in (run for run in straight if run[0] < stop and run[1] > first):
        sides = bends[max(start - _EDGE_SAMPLES, 0) : start], bends[end : end + _EDGE_SAMPLES]
        roughness = min(side.sum() for side in sides) / _EDGE_SAMPLES
        if roughness > 5 * rounding and (rounding / roughness) ** (end - start) < _DROPOUT_CHANCE:
            flaws.append(_Flaw(start, end + 2, "filled gap"))
    return flaws


def _glitches(
    waveform: Waveform, usable: FloatArray, window: slice, count: float, arrivals: Arrivals
) -> tuple[bool, list[_Flaw]]:
    """Say whether a glitch matters in the window, and give those that spoil what lies outside."""
    least = max(_LEAST_GLITCH_RATIO, _GLITCH_RATIO * (window.stop - window.start) ** 0.5)
    inside, outside = [], []
    for first, stop, ratio in find_glitches(usable, count, min(least, _GLITCH_IN_NOISE)):
        if (first + stop) / 2 < window.stop and stop > window.start:
            inside += [slice(first, stop)] if ratio > least else []
        elif ratio > _GLITCH_IN_NOISE:
            after = stop > window.start
            outside.append(_Flaw(max(first, window.stop) if after else first, stop, "spike"))
    if not inside:
        return False, outside
    onsets = []
    for time, picked in zip(arrivals[:2], arrivals[2:], strict=True):
        slack = _PULSE_S if picked else _PULSE_S + max(1.0, 0.15 * time)
        onsets.append(slice(waveform.index(time - slack), waveform.index(time + slack)))
    return has_spike(usable, window, inside, onsets), outside


def _noise(
    waveform: Waveform, flaws: list[_Flaw], arrivals: Arrivals, settings: MeasureSettings
) -> slice | None:
    """Take the latest sound stretch before the origin or, failing that, before P."""
    lead_s = 0.5 if arrivals.p_picked else max(1.0, 0.15 * arrivals.p_s)
    before_p = arrivals.p_s - lead_s
    longest = round(settings.noise_window * waveform.rate_hz)
    ordered = sorted(flaws)
    for end_s, least_s in ((min(0, before_p), _GOOD_NOISE_S), (before_p, _LEAST_NOISE_S)):
        least = max(8, min(longest, round(least_s * waveform.rate_hz)))
        stop = waveform.index(end_s)
        for flaw in [*ordered[::-1], _Flaw(0, 0, "")]:
            if stop - flaw.stop >= least:
                return slice(max(flaw.stop, stop - longest), stop)
            stop = min(stop, flaw.first)
    return None

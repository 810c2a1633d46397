"""Damage that leaves no telltale value in the samples: spikes, saturation, other arrivals."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qmap.core.arrays import FloatArray

#: The sixth difference, whose gain is 64 at the Nyquist frequency and 8 at half of it.
_SIXTH = np.array([1.0, -6, 15, -20, 15, -6, 1])
_BLOCK = 12
#: The most that rounding to whole counts commonly leaves in the sixth difference.
_ROUNDING = 20
#: Whiteness is the sixth difference over the first: 11 to 21 for a spike or step. A direct pulse
#: and its echoes differ in it by less than the ratio.
_LEAST_WHITENESS, _SPIKE_WHITENESS, _WHITENESS_RATIO = 8.0, 18.0, 1.8

_STRETCH, _ORDER, _VARIANCE_SAMPLES = 400, 8, 16
#: Trial limits of the sensor, as multiples of the record's peak.
_LIMITS = np.array([1.001, 1.005, 1.02, 1.08, 1.3, 1.8])[:, None]
#: No sound record of north-east Italy or Romania gains 10 in log likelihood.
_SATURATED_GAIN = 12
_NEAR_PEAK, _LEAST_SWINGS = 0.6, 5

#: Another arrival matters if it has this share of the window's power, or leaps by this factor.
_MATERIAL_SHARE, _LEAP = 0.1, 6.0


def find_glitches(values: FloatArray, count: float, least: float) -> list[tuple[int, int, float]]:
    """Find brief bursts near the Nyquist frequency, where ground motion is weakest.

    Each is given by its first and stop samples, and by how many times it exceeds the record on its
    louder side, at ``least``. An onset is no glitch, since it stays loud. ``count`` is the size of
    one count, or 0.
    """
    if len(values) < 8 * _BLOCK:
        return []
    rough = np.correlate(values, _SIXTH)
    peaks = np.maximum.reduceat(np.abs(rough, out=rough), np.arange(0, len(rough), _BLOCK))
    level = np.maximum(np.minimum(peaks[1:], peaks[:-1]), _ROUNDING * count or 1e-9 * peaks.max())
    level = np.concatenate([[0, 0, 0], level, [0, 0, 0]])
    around = np.maximum(level[:-5], level[5:])
    return [
        (block * _BLOCK, (block + 1) * _BLOCK + len(_SIXTH), peaks[block] / around[block])
        for block in np.flatnonzero(peaks > least * around).tolist()
        if around[block] > 0
    ]


def has_spike(
    values: FloatArray, window: slice, bursts: list[slice], arrivals: list[slice]
) -> bool:
    """Say whether any of a window's bursts is a spike or a step.

    A sharp direct wave is a burst too. It comes at an arrival, is the window's strongest motion,
    and has passed through the same ground as the motion about it, so it is no whiter.
    """
    steps = np.diff(values, prepend=values[0]) ** 2
    rough = np.pad(np.correlate(values, _SIXTH), len(_SIXTH) // 2) ** 2
    top = window.start + int(steps[window].argmax())
    pulse = slice(max(top - _BLOCK, 0), top + _BLOCK)
    others = [burst for burst in bursts if not burst.start - _BLOCK <= top < burst.stop + _BLOCK]
    if len(others) == len(bursts) or not any(one.start <= top < one.stop for one in arrivals):
        return True

    def whiteness(part: slice) -> float:
        return float(np.sqrt(np.nansum(rough[part]) / (np.nansum(steps[part]) + 1e-300)))

    echoes = slice(pulse.stop, window.stop)
    before = slice(max(window.start - 4 * _BLOCK, 0), window.start + 1)
    bends = np.abs(np.diff(values, 2))
    audible = len(bends[echoes]) and np.median(bends[echoes]) > 2 * np.median(bends[before])
    lead = slice(window.start, pulse.start)
    preceded = bends[lead].max(initial=0) > 5 * bends[before].max()
    alike = [whiteness(part) for part, loud in ((echoes, audible), (lead, preceded)) if loud]
    # With nothing about it to compare, only a burst as white as one wild sample is a spike.
    greatest = _WHITENESS_RATIO * min(alike) if alike else _SPIKE_WHITENESS
    if whiteness(pulse) > max(greatest, _LEAST_WHITENESS):
        return True
    return any(whiteness(burst) > _WHITENESS_RATIO * whiteness(pulse) for burst in others)


def is_interpolated(bends: FloatArray, rounding: float) -> bool:
    """Say whether straight lines join the true samples: at regular steps, it never bends."""
    rough = np.flatnonzero(bends[:_STRETCH] > rounding)
    if not 40 < len(rough) <= 0.81 * min(len(bends), _STRETCH):
        return False
    phases = np.bincount(rough % 60, minlength=60)
    # Any whole factor of resampling with a prime factor of 2, 3 or 5 shows in one of these.
    return not all(phases.reshape(-1, step).sum(0).all() for step in (3, 4, 5))


def second_arrival(values: FloatArray, first: int, stop: int, noise: slice, rate_hz: float) -> bool:
    """Say whether a P window has strong motion just before it, or a leap well after its onset.

    Later crustal phases make sound windows leap by a few times, so a weak second event passes.
    """
    power = np.diff(values, 2) ** 2
    window, quiet = power[first:stop], power[noise].mean()
    before = power[max(first - round(rate_hz), noise.stop) : first - 2]
    if len(before) and before.mean() > max(9 * quiet, _MATERIAL_SHARE * window.mean()):
        return True
    onset, span = int(np.argmax(window > max(25 * quiet, 1e-4 * window.max()))), round(rate_hz / 4)
    energy = np.concatenate([[0], np.cumsum(window)])
    times = np.arange(onset + round(0.6 * rate_hz), len(window) - span)
    start = np.maximum(times - 2 * span, onset)
    after = (energy[times + span] - energy[times]) * (times - start)
    leaps = after > _LEAP**2 * (energy[times] - energy[start]) * span
    return bool((leaps & (energy[times] < (1 - _MATERIAL_SHARE) * energy[-1])).any())


def is_saturated(values: FloatArray, first: int, stop: int, linear_share: float) -> bool:
    """Say whether the window ``first:stop`` was flattened by a sensor near its limit.

    A saturating sensor gives about L tanh(x / L). Its harmonics make the record hard to predict
    from its own past, so undoing it with the right L raises the likelihood of an autoregressive
    model; on a sound record it only lowers it. A window that stays under ``linear_share`` of the
    record's peak is taken to be sound.
    """
    top, bottom = np.fmax.reduce(values), np.fmin.reduce(values)
    if np.ptp(values[first:stop]) < linear_share * (top - bottom):
        return False
    ordered = np.sort(values[::16])  # gaps sort last
    centre = ordered[np.count_nonzero(ordered == ordered) // 2]
    peak = max(top - centre, centre - bottom)
    own = first + int(np.abs(values[first:stop] - centre).argmax())
    places = {own}
    if abs(values[own] - centre) > _NEAR_PEAK * peak:
        places.add(int(np.argmax(values == (top if top - centre == peak else bottom))))
    stretches = (values[max(place - _STRETCH // 2, 0) :][:_STRETCH] for place in places)
    return any(_gain_of_undoing((one - centre) / peak) > _SATURATED_GAIN for one in stretches)


def _gain_of_undoing(scaled: FloatArray) -> float:
    """Give the most that any trial limit adds to the log likelihood; the peak is scaled to 1."""
    blocks = (len(scaled) - _ORDER) // _VARIANCE_SAMPLES
    scaled = scaled[: blocks * _VARIANCE_SAMPLES + _ORDER]
    if blocks < 4 or not np.isfinite(scaled).all():
        return 0.0
    if np.count_nonzero(np.diff(np.abs(scaled) > 0.2 * np.abs(scaled).max())) < 2 * _LEAST_SWINGS:
        return 0.0  # a lone pulse may have any shape
    trials = np.vstack([scaled, _LIMITS * np.arctanh(scaled / _LIMITS)])
    jacobian = -np.log1p(-((scaled[_ORDER:] / _LIMITS) ** 2)).sum(1)

    def gain(variances: FloatArray) -> float:
        likelihood = -_VARIANCE_SAMPLES / 2 * np.log(np.maximum(variances, 1e-14)).sum(1)
        return float((likelihood[1:] + jacobian).max() - likelihood[0])

    # The variance follows the envelope, so it is estimated block by block. A plain difference
    # stands in for the model at first, and clears most records at a fifth of the cost.
    rough = np.diff(trials, 3)[:, _ORDER - 3 :].reshape(len(trials), blocks, -1)
    if gain(np.einsum("tbi,tbi->tb", rough, rough)) < _SATURATED_GAIN / 4:
        return 0.0
    # Each row holds a constant, the past samples and the one to be predicted.
    lagged = np.ones((len(trials), blocks * _VARIANCE_SAMPLES, _ORDER + 2))
    lagged[..., 1:] = sliding_window_view(trials, _ORDER + 1, axis=1)
    rows = lagged.reshape(len(trials), blocks, _VARIANCE_SAMPLES, -1)
    products = rows.swapaxes(2, 3) @ rows
    predictor = np.tile([0.0] * (_ORDER - 1) + [1, -2, 1], (len(trials), 1))

    def variances() -> FloatArray:
        return np.asarray(np.einsum("ti,tbij,tj->tb", predictor, products, predictor).clip(1e-14))

    for _ in range(2):
        normal = np.einsum("tbij,tb->tij", products, 1 / variances())
        normal += 1e-12 * np.eye(_ORDER + 2) * (1 + normal)
        predictor[:, :-1] = -np.linalg.solve(normal[:, :-1, :-1], normal[:, :-1, -1:])[..., 0]
    return gain(variances())

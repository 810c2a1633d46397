"""Class limits, and the class of each cell."""

from typing import SupportsFloat

import numpy as np
from scipy import ndimage

from qmap.core.arrays import BoolArray, FloatArray, IntArray
from qmap.zoning.names import ZONES

LOW, MEDIUM, HIGH = (ZONES.index(zone) for zone in ("low", "medium", "high"))
_LEAST_CONTRAST = np.log(1.1)  # classes nearer than 10% in Q are not worth telling apart
_LEAST_SIGMAS = 1.5
_TWO_LEVELS = 0.15  # two classes leave 0.36 of a bell curve's variance, and 0.25 of a flat one's
_BINS = 200


def _rounded(log_q: SupportsFloat) -> float:
    return float(f"{np.exp(float(log_q)):.3g}")


def _class_means(values: FloatArray, weights: FloatArray, classes: int) -> FloatArray:
    """Split values into two or three classes of least inner variance (Jenks); give their means."""
    weight, edges = np.histogram(values, _BINS, weights=weights)
    moment = np.histogram(values, edges, weights=weights * values)[0]
    weight, moment = (np.concatenate([[0], np.cumsum(one[weight > 0])]) for one in (weight, moment))
    bins = len(weight) - 1
    if bins < classes:
        return np.zeros(classes)
    inner = np.arange(1, bins)[None] if classes == 2 else np.add(np.triu_indices(bins - 1, 1), 1)
    cuts = np.vstack([0 * inner[0], inner, 0 * inner[0] + bins])
    weight, moment = np.diff(weight[cuts], axis=0), np.diff(moment[cuts], axis=0)
    return np.asarray((moment / weight)[:, np.argmax((moment**2 / weight).sum(axis=0))])


def _unexplained(values: FloatArray, weights: FloatArray, means: FloatArray) -> float:
    """Give the share of the variance that remains within classes."""
    within = np.average(np.min((values[:, None] - means) ** 2, axis=1), weights=weights)
    return float(within / np.cov(values, aweights=weights, ddof=0))


def derive_thresholds(
    q: FloatArray, sd: FloatArray, area_km2: FloatArray, structured: bool
) -> tuple[tuple[float, float], str]:
    """Find class limits in a map's own values; say whether they are "derived" or it is "uniform".

    Three natural classes are used if they stand clear of each other and of the uncertainty. If
    only two do, medium is the middle third between them. Otherwise all of the map is medium.
    """
    values = np.log(q.astype(float))
    error = float(np.median(sd[np.isfinite(sd)])) if np.isfinite(sd).any() else 0.0
    if structured and np.ptp(values) >= _LEAST_CONTRAST:
        three, (low, high) = (_class_means(values, area_km2, classes) for classes in (3, 2))
        left = [_unexplained(values, area_km2, means) for means in (three, np.array([low, high]))]
        # Cutting one of two plateaus through its own scatter would not make a third class.
        two_levels = left[1] < _TWO_LEVELS and left[0] > left[1] / 10
        if not two_levels and np.diff(three).min() >= max(_LEAST_CONTRAST, _LEAST_SIGMAS * error):
            return (_rounded(three[:2].mean()), _rounded(three[1:].mean())), "derived"
        if high - low >= _LEAST_CONTRAST:
            centre = (low + high) / 2
            half = np.clip(error / 2, (high - low) / 6, (high - low) / 3)
            return (_rounded(centre - half), _rounded(centre + half)), "derived"
    room = 2 * _LEAST_CONTRAST
    return (_rounded(values.min() - room), _rounded(values.max() + room)), "uniform"


def classify(q: FloatArray, thresholds: tuple[float, float]) -> IntArray:
    """Give each value its place in ``ZONES``; a value on a limit is low or high.

    >>> classify(np.array([np.nan, 300, 301, 500]), (300, 500)).tolist()
    [0, 1, 2, 3]
    """
    tests = [np.isnan(q), q <= thresholds[0], q >= thresholds[1]]
    return np.select(tests, [0, LOW, HIGH], MEDIUM).astype(np.uint8)


def _small_patches(cells: BoolArray, area_km2: FloatArray, least_km2: float) -> IntArray:
    """Number the connected patches under an area; 0 elsewhere."""
    patch = ndimage.label(cells)[0]
    return np.where(np.bincount(patch.ravel(), area_km2.ravel())[patch] < least_km2, patch, 0)


def despeckle(zones: IntArray, area_km2: FloatArray, least_km2: float) -> IntArray:
    """Make small low and high patches medium, and close small medium holes in either.

    A patch with no mapped neighbour has nothing to join, and stays.
    """
    zones = zones.copy()
    for source, targets in ((LOW, [MEDIUM]), (HIGH, [MEDIUM]), (MEDIUM, [LOW, HIGH])):
        patch = _small_patches(zones == source, area_km2, least_km2)
        touches = {}
        for other in {LOW, MEDIUM, HIGH} - {source}:
            beside = ndimage.binary_dilation(zones == other)
            touches[other] = (patch > 0) & np.isin(patch, patch[beside])
        if source != MEDIUM:
            zones[np.logical_or(*touches.values())] = MEDIUM
            continue
        for target in targets:  # a strip between low and high is their transition, not a hole
            zones[touches[target] & ~touches[LOW + HIGH - target]] = target
    return zones

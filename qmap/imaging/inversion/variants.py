"""The field again without each station or cluster of events, and with other smoothing."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist

from qmap.core.arrays import FloatArray, IntArray
from qmap.fitting.mixed.deletion import without_rows
from qmap.imaging.inversion.invert import Inversion
from qmap.imaging.inversion.validation import smoothed_by

_CLUSTERS_A_SIDE = 12  # a cluster's radius is this share of the network's width
_LEAST_RADIUS_KM = 10.0
_MOST_CLUSTERS = 40
_CENTRES_TRIED = 400
_FEW_STATIONS = 300  # among more, a station with one path is not tried
_MOST_KEPT = 150
_OTHER_SMOOTHING = (2**-0.5, 2**0.5)


@dataclass(frozen=True)
class Variant:
    """A change to the data or the smoothing, with the rows that it leaves out."""

    kind: Literal["station", "events", "smoothing"]
    rows: IntArray


def event_clusters(epicentres: FloatArray, width_km: float) -> list[IntArray]:
    """Group rows by their Earth-centred epicentres, the cluster with the most rows first."""
    centres = np.unique(epicentres, axis=0)
    centres = centres[:: -(-len(centres) // _CENTRES_TRIED)]
    near = cdist(centres, epicentres) <= max(width_km / _CLUSTERS_A_SIDE, _LEAST_RADIUS_KM)
    clusters: list[IntArray] = []
    counts, left = near.sum(axis=1), np.ones(len(epicentres), dtype=bool)
    while counts.any() and len(clusters) < _MOST_CLUSTERS:
        clusters.append(np.flatnonzero(near[counts.argmax()] & left))
        left[clusters[-1]] = False
        counts -= near[:, clusters[-1]].sum(axis=1)
    return clusters


def vary(
    inversion: Inversion, epicentres: FloatArray, width_km: float
) -> tuple[list[Variant], FloatArray]:
    """Give the variants that change the model most, and those changes (columns).

    They are found in the reduced model, with its variances held. ``epicentres`` are those of its
    rows.
    """
    reduced, fit, sampled = inversion.reduced, inversion.variances, inversion.sampled
    solution, station = reduced.solve(fit), fit.problem.station
    counts = np.bincount(station)
    tried = np.flatnonzero(counts > (np.count_nonzero(counts) > _FEW_STATIONS))
    stations = [np.flatnonzero(station == one) for one in tried]
    clusters = event_clusters(epicentres, width_km)
    variants = [Variant("station", sampled[rows]) for rows in stations]
    variants += [Variant("events", sampled[rows]) for rows in clusters]
    found = [without_rows([solution], rows)[0][:, 0] for rows in stations + clusters]
    variants += [Variant("smoothing", sampled[:0])] * len(_OTHER_SMOOTHING)
    found += [reduced.solve(smoothed_by(fit, k)).coefficients for k in _OTHER_SMOOTHING]
    changes = np.column_stack(found) - solution.coefficients[:, None]
    size = np.linalg.norm(changes[: reduced.tested], axis=0)
    kept = np.sort(np.argsort(-size, kind="stable")[:_MOST_KEPT])
    return [variants[k] for k in kept], reduced.expand(changes[:, kept])

"""Local magnitude: ML = log10 amplitude + a curve of distance, given or fitted."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from qmap.core.arrays import FloatArray
from qmap.fitting.interpolation import interpolation_matrix
from qmap.fitting.robust import fit_robustly
from qmap.fitting.terms import Term, network_terms
from qmap.fitting.two_way import TermModel

WOOD_ANDERSON_GAIN = 2080
#: Nanometres of ground displacement in each unit; mm is measured on the magnified record.
NANOMETRES = {"nm": 1.0, "um": 1e3, "m": 1e9, "mm": 1e6 / WOOD_ANDERSON_GAIN}
_MOST_NODES, _READINGS_A_NODE = 30, 40


def iaspei_curve(hypocentral_km: ArrayLike) -> FloatArray:
    """Give the IASPEI standard's term for amplitudes in nm.

    ML = log10 A + 1.11 log10 R + 0.00189 R - 2.09, with R hypocentral in km.
    One millimetre on a Wood-Anderson record at 100 km is ML 3:

    >>> round(float(np.log10(NANOMETRES["mm"]) + iaspei_curve(100)), 2)
    3.0
    """
    distance = np.asarray(hypocentral_km, dtype=float)
    return np.asarray(1.11 * np.log10(distance) + 0.00189 * distance - 2.09)


def choose_nodes(hypocentral_km: FloatArray) -> FloatArray:
    """Space nodes evenly in the root of distance, then drop those that few readings would hold."""
    ordered = np.sort(hypocentral_km)
    candidates = np.linspace(np.sqrt(ordered[0]), np.sqrt(ordered[-1]), _MOST_NODES) ** 2
    nodes, passed = [ordered[0]], 0
    for node in candidates[1:-1]:
        nearer = int(np.searchsorted(ordered, node))
        if min(nearer - passed, len(ordered) - nearer) >= _READINGS_A_NODE:
            nodes.append(node)
            passed = nearer
    return np.array([*nodes, ordered[-1]])


def fit_curve(rows: pd.DataFrame, nodes_km: Sequence[float], anchor_km: float) -> pd.Series | None:
    """Fit the term for amplitudes in nm, by node, jointly with event and station terms.

    log10 A = event + station - C(R), where C is linear between nodes and R is hypocentral in km.
    Amplitudes fix only its shape. Its level is IASPEI's at the anchor, or as near to that as
    the readings reach. Give None if the distances cannot be told from the other terms.
    """
    distance = rows["hypocentral_km"].to_numpy(float)
    if np.ptp(distance) == 0:
        return None
    nodes = np.array(nodes_km) if nodes_km else choose_nodes(distance)
    basis = interpolation_matrix(distance, nodes)
    sampled = basis.sum(axis=0) > 0
    nodes, basis = nodes[sampled], basis[:, sampled]
    model = TermModel(*network_terms(rows), Term("distance", -basis[:, 1:]))
    shape = np.r_[
        0, fit_robustly(model, np.log10(rows["amplitude_nm"].to_numpy())).terms.coefficients
    ]
    if np.isnan(shape).any() or model.freedom < len(nodes):
        return None
    anchor = np.clip(anchor_km, distance.min(), distance.max())
    return pd.Series(shape + iaspei_curve(anchor) - np.interp(anchor, nodes, shape), index=nodes)

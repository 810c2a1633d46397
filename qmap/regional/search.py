"""Searching for the hinges and exponents of spreading, by differential evolution.

With the weights fixed, the misfit left after refitting sources, sites and Q is a quadratic form
in log G. Tabulated once at closely spaced distances, it makes each trial cost almost nothing.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import differential_evolution

from qmap.core.arrays import FloatArray
from qmap.fitting.interpolation import interpolation_matrix
from qmap.fitting.two_way import WeightedSystem
from qmap.propagation.spreading import Spreading
from qmap.regional.bands import Band

EXPONENT_BOUNDS = (-0.5, 2.0)
#: Hinges stay inside these quantiles of distance, so that the end segments hold data.
_HINGE_QUANTILES = (0.03, 0.97)
_NODES = 120
#: The weights of the first round come from the starting model, which may be poor.
_ROUNDS = 2
#: SciPy's greedier default can settle with both hinges on one bend. The misfit is a chi-square,
#: so trials within 0.01 of each other are alike.
_EVOLUTION = {"strategy": "rand1bin", "recombination": 0.9, "popsize": 20, "tol": 0, "atol": 0.01}


def search_spreading(bands: Sequence[Band], start: Spreading, seed: int) -> tuple[Spreading, bool]:
    """Find the spreading that fits all bands best, with as many segments as ``start``.

    Also say whether any value lies on a bound of the search.
    """
    distances = np.concatenate([band.rows["hypocentral_km"] for band in bands])
    nodes_km = np.geomspace(0.999 * distances.min(), 1.001 * distances.max(), _NODES)
    segments = len(start.exponents)
    hinge_bounds = np.quantile(distances, _HINGE_QUANTILES)
    bounds = np.array([EXPONENT_BOUNDS] * segments + [hinge_bounds] * (segments - 1))

    def unpack(values: FloatArray) -> Spreading:
        return Spreading(
            tuple(values[:segments].tolist()), tuple(sorted(values[segments:].tolist()))
        )

    def misfit(values: FloatArray, form: FloatArray) -> float:
        vector = np.r_[-unpack(values).log10(nodes_km), 1.0]
        return float(vector @ form @ vector)

    best = start
    for _ in range(_ROUNDS):
        form = np.sum([_misfit_form(band, best, nodes_km) for band in bands], axis=0)
        found = differential_evolution(misfit, bounds, (form,), seed=seed, **_EVOLUTION).x
        best = unpack(found.round(3))
    gaps = abs(found[:, None] - bounds).min(axis=1)
    return best, bool(np.any(gaps <= 0.005 * np.ptp(bounds, axis=1)))


def _misfit_form(band: Band, spreading: Spreading, nodes_km: FloatArray) -> FloatArray:
    """Give M such that v M v is the chi-square, where v is -log10 G at the nodes and then 1."""
    fit = band.fit(spreading)
    weights = fit.weights / fit.scale**2
    system = WeightedSystem(band.model, weights)
    interpolation = interpolation_matrix(
        np.log(band.rows["hypocentral_km"].to_numpy()), np.log(nodes_km)
    )
    logs = sparse.csr_array(np.log10(band.rows["amplitude"].to_numpy(dtype=float))[None])
    basis = sparse.vstack([interpolation.T, logs], format="csr")
    residuals = (system.solve(basis[[k]].toarray()[0]).residual for k in range(basis.shape[0]))
    return np.array([basis @ (weights * residual) for residual in residuals])

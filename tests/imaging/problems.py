"""Small inversions, and their matrices written out."""

from functools import cache

import numpy as np
import pandas as pd

import qmap
from qmap.imaging.cells import choose_grid
from qmap.imaging.estimate import estimate_q
from qmap.imaging.observations import Observations
from tests import synthetic


def table_of(kind, rng):
    paths = synthetic.network(rng, 30, 12, 260)
    q, km = synthetic.path_q(paths, synthetic.blocks(), 40)
    site = synthetic.by_group(rng, paths["station"], 1)
    error = np.exp(rng.normal(0, 0.05, len(q)) + synthetic.by_group(rng, paths["event_id"], 0.1))
    if kind == "q":
        return paths.assign(q=q * error * np.exp(0.2 * site) * (km / np.median(km)) ** 0.4)
    if kind == "tstar":
        tstar = (km / 6 / q + 0.02 + 0.005 * site) * error
        return paths.assign(tstar_s=tstar, travel_time_s=km / 6, q=km / 6 / tstar)
    paths = paths.assign(hypocentral_km=km, travel_time_s=km / 3.5)
    loss = [-np.pi * f**0.5 * km / 3.5 / q + rng.normal(0, 0.1, len(q)) for f in (1, 4)]
    return pd.concat(
        paths.assign(frequency_hz=f, amplitude=np.exp(one + 0.5 * site) * error / km)
        for f, one in zip((1, 4), loss, strict=True)
    )


def estimated(table, **given):
    settings = qmap.MapSettings(**{"cell": 0.5, "spreading": 1, "sharp_edges": False} | given)
    observations = Observations.of(table, "amplitude" in table, settings)
    grid = choose_grid(observations, settings)
    return (
        estimate_q(observations, observations.kernel.shares(grid), grid, settings),
        observations,
        grid,
    )


@cache
def solved(kind):
    return estimated(table_of(kind, np.random.default_rng(0)))


def dense(system):
    """Give a system's Jacobian, its noise covariance and its prior precision."""
    fit, noise = system.fit, system.fit.noise
    jacobian = fit.jacobian.forward(np.eye(fit.problem.unknowns)).astype(float)
    group = fit.problem.absorbed.group
    shared = (group[:, None] == group) * noise.shared[group] * noise.law.inflation
    return jacobian, shared + np.diag(1 / noise.precision), (system.root.T @ system.root).toarray()

"""Attenuation between any two points of a finished map."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.geo.grid import Grid
from qmap.imaging.kernels.ray import ray_shares
from qmap.propagation.rays import Rays
from qmap.zoning.probability import Z_90

_LEAST_MAPPED = 0.5


def predict_paths(
    grid: Grid,
    rasters: Mapping[str, FloatArray],
    rays: Rays,
    depth_km: FloatArray,
    velocity_km_s: float,
    distance_curve: Mapping[str, list[float]] | None = None,
) -> pd.DataFrame:
    """Average 1/Q along rays, and apply the factor on Q that was fitted for their length.

    The interval takes the errors of all cells on a ray as moving together, so it is cautious.
    """
    attenuation = 1 / rasters["q"].ravel().astype(float)
    mapped = np.isfinite(attenuation)
    columns = np.column_stack([mapped, attenuation, attenuation * rasters["uncertainty"].ravel()])
    sums = np.empty((0, 3))
    if len(rays):
        sums = ray_shares(rays, grid) @ np.where(mapped[:, None], columns, 0)
    share = sums[:, 0]
    total = np.where(share >= _LEAST_MAPPED, sums[:, 1], np.nan)
    q, spread = share / total, np.exp(Z_90 * sums[:, 2] / total)
    distance_km, factor = np.hypot(rays.length_km, depth_km), np.ones(len(rays))
    if distance_curve:  # beyond the lengths of the map's paths it stays as at the last of them
        known = (
            np.log(np.maximum(distance_curve["distance_km"], 1e-3)),
            np.log(distance_curve["q_factor"]),
        )
        factor = np.exp(np.interp(np.log(np.maximum(distance_km, 1e-3)), *known))
    q, time_s = q * factor, distance_km / velocity_km_s
    return pd.DataFrame(
        {
            "event_lon": rays.event_lon,
            "event_lat": rays.event_lat,
            "station_lon": rays.station_lon,
            "station_lat": rays.station_lat,
            "distance_km": rays.length_km,
            "travel_time_s": time_s,
            "q": q,
            "q_low": q / spread,
            "q_high": q * spread,
            "tstar_s": time_s / q,
            "mapped_share": np.minimum(share, 1).round(4),
            "distance_factor": factor.round(4),
        }
    )

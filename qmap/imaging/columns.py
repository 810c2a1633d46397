"""Numbers from a table of paths that may lack the column."""

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray
from qmap.propagation.rays import Rays

ENDS = ["event_lon", "event_lat", "station_lon", "station_lat"]


def column(rows: pd.DataFrame, name: str) -> FloatArray:
    """Give a column of numbers, all NaN if the table lacks it."""
    if name not in rows:
        return np.full(len(rows), np.nan)
    return np.asarray(pd.to_numeric(rows[name], errors="coerce").to_numpy(float, na_value=np.nan))


def hypocentral_km(rows: pd.DataFrame, rays: Rays) -> FloatArray:
    """Give each ray's length from the hypocentre, where the table has a depth."""
    return np.asarray(np.hypot(rays.length_km, np.nan_to_num(column(rows, "event_depth_km"))))

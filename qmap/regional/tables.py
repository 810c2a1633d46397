"""The sites, sources and paths of one band's fit, as tables."""

import numpy as np
import pandas as pd

from qmap.core.arrays import FloatArray, IntArray
from qmap.fitting.amplitudes.selection import POSITION_COLUMNS
from qmap.fitting.robust import RobustFit
from qmap.propagation.spreading import Spreading
from qmap.regional.bands import Band, loss_per_second

_CARRIED = [
    "event_id", "event_time", "magnitude", "station", *POSITION_COLUMNS, "event_depth_km", "phase",
]  # fmt: skip


def _first_rows(band: Band, group: IntArray, names: list[str]) -> pd.DataFrame:
    first = np.unique(group, return_index=True)[1]
    return band.rows.iloc[first].filter(names).reset_index(drop=True)


def site_table(band: Band, fit: RobustFit, site_error: FloatArray) -> pd.DataFrame:
    """Give each station's gain over the mean station of its part of the network."""
    return _first_rows(band, band.model.station, ["station", "station_lon", "station_lat"]).assign(
        frequency_hz=band.frequency_hz,
        amplification=10**fit.terms.station,
        log10_site=fit.terms.station,
        log10_site_error=site_error,
        events=np.bincount(band.model.station),
        network_part=band.model.station_part + 1,
    )


def source_table(band: Band, fit: RobustFit) -> pd.DataFrame:
    """Give each event's amplitude at 1 km on the mean site, in the unit of the input."""
    names = ["event_id", "event_lon", "event_lat", "magnitude"]
    return _first_rows(band, band.model.event, names).assign(
        frequency_hz=band.frequency_hz,
        amplitude=10**fit.terms.event,
        log10_source=fit.terms.event,
        stations=np.bincount(band.model.event),
        network_part=band.model.event_part + 1,
    )


def path_table(band: Band, fit: RobustFit, spreading: Spreading) -> pd.DataFrame:
    """Give the t* and Q that explain each amplitude, once source, site and spreading are out.

    Noise can leave a short path with no loss at all. It keeps its t*, but has no Q.

    t* = (log10 source + log10 site + log10 G - log10 A) / (pi f log10(e)), in s, and Q = t / t*
    """
    model, rate = band.model, loss_per_second(band.frequency_hz)
    unattenuated = fit.terms.event[model.event] + fit.terms.station[model.station]
    tstar = (unattenuated - band.reduced(spreading)) / rate
    # Where 1/Q is undetermined, the terms hold an arbitrary share of the loss.
    undetermined = abs(model.design) @ np.isnan(fit.terms.coefficients) > 0
    tstar[undetermined] = np.nan
    travel_time = band.rows["travel_time_s"].to_numpy()
    loss = np.where((tstar > 0) & ~fit.outliers, tstar, np.nan)
    flags = [undetermined, fit.outliers, tstar <= 0], ["undetermined", "outlier", "no_loss"]
    return band.rows.filter(_CARRIED).assign(
        method="regional",
        frequency_hz=band.frequency_hz,
        distance_km=band.rows["epicentral_km"],
        hypocentral_km=band.rows["hypocentral_km"],
        travel_time_s=travel_time,
        q=travel_time / loss,
        q_error=travel_time / loss**2 * fit.scale / rate,
        tstar_s=np.where(fit.outliers, np.nan, tstar),
        tstar_error_s=fit.scale / rate,
        residual=fit.terms.residual,
        weight=fit.weights.round(4),
        flag=np.select(*flags, ""),
    )

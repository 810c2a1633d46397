"""Tell mainshocks from their foreshocks and aftershocks (Gardner & Knopoff, 1974)."""

import numpy as np

from qmap.core.arrays import BoolArray, FloatArray
from qmap.geo.geodesy import to_cartesian

DAYS_A_YEAR = 365.25
#: Sets the windows of an earthquake with no magnitude, unless the catalogue has smaller ones.
ASSUMED_MAGNITUDE = 4.0


def cluster_windows(magnitude: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the distance in km and the time in days over which a mainshock claims others.

    These are the usual fits to the windows of Gardner & Knopoff (1974)::

        log10 km = 0.1238 M + 0.983
        log10 days = 0.5409 M - 0.547, or 0.032 M + 2.7389 from M 6.5 on

    >>> [window.round() for window in cluster_windows(np.array([6.0]))]
    [array([53.]), array([499.])]
    """
    log_days = np.where(magnitude >= 6.5, 0.032 * magnitude + 2.7389, 0.5409 * magnitude - 0.547)
    return 10 ** (0.1238 * magnitude + 0.983), 10**log_days


def find_independent(
    lon: FloatArray, lat: FloatArray, magnitude: FloatArray, decimal_year: FloatArray
) -> BoolArray:
    """Mark the earthquakes that lie in the window of no larger mainshock, before or after it.

    An undated earthquake cannot be tied to another, so it stays. Of equals, the first stays.
    """
    dated = np.flatnonzero(np.isfinite(decimal_year))
    by_time = dated[np.lexsort((lat[dated], lon[dated], decimal_year[dated]))]
    known = np.isfinite(magnitude)
    size = np.where(known, magnitude, magnitude[known].min(initial=ASSUMED_MAGNITUDE))[by_time]
    days = decimal_year[by_time] * DAYS_A_YEAR
    xyz = to_cartesian(lon[by_time], lat[by_time])
    reach_km, reach_days = cluster_windows(size)
    first = np.searchsorted(days, days - reach_days, side="left")
    last = np.searchsorted(days, days + reach_days, side="right")

    claimed = np.zeros(len(by_time), dtype=bool)
    mainshock = np.zeros(len(by_time), dtype=bool)
    for event in np.lexsort((-size, ~known[by_time])).tolist():
        if not claimed[event]:
            mainshock[event] = True
            window = slice(first[event], last[event])
            offset = xyz[window] - xyz[event]
            claimed[window] |= np.einsum("ij,ij->i", offset, offset) <= reach_km[event] ** 2

    independent = np.ones(len(lon), dtype=bool)
    independent[by_time] = mainshock
    return independent

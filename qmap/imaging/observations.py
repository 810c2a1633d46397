"""A table of paths or amplitudes as rays, kernels and a problem to solve."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from qmap.core.arrays import FloatArray, IntArray
from qmap.core.errors import InputError
from qmap.geo.grid import Grid
from qmap.imaging.kernels.coda import coda_shares, ellipse_extent
from qmap.imaging.kernels.ray import ray_shares
from qmap.imaging.problem import Problem
from qmap.imaging.settings import ImagingSettings
from qmap.propagation.rays import Rays
from qmap.propagation.spreading import log10_spreading

ENDS = ["event_lon", "event_lat", "station_lon", "station_lat"]
_USUAL_WINDOW_S = 30.0
FEWEST_EVENTS = 5  # with fewer, errors shared by an event cannot be told from structure


def column(rows: pd.DataFrame, name: str) -> FloatArray:
    """Give a column of numbers, all NaN if the table lacks it."""
    if name not in rows:
        return np.full(len(rows), np.nan)
    return np.asarray(pd.to_numeric(rows[name], errors="coerce").to_numpy(float, na_value=np.nan))


def _numbered(rows: pd.DataFrame, keys: list[str]) -> IntArray:
    return np.asarray(rows.groupby(keys, sort=False, dropna=False).ngroup())


def _identities(rows: pd.DataFrame, name: str, clues: list[str]) -> IntArray:
    """Number events or stations by name, and the nameless by their place."""
    by_place = _numbered(rows, [clue for clue in clues if clue in rows])
    if name not in rows:
        return by_place
    named = np.where(rows[name] == "", -1 - by_place, _numbered(rows, [name]))
    return np.asarray(pd.factorize(named)[0])


def _stated(rows: pd.DataFrame, name: str) -> list[str]:
    values = rows[name].unique() if name in rows else []
    return list({value.casefold(): value for value in values if value}.values())


@dataclass(frozen=True)
class Observations:
    """Rows, and the ray, event, station and band of each.

    A row of a path table has a ray of its own; amplitudes of one path in several bands share one.
    ``half_axis_km`` gives each ray's scattering ellipse, and is None unless the values are coda.
    """

    rows: pd.DataFrame
    is_amplitude: bool
    rays: Rays
    ray: IntArray
    event: IntArray
    station: IntArray
    band: IntArray
    bands_hz: FloatArray
    frequency_hz: float | None
    phase: str | None
    velocity_km_s: float
    half_axis_km: FloatArray | None

    @classmethod
    def of(cls, rows: pd.DataFrame, is_amplitude: bool, settings: ImagingSettings) -> Self:
        """Describe rows that have been selected for one map."""
        event = _identities(rows, "event_id", ["event_lon", "event_lat", "event_time"])
        station = _identities(rows, "station", ["station_lon", "station_lat"])
        ray = _numbered(rows, ["event_id", "station"]) if is_amplitude else np.arange(len(rows))
        first = np.unique(ray, return_index=True)[1]
        rays = Rays.between(*(rows[end].to_numpy(float)[first] for end in ENDS))

        frequencies = column(rows, "frequency_hz")
        bands_hz, band = np.unique(frequencies, return_inverse=True)
        frequency = settings.frequency
        if is_amplitude and bands_hz[-1] > 1.01 * bands_hz[0]:
            frequency = frequency or 1.0
        else:
            frequency = frequency if np.isnan(bands_hz[0]) else float(np.nanmedian(frequencies))
            bands_hz, band = np.array([frequency or np.nan]), 0 * band

        phase = "+".join(_stated(rows, "phase") or settings.phase) or None
        words = " ".join([phase or "", *_stated(rows, "method")]).casefold()
        is_coda = "coda" in words or "尾波" in words or (phase or "").casefold() in ("c", "qc")
        velocity = settings.wave_speed(phase)
        half_axis = None
        if (settings.kernel or ("coda" if is_coda and not is_amplitude else "ray")) == "coda":
            usual = 2 * hypocentral_km(rows.iloc[first], rays) / velocity + _USUAL_WINDOW_S / 2
            lapse = column(rows, "lapse_s")[first]
            half_axis = velocity * np.where(lapse > 0, lapse, usual) / 2
        elif not is_amplitude and "velocity" not in settings.model_fields_set:
            velocity = _own_speed(rows, rays) or velocity
        return cls(
            *(rows, is_amplitude, rays, ray, event, station, band, bands_hz),
            *(frequency, phase, velocity, half_axis),
        )

    @property
    def path(self) -> IntArray:
        """Number the pairs of event and station."""
        return np.asarray(pd.factorize(self.event * (self.station.max() + 1) + self.station)[0])

    @property
    def groups(self) -> IntArray:
        """Number the rows that share an error: an event's or, with few events, one path's."""
        if self.event.max() + 1 >= FEWEST_EVENTS:
            return self.event
        return self.path if self.path.max() else self.ray

    def extent(self) -> tuple[float, float, float, float]:
        """Give the west, east, south and north edges of the ground that is sampled."""
        if self.half_axis_km is None:
            return self.rays.extent()
        return ellipse_extent(self.rays, self.half_axis_km)

    def shares(self, grid: Grid, which: slice = slice(None)) -> sparse.csr_array:
        """Give the share of each ray's value that comes from each cell."""
        if self.half_axis_km is None:
            return ray_shares(self.rays[which], grid)
        return coda_shares(self.rays[which], self.half_axis_km[which], grid)

    def basis_at(self, frequency_hz: FloatArray) -> FloatArray:
        """Give the rows that turn the fields into ln(1/Q) at some frequencies."""
        if len(self.bands_hz) == 1:
            return np.ones((len(frequency_hz), 1))
        centred = np.log(frequency_hz) - np.log(self.bands_hz)[self.band].mean()
        return np.column_stack([np.ones(len(centred)), centred])

    def problem(self, shares: sparse.csr_array, settings: ImagingSettings) -> Problem:
        """Pose the inversion, given each ray's share in each cell or polygon."""
        if self.is_amplitude:
            return self._amplitude_problem(shares, settings)
        q = self.rows["q"].to_numpy(float)
        error = column(self.rows, "q_error") / q
        known = error > 0
        stated = np.where(known, error, np.median(error[known])) if known.any() else None
        event = self.groups
        wanted = settings.station_terms
        if wanted is None:  # a station needs several paths before its term means anything
            is_tstar = np.isfinite(column(self.rows, "tstar_s")).mean() > 0.5
            wanted = bool(is_tstar) and len(q) >= 3 * (self.station.max() + 1)
        if not wanted:
            return Problem(shares, -np.log(q), np.ones(len(q)), event, event, stated_error=stated)
        time_s = column(self.rows, "travel_time_s")
        by_speed = np.maximum(hypocentral_km(self.rows, self.rays), 0.1) / self.velocity_km_s
        time_s = np.where(time_s > 0, time_s, by_speed)
        return Problem(
            shares, np.log(time_s / q), time_s, event, event, False, self.station, stated
        )

    def _amplitude_problem(self, shares: sparse.csr_array, settings: ImagingSettings) -> Problem:
        if self.event.max() < 2:
            raise InputError("a map from amplitudes needs at least three events.")
        rows, bands, cells = self.rows, len(self.bands_hz), shares.shape[1]
        picked = shares[self.ray]
        shift = np.repeat(self.band * cells, np.diff(picked.indptr)).astype(picked.indices.dtype)
        kernel = sparse.csr_array(
            (picked.data, picked.indices + shift, picked.indptr), (len(rows), bands * cells)
        )
        spreading = log10_spreading(
            column(rows, "hypocentral_km"), settings.spreading, settings.hinges
        )
        site = pd.factorize(self.station * bands + self.band)[0]
        return Problem(
            kernel,
            observed=np.log(column(rows, "amplitude")) - np.log(10) * spreading,
            scale=-np.pi * column(rows, "frequency_hz") * column(rows, "travel_time_s"),
            event=pd.factorize(self.event * bands + self.band)[0],
            fold=self.event,
            is_amplitude=True,
            station=None if settings.station_terms is False else site,
            basis=self.basis_at(self.bands_hz),
        )


def _own_speed(rows: pd.DataFrame, rays: Rays) -> float | None:
    """Give the median speed that a table's travel times imply, if it has any."""
    time_s = column(rows, "travel_time_s")
    timed = time_s > 0
    speeds = hypocentral_km(rows, rays)[timed] / time_s[timed]
    return round(float(np.median(speeds)), 2) if timed.any() else None


def hypocentral_km(rows: pd.DataFrame, rays: Rays) -> FloatArray:
    """Give each ray's length from the hypocentre, where the table has a depth."""
    return np.asarray(np.hypot(rays.length_km, np.nan_to_num(column(rows, "event_depth_km"))))

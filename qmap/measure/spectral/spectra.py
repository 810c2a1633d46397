"""Horizontal S displacement spectra in bands, for the regional fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from qmap.core.flags import join_flags
from qmap.measure.records.filtering import USABLE_NYQUIST, Filters
from qmap.measure.records.method import Method, Tables
from qmap.measure.records.record import Outcome, Record, UnusableError
from qmap.measure.settings import SpectraSettings
from qmap.measure.spectral.spectrum import (
    Spectrum,
    lead_s,
    record_spectra,
    signal_to_noise,
    without_noise,
)

if TYPE_CHECKING:
    import pandas as pd

_LEAST_CYCLES = 3


class SpectraMethod(Method):
    """Horizontal S displacement spectra, as Xu, Yang & Qin (2020) use them for regional Q.

    A band's amplitude, in m s, is the root of the mean of |U(f)|^2 - |N(f)|^2 over the band and
    the horizontals, where U and N are the Fourier transforms of the S window and of the noise.
    """

    name, value_column, needs_response = "spectra", "amplitude", True
    components = ("H",)
    settings: SpectraSettings

    def __init__(self, settings: SpectraSettings) -> None:
        self.settings = settings

    def window(self, record: Record) -> tuple[float, float]:
        """Open just before S, and grow with distance as the wave train does."""
        p_s, s_s, _, picked = record.arrivals
        length = self.settings.window + self.settings.window_growth * record.hypocentral_km / 100
        return s_s - min(lead_s(s_s, picked), (s_s - p_s) / 2), s_s + length

    def measure(self, records: list[Record]) -> Outcome:
        """Measure every band of the records."""
        outcome = Outcome()
        for spectrum in record_spectra(records, self, outcome):
            _report(spectrum, self.settings, outcome)
        return outcome

    def tabulate(self, measured: Tables, records: pd.DataFrame) -> tuple[pd.DataFrame, Tables]:
        """Give the amplitude table."""
        from qmap.measure.tables import with_records

        return with_records(measured["rows"], records, phase="S"), {}


def _report(spectrum: Spectrum, settings: SpectraSettings, outcome: Outcome) -> None:
    bands = {}
    for frequency in settings.frequencies:
        try:
            bands[frequency] = _band(spectrum, frequency, settings)
        except UnusableError as why:
            spectrum.reject(outcome, why, frequency)
    start, end = spectrum.window_s
    amplitude, snr = np.reshape(list(bands.values()), (-1, 2)).T
    if bands:
        filters = Filters.found(*spectrum.levels, max(bands))
        outcome.extend(
            "rows",
            record=spectrum.number,
            channel=spectrum.code,
            frequency_hz=list(bands),
            amplitude=amplitude,
            snr=snr,
            window_start_s=start,
            window_s=end - start,
            flag=[join_flags([*spectrum.flags, *filters.flags(hz)[0]]) for hz in bands],
        )
    if settings.plots:
        outcome.fits.append((spectrum, list(bands), amplitude))


def _band(spectrum: Spectrum, centre_hz: float, settings: SpectraSettings) -> tuple[float, float]:
    """Give a band's RMS amplitude and S/N. It is averaged as velocity, which is flatter."""
    start, end = spectrum.window_s
    rate = spectrum.rate_hz
    if centre_hz > USABLE_NYQUIST * rate / 2:
        raise UnusableError("band above Nyquist", f"at {rate:g} samples a second")
    if centre_hz * (end - start) < _LEAST_CYCLES:
        raise UnusableError("window too short", f"{end - start:.1f} s")
    # Each Fourier sample counts by how much of its width is in the band, so the band is
    # the same whatever the window's length.
    frequency, step = spectrum.frequency_hz, 1 / (end - start)
    half = centre_hz * np.sinh(np.log(2) * settings.octaves / 2)
    share = np.clip((half - np.abs(frequency - centre_hz)) / step + 0.5, 0, 1)
    if not share.any():
        raise UnusableError("band above Nyquist", f"at {rate:g} samples a second")
    weights = share * (frequency / centre_hz) ** 2 / share.sum()
    signal, noise = (weights * spectrum.signal).sum(), (weights * spectrum.noise).sum()
    snr = float(signal_to_noise(signal, noise))
    if snr < settings.min_snr or not signal > 0:
        raise UnusableError("low signal to noise", f"{snr:.1f}")
    return float(np.sqrt(without_noise(signal, noise))), snr

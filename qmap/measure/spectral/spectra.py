"""Horizontal S displacement spectra in bands, for the regional fit."""

import numpy as np

from qmap.measure.records.record import Method, Outcome, Record, UnusableError
from qmap.measure.settings import SpectraSettings
from qmap.measure.spectral.spectrum import (
    USABLE_NYQUIST,
    Spectrum,
    lead_s,
    record_spectra,
    signal_to_noise,
    without_noise,
)

_LEAST_CYCLES = 3


def spectra_method() -> Method:
    """Describe the measurement to the shared machinery."""
    return Method("spectra", measure_batch, s_window, components=("H",), needs_response=True)


def s_window(record: Record, settings: SpectraSettings) -> tuple[float, float]:
    """Give a window that opens just before S and grows with distance, as the wave train does."""
    p_s, s_s, _, picked = record.arrivals
    length = settings.window + settings.window_growth * record.hypocentral_km / 100
    return s_s - min(lead_s(s_s, picked), (s_s - p_s) / 2), s_s + length


def measure_batch(records: list[Record], settings: SpectraSettings) -> Outcome:
    """Measure every band of the records."""
    outcome = Outcome()
    for spectrum in record_spectra(records, spectra_method(), settings, outcome):
        bands = {}
        for frequency in settings.frequencies:
            try:
                bands[frequency] = _band(spectrum, frequency, settings)
            except UnusableError as why:
                spectrum.reject(outcome, why, frequency)
        start, end = spectrum.window_s
        amplitude, snr = np.reshape(list(bands.values()), (-1, 2)).T
        if bands:
            outcome.extend(
                "rows",
                record=spectrum.number,
                channel=spectrum.code,
                frequency_hz=list(bands),
                amplitude=amplitude,
                snr=snr,
                window_start_s=start,
                window_s=end - start,
            )
        if settings.plots:
            outcome.fits.append((spectrum, list(bands), amplitude))
    return outcome


def _band(spectrum: Spectrum, centre_hz: float, settings: SpectraSettings) -> tuple[float, float]:
    """Give a band's RMS amplitude and S/N. It is averaged as velocity, which is flatter."""
    start, end = spectrum.window_s
    rate = min(window.waveform.rate_hz for window in spectrum.windows)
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

"""Path t* from the spectrum of the direct P or S wave."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from qmap.core.arrays import FloatArray
from qmap.core.flags import DOUBTFUL, join_flags
from qmap.measure.records.damage import second_arrival
from qmap.measure.records.filtering import USABLE_NYQUIST, hole_hz, low_pass_hz
from qmap.measure.records.method import Method, Tables
from qmap.measure.records.record import Outcome, Record, UnusableError
from qmap.measure.settings import TstarSettings
from qmap.measure.spectral.spectrum import (
    Spectrum,
    lead_s,
    record_spectra,
    signal_to_noise,
    without_noise,
)
from qmap.measure.spectral.tstar_fit import EventFit, PathFit, UsableBand, fit_event, fit_slope

if TYPE_CHECKING:
    import pandas as pd

_BIN_HZ = 0.5
_LEAST_BINS = 6
_LEAST_CYCLES = 2
#: The slope method is flagged once the corner adds this share to its t*.
_TOLERATED_BIAS = 0.1


class TstarMethod(Method):
    """t* of the direct wave, from its displacement spectrum A in m s.

        ln A = level - ln(1 + (f / fc)^2) - pi f t*

    with f in Hz and t* in seconds. The source is Brune's (1970), with one corner fc for each event.
    The slope method of Fu, Ge and Li leaves the source term out. Q is travel time over t*.
    """

    name, needs_response, whole_events = "tstar", True, True
    settings: TstarSettings

    def __init__(self, settings: TstarSettings) -> None:
        self.settings = settings
        self.components = ("Z", "H?") if settings.phase == "P" else ("H", "Z?")

    def window(self, record: Record) -> tuple[float, float]:
        """Give the window of the chosen phase. That of P ends before S."""
        settings, (p_s, s_s, p_picked, s_picked) = self.settings, record.arrivals
        if settings.phase == "S":
            return s_s - min(lead_s(s_s, s_picked), (s_s - p_s) / 2), s_s + settings.window
        end = min(p_s + settings.window, s_s - (s_s - p_s) * (0.05 if s_picked else 0.15))
        if end - p_s < min(settings.min_window, settings.window) - 1e-6:
            raise UnusableError("window too short", f"S follows P by {s_s - p_s:.2f} s")
        return p_s - lead_s(p_s, p_picked), end

    def measure(self, records: list[Record]) -> Outcome:
        """Measure the records, which must include all those of each of their events."""
        outcome, settings = Outcome(), self.settings
        spectra = record_spectra(records, self, outcome)
        for _, members in groupby(spectra, key=lambda one: one.record.event.event_id):
            usable = []
            for spectrum in members:
                try:
                    usable.append((spectrum, *usable_band(spectrum, settings)))
                except UnusableError as why:
                    spectrum.reject(outcome, why)
                    _draw(outcome, settings, spectrum, why.reason)
            if usable:
                _fit(usable, settings, outcome)
        return outcome

    def tabulate(self, measured: Tables, records: pd.DataFrame) -> tuple[pd.DataFrame, Tables]:
        """Give the path table, with Q through time and its repeatability."""
        from qmap.measure.analyses.paths import analyse_paths
        from qmap.measure.tables import with_records

        rows, settings = measured["rows"], self.settings
        times = records["p_time_s" if settings.phase == "P" else "s_time_s"].to_numpy()
        travel_time = times[rows["record"].to_numpy(int)]
        q = travel_time / rows["tstar_s"]
        table = with_records(
            rows if settings.method == "slope" else rows.drop(columns="corner_bias_s"),
            records,
            phase=settings.phase,
            method=settings.method,
            q=q,
            q_error=q * rows["tstar_error_s"] / rows["tstar_s"],
            travel_time_s=travel_time,
        )
        return table, analyse_paths(table, settings)


def usable_band(spectrum: Spectrum, settings: TstarSettings) -> tuple[UsableBand, float]:
    """Give the widest unbroken band that stands above the noise, and its median S/N."""
    start, end = spectrum.window_s
    low = max(settings.frequencies[0], _LEAST_CYCLES / (end - start))
    inside = (spectrum.frequency_hz >= low) & (spectrum.frequency_hz <= settings.frequencies[-1])
    rate = spectrum.rate_hz
    if USABLE_NYQUIST * rate / 2 - settings.frequencies[0] < settings.min_bandwidth:
        raise UnusableError("band above Nyquist", f"at {rate:g} samples a second")
    size = max(2, round(_BIN_HZ * (end - start)))
    if inside.sum() < _LEAST_BINS * size:
        raise UnusableError("window too short", f"{end - start:.1f} s resolves too few frequencies")

    def binned(values: FloatArray) -> FloatArray:
        return np.asarray(values[inside][: inside.sum() // size * size].reshape(-1, size).mean(1))

    frequency = binned(spectrum.frequency_hz)
    signal, noise = (  # averaged as velocity, which is flatter
        binned(power * spectrum.frequency_hz**2) / frequency**2
        for power in (spectrum.signal, spectrum.noise)
    )
    snr = signal_to_noise(signal, noise)
    # One deep notch does not end a band, so S/N is judged over five bins.
    steady = np.exp(np.convolve(np.pad(np.log(snr + 1e-30), 2, "edge"), np.ones(5) / 5, "valid"))
    good = ~(steady < settings.min_snr) & (signal > 0)
    runs = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
    first, stop = max(runs.tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    width = (stop - first) * size / (end - start)
    if stop - first < _LEAST_BINS or (width < settings.min_bandwidth and not good.all()):
        raise UnusableError("low signal to noise", f"only {width:.1f} Hz stand above it")
    ln_amplitude = np.log(without_noise(signal, noise)[first:stop]) / 2
    noise_variance = np.nan_to_num(1 / (2 * size * np.maximum(steady[first:stop] ** 2 - 1, 1)))
    band = UsableBand(frequency[first:stop], ln_amplitude, noise_variance)
    return band, float(np.median(snr[first:stop]))


def _flags(spectrum: Spectrum, band: UsableBand, settings: TstarSettings) -> list[str]:
    """Give the flags that are known before the fit."""
    levels, top_hz = spectrum.levels, band.frequency_hz[-1]
    intruded = settings.phase == "P" and any(
        second_arrival(one.waveform.values, one.first, one.stop, one.noise, one.waveform.rate_hz)
        for one in spectrum.windows
        if one.noise
    )
    raised = {
        "resampled": low_pass_hz(*levels)[0] < top_hz,
        "spectral_hole": np.isfinite(hole_hz(*levels, top_hz)[0]),
        "second_event": intruded,
    }
    return [*spectrum.flags, *(flag for flag in raised if raised[flag])]


def _fit(
    usable: list[tuple[Spectrum, UsableBand, float]], settings: TstarSettings, outcome: Outcome
) -> None:
    """Fit one event. Doubtful records have no say in its corner, or they would spoil the rest."""
    bands = [band for _, band, _ in usable]
    flags = [_flags(spectrum, band, settings) for spectrum, band, _ in usable]
    sound = [DOUBTFUL.keys().isdisjoint(some) for some in flags]
    event = fit_event(bands, settings.corner_range, sound)
    poor = [max(one.misfit, 1.5 * one.smooth_misfit) > settings.max_misfit for one in event.paths]
    if (fitting := [ok and not bad for ok, bad in zip(sound, poor, strict=True)]) != sound:
        event = fit_event(bands, settings.corner_range, fitting)
    for one, path, own, bad in zip(usable, event.paths, flags, poor, strict=True):
        _report(*one, path, event, [*own, "poor_fit"] if bad else own, settings, outcome)


def _report(
    spectrum: Spectrum,
    band: UsableBand,
    snr: float,
    brune: PathFit,
    event: EventFit,
    flags: list[str],
    settings: TstarSettings,
    outcome: Outcome,
) -> None:
    slope = fit_slope(band)
    path = brune if settings.method == "brune" else slope
    corner = event.corner_hz if settings.method == "brune" else np.inf
    if path.tstar_s <= 0:
        detail = f"t* {path.tstar_s:.4f} +- {path.error_s:.4f} s"
        spectrum.reject(outcome, UnusableError("t* is not positive", detail))
        _draw(outcome, settings, spectrum, "t* is not positive", (band, path, corner))
        return
    bias = slope.tstar_s - brune.tstar_s
    raised = {
        "corner_on_bound": event.on_bound and settings.method == "brune",
        "band_near_corner": settings.method == "slope" and bias > _TOLERATED_BIAS * path.tstar_s,
    }
    start, end = spectrum.window_s
    outcome.extend(
        "rows",
        record=spectrum.number,
        channel=spectrum.code,
        tstar_s=path.tstar_s,
        tstar_error_s=path.error_s,
        corner_hz=event.corner_hz,
        corner_error_hz=event.corner_error_hz,
        corner_bias_s=bias if settings.method == "slope" else 0.0,
        ln_level=path.ln_level,
        misfit=path.misfit,
        fit_min_hz=band.frequency_hz[0],
        fit_max_hz=band.frequency_hz[-1],
        snr=snr,
        window_start_s=start,
        window_s=end - start,
        flag=join_flags([*flags, *(flag for flag in raised if raised[flag])]),
    )
    _draw(outcome, settings, spectrum, "", (band, path, corner))


def _draw(
    outcome: Outcome,
    settings: TstarSettings,
    spectrum: Spectrum,
    reason: str,
    fit: tuple[UsableBand, PathFit, float] | None = None,
) -> None:
    if settings.plots:
        outcome.fits.append((spectrum, fit, reason))

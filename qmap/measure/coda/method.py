"""Coda Q of a batch of records, by single scattering (Aki & Chouet, 1975; Sato, 1977)."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qmap.core.arrays import BoolArray, FloatArray, IntArray
from qmap.core.flags import DOUBTFUL, doubts, join_flags
from qmap.measure.coda.bursts import Rises, Swells, second_event_times, swell_times
from qmap.measure.coda.envelope import Band, Batch, padded_length
from qmap.measure.coda.filters import upper_edge_hz
from qmap.measure.coda.fit import (
    Lines,
    fit_lines,
    leading_slopes,
    ln_spreading,
    slope_errors,
    with_noise_error,
)
from qmap.measure.coda.settings import CodaSettings, seconds
from qmap.measure.records.loading import load_channels
from qmap.measure.records.method import Method, Tables
from qmap.measure.records.quality import Checked, check_window
from qmap.measure.records.record import Channel, Outcome, Record, UnusableError

if TYPE_CHECKING:
    import pandas as pd

#: The earliest start, in S times, at which each model holds.
_EARLIEST = {"aki": 2.0, "sato": 1.2}
_MARGIN_PERIODS = 6
_BATCH_SAMPLES = 120_000
_LEAST_POINTS = 5
#: Low on purpose: dropping every slow decay would pull the remaining Q down.
_LEAST_DECAY_SIGMAS = 0.25
#: Up to this share of a sensor's limit, saturation hardly bends an envelope.
_LINEAR = 0.5
_FIRST_TRIAL_S, _TRIAL_STEP_S = 20.0, 5.0


class CodaTrace(NamedTuple):
    """A checked channel of the record with this number."""

    number: int
    record: Record
    channel: Channel
    window: Checked

    @property
    def flags(self) -> tuple[str, ...]:
        """The flags of the record, the channel and the window."""
        return self.record.flags + self.channel.flags + self.window.flags


@dataclass(frozen=True)
class BandFit:
    """One band of a batch, a row for each trace. Only the first ``counts`` points are fitted.

    ``reduced`` is ln A less ``spreading``. A point is in a window that lasts ``lead_s`` beyond it.
    """

    frequency_hz: float
    time_s: FloatArray
    start_s: FloatArray
    length_s: FloatArray
    lead_s: float
    reduced: FloatArray
    spreading: FloatArray
    counts: IntArray
    lines: Lines
    slope_error: FloatArray
    noise_level: FloatArray
    snr: FloatArray
    rises: Rises
    swells: Swells


class CodaMethod(Method):
    """Coda Q by single scattering.

    In each band the envelope A, in the record's units, is fitted to

        ln(A t^u) = ln A0 - pi f t / Q

    with f in Hz and t in seconds from the origin (Aki & Chouet, 1975). In Sato's (1977) model the
    root of K(t / ts) stands for t^-u, which lets the window start nearer to the S time ts.
    """

    name = "coda"
    settings: CodaSettings

    def __init__(self, settings: CodaSettings) -> None:
        self.settings = settings
        self.components = ("ZH?",) if settings.mean_of_components else ("Z", "ZH?")
        self.margin_s = max(1.0, _MARGIN_PERIODS / settings.frequencies[0])
        self.s_time_ratio = settings.s_time_ratio

    def window(self, record: Record) -> tuple[float, float]:
        """Give the lapse times between which the coda may be used."""
        settings, s_time = self.settings, record.arrivals.s_s
        start = seconds(settings.lapse, s_time)
        if not settings.lapse.endswith("ts") and start < _EARLIEST[settings.model] * s_time:
            detail = f"S arrives at {s_time:.1f} s and the window starts at {start:g} s"
            raise UnusableError("S wave too late", detail)
        latest = settings.max_lapse or math.inf
        if settings.far_window:
            latest = max(latest, start + settings.far_window)
        end = min(start + (settings.window or math.inf), latest)
        if end - start < settings.shortest_window - 1e-6:
            detail = f"the window would start at {start:.1f} s, and max_lapse ends it by {end:g} s"
            raise UnusableError("S wave too late", detail)
        return start, end + settings.overhang_s

    def measure(self, records: list[Record]) -> Outcome:
        """Measure every channel and band of the records."""
        outcome, settings = Outcome(), self.settings
        shortest = None if settings.fixed_window else settings.shortest_window + settings.overhang_s
        waiting: dict[tuple[float, int], list[CodaTrace]] = defaultdict(list)
        for number, channel, waveform in load_channels(records, self, outcome):
            record = records[number]
            try:
                span = self.window(record)
                window = check_window(waveform, span, record.arrivals, settings, shortest, _LINEAR)
            except UnusableError as why:
                outcome.reject(record, channel, why)
                continue
            key = waveform.rate_hz, padded_length(window, self.margin_s)
            waiting[key].append(CodaTrace(number, record, channel, window))
            if len(waiting[key]) * key[1] >= _BATCH_SAMPLES:
                _measure_traces(waiting.pop(key), self.margin_s, settings, outcome)
        for traces in waiting.values():
            _measure_traces(traces, self.margin_s, settings, outcome)
        return outcome

    def screen(self, rows: pd.DataFrame) -> dict[int, UnusableError]:
        """Find fits too imprecise for their band.

        An error is judged against the band's mean decay. Judged against the record's own, the
        records that chanced to decay fast would pass, and Q would be too low.
        """
        if self.settings.max_error is None:
            return {}
        band = np.unique(rows["frequency_hz"], return_inverse=True)[1]
        decay, error = (np.asarray(rows[name]) for name in ("decay_per_s", "decay_error_per_s"))
        # Doubtful rows count only in a band that has no others.
        weights = np.where(doubts(rows["flag"]) == "", 1, 1e-12) / error**2
        usual = -np.bincount(band, decay * weights) / np.bincount(band, weights)
        share = error / usual[band]
        return {
            row: UnusableError("too uncertain", f"the error is {share[row]:.0%} of the usual decay")
            for row in np.flatnonzero(share > self.settings.max_error).tolist()
        }

    def tabulate(self, measured: Tables, records: pd.DataFrame) -> tuple[pd.DataFrame, Tables]:
        """Give the path table, with its laws and Q against window length."""
        from qmap.measure.analyses.coda_statistics import window_table
        from qmap.measure.analyses.paths import analyse_paths
        from qmap.measure.coda.tables import coda_table, mean_of_components

        rows, settings = measured["rows"], self.settings
        extra = {"windows": window_table(measured["windows"])} if "windows" in measured else {}
        if settings.mean_of_components:
            extra["components"] = coda_table(rows, records, settings)
            rows = mean_of_components(rows)
        table = coda_table(rows, records, settings)
        return table, analyse_paths(table, settings) | extra


def _measure_traces(
    traces: list[CodaTrace], margin_s: float, settings: CodaSettings, outcome: Outcome
) -> None:
    batch = Batch.of([trace.window for trace in traces], margin_s, settings.noise_window)
    s_time = np.array([[trace.record.arrivals.s_s] for trace in traces])
    fits = []
    for frequency in settings.frequencies:
        if upper_edge_hz(frequency, settings) < batch.rate_hz / 2:
            fits.append(_fit_band(batch, frequency, s_time, settings))
            continue
        why = UnusableError("band above Nyquist", f"at {batch.rate_hz:g} samples a second")
        for trace in traces:
            outcome.reject(trace.record, trace.channel, why, frequency)
    if not fits:
        return
    swell_s = swell_times([fit.swells for fit in fits])
    filters = batch.filters(fits[-1].frequency_hz)
    bursts = second_event_times([fit.rises for fit in fits], settings.burst_ratio)
    verdicts = []
    for fit, burst_s in zip(fits, bursts, strict=True):
        verdict = [
            _verdict(fit, row, trace.record, burst_s[row], settings)
            for row, trace in enumerate(traces)
        ]
        swollen, filtered = (swell_s < fit.length_s).tolist(), filters.flags(fit.frequency_hz)
        flags = [
            (*trace.flags, *["second_event"] * late, *more)
            for trace, late, more in zip(traces, swollen, filtered, strict=True)
        ]
        _report(fit, traces, verdict, flags, outcome)
        verdicts.append(verdict)
    if settings.plots:
        for row, trace in enumerate(traces):
            reasons = [getattr(verdict[row], "reason", "") for verdict in verdicts]
            outcome.fits.append((trace, fits, row, reasons))


def _fit_band(
    batch: Batch, frequency: float, s_time: FloatArray, settings: CodaSettings
) -> BandFit:
    band = Band(batch, frequency, settings)
    length = batch.length_s - settings.overhang_s
    if not settings.fixed_window:
        length = np.minimum(length, band.end_above_noise())
    lead = band.span_s / 2 * (-1 if settings.overhang else 1)
    time, amplitude, share = band.envelope()
    lapse = batch.start_s[:, None] + time
    spreading = ln_spreading(lapse, s_time, settings.model, settings.spreading)
    reduced = np.log(amplitude) - spreading
    counts = np.searchsorted(time + lead, length + 1e-6)
    lines = fit_lines(lapse, reduced, counts)
    error = slope_errors(lines, counts, band.step_s, band.span_s, band.bandwidth_hz)
    if settings.subtract_noise:
        error = with_noise_error(error, lapse, share, counts, band.noise_error)
    return BandFit(
        frequency,
        time,
        batch.start_s,
        length,
        lead,
        reduced,
        spreading,
        counts,
        lines,
        error,
        band.noise_level,
        band.snr(length),
        band.rises(),
        band.swells(),
    )


def _verdict(
    fit: BandFit, row: int, record: Record, burst_s: float, settings: CodaSettings
) -> UnusableError | None:
    """Say why a band of a trace gives no Q, if it does not."""
    start, length, slope = fit.start_s[row], fit.length_s[row], fit.lines.slope[row]
    reach = length + (-2 * fit.lead_s if settings.overhang else 0)
    if record.intruder and record.intruder[1] < start + reach:
        name, lapse = record.intruder
        return UnusableError("second event", f"{name} arrives at {lapse:.1f} s")
    if burst_s < reach:
        return UnusableError("second event", f"the envelope leaps at {start + burst_s:.0f} s")
    if settings.fixed_window and fit.snr[row] < settings.min_snr:
        return UnusableError("low signal to noise", f"{fit.snr[row]:.1f} at the window's end")
    if length < settings.shortest_window - 0.1:
        return UnusableError("low signal to noise", f"only {length:.1f} s stand above it")
    if fit.counts[row] < _LEAST_POINTS:
        return UnusableError("window too short", f"{fit.counts[row]} envelope points")
    if not -slope > _LEAST_DECAY_SIGMAS * fit.slope_error[row]:
        return UnusableError("no decay", f"slope {slope:.4f} +- {fit.slope_error[row]:.4f}")
    if -fit.lines.correlation[row] < settings.min_correlation:
        return UnusableError("poor fit", f"correlation {-fit.lines.correlation[row]:.2f}")
    return None


def _report(
    fit: BandFit,
    traces: list[CodaTrace],
    verdicts: list[UnusableError | None],
    flags: list[tuple[str, ...]],
    outcome: Outcome,
) -> None:
    kept = np.array([why is None for why in verdicts])
    for trace, why in zip(traces, verdicts, strict=True):
        if why:
            outcome.reject(trace.record, trace.channel, why, fit.frequency_hz)
    if not kept.any():
        return
    outcome.extend(
        "rows",
        record=[traces[row].number for row in np.flatnonzero(kept)],
        channel=[traces[row].channel.code for row in np.flatnonzero(kept)],
        frequency_hz=fit.frequency_hz,
        window_start_s=fit.start_s[kept],
        window_s=fit.length_s[kept],
        decay_per_s=fit.lines.slope[kept],
        decay_error_per_s=fit.slope_error[kept],
        ln_source_factor=fit.lines.intercept[kept],
        correlation=-fit.lines.correlation[kept],
        snr=fit.snr[kept],
        leverage_s2=fit.lines.leverage[kept],
        flag=[join_flags(flags[row]) for row in np.flatnonzero(kept)],
    )
    if (sound := kept & [DOUBTFUL.keys().isdisjoint(some) for some in flags]).any():
        _report_window_trials(fit, sound, outcome)


def _report_window_trials(fit: BandFit, kept: BoolArray, outcome: Outcome) -> None:
    """Fit ever longer windows, and keep only the sums from which their mean Q follows."""
    lengths = np.arange(_FIRST_TRIAL_S, fit.length_s[kept].max() + 0.1, _TRIAL_STEP_S)
    counts = np.searchsorted(fit.time_s + fit.lead_s, lengths + 1e-6)
    lengths, counts = lengths[counts >= _LEAST_POINTS], counts[counts >= _LEAST_POINTS]
    if not len(lengths):
        return
    reaches = fit.length_s[kept, None] + 0.1 > lengths
    slopes = leading_slopes(fit.time_s, fit.reduced[kept], counts)
    outcome.extend(
        "windows",
        window_s=lengths,
        frequency_hz=fit.frequency_hz,
        count=reaches.sum(0),
        decay=(slopes * reaches).sum(0),
        decay_squared=(slopes**2 * reaches).sum(0),
        first_decay=(slopes[:, :1] * reaches).sum(0),
        start_s=(fit.start_s[kept, None] * reaches).sum(0),
    )

"""The envelopes of a batch of codas in one band: their amplitude, noise and sudden rises."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from qmap.core.arrays import FloatArray, IntArray
from qmap.measure.coda.bursts import SWELL_SPAN_S, Rises, Swells
from qmap.measure.coda.filters import band_gain, bandwidth_hz
from qmap.measure.coda.settings import CodaSettings, seconds
from qmap.measure.records.filtering import Filters, Levels
from qmap.measure.records.quality import Checked
from qmap.measure.records.signals import (
    cosine_taper,
    detrended,
    difference_power,
    differenced,
    fast_length,
    noise_for_spectrum,
    running_sum,
)

#: Spacing of the running power that judges S/N and second events, whatever the envelope.
_TICK_S = 0.5
_SNR_SPAN_S = 5.0
_BURST_SPAN_S = 2.0
_SUBTRACTION_SPAN_S = 2.0
#: A mean of power needs about this many independent samples to be steady.
_STEADY_SAMPLES = 4
#: Subtracting noise leaves at least this share of a point's power, so that its log is finite.
_LEAST_SHARE = 0.25
#: A tapered noise window holds this share of the independent samples of a plain one.
_TAPERED_SHARE = 0.74
#: In less noise than this, microseisms would leak into the bands, so it is differenced first.
_SHORT_NOISE_S = 10.0


def padded_length(window: Checked, margin_s: float) -> int:
    """Give a window's FFT length. It depends on no other window, and so neither does its Q."""
    return fast_length(window.stop - window.first + 2 * round(margin_s * window.waveform.rate_hz))


@dataclass(frozen=True)
class Batch:
    """Spectra of windows that share a rate and FFT length; each starts at sample ``margin``."""

    rate_hz: float
    count: int
    margin: int
    start_s: FloatArray
    length_s: FloatArray
    spectra: FloatArray
    noise_count: int
    noise_s: FloatArray
    noise_power: FloatArray

    @classmethod
    def of(cls, windows: list[Checked], margin_s: float, noise_s: float) -> "Batch":
        """Transform windows with tapered margins, mirrored where the record has none to give."""
        rate = windows[0].waveform.rate_hz
        margin, count = round(margin_s * rate), padded_length(windows[0], margin_s)
        noise_count = fast_length(round(noise_s * rate))
        signal, noise = np.zeros((len(windows), count)), np.zeros((len(windows), noise_count))
        gains = np.ones((len(windows), noise_count // 2 + 1))
        for row, window in enumerate(windows):
            low, high = window.first - margin, window.stop + margin
            first, stop = max(low, window.sound.start), min(high, window.sound.stop)
            values = detrended(window.waveform.values[first:stop])
            if (first, stop) != (low, high):
                # Mirrored upside down, a microseism runs on without a kink.
                values = np.pad(values, (first - low, high - stop), "reflect", reflect_type="odd")
            signal[row, : high - low] = values * cosine_taper(high - low, *[margin * 2 // 3] * 2)
            if window.noise is not None:
                quiet = window.waveform.values[window.noise]
                if len(quiet) < _SHORT_NOISE_S * rate:
                    quiet, gains[row] = differenced(quiet, 1), difference_power(noise_count, 1)
                noise[row, : len(quiet)] = noise_for_spectrum(quiet)
        return cls(
            rate,
            count,
            margin,
            np.array([window.waveform.lapse(window.first) for window in windows]),
            np.array([(window.stop - window.first) / rate for window in windows]),
            np.fft.rfft(signal),  # type: ignore[arg-type]
            noise_count,
            _TAPERED_SHARE * np.count_nonzero(noise, axis=1) / rate,
            np.abs(np.fft.rfft(noise)) ** 2 / gains,
        )

    @cached_property
    def scratch(self) -> tuple[NDArray[Any], ...]:
        """Arrays that each band uses in turn: getting fresh memory takes as long as an FFT."""
        rows, inside = len(self.spectra), self.count - 2 * self.margin
        spectra = np.empty(self.spectra.shape, complex)
        return spectra, np.empty((rows, self.count)), np.zeros(((rows + 1) // 2, inside + 1, 2))

    def filters(self, top_hz: float) -> Filters:
        """Find the undeclared filters that matter up to a frequency."""
        rate = self.rate_hz
        parts = np.square(self.spectra.view(float))  # real and imaginary, which pooling adds up
        signal = Levels.of(np.fft.rfftfreq(self.count, 1 / rate).repeat(2), parts, rate)
        noise = Levels.of(np.fft.rfftfreq(self.noise_count, 1 / rate), self.noise_power, rate)
        return Filters.found(signal, noise, top_hz)


class Band:
    """One band of a batch, valid until the next. Times count from each row's window's start."""

    def __init__(self, batch: Batch, frequency_hz: float, settings: CodaSettings) -> None:
        self._batch, self._settings = batch, settings
        rate, inside = batch.rate_hz, slice(batch.margin, batch.count - batch.margin)
        gain = band_gain(batch.count, rate, frequency_hz, settings)
        self.bandwidth_hz = bandwidth_hz(gain, rate / batch.count)
        spectra, filtered, energy = batch.scratch
        self._spectra = np.multiply(batch.spectra, gain.astype(complex), out=spectra)
        self._inside = inside
        self._filtered = np.fft.irfft(self._spectra, batch.count, out=filtered)[:, inside]
        # Two rows are summed at once, as the parts of complex numbers, which is much quicker.
        for part in (0, 1):
            rows = self._filtered[part::2]
            np.square(rows, out=energy[: len(rows), 1:, part])
        energy[len(self._filtered) // 2 :, :, 1] = 0
        np.cumsum(energy.view(complex), axis=1, out=energy.view(complex))
        pair, part_of = np.divmod(np.arange(len(self._filtered))[:, None], 2)
        self._energy, self._rows = energy, pair * energy[0].size + part_of
        noise_gain = band_gain(batch.noise_count, rate, frequency_hz, settings)
        self.noise_power = 2 * (batch.noise_power * noise_gain**2).sum(1) / batch.noise_count
        self._ticks = np.arange(0, self._filtered.shape[1] / rate, _TICK_S)
        self.span_s = max(seconds(settings.smoothing, 1 / frequency_hz), 1 / rate)
        self.step_s = max(seconds(settings.step, 1 / frequency_hz), 1 / rate)

    def _power(self, start_s: FloatArray, end_s: FloatArray) -> FloatArray:
        """Give the mean power between times, which are kept within each window."""
        rate, length = self._batch.rate_hz, self._batch.length_s[:, None]
        stop = np.maximum(np.rint(np.minimum(end_s, length) * rate).astype(int), 1)
        first = np.minimum(np.maximum(np.rint(start_s * rate).astype(int), 0), stop - 1)
        return self._mean_power(first, stop)

    def _mean_power(self, first: IntArray, stop: IntArray) -> FloatArray:
        late, early = (self._energy.take(self._rows + 2 * sample) for sample in (stop, first))
        return np.asarray((late - early) / (stop - first))

    def end_above_noise(self) -> FloatArray:
        """Give the time at which each coda first sinks to the least S/N, or its window ends."""
        half = max(_SNR_SPAN_S, _STEADY_SAMPLES / self.bandwidth_hz) / 2
        floor = self._settings.min_snr**2 * self.noise_power[:, None]
        sunk = self._power(self._ticks - half, self._ticks + half) < floor
        return np.asarray(
            np.minimum(np.where(sunk, self._ticks, np.inf).min(1), self._batch.length_s)
        )

    def snr(self, end_s: FloatArray) -> FloatArray:
        """Give the ratio of amplitude to noise just before a time; NaN if the noise is unknown."""
        power = self._power(end_s[:, None] - _SNR_SPAN_S, end_s[:, None])[:, 0]
        return np.sqrt(power / np.where(self.noise_power > 0, self.noise_power, np.nan))

    def rises(self) -> Rises:
        """Compare the amplitude after each time with that before it."""
        span = max(_BURST_SPAN_S, _STEADY_SAMPLES / self.bandwidth_hz)
        ticks = self._ticks[self._ticks >= span]
        before, after = self._power(ticks - 2 * span, ticks), self._power(ticks, ticks + span)
        whole = (ticks + span <= self._batch.length_s[:, None]) & (before > 0)
        return Rises(ticks, span, np.sqrt(after * whole / np.where(whole, before, 1)))

    def swells(self) -> Swells:
        """Compare likewise over longer spans, less the spreading, where the coda is above noise."""
        time, length = self._ticks[4::2], self._batch.length_s[:, None]
        start, end = np.maximum(time - 2 * SWELL_SPAN_S, 0), np.minimum(time + SWELL_SPAN_S, length)
        before, after = self._power(start, time), self._power(time, end)
        counts = (time + 2 <= length) & (before > 0) & (after > 4 * self.noise_power[:, None])
        lapse = 2 * self._batch.start_s[:, None] + time
        ratio = np.divide(after, before, out=np.ones_like(after), where=counts)
        rise = np.log(ratio) / 2 + counts * np.log((lapse + end) / (lapse + start))
        return Swells(time, rise, self.bandwidth_hz)

    def envelope(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Give the points' times and amplitudes, and the share of power left after the noise."""
        rate, settings = self._batch.rate_hz, self._settings
        width = round(self.span_s * rate)
        first = np.arange(0, self._filtered.shape[1] - width + 0.5, self.step_s * rate)
        first = first.round().astype(int).clip(max=self._filtered.shape[1] - width)
        if not len(first):
            return np.empty(0), self._filtered[:, :0], self._filtered[:, :0]
        if settings.envelope == "rms":
            power = self._mean_power(first, first + width)
        elif settings.envelope == "peak":
            spans = sliding_window_view(np.abs(self._filtered), width, axis=1)
            power = spans[:, first].max(2) ** 2
        else:
            analytic = np.fft.ifft(2 * self._spectra, self._batch.count)[:, self._inside]
            total = running_sum(np.abs(analytic))
            power = ((total[:, first + width] - total[:, first]) / width) ** 2
        time = (first + (width - 1) / 2) / rate
        share = np.ones_like(power)
        if settings.subtract_noise:
            # The share of noise is judged over 2 s or more: single periods are too erratic.
            half = max(self.span_s, _SUBTRACTION_SPAN_S) / 2
            total, noise = self._power(time - half, time + half), self.noise_power[:, None]
            share = np.maximum(1 - noise / np.maximum(total, noise + 1e-300), _LEAST_SHARE)
        return time, np.sqrt(np.maximum(power * share, 1e-300)), share

    @property
    def noise_error(self) -> FloatArray:
        """The relative error of the noise power."""
        return np.asarray(np.maximum(self.bandwidth_hz * self._batch.noise_s, 1) ** -0.5)

    @property
    def noise_level(self) -> FloatArray:
        """What the envelope would read on noise alone: a peak is root 2 times the RMS."""
        return np.asarray(
            np.sqrt(self.noise_power * (1 if self._settings.envelope == "rms" else 2))
        )

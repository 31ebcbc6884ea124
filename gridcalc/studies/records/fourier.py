"""Fourier and power spectra. Time and frequency run along the last axis."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from gridcalc.studies.records.model import Floats

SMOOTHING_BANDWIDTH_HZ = 0.2


@dataclass(frozen=True)
class FourierSpectrum:
    """A record's Fourier amplitude and power spectral density, from 0 Hz to the Nyquist."""

    frequency_hz: Floats
    amplitude_cm_s: Floats
    # One-sided: its integral over frequency is the mean square acceleration.
    power_gal2_hz: Floats
    smoothed_power_gal2_hz: Floats


def fourier_spectrum(acceleration_gal: Floats, step_s: float) -> FourierSpectrum:
    """The spectra of the whole record, with no taper.

    The amplitude is |F| = |∫ a(t)·exp(−iωt) dt|, eqs. A-5 and A-7 of Tsuchida and Uwabe (1972).
    The power is 2·|F|² / duration, and is smoothed by a Parzen window 0.2 Hz wide.

    Args:
        acceleration_gal: Ground acceleration, in gal (cm/s²).
        step_s: The time between samples, in seconds.
    """
    samples = acceleration_gal.shape[-1]
    amplitude = np.abs(fft.rfft(acceleration_gal)) * step_s
    # Every frequency but zero and the Nyquist has a negative twin.
    sides = np.full(amplitude.shape[-1], 2.0)
    sides[0] = 1
    if samples % 2 == 0:
        sides[-1] = 1
    density = amplitude**2 / (samples * step_s)
    smoothed = _parzen_smoothed(density, samples, step_s)
    return FourierSpectrum(
        fft.rfftfreq(samples, step_s), amplitude, sides * density, sides * smoothed
    )


def power_ratio_amplification(
    output_gal: Floats, input_gal: Floats, step_s: float
) -> tuple[Floats, Floats]:
    """Estimate a transfer function as √(output's power / input's power), both smoothed.

    This is the check in section 8.4 of Tsuchida and Uwabe (1972). Components' powers are summed.

    Args:
        output_gal: The motion at the surface, in gal, of shape (components, samples).
        input_gal: The motion of outcropping base, likewise.
        step_s: The time between samples, in seconds.

    Returns:
        Frequencies in Hz, and the amplification at each: NaN where the input has no power.
    """
    spectra = [fourier_spectrum(motion, step_s) for motion in (output_gal, input_gal)]
    above, below = (spectrum.smoothed_power_gal2_hz.sum(axis=0) for spectrum in spectra)
    has_power = below > 1e-12 * below.max()
    ratio = np.divide(above, below, out=np.full_like(above, np.nan), where=has_power)
    return spectra[0].frequency_hz, np.sqrt(ratio)


def _parzen_smoothed(density: Floats, samples: int, step_s: float) -> Floats:
    """Smooth over frequency by tapering the autocorrelation."""
    # A record under 19 s long cannot resolve that bandwidth, and gets a wider one.
    longest_lag_s = min(280 / (151 * SMOOTHING_BANDWIDTH_HZ), samples * step_s / 2)
    index = np.arange(samples)
    lag = np.minimum(np.minimum(index, samples - index) * step_s / longest_lag_s, 1)
    window = np.where(lag <= 0.5, 1 - 6 * lag**2 + 6 * lag**3, 2 * (1 - lag) ** 3)
    return np.maximum(fft.rfft(fft.irfft(density, samples) * window).real, 0)

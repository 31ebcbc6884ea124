"""JMA instrumental intensity and ground velocity. Time runs along the last axis."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from gridcalc.studies.records.model import Floats

INTENSITY_DURATION_S = 0.3
VELOCITY_LOW_CUT_HZ = 0.1
# Both filters have died away by then, so the end of a record does not wrap round to its start.
_FILTER_MEMORY_S = 40.0
_HIGH_CUT_POLYNOMIAL = (1.0, 0.694, 0.241, 0.0557, 0.009664, 0.00134, 0.000155)


def instrumental_intensity(acceleration_gal: Floats, step_s: float) -> float:
    """The JMA instrumental intensity (計測震度), unrounded, by JMA Notification No. 4 of 1996.

    I = 2·log10(a) + 0.94. Each component is filtered by `_jma_gain`, and a is the level, in gal,
    that the length of their vector reaches or exceeds for 0.3 s in all.

    Args:
        acceleration_gal: Ground acceleration in gal, of shape (components, samples).
        step_s: The time between samples, in seconds.

    Returns:
        The intensity, or minus infinity for ground at rest.
    """
    lengths_gal = np.linalg.norm(_filtered(acceleration_gal, step_s, _jma_gain), axis=0)
    count = math.ceil(INTENSITY_DURATION_S / step_s - 1e-3)
    level_gal = np.partition(lengths_gal, -count)[-count]
    return 2 * math.log10(level_gal) + 0.94 if level_gal > 0 else -math.inf


def velocity_cm_s(acceleration_gal: Floats, step_s: float) -> Floats:
    """Ground velocity in cm/s: acceleration integrated in the frequency domain.

    A zero-phase, fourth-order Butterworth low cut at 0.1 Hz removes the drift.

    Args:
        acceleration_gal: Ground acceleration, in gal.
        step_s: The time between samples, in seconds.
    """

    def gain(frequency_hz: Floats) -> NDArray[np.complex128]:
        low_cut = 1 / np.sqrt(1 + (VELOCITY_LOW_CUT_HZ / frequency_hz) ** 8)
        return -1j * low_cut / (2 * np.pi * frequency_hz)

    return _filtered(acceleration_gal, step_s, gain)


def _jma_gain(frequency_hz: Floats) -> Floats:
    """The product of JMA's three filters: high cut, low cut and the period effect √(1/f)."""
    high_cut = np.polyval(_HIGH_CUT_POLYNOMIAL[::-1], (frequency_hz / 10) ** 2) ** -0.5
    low_cut = np.sqrt(-np.expm1(-((frequency_hz / 0.5) ** 3)))
    return high_cut * low_cut / np.sqrt(frequency_hz)


def _filtered(series: Floats, step_s: float, gain: Callable[[Floats], NDArray]) -> Floats:
    samples = series.shape[-1]
    length = fft.next_fast_len(samples + math.ceil(_FILTER_MEMORY_S / step_s), real=True)
    spectrum = fft.rfft(series, length)
    spectrum[..., 0] = 0
    spectrum[..., 1:] *= gain(fft.rfftfreq(length, step_s)[1:])
    return fft.irfft(spectrum, length)[..., :samples]

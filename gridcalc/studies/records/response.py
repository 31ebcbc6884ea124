"""Response spectra by the exact recursion of Nigam and Jennings."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from gridcalc.model.jit import compiled
from gridcalc.studies.records.model import Floats

# With 20, the chords between samples and a peak missed between them can lose 2 % together.
STEPS_PER_CYCLE = 40
# By then a step is 1/64 of the shortest cycle in the record, which a stiffer oscillator follows.
_MOST_SUBSTEPS = 32


@dataclass(frozen=True)
class ResponseSpectrum:
    """The peak responses of damped oscillators with one degree of freedom, by natural period."""

    periods_s: Floats
    # Absolute acceleration; velocity and displacement are relative to the ground.
    acceleration_gal: Floats
    velocity_cm_s: Floats
    displacement_cm: Floats

    @property
    def pseudo_acceleration_gal(self) -> Floats:
        return (2 * np.pi / self.periods_s) ** 2 * self.displacement_cm


def response_spectrum(
    acceleration_gal: Floats, step_s: float, periods_s: ArrayLike, damping: float
) -> ResponseSpectrum:
    """The response spectrum of one component: the peaks of ẍ + 2hωẋ + ω²x = −a(t), ω = 2π/T.

    The recursion is exact for straight lines between samples, but such lines flatten a 10 Hz wave
    sampled at 100 Hz by 3 %. So extra steps come from band-limited (Fourier) interpolation.

    Args:
        acceleration_gal: The ground acceleration a(t), in gal.
        step_s: The time between samples, in seconds.
        periods_s: The undamped natural periods T, in seconds.
        damping: h, as a fraction of critical, under 1.
    """
    periods = np.atleast_1d(np.asarray(periods_s, dtype=np.float64))
    # An oscillator may peak after the ground has stopped.
    quiet_samples = math.ceil(periods.max() / step_s)
    length = fft.next_fast_len(acceleration_gal.size + quiet_samples, real=True)
    spectrum = fft.rfft(acceleration_gal, length)
    if length % 2 == 0:
        spectrum[-1] /= 2  # a longer transform counts the Nyquist term twice

    # At least two: even a slow oscillator's velocity follows the ground's fast cycles.
    needed = np.clip(STEPS_PER_CYCLE * step_s / periods, 2, _MOST_SUBSTEPS)
    substeps = 2 ** np.ceil(np.log2(needed)).astype(int)
    peaks = np.empty((3, periods.size))
    for count in np.unique(substeps):
        chosen = substeps == count
        omega = 2 * np.pi / periods[chosen]
        ground_gal = fft.irfft(spectrum, length * count) * count
        weights = _step_weights(omega, damping, step_s / count)
        peaks[:, chosen] = _peaks(ground_gal, weights, omega**2, 2 * damping * omega)
    return ResponseSpectrum(periods, *peaks)


def _step_weights(omega: Floats, damping: float, step_s: float) -> Floats:
    """Shape (2, 4, oscillators): the next (x, v) from x, v and the ground at both ends of a step.

    These are Nigam and Jennings' matrices A and B. Written with the complex pole, they keep their
    digits at long periods, where the usual sines and cosines cancel.
    """
    pole = omega * (-damping + 1j * math.sqrt(1 - damping**2))
    z = pole * step_s
    # exp(pole·time left), integrated over the step against a constant and a rising load.
    constant, rising = step_s * np.expm1(z) / z, step_s * (np.expm1(z) - z) / z**2
    from_x = (pole + 2 * damping * omega) * np.exp(z)
    to_x = np.array([from_x, np.exp(z), rising - constant, -rising])
    return np.array([to_x.imag, (pole * to_x).imag]) / pole.imag


@partial(compiled, fastmath=True)
def _peaks(ground: Floats, weights: Floats, stiffness: Floats, viscosity: Floats) -> Floats:
    """Each oscillator's peak absolute acceleration, relative velocity and displacement."""
    count = stiffness.size
    x, v = np.zeros(count), np.zeros(count)
    peak_a, peak_v, peak_x = np.zeros(count), np.zeros(count), np.zeros(count)
    xx, xv, x_before, x_after = weights[0, 0], weights[0, 1], weights[0, 2], weights[0, 3]
    vx, vv, v_before, v_after = weights[1, 0], weights[1, 1], weights[1, 2], weights[1, 3]
    for step in range(ground.size - 1):
        before, after = ground[step], ground[step + 1]
        # Oscillators are the inner loop: being independent, they run side by side.
        for i in range(count):
            next_x = xx[i] * x[i] + xv[i] * v[i] + x_before[i] * before + x_after[i] * after
            next_v = vx[i] * x[i] + vv[i] * v[i] + v_before[i] * before + v_after[i] * after
            x[i], v[i] = next_x, next_v
            peak_a[i] = max(peak_a[i], abs(stiffness[i] * next_x + viscosity[i] * next_v))
            peak_v[i] = max(peak_v[i], abs(next_v))
            peak_x[i] = max(peak_x[i], abs(next_x))
    return np.stack((peak_a, peak_v, peak_x))

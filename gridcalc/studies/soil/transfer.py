"""Vertical SH waves in a column, frequency by frequency (Tsuchida and Uwabe, 1972).

A delay is a phase factor here, so a layer's travel time need not be a whole number of samples.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.studies.records.model import Floats
from gridcalc.studies.soil.column import SoilColumn

Complexes = NDArray[np.complex128]

# exp(300) is as good as infinite, and still leaves room below overflow.
_LARGEST_EXPONENT = 300.0
_HIGHEST_PEAK_HZ = 50.0


def waves(
    column: SoilColumn, frequency_hz: ArrayLike, largest_exponent: float = _LARGEST_EXPONENT
) -> Iterator[tuple[Complexes, Complexes]]:
    """The up- and down-going waves just under each boundary, for a surface motion of 1.

    These are eqs. 5 and 6 of Tsuchida and Uwabe (1972), Fourier transformed. With a layer's travel
    time τ = thickness / Vs, and α = its density × Vs over that of the layer below:

        up′   = ½·[(1 + α)·up·exp(iωτ) + (1 − α)·down·exp(−iωτ)]
        down′ = ½·[(1 − α)·up·exp(iωτ) + (1 + α)·down·exp(−iωτ)]

    Both are ½ at the surface. The paper has no damping: we add it by making Vs complex.

    Args:
        column: The layers.
        frequency_hz: Frequencies, in Hz.
        largest_exponent: Followed downward, a damped wave grows by about exp(ω·Σ damping·τ). At
            frequencies where that exponent would be greater, it is held to this.

    Yields:
        `up` and `down` by frequency, at each depth of `column.top_m`. The last `up` is the
        incident wave.
    """
    omega = 2 * np.pi * np.asarray(frequency_hz, dtype=np.float64)
    # This complex modulus keeps both the stiffness and the energy lost in a cycle.
    velocity = column.vs_m_s * np.sqrt(np.sqrt(1 - 4 * column.damping**2) + 2j * column.damping)
    impedance = column.density_g_cm3 * velocity
    delays_s = column.thickness_m / velocity[:-1]
    held = largest_exponent / np.maximum(-omega * delays_s.imag.sum(), largest_exponent)

    up = down = np.full(omega.shape, 0.5 + 0j)
    yield up, down
    for delay_s, alpha in zip(delays_s, impedance[:-1] / impedance[1:], strict=True):
        advance = np.exp(omega * (1j * delay_s.real - held * delay_s.imag))
        early, late = up * advance, down / advance
        up = ((1 + alpha) * early + (1 - alpha) * late) / 2
        down = ((1 - alpha) * early + (1 + alpha) * late) / 2
        yield up, down


def transfer_function(column: SoilColumn, frequency_hz: ArrayLike) -> Complexes:
    """The surface motion over that of outcropping base, which is twice the incident wave.

    Args:
        column: The layers.
        frequency_hz: Frequencies, in Hz.

    Returns:
        A complex ratio for each frequency, whose modulus is the amplification.
    """
    incident, _ = deque(waves(column, frequency_hz), maxlen=1)[0]
    return 1 / (2 * incident)


def first_peak(column: SoilColumn) -> tuple[float, float] | None:
    """The transfer function's longest-period peak above 1: the column's fundamental mode.

    Returns:
        Its period in seconds and its amplification, or None if no peak amplifies.
    """
    if column.period_s == 0:
        return None
    # In units of the quarter-wave frequency. Peaks lie about two such units apart.
    reach = np.clip(_HIGHEST_PEAK_HZ * column.period_s, 10, 200)
    frequency_hz: Floats = np.arange(0, reach, 0.005) / column.period_s
    height = np.abs(transfer_function(column, frequency_hz))
    inner = height[1:-1]
    peaks = np.flatnonzero((inner > height[:-2]) & (inner >= height[2:]) & (inner > 1 + 1e-6))
    if peaks.size == 0:
        return None
    frequency_hz = np.linspace(frequency_hz[peaks[0]], frequency_hz[peaks[0] + 2], 1001)
    height = np.abs(transfer_function(column, frequency_hz))
    return float(1 / frequency_hz[height.argmax()]), float(height.max())

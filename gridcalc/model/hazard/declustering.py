"""Tells main shocks from their foreshocks and aftershocks, by windows in space and time."""

import numpy as np
from numpy.typing import ArrayLike

from gridcalc.model.arrays import Floats, Integers

# Ours: Gardner and Knopoff's windows look only forward.
FORESHOCK_DAYS = 30.0


def windows(magnitude: ArrayLike) -> tuple[Floats, Floats]:
    """How far, and for how long, a smaller earthquake counts as an aftershock.

    These are the usual fits to the table of Gardner and Knopoff (1974):

        log₁₀ km = 0.1238·M + 0.983
        log₁₀ days = 0.5409·M − 0.547 below M 6.5, and 0.032·M + 2.7389 from it

    Their table ends at M 8, and would give Tohoku 2011 only 130 km. So we take at least half the
    rupture's length, log₁₀ L = 0.59·M − 2.44 (Wells and Coppersmith, 1994).

    Args:
        magnitude: Of each main shock.

    Returns:
        Distances in km, and durations in days.
    """
    m = np.asarray(magnitude, dtype=float)
    km = np.maximum(10 ** (0.1238 * m + 0.983), 10 ** (0.59 * m - 2.44) / 2)
    return km, 10 ** np.where(m < 6.5, 0.5409 * m - 0.547, 0.032 * m + 2.7389)


def main_shocks(days: Floats, positions_km: Floats, magnitude: Floats) -> Integers:
    """Gives each earthquake to the largest main shock whose window it lies in.

    Distances are between hypocentres, so that a deep earthquake is no aftershock of a shallow one.

    Args:
        days: Each earthquake's time, in days from any origin.
        positions_km: Shape (earthquakes, 3): Earth-centred hypocentres, in km.
        magnitude: Each one's magnitude. Of two that are equal, the earlier is the main shock.

    Returns:
        For each earthquake, the position of its main shock, which for a main shock is its own.
    """
    reach_km, after_days = windows(magnitude)
    in_time = np.argsort(days, kind="stable")
    starts = np.searchsorted(days[in_time], days - np.minimum(after_days, FORESHOCK_DAYS))
    ends = np.searchsorted(days[in_time], days + after_days, side="right")
    owners = np.full(len(days), -1)
    for event in np.lexsort((days, -magnitude)).tolist():
        if owners[event] < 0:
            free = in_time[starts[event] : ends[event]]
            free = free[owners[free] < 0]
            apart_km = np.linalg.norm(positions_km[free] - positions_km[event], axis=1)
            owners[free[apart_km <= reach_km[event]]] = event
    return owners

"""From peak velocity on stiff ground to the surface, and from there to intensity.

We have these equations from NIED's reports and others' programs, and so without their numbers.
AVS30 is held to 100–1,500 m/s.
"""

from math import sqrt

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.relations.arithmetic import log10, times, under_ceiling
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites

# Turns a scatter in log PGV into one in intensity: the 2005 relation's slope below intensity 4.
INTENSITY_PER_LOG_PGV = 2.262
INTENSITY_AT_1_CM_S_1999, INTENSITY_PER_LOG_PGV_1999 = 2.68, 1.72
# The 2005 relation: the constant of its weak branch, and the coefficients of its strong one.
INTENSITY_AT_1_CM_S = 2.165
_CONSTANT, _SLOPE, _CURVATURE = 2.002, 2.603, 0.213
AVS30_EXPONENT = -0.852
AVS30_LIMITS = (100.0, 1500.0)


@ground.cached_for_sites
def log_amplification_over_600(sites: Sites) -> Singles:
    """The amplification of PGV over ground of Vs = 600 m/s, by Fujimoto and Midorikawa (2006).

        log ARV = 2.367 − 0.852·log AVS30

    Args:
        sites: The sites and their ground.

    Returns:
        log ARV at each site.
    """
    return 2.367 + log10(np.clip(ground.avs30(sites), *AVS30_LIMITS), AVS30_EXPONENT)


@ground.cached_for_sites
def log_amplification_over_400(sites: Sites) -> Singles:
    """J-SHIS's ARV: that of `log_amplification_over_600`, less its value at 400 m/s.

        log ARV400 = −0.852·log(AVS30 / 400)

    Args:
        sites: The sites and their ground.

    Returns:
        log ARV400 at each site.
    """
    return log10(np.clip(ground.avs30(sites), *AVS30_LIMITS) / 400, AVS30_EXPONENT)


@ground.cached_for_sites
def log_amplification_over_700(sites: Sites) -> Singles:
    """The amplification of PGV over ground of Vs = 700 m/s.

    It is Midorikawa et al.'s (1994) log ARV = 1.83 − 0.66·log AVS30, less its value at 700 m/s:

        log ARV700 = −0.66·log(AVS30 / 700)

    Args:
        sites: The sites and their ground.

    Returns:
        log ARV700 at each site.
    """
    return log10(np.clip(ground.avs30(sites), *AVS30_LIMITS) / 700, -0.66)


def intensity_1999(log_pgv: Singles) -> Singles:
    """I = 2.68 + 1.72·log PGV, by Midorikawa, Fujimoto and Muramatsu (1999), for I from 4 to 7.

    Args:
        log_pgv: log10 of the peak velocity at the surface, in cm/s.

    Returns:
        The intensity, held to at most 7.0.
    """
    intensity = times(log_pgv, INTENSITY_PER_LOG_PGV_1999)
    intensity += INTENSITY_AT_1_CM_S_1999
    return under_ceiling(intensity)


def intensity_2005(log_pgv: Singles) -> Singles:
    """The intensity from PGV, by Fujimoto and Midorikawa (2005).

        I = 2.165 + 2.262·log PGV                         for I < 4
        I = 2.002 + 2.603·log PGV − 0.213·(log PGV)²      for I ≥ 4

    The two branches reach 4 at 6.47 and 6.65 cm/s. Ours: I stays at 4 between, and has no step.

    Args:
        log_pgv: log10 of the peak velocity at the surface, in cm/s.

    Returns:
        The intensity, held to at most 7.0.
    """
    weak = np.minimum(INTENSITY_AT_1_CM_S + times(log_pgv, INTENSITY_PER_LOG_PGV), 4.0)
    rising = np.minimum(log_pgv, _SLOPE / (2 * _CURVATURE))  # the parabola's top
    strong = _CONSTANT + rising * (_SLOPE - _CURVATURE * rising)
    return under_ceiling(np.where(strong > 4, strong, weak))


def log_pgv_2005(intensity: float) -> float:
    """The inverse of `intensity_2005`. At an intensity of 4 it takes the strong branch.

    Args:
        intensity: A JMA intensity.

    Returns:
        log10 of the peak velocity at the surface, in cm/s.
    """
    if intensity < 4:
        return (intensity - INTENSITY_AT_1_CM_S) / INTENSITY_PER_LOG_PGV
    return (_SLOPE - sqrt(_SLOPE**2 - 4 * _CURVATURE * (intensity - _CONSTANT))) / (2 * _CURVATURE)

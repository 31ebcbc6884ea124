"""From peak velocity on stiff ground to the surface, and from there to intensity."""

import numpy as np

from gridcalc.model.relations.arithmetic import Values, log10, times, under_ceiling
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites

# Turns a scatter in log PGV into one in intensity: the 2005 relation's slope below intensity 4.
INTENSITY_PER_LOG_PGV = 2.262
_AVS30_LIMITS = (100.0, 1500.0)


@ground.kept
def log_amplification_over_600(sites: Sites) -> Values:
    """Fujimoto and Midorikawa (2006): log ARV = 2.367 − 0.852 log AVS30."""
    return 2.367 + log10(np.clip(ground.avs30(sites), *_AVS30_LIMITS), -0.852)


@ground.kept
def log_amplification_over_700(sites: Sites) -> Values:
    """Midorikawa et al. (1994), log ARV = 1.83 − 0.66 log AVS30, over its value at 700 m/s."""
    return log10(np.clip(ground.avs30(sites), *_AVS30_LIMITS) / 700, -0.66)


def intensity_1999(log_pgv: Values) -> Values:
    """Midorikawa, Fujimoto and Muramatsu (1999), fitted to intensities 4 to 7."""
    intensity = times(log_pgv, 1.72)
    intensity += 2.68
    return under_ceiling(intensity)


def intensity_2005(log_pgv: Values) -> Values:
    """Fujimoto and Midorikawa (2005).

    Its two branches reach 4 at 6.47 and 6.65 cm/s. Staying at 4 between them leaves no step.
    """
    weak = np.minimum(2.165 + times(log_pgv, INTENSITY_PER_LOG_PGV), 4.0)
    rising = np.minimum(log_pgv, 2.603 / (2 * 0.213))  # the parabola's top
    strong = 2.002 + rising * (2.603 - 0.213 * rising)
    return under_ceiling(np.where(strong > 4, strong, weak))

"""Peak motions and spectra, scaled to agree with our own intensity. The construction is ours.

Morikawa and Fujiwara (2013) give the ratio of each measure to intensity, and `gridcalc2026` the
intensity. With Y_MF and I_MF theirs,

    Y = Y_MF·10^((I − I_MF) / 2)

Alone, their relation knows no slab, and for deep events is out by up to a hundred times.
"""

from dataclasses import replace
from types import SimpleNamespace
from typing import cast

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import gridcalc2026, morikawa_fujiwara2013
from gridcalc.model.relations.arithmetic import LN10
from gridcalc.model.relations.base import Estimate
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

_PUBLISHED, _OURS = morikawa_fujiwara2013.RELATIONS[0], gridcalc2026.RELATIONS[0]
# The ratios are held beyond the distance of Morikawa and Fujiwara's records.
_FARTHEST_KM = 200.0
# Intensity says little about long periods, so between these the published value takes over.
_FADING_PERIODS_S = (1.0, 3.0)


def published(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    """Morikawa and Fujiwara's (2013) value, at the rupture distance held to at most 200 km.

    Args:
        source: The earthquake.
        sites: The sites and their ground.
        paths: The distances from the earthquake to the sites, in km.
        measure: One of that relation's measures.
    """
    near = cast(Paths, SimpleNamespace(rupture_km=np.minimum(paths.rupture_km, _FARTHEST_KM)))
    return _PUBLISHED.compute(source, sites, near, measure)


def scaled(scale: Singles, source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    """Morikawa and Fujiwara's (2013) motion times a factor, which fades out at long periods.

        Y = (scale·published)^(1 − f)·Y_MF^f

    f is 0 for peak motions and up to a period of 1 s, and rises evenly to 1 at 3 s.

    Args:
        scale: The factor at each site.
        source: The earthquake.
        sites: The sites and their ground.
        paths: The distances from the earthquake to the sites, in km.
        measure: `pga_gal`, `pgv_cm_s` or a spectral acceleration.

    Returns:
        Y in gal or cm/s, with their sigma in log10 units.
    """
    motion, sigma = published(source, sites, paths, measure)
    motion *= scale
    period_s = float(measure.split("_")[1]) if measure.startswith("sa_") else 0.0
    if fade := float(np.interp(period_s, _FADING_PERIODS_S, (0, 1))):
        motion = motion ** (1 - fade) * _PUBLISHED.compute(source, sites, paths, measure)[0] ** fade
    return Estimate(motion, sigma)


def _compute(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    def scale() -> Singles:
        excess = _OURS.compute(source, sites, paths, "intensity").median
        excess -= published(source, sites, paths, "intensity").median
        # Intensity is twice the logarithm of an amplitude.
        return np.exp(excess * np.float32(LN10 / 2))

    return scaled(paths._once(__name__, scale), source, sites, paths, measure)


RELATIONS = (
    replace(
        _OURS,
        name="gridcalc2026_motion",
        summary="Morikawa and Fujiwara's motions, scaled to our intensity; too high near a fault",
        citation=f"gridcalc, after {_PUBLISHED.citation}",
        measures=tuple(measure for measure in _PUBLISHED.measures if measure != "intensity"),
        inputs=(*_OURS.inputs, "z1400_m"),
        scatter="Morikawa and Fujiwara's: 0.30 to 0.43 in log10",
        compute=_compute,
    ),
)

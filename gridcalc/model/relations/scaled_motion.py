"""Peak motions and spectra at the level of our own intensity.

Morikawa and Fujiwara give the ratio of each measure to intensity, and `gridcalc2026` the intensity.
Alone, their relation knows no slab, and for deep events is out by up to a hundred times.
"""

from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING, cast

import numpy as np

from gridcalc.model.relations import gridcalc2026, morikawa_fujiwara2013
from gridcalc.model.relations.arithmetic import LN10, Values
from gridcalc.model.relations.base import Estimate
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

if TYPE_CHECKING:
    from gridcalc.model.paths.lengths import Paths

_PUBLISHED, _OURS = morikawa_fujiwara2013.RELATIONS[0], gridcalc2026.RELATIONS[0]
# The ratios are held beyond the distance of Morikawa and Fujiwara's records.
_FARTHEST_KM = 200.0
# Intensity says little about long periods, so between these the published value takes over.
_FADING_PERIODS_S = (1.0, 3.0)


def published(source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
    """Their value at the site's distance or `_FARTHEST_KM`, whichever is less."""
    near = cast("Paths", SimpleNamespace(rupture_km=np.minimum(paths.rupture_km, _FARTHEST_KM)))
    return _PUBLISHED.compute(source, sites, near, measure)


def scaled(scale: Values, source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
    motion, sigma = published(source, sites, paths, measure)
    motion *= scale
    period_s = float(measure.split("_")[1]) if measure.startswith("sa_") else 0.0
    if fade := float(np.interp(period_s, _FADING_PERIODS_S, (0, 1))):
        motion = motion ** (1 - fade) * _PUBLISHED.compute(source, sites, paths, measure)[0] ** fade
    return Estimate(motion, sigma)


def _compute(source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
    def scale() -> Values:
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

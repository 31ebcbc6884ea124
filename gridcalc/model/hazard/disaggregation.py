"""Which earthquakes give a place its hazard: each one's part in the rate of an intensity.

A Poisson rupture's part is annual_rate·p, where p is its chance of reaching the intensity (Bazzurro
and Cornell, 1999). Ours: a recurring source's rate is shared in proportion to pattern_weight·p.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridcalc.model.hazard.curves import Curves
from gridcalc.model.hazard.exceedance import add_exceedances
from gridcalc.model.hazard.ruptures import Shaken, ruptures_of, shaken, shaken_by
from gridcalc.model.hazard.sources import NamedSource
from gridcalc.model.relations.bend import bend_of, bent
from gridcalc.model.scale import INTENSITY
from gridcalc.model.shaking import Model
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source


class Contribution(NamedTuple):
    """One rupture at one place.

    Attributes:
        rupture: The earthquake.
        distance_km: The shortest distance to its fault.
        median_intensity: Its median there.
        annual_rate: Its part in the rate of reaching the intensity, in 1/year.
    """

    rupture: Source
    distance_km: float
    median_intensity: float
    annual_rate: float


def contributions(
    source: NamedSource, site: Sites, model: Model, curves: Curves, years: int
) -> list[Contribution]:
    """The ruptures of a source that can give a place an intensity.

    Args:
        source: The source.
        site: The one place.
        model: The relation and the slabs.
        curves: The method, with the one intensity as its only point.
        years: The window, which is one of those of `curves`.
    """
    if source.recurrences is None:
        # Every bin of magnitude is computed, or the shares by magnitude would be uneven.
        shortcuts = curves.shortcuts._replace(bins_each=1)
        groups = shaken(source, site, model, shortcuts, curves.floor)
        return [own for some in groups for own in _of_group(some, curves)]
    weighted = zip(ruptures_of(source), source.ruptures["pattern_weight"].tolist(), strict=True)
    groups = (shaken_by([replace(r, annual_rate=weight)], site, model) for r, weight in weighted)
    found = [own for some in groups for own in _of_group(some, curves)]
    rates = np.zeros((len(curves.windows), 1, 1))
    curves.add_recurring(source, site, model, rates)
    if not (whole := rates[curves.windows.index(years)].item()):
        return []
    scale = whole / sum(own.annual_rate for own in found)
    return [own._replace(annual_rate=own.annual_rate * scale) for own in found]


def _of_group(some: Shaken, curves: Curves) -> Iterator[Contribution]:
    estimates = [shaking.estimates[INTENSITY] for shaking in some.shakings]
    medians, sigmas = (np.hstack(values) for values in zip(*estimates, strict=True))
    # The ruptures take the place of sites, so that each gets a chance of its own.
    together, chances = bent(medians, sigmas, bend_of(estimates[0])), np.zeros((1, len(medians)))
    limits = curves.intensities, curves.cut_sigmas
    add_exceedances([together], [1], *limits, np.arange(len(medians)), chances)
    for n in np.flatnonzero(chances[0]).tolist():
        rupture, distance_km = some.ruptures[n], some.shakings[n].paths.rupture_km.item()
        if rate := rupture.annual_rate * chances[0, n]:
            yield Contribution(rupture, distance_km, medians[n].item(), rate)

"""Hazard curves: each source's part in them, and the intensity at a given rate.

Sources are independent, so P = 1 − Π(1 − Pᵢ), and the rates −ln(1 − Pᵢ) / T add up (Cornell, 1968).
A Poisson source's rate is the same for any window of T years: Σ annual_rate·p over its ruptures,
where p is a rupture's chance of reaching the intensity. For a recurring source,

    Pᵢ = Σₖ cₖ·(1 − (1 − q)ᵏ)        q = Σ weight·(1 − Π(1 − p))

where cₖ is its chance of breaking k times, and q sums over its patterns and their ruptures.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gridcalc.model.arrays import Floats
from gridcalc.model.hazard.background import Shortcuts
from gridcalc.model.hazard.exceedance import UNCUT_SIGMAS, add_exceedances
from gridcalc.model.hazard.ruptures import Shaken, ruptures_of, shaken, shaken_by
from gridcalc.model.hazard.sources import NamedSource
from gridcalc.model.layers import Floor
from gridcalc.model.layers.hazard import CURVE_INTENSITIES
from gridcalc.model.scale import INTENSITY, ROUNDING_ALLOWANCE
from gridcalc.model.shaking import Model
from gridcalc.model.site.sites import Sites

# Keeps the rate of something certain finite.
_MOST_CERTAIN = 1 - 1e-9


@dataclass(frozen=True)
class Curves:
    """How hazard curves are computed.

    Attributes:
        windows: The lengths of the windows, in years: the rows of a source's `recurrences`.
        cut_sigmas: The number of sigmas at which the scatter is cut.
        intensities: The points of a curve, ascending.
        shortcuts: How far to go with those for a background.
    """

    windows: tuple[int, ...]
    cut_sigmas: float = UNCUT_SIGMAS
    intensities: tuple[float, ...] = CURVE_INTENSITIES
    shortcuts: Shortcuts = field(default_factory=Shortcuts)

    @property
    def floor(self) -> Floor:
        """The shaking that cannot reach the first point of a curve."""
        return Floor(self.intensities[0] - ROUNDING_ALLOWANCE, self.cut_sigmas)

    def add_poisson(self, source: NamedSource, sites: Sites, model: Model, rates: Floats) -> None:
        """Adds a Poisson source's or a background's yearly rates of reaching the intensities.

        Args:
            source: One that has no `recurrences`.
            sites: The sites.
            model: The relation and the slabs.
            rates: Shape (intensities, sites), in 1/year. Changed in place.
        """
        for some in shaken(source, sites, model, self.shortcuts, self.floor):
            self.add_chances(some, [rupture.annual_rate for rupture in some.ruptures], rates)

    def add_recurring(self, source: NamedSource, sites: Sites, model: Model, rates: Floats) -> None:
        """Adds a recurring source's rates −ln(1 − Pᵢ) / T of reaching the intensities.

        Args:
            source: One that has `recurrences`.
            sites: The sites.
            model: The relation and the slabs.
            rates: Shape (windows, intensities, sites), in 1/year. Changed in place.
        """
        assert source.recurrences is not None
        if not source.recurrences.any():
            return
        each_time = self._chance_each_time(source, sites, model)
        each_time = each_time[each_time.any(axis=1)]  # A far fault reaches only the first few.
        for years, counts, own in zip(self.windows, source.recurrences, rates, strict=True):
            # 1 − (1 − q)ᵏ = q·Σ (1 − q)ʲ over j < k, which stays exact where q is small.
            at_least = np.trim_zeros(counts[::-1].cumsum(), "f")
            chance = each_time * np.polyval(at_least, 1 - each_time)
            own[: len(chance)] -= np.log1p(-np.minimum(chance, _MOST_CERTAIN)) / years

    def add_chances(self, some: Shaken, weights: Sequence[float], totals: Floats) -> None:
        """`add_exceedances` for `some` earthquakes, with their `weights`, into `totals`."""
        estimates = [shaking.estimates[INTENSITY] for shaking in some.shakings]
        limits = self.intensities, self.cut_sigmas
        add_exceedances(estimates, weights, *limits, some.site_positions, totals)

    def _chance_each_time(self, source: NamedSource, sites: Sites, model: Model) -> Floats:
        """q, of shape (intensities, sites)."""
        shape, records = (len(self.intensities), len(sites)), source.ruptures
        ruptures, each_time = ruptures_of(source), np.zeros(shape)
        for pattern in np.unique(records["pattern"]):
            members, of_pattern = np.flatnonzero(records["pattern"] == pattern), np.zeros(shape)
            for count, member in enumerate(members):
                of_rupture = np.zeros(shape)
                self.add_chances(shaken_by([ruptures[member]], sites, model), [1], of_rupture)
                of_pattern += of_rupture * (1 - of_pattern) if count else of_rupture
            each_time += records["pattern_weight"][members[0]] * of_pattern
        return each_time


def intensity_at(rates: Floats, intensities: Sequence[float], annual_rate: float) -> Floats:
    """The intensity that is reached at a given rate. The rate's logarithm is taken as linear.

    Args:
        rates: Hazard curves, of shape (intensities, sites), in 1/year.
        intensities: Their points.
        annual_rate: The rate, in 1/year.

    Returns:
        For each site: 0 if the first point is reached less often, and at most the last point.
    """
    reached, sites = (rates >= annual_rate).sum(axis=0), np.arange(rates.shape[1])
    below = np.clip(reached - 1, 0, len(intensities) - 2)
    higher, lower = rates[below, sites], rates[below + 1, sites]
    with np.errstate(divide="ignore", invalid="ignore"):
        # A cut scatter ends a curve at 0, which has no logarithm.
        by_logarithm = np.log(higher / annual_rate) / np.log(higher / lower)
        share = np.where(lower > 0, by_logarithm, 1 - annual_rate / higher)
    share = np.where(reached == len(intensities), 1, share)
    return np.where(reached, np.take(intensities, below) + share * np.diff(intensities)[below], 0)

"""The three public types that define a relation, built in or from a plug-in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Singles
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

if TYPE_CHECKING:
    from gridcalc.model.paths.lengths import Paths

# The built-in relations' limits have flags of their own, whose Japanese names the types and plates.
_NAMED_FLAGS = {
    ("type", "slab"): "model.not_slab",
    ("plate", "pacific"): "model.not_pacific",
    ("plate", "pacific", "overriding"): "model.not_pacific_or_overriding",
    ("plate", "philippine", "overriding"): "model.not_philippine_or_overriding",
}


class Estimate(NamedTuple):
    """One measure of shaking at every site.

    Attributes:
        median: A float32 for each site, in the measure's own unit: gal, cm/s, cm or intensity.
        sigma: The total standard deviation, for all sites or for each: in intensity units for
            `intensity`, and in log10 units for the rest. It is NaN where none was published.
    """

    median: Singles
    sigma: float | Singles


@dataclass(frozen=True, kw_only=True)
class FittedRange:
    """The earthquakes that a relation was fitted to. Others are computed, and flagged.

    A limit that is left out is not checked.

    Attributes:
        mj, mw: The least and the greatest JMA magnitude, and moment magnitude.
        depth_km: The least and the greatest depth of the hypocentre, in km.
        types: Any of `crustal`, `interface` and `slab`.
        plates: Any of `pacific`, `philippine` and `overriding`.
    """

    mj: tuple[float, float] | None = None
    mw: tuple[float, float] | None = None
    depth_km: tuple[float, float] | None = None
    types: tuple[str, ...] = ()
    plates: tuple[str, ...] = ()

    def violations(self, source: Source) -> list[Message]:
        """The limits that an earthquake breaks.

        Args:
            source: The earthquake.

        Returns:
            A phrase for each, such as "Mj outside 5.5 to 7.1". None has the event's own numbers, so
            that a catalog's can be counted.
        """
        limits = (
            (source.mj, self.mj, "model.mj_outside"),
            (source.mw, self.mw, "model.mw_outside"),
            (source.depth_km, self.depth_km, "model.depth_outside"),
        )
        found = [
            Message(key, least=span[0], most=span[1])
            for value, span, key in limits
            if span and not span[0] <= value <= span[1]
        ]
        if self.types and source.type not in self.types:
            key = _NAMED_FLAGS.get(("type", *self.types), "model.other_type")
            found.append(Message(key, names=joined(self.types, "or")))
        if self.plates and source.plate not in self.plates:
            key = _NAMED_FLAGS.get(("plate", *self.plates), "model.other_plate")
            found.append(Message(key, names=joined(self.plates, "or")))
        return found

    def __str__(self) -> str:
        spans = (
            (self.mj, "Mj {:g} to {:g}"),
            (self.mw, "Mw {:g} to {:g}"),
            (self.depth_km, "{:g} to {:g} km deep"),
        )
        parts = [phrase.format(*span) for span, phrase in spans if span]
        if self.types:
            parts.append(f"{' or '.join(self.types)} events")
        if self.plates:
            parts.append(f"{' or '.join(self.plates)} plate")
        return ", ".join(parts) or "not stated"


@dataclass(frozen=True, kw_only=True)
class Relation:
    """A ground-motion or intensity relation, the effect of the ground included.

    Attributes:
        name: What users choose it by.
        summary: What it is for, in one line.
        citation: Where it was published.
        measures: What it gives, such as `intensity`, `pga_gal`, `pgv_cm_s`, `pgd_cm` and
            `sa_1.0_gal` (5 % damped acceleration at a period of 1.0 s).
        inputs: The attributes of `Source` and `Paths`, and the site columns, that it reads.
        fitted: The earthquakes that it was fitted to.
        scatter: Where its sigma comes from, in words.
        compute: `compute(source, sites, paths, measure)` gives the `Estimate` of one measure for
            one earthquake. It must leave the arrays of `sites` and `paths` unchanged.
    """

    name: str
    summary: str
    citation: str
    measures: tuple[str, ...]
    inputs: tuple[str, ...]
    fitted: FittedRange
    scatter: str
    compute: Callable[[Source, Sites, "Paths", str], Estimate]

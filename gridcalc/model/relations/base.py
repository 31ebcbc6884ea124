"""What a relation is. Plug-ins build on these three types."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.messages import Message, joined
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

    `median` is float32, in the measure's own units. `sigma` is the total scatter, in intensity
    units for `intensity` and in log10 units for the rest; it is NaN where none was published.
    """

    median: NDArray[np.float32]
    sigma: float | NDArray[np.float32]


@dataclass(frozen=True, kw_only=True)
class FittedRange:
    """The events that a relation was fitted to. A limit left out is not checked."""

    mj: tuple[float, float] | None = None
    mw: tuple[float, float] | None = None
    depth_km: tuple[float, float] | None = None
    types: tuple[str, ...] = ()
    plates: tuple[str, ...] = ()

    def violations(self, source: Source) -> list[Message]:
        """Fixed phrases, free of the event's own numbers, so that a catalog's can be counted."""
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
    """A rule that gives the shaking at sites, the effect of their ground included.

    `measures` are names such as `intensity`, `pga_gal`, `pgv_cm_s`, `pgd_cm` and `sa_1.0_gal`.
    `inputs` are the attributes of `Source` and `Paths`, and the site columns, that it reads.
    `scatter` says in words where its sigma comes from.
    `compute(source, sites, paths, measure)` must leave the arrays of `sites` and `paths` unchanged.
    """

    name: str
    summary: str
    citation: str
    measures: tuple[str, ...]
    inputs: tuple[str, ...]
    fitted: FittedRange
    scatter: str
    compute: Callable[[Source, Sites, "Paths", str], Estimate]

"""The relation that `auto` takes for an event and a measure."""

from gridcalc.errors import InputError
from gridcalc.relations.base import Relation
from gridcalc.relations.registry import built_in
from gridcalc.source import Source

NATIONAL = "gridcalc2026"


def choose(source: Source, measure: str) -> Relation:
    """The first relation, in order of preference, that gives the measure."""
    relations = built_in()
    for name in (NATIONAL, _regional_morikawa(source), "kanno2006", "zhao2006", "goto_kameda"):
        if measure in relations[name].measures:
            return relations[name]
    raise InputError(
        f"no built-in relation gives {measure!r}; `gridcalc relations` lists their measures"
    )


def _regional_morikawa(source: Source) -> str:
    # Each regional term starts at its own depth, so the plate alone decides.
    suffix = {"pacific": "_ne", "philippine": "_sw"}.get(source.plate, "")
    return "morikawa_fujiwara2013" + suffix

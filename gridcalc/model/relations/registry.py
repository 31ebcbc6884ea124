"""Finds relations by name: the built-in ones, then those of installed plug-ins."""

import logging
from functools import cache
from importlib import import_module

from gridcalc.errors import InputError
from gridcalc.messages import Message, joined
from gridcalc.model.relations.base import Relation

ENTRY_POINT_GROUP = "gridcalc.relations"
# Modules of this package, each with a tuple `RELATIONS`.
BUILT_IN_MODULES = (
    "national",
    "gridcalc2026",
    "scaled_motion",
    "takai2005",
    "morikawa_fujiwara2013",
    "si_midorikawa1999",
    "jshis",
    "jma_eew",
    "kanno2006",
    "zhao2006",
    "atsumi_shiga",
    "goto_kameda",
)

logger = logging.getLogger(__name__)


def get_relation(name: str) -> Relation:
    """The built-in or plug-in relation with this `name`.

    Raises:
        InputError: There is none.
    """
    relation = built_in().get(name) or _plug_ins().get(name)
    if relation is None:
        names = joined(known.name for known in all_relations())
        raise InputError(Message("model.unknown_relation", name=name, names=names))
    return relation


def all_relations() -> tuple[Relation, ...]:
    """The built-in relations, and then those of plug-ins."""
    return (*built_in().values(), *_plug_ins().values())


def is_built_in(relation: Relation) -> bool:
    """Whether gridcalc's own code computes `relation`, as it does one from a coefficient file."""
    compute = getattr(relation.compute, "func", relation.compute)
    return getattr(compute, "__module__", "").startswith(f"{__package__}.")


@cache
def built_in() -> dict[str, Relation]:
    """The built-in relations by name."""
    modules = (import_module(f"{__package__}.{name}") for name in BUILT_IN_MODULES)
    return {relation.name: relation for module in modules for relation in module.RELATIONS}


@cache
def _plug_ins() -> dict[str, Relation]:
    from importlib.metadata import entry_points

    found: dict[str, Relation] = {}
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda e: (e.name, e.value)):
        try:
            relation = entry.load()
        except Exception as error:  # someone else's code: it may fail in any way
            logger.warning(Message("model.plug_in_failed", plug_in=entry.value, error=repr(error)))
            continue
        if not isinstance(relation, Relation):
            logger.warning(Message("model.plug_in_is_no_relation", plug_in=entry.value))
        elif relation.name in ("auto", *built_in(), *found):
            logger.warning(
                Message("model.plug_in_name_taken", plug_in=entry.value, name=relation.name)
            )
        else:
            found[relation.name] = relation
    return found

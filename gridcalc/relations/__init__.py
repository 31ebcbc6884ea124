"""The relations by name, and the choice that `auto` makes among them."""

from gridcalc.relations.auto import choose
from gridcalc.relations.base import Estimate, FittedRange, Relation
from gridcalc.relations.registry import all_relations, get_relation

__all__ = ["Estimate", "FittedRange", "Relation", "all_relations", "choose", "get_relation"]

"""Ground-motion and intensity relations, with a module for each paper. base.py defines one."""

from gridcalc.model.relations.auto import choose
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.registry import all_relations, get_relation

__all__ = ["Estimate", "FittedRange", "Relation", "all_relations", "choose", "get_relation"]

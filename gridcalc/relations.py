"""A plug-in's three types, also under the name of its entry-point group, as in release 1.0.0."""

from gridcalc.model.relations.base import Estimate, FittedRange, Relation

__all__ = ["Estimate", "FittedRange", "Relation"]

"""Earthquake catalogs in, 1-km maps of JMA seismic intensity and damage out.

The names here are the whole public interface. Every module inside is private, and may change.
"""

import sys
from contextlib import nullcontext
from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridcalc._version import __version__
from gridcalc.errors import InputError, JobError

if TYPE_CHECKING:
    from gridcalc.api.jobs import disaggregate, hazard, loss, predict, run
    from gridcalc.api.results import compare, export, impact, open_store, plot, report, workbook
    from gridcalc.model.relations.base import Estimate, FittedRange, Relation

__all__ = [
    "Estimate",
    "FittedRange",
    "InputError",
    "JobError",
    "Relation",
    "__version__",
    "compare",
    "disaggregate",
    "export",
    "hazard",
    "impact",
    "loss",
    "open_store",
    "plot",
    "predict",
    "report",
    "run",
    "workbook",
]

# Imported on first use, so that the command line and the workers load only what they need.
_HOMES = {
    **dict.fromkeys(("run", "predict", "hazard", "disaggregate", "loss"), "api.jobs"),
    **dict.fromkeys(("export", "impact", "report", "open_store"), "api.results"),
    **dict.fromkeys(("compare", "workbook", "plot"), "api.results"),
    **dict.fromkeys(("Estimate", "FittedRange", "Relation"), "model.relations.base"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gridcalc.host import left_as_found

    module = f"{__name__}.{_HOMES[name]}"
    with nullcontext() if module in sys.modules else left_as_found():
        return getattr(import_module(module), name)

"""Our national relation, fitted to JMA's intensities by `gridcalc calibrate --form national`."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from gridcalc.model.relations.base import Estimate, Relation
from gridcalc.model.relations.national.model import NationalFit
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

if TYPE_CHECKING:
    from gridcalc.model.paths.lengths import Paths


@cache
def bundled_fit() -> NationalFit:
    return NationalFit.model_validate_json(
        Path(__file__).with_name("gridcalc2026.json").read_bytes()
    )


# Functions and not bound methods, so that a worker is sent their names and not the maps.
def _with_maps(source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
    return bundled_fit().intensity(source, sites, paths, measure)


def _formula_alone(source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
    return bundled_fit().formula_alone(source, sites, paths, measure)


def __getattr__(name: str) -> tuple[Relation, ...]:
    # On demand, so that the fit can be made again when its file is absent.
    if name != "RELATIONS":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    common = replace(bundled_fit().relation(), citation="gridcalc, fitted to JMA's intensities")
    return (
        replace(
            common,
            name="gridcalc2026",
            summary="our national relation for every type of event, with its regional terms",
            compute=_with_maps,
        ),
        replace(
            common,
            name="gridcalc2026_formula",
            summary="the same formula with no regional, site-map or station terms",
            compute=_formula_alone,
        ),
    )

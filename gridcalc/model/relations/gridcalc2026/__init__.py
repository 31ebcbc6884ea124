"""Our earlier relation, fitted to JMA's readings by `gridcalc calibrate --form national`."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.gridcalc2026.model import INPUTS, NationalFit
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source


@cache
def bundled_fit() -> NationalFit:
    """The coefficients and maps that ship in gridcalc2026.json."""
    return NationalFit.model_validate_json(
        Path(__file__).with_name("gridcalc2026.json").read_bytes()
    )


# Functions and not bound methods, so that a worker is sent their names and not the maps.
def _with_maps(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    return bundled_fit().intensity(source, sites, paths, measure)


def _formula_alone(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    return bundled_fit().formula_alone(source, sites, paths, measure)


_WITH_MAPS = Relation(
    name="gridcalc2026",
    summary="our earlier national relation, which draws weak shaking too wide",
    citation="gridcalc, fitted to JMA's intensities",
    measures=("intensity",),
    inputs=INPUTS,
    fitted=FittedRange(
        mj=(5.5, 8.4),
        mw=(5.2, 9.0),
        depth_km=(0.0, 682.0),
        types=("crustal", "interface", "slab"),
        plates=("overriding", "pacific", "philippine"),
    ),
    scatter="from cross-validation",
    compute=_with_maps,
)
RELATIONS = (
    _WITH_MAPS,
    replace(
        _WITH_MAPS,
        name="gridcalc2026_formula",
        summary="the same formula with no regional, site-map or station terms",
        compute=_formula_alone,
    ),
)

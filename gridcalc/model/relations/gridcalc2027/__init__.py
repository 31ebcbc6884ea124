"""Our national relation, fitted to JMA's intensities by `python -m tools.fit_national`.

formula.py and maps.py give a level, model.py its intensity and scatter, and motion.py PGA and PGV.
Spectra are Morikawa and Fujiwara's (2013), times the ratio of our PGA to theirs. No paper describes
it; docs/national.md does.
"""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import scaled_motion
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.gridcalc2026.model import INPUTS
from gridcalc.model.relations.gridcalc2027.maps import Nodes, TermMaps
from gridcalc.model.relations.gridcalc2027.model import Fit
from gridcalc.model.relations.gridcalc2027.motion import peak
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

NUMBERS_FILE = Path(__file__).with_name("gridcalc2027.json")
MAPS_FILE = NUMBERS_FILE.with_suffix(".npz")


@cache
def fitted_numbers() -> dict[str, Any]:
    """gridcalc2027.json: the `coefficients`, `variances`, `correlation` and `motion`."""
    return json.loads(NUMBERS_FILE.read_text(encoding="utf-8"))


@cache
def bundled_fit() -> Fit:
    """The coefficients and maps that ship with gridcalc."""
    with np.load(MAPS_FILE) as file:
        # Keys are stored as the steps between them, which compress well.
        source, site, path = [
            Nodes(file[f"{name}_steps"].cumsum(), file[name]) for name in ("source", "site", "path")
        ]
        stations = Nodes(file["station_keys"].astype(str), file["stations"])
    numbers = fitted_numbers()
    return Fit(
        numbers["coefficients"], numbers["variances"], TermMaps(source, site, path, stations)
    )


# Functions and not bound methods, so that a worker is sent their names and not the maps.
def _intensity(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    return bundled_fit().intensity(source, sites, paths, measure)


def _motion(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    links = fitted_numbers()["motion"]
    if measure in links:
        return peak(bundled_fit(), links[measure], source, sites, paths)

    def scale() -> Singles:
        pga_gal = _motion(source, sites, paths, "pga_gal").median
        return pga_gal / scaled_motion.published(source, sites, paths, "pga_gal").median

    return scaled_motion.scaled(paths._once(__name__, scale), source, sites, paths, measure)


_INTENSITY = Relation(
    name="gridcalc2027",
    summary="our national relation for every type and size of event",
    citation="gridcalc, fitted to JMA's intensities",
    measures=("intensity",),
    inputs=INPUTS,
    fitted=FittedRange(mj=(3.5, 8.4), mw=(3.5, 9.0), depth_km=(0, 700)),
    scatter="from cross-validation; wider in weak shaking, and narrower in strong",
    compute=_intensity,
)
RELATIONS = (
    _INTENSITY,
    replace(
        _INTENSITY,
        name="gridcalc2027_motion",
        summary="PGA and PGV fitted to our intensity, and Morikawa and Fujiwara's spectra scaled",
        citation="gridcalc, fitted to records; spectra after Morikawa and Fujiwara (2013)",
        measures=scaled_motion.RELATIONS[0].measures,
        inputs=(*INPUTS, "z1400_m"),
        scatter="for PGA and PGV from the fit; for spectra Morikawa and Fujiwara's",
        compute=_motion,
    ),
)

"""A fit of gridcalc2026's formula: its coefficient file, and the intensity that it gives."""

import hashlib
from functools import cached_property
from math import hypot
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.calibrated import Number
from gridcalc.model.relations.gridcalc2026.formula import (
    TERM_NAMES,
    Family,
    Term,
    family_weights,
    intensity_of_level,
    sum_terms,
    terms,
)
from gridcalc.model.relations.gridcalc2026.lattice import Lattice
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

INPUTS = ("mj", "mw", "depth_km", "type", "plate", "rupture_km", "l1_km", "l2_km", "avs30")

# The formula alone; with the maps, away from and near the fit's stations; and at one of them.
Knowledge = Literal["formula", "away", "near", "station"]


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Scatter(_Strict):
    """The standard deviations `between` and `within` events, in intensity units."""

    between: float = Field(ge=0, le=10)
    within: float = Field(gt=0, le=10)

    @property
    def total(self) -> float:
        """√(between² + within²)."""
        return hypot(self.between, self.within)


class NationalFit(_Strict):
    """The coefficients and maps of the formula in formula.py.

    Each map is a sum of lattices, from coarse to fine.

    Attributes:
        format_version, form: What kind of file this is.
        coefficients: By the names in the formula.
        fitted: The earthquakes that it was fitted to.
        scatter: By what is known of a site.
        source_maps: For crustal events and each plate's, a term that is read at the epicentre.
        region_maps: For the same three, a term that is read at the site.
        site_map: A term that is read at the site, for every event.
        station_terms: What a station adds to the site map in intensity units, by `station_keys`.
    """

    format_version: Literal[1] = 1
    form: Literal["national"] = "national"
    coefficients: dict[str, Number]
    fitted: FittedRange = FittedRange()
    scatter: dict[Knowledge, Scatter] = Field(min_length=4)
    source_maps: dict[Family, list[Lattice]] = {}
    region_maps: dict[Family, list[Lattice]] = {}
    site_map: list[Lattice] = []
    station_terms: dict[str, Number] = {}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if set(self.coefficients) != set(TERM_NAMES):
            raise ValueError(Message("model.needs_coefficients", names=joined(TERM_NAMES)))
        return self

    def relation(self, name: str = "calibrated") -> Relation:
        """The relation with these coefficients and maps, under the given `name`."""
        return Relation(
            name=name,
            summary="our national form with coefficients from a file",
            citation="gridcalc",
            measures=("intensity",),
            inputs=INPUTS,
            fitted=self.fitted,
            scatter="from cross-validation",
            compute=self.intensity,
        )

    def formula_alone(self, source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
        """The intensity with no maps and no station terms.

        Args:
            source: The earthquake.
            sites: The sites and their ground.
            paths: The distances from the earthquake to the sites, in km.
            measure: Always `intensity`.

        Returns:
            The median at each site, and one sigma, in intensity units.
        """
        level = self._level(source, sites, paths)
        return Estimate(
            intensity_of_level(level, np.zeros_like(level)), self.scatter["formula"].total
        )

    def intensity(self, source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
        """The intensity, with these terms added to y′ of the formula:

            site map + station term + Σ weight·(source map + region map)

        The sum is over the three `family_weights`.

        Args:
            source: The earthquake.
            sites: The sites and their ground.
            paths: The distances from the earthquake to the sites, in km.
            measure: Always `intensity`.

        Returns:
            The median and sigma at each site, in intensity units.
        """
        site_term, sigma, regions = sites.once(self._key, lambda: self._of_sites(sites))
        epicentre = np.array([source.lon], dtype=float), np.array([source.lat], dtype=float)
        local = [Term(1, site_term)]
        for family, weight in family_weights(source).items():
            if weight and family in regions:
                source_term = _map_at(self.source_maps.get(family, []), *epicentre)[0]
                local += [Term(weight, regions[family]), Term(weight * float(source_term))]
        level = self._level(source, sites, paths)
        return Estimate(intensity_of_level(level, sum_terms(local, len(sites))), sigma)

    def _level(self, source: Source, sites: Sites, paths: Paths) -> Singles:
        named = terms(source, sites, paths).items()
        weighted = [Term(self.coefficients[n] * t.factor, t.values) for n, t in named]
        return sum_terms(weighted, len(sites))

    @cached_property
    def _key(self) -> str:
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()

    def _of_sites(self, sites: Sites) -> tuple[Singles, Singles, dict[str, Singles]]:
        """What no event changes: the site term, sigma, and each family's region term."""
        lon, lat = sites.lon, sites.lat
        # Average ground, which the user asked for or which is all we know, has no local term.
        described = ground.is_described(sites)
        site_term = _map_at(self.site_map, lon, lat) * described
        cover = self.site_map[-1].cover_at(lon, lat) if self.site_map else np.zeros_like(site_term)
        away, near, station = (self.scatter[kind].total for kind in ("away", "near", "station"))
        sigma = (away + (near - away) * cover * described).astype(np.float32)
        if sites.site_ids is not None and self.station_terms:
            own = np.array([self.station_terms.get(key, np.nan) for key in station_keys(sites)])
            known = ~np.isnan(own) & described
            site_term[known] += own[known]
            sigma[known] = station
        return site_term, sigma, {f: _map_at(m, lon, lat) for f, m in self.region_maps.items()}


def station_keys(sites: Sites) -> list[str]:
    """The key of each of `sites` among a fit's station terms: `id@first-level mesh code`.

    The mesh keeps another place with the same id from being mistaken for the station.
    """
    assert sites.site_ids is not None
    meshes = MESH_1KM.code_at(sites.lon, sites.lat) // 10_000
    return [f"{site_id}@{mesh}" for site_id, mesh in zip(sites.site_ids, meshes, strict=True)]


def _map_at(lattices: list[Lattice], lon: Floats, lat: Floats) -> Singles:
    return sum(
        (lattice.values_at(lon, lat) for lattice in lattices), np.zeros(len(lon), np.float32)
    )

"""A fit of the national form: its coefficient file, and the intensity that it gives."""

import hashlib
from functools import cached_property
from math import hypot
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gridcalc.messages import Message, joined
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.relations.arithmetic import Values
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.gridcalc2026.formula import (
    TERM_NAMES,
    Family,
    Term,
    bent,
    family_weights,
    terms,
    total,
)
from gridcalc.model.relations.gridcalc2026.lattice import Doubles, Lattice
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

if TYPE_CHECKING:
    from gridcalc.model.paths.lengths import Paths

INPUTS = ("mj", "mw", "depth_km", "type", "plate", "rupture_km", "l1_km", "l2_km", "avs30")

# The formula alone; with the maps, away from and near the fit's stations; and at one of them.
Knowledge = Literal["formula", "away", "near", "station"]
Number = Annotated[float, Field(ge=-1000, le=1000)]


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Scatter(_Strict):
    between: float = Field(ge=0, le=10)
    within: float = Field(gt=0, le=10)

    @property
    def total(self) -> float:
        return hypot(self.between, self.within)


class NationalFit(_Strict):
    format_version: Literal[1] = 1
    form: Literal["national"] = "national"
    coefficients: dict[str, Number]
    fitted: FittedRange = FittedRange()
    scatter: dict[Knowledge, Scatter] = Field(min_length=4)
    # Each map is a sum of lattices, from coarse to fine.
    source_maps: dict[Family, list[Lattice]] = {}
    region_maps: dict[Family, list[Lattice]] = {}
    site_map: list[Lattice] = []
    # By `station_key`: what a station adds to the site map.
    station_terms: dict[str, Number] = {}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if set(self.coefficients) != set(TERM_NAMES):
            raise ValueError(Message("model.needs_coefficients", names=joined(TERM_NAMES)))
        return self

    def relation(self, name: str = "calibrated") -> Relation:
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

    def formula_alone(self, source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
        level = self._level(source, sites, paths)
        return Estimate(bent(level, np.zeros_like(level)), self.scatter["formula"].total)

    def intensity(self, source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
        site_term, sigma, regions = sites.once(self._key, lambda: self._of_sites(sites))
        epicentre = np.array([source.lon], dtype=float), np.array([source.lat], dtype=float)
        local = [Term(1, site_term)]
        for family, weight in family_weights(source).items():
            if weight and family in regions:
                source_term = _sum(self.source_maps.get(family, []), *epicentre)[0]
                local += [Term(weight, regions[family]), Term(weight * float(source_term))]
        return Estimate(bent(self._level(source, sites, paths), total(local, len(sites))), sigma)

    def _level(self, source: Source, sites: Sites, paths: "Paths") -> Values:
        named = terms(source, sites, paths).items()
        return total(
            [Term(self.coefficients[n] * t.factor, t.values) for n, t in named], len(sites)
        )

    @cached_property
    def _key(self) -> str:
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()

    def _of_sites(self, sites: Sites) -> tuple[Values, Values, dict[str, Values]]:
        lon, lat = sites.lon, sites.lat
        # Average ground, which the user asked for or which is all we know, has no local term.
        described = ground.is_described(sites)
        site_term = _sum(self.site_map, lon, lat) * described
        cover = self.site_map[-1].cover_at(lon, lat) if self.site_map else np.zeros_like(site_term)
        away, near, station = (self.scatter[kind].total for kind in ("away", "near", "station"))
        sigma = (away + (near - away) * cover * described).astype(np.float32)
        if sites.site_ids is not None and self.station_terms:
            own = np.array([self.station_terms.get(key, np.nan) for key in station_keys(sites)])
            known = ~np.isnan(own) & described
            site_term[known] += own[known]
            sigma[known] = station
        return site_term, sigma, {f: _sum(m, lon, lat) for f, m in self.region_maps.items()}


def station_keys(sites: Sites) -> list[str]:
    """The id with its first-level mesh, so that another place with the same id is not mistaken."""
    assert sites.site_ids is not None
    meshes = MESH_1KM.code_at(sites.lon, sites.lat) // 10_000
    return [f"{site_id}@{mesh}" for site_id, mesh in zip(sites.site_ids, meshes, strict=True)]


def _sum(lattices: list[Lattice], lon: Doubles, lat: Doubles) -> Values:
    return sum(
        (lattice.values_at(lon, lat) for lattice in lattices), np.zeros(len(lon), np.float32)
    )

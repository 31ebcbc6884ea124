"""A fit of one of Takai's forms by `gridcalc calibrate`, and the relation that it describes."""

from math import hypot
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gridcalc.messages import Message, joined
from gridcalc.model.geodesy import distance_km
from gridcalc.model.relations.arithmetic import Values, under_ceiling
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.takai2005 import CITATION, FORM_LENGTHS, Coefficients
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

if TYPE_CHECKING:
    from gridcalc.model.paths.lengths import Paths

ClassColumn = Literal["landform", "geology", "jcode"]
CLASS_PREFERENCE: tuple[ClassColumn, ...] = ("landform", "geology", "jcode")
# A site is a known station if it has its id and is this near: lists differ in their rounding.
SAME_STATION_KM = 3.0

# Wide enough for any fit, and narrow enough to keep float32 finite.
Number = Annotated[float, Field(ge=-1000, le=1000)]
Scatter = Annotated[float, Field(ge=0, le=10)]


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class StationTerm(_Strict):
    """`term` replaces the site term that the station's ground would get."""

    lon: float
    lat: float
    term: Number
    readings: int = 0


class CoefficientFile(_Strict):
    """I = constant + mj·Mj + depth_km·D − 2 log Σ lengths − Σ attenuation·length + site term."""

    format_version: Literal[1] = 1
    form: Literal["path", "front", "distance"]
    constant: Number
    mj: Number
    depth_km: Number = 0.0
    attenuation: dict[str, Number]
    avs20: Number | None = None
    sigma_between: Scatter | None = None
    sigma_within: Scatter | None = None
    fitted: FittedRange = FittedRange()
    class_terms: dict[ClassColumn, dict[int, Number]] = {}
    station_terms: dict[str, StationTerm] = {}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if set(self.attenuation) != set(FORM_LENGTHS[self.form]):
            lengths = joined(FORM_LENGTHS[self.form], "and")
            raise ValueError(Message("model.needs_attenuation", form=self.form, lengths=lengths))
        if self.avs20 is not None and self.class_terms:
            raise ValueError(Message("model.ground_twice"))
        return self

    @property
    def coefficients(self) -> Coefficients:
        parts = [sigma for sigma in (self.sigma_between, self.sigma_within) if sigma is not None]
        return Coefficients(
            self.form,
            self.constant,
            self.mj,
            tuple(self.attenuation[name] for name in FORM_LENGTHS[self.form]),
            self.depth_km,
            self.avs20,
            hypot(*parts) or np.nan,
        )

    def site_term(self, sites: Sites) -> Values:
        """A station's own term, else its class's, else the one that Takai's relation would give."""
        terms = self.coefficients.site_term(sites).copy()
        for column in reversed(CLASS_PREFERENCE):
            of_class = ground.look_up(sites.given(column), self.class_terms.get(column, {}))
            np.copyto(terms, of_class, where=~np.isnan(of_class))
        for index, site_id in enumerate(() if sites.site_ids is None else sites.site_ids):
            if station := self.station_terms.get(site_id):
                away_km = distance_km(station.lon, station.lat, sites.lon[index], sites.lat[index])
                if away_km <= SAME_STATION_KM:
                    terms[index] = station.term
        return terms

    def relation(self, name: str = "calibrated") -> Relation:
        coefficients, key = self.coefficients, ("calibrated", self.model_dump_json())

        def compute(source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
            intensity = coefficients.before_site_term(source, paths)
            intensity += sites.once(key, lambda: self.site_term(sites))
            return Estimate(under_ceiling(intensity), coefficients.sigma)

        return Relation(
            name=name,
            summary=f"Takai's {self.form} form with coefficients from a file",
            citation=f"the form of {CITATION}",
            measures=("intensity",),
            inputs=tuple(dict.fromkeys((*coefficients.inputs, *self.class_terms))),
            fitted=self.fitted,
            scatter="not given" if np.isnan(coefficients.sigma) else "from the fit's residuals",
            compute=compute,
        )

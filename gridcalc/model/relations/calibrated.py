"""A fit of one of Takai's forms by `gridcalc calibrate`, and the relation that it describes."""

from math import hypot
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Singles
from gridcalc.model.geodesy import distance_km
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.arithmetic import under_ceiling
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.takai2005 import CITATION, FORM_LENGTHS, Coefficients
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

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
    """A station's own site term, which replaces the one that its ground would get.

    Attributes:
        lon, lat: The station's position, in degrees.
        term: What it adds, in intensity units.
        readings: How many readings it was fitted to.
    """

    lon: float
    lat: float
    term: Number
    readings: int = 0


class CoefficientFile(_Strict):
    """A file of coefficients for one of the forms of Takai (2005), eqs. 3.5, 3.6 and 4.7.

        I = constant + mj·Mj + depth_km·D − 2·log Σ lengths − Σ attenuation·length + site term

    Attributes:
        format_version: The version of the file's format.
        form: Which lengths the path is split into: see `FORM_LENGTHS`.
        constant, mj: In intensity units, and those for each unit of Mj.
        depth_km: In intensity units for each km of the hypocentre's depth D.
        attenuation: In intensity units a km, by the name of the length.
        avs20: In intensity units for each m/s of AVS20, or None for terms by class.
        sigma_between, sigma_within: The standard deviations between and within events, in intensity
            units.
        fitted: The earthquakes that it was fitted to.
        class_terms: Site terms in intensity units, by site column and class.
        station_terms: Site terms by station id.
    """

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
        """The formula's coefficients, with sigma = √(between² + within²)."""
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

    def site_term(self, sites: Sites) -> Singles:
        """What the ground of `sites` adds, in intensity units.

        It is a station's own term, else its class's, else the one that Takai's relation would give.
        """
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
        """The relation with these coefficients, under the given `name`."""
        coefficients, key = self.coefficients, ("calibrated", self.model_dump_json())

        def compute(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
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

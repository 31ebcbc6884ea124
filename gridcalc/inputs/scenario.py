"""The one validated configuration of a job: a scenario file, with flags on top."""

import unicodedata
import zoneinfo
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from gridcalc.inputs.box import GivenBox
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.official.datasets import CENSUS, MUNICIPALITIES

AUTO = "auto"
OptionalLayer = Literal["scatter", "class_probability", "expected_damage", "ground"]
CurvesName = Literal["gridcalc2027", "cabinet_office"]
ExportFormat = Literal["geotiff", "gpkg", "geojson", "csv", "parquet", "netcdf", "zarr3", "qgis"]
CountsBy = Literal["total", "prefecture", "municipality", "cell"]
Language = Literal["en", "ja"]
# For more events than this, the counts' ranges have to be asked for.
RANGED_EVENTS = 10
# The keys of `products` that take files, with the names that are none.
PRODUCT_FILE_KEYS = {
    "exposure": (CENSUS,),
    "municipalities": (MUNICIPALITIES,),
    "curves": get_args(CurvesName),
}
# Flags replace the keys of these one by one.
MERGED_SECTIONS = ("select", "products")
# Of a curve of damage, here or in a table.
MEDIAN_LIMITS, SIGMA_LIMITS = (3, 12), (0.05, 3)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, Path | int | float) else value


OneOrMany = BeforeValidator(_as_list)
InAnyOrder = AfterValidator(lambda values: tuple(sorted(set(values))))
Text = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class FragilityCurve(Strict):
    """P(grade or worse) = Φ((I − median) / sigma)."""

    median: float = Field(ge=MEDIAN_LIMITS[0], le=MEDIAN_LIMITS[1])
    sigma: float = Field(ge=SIGMA_LIMITS[0], le=SIGMA_LIMITS[1])


class Fragility(Strict):
    d1: FragilityCurve
    d2: FragilityCurve
    d3: FragilityCurve
    d4: FragilityCurve
    d5: FragilityCurve

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        medians = [curve.median for _, curve in self]
        if medians != sorted(medians):
            raise ValueError("the medians must rise from d1 to d5")
        return self


class OfficialCurves(Strict):
    collapsed: FragilityCurve
    half_or_worse: FragilityCurve

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.half_or_worse.median > self.collapsed.median:
            raise ValueError("the median of half_or_worse must not be above that of collapsed")
        return self


class Schedule(Strict):
    cron: str
    timezone: str = "Asia/Tokyo"

    @model_validator(mode="before")
    @classmethod
    def _from_cron(cls, value: Any) -> Any:
        return {"cron": value} if isinstance(value, str) else value

    @field_validator("cron")
    @classmethod
    def _five_fields(cls, cron: str) -> str:
        from cronsim import CronSim, CronSimError

        fields = unicodedata.normalize("NFKC", cron).split()
        form = "must be minute, hour, day, month and weekday, such as '0 6 * * *'"
        if len(fields) != 5:
            raise ValueError(form)
        try:
            next(CronSim(" ".join(fields), datetime.now(UTC)))
        except (CronSimError, StopIteration) as error:
            raise ValueError(f"{str(error).lower() or 'it never falls due'}; it {form}") from None
        return " ".join(fields)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        if zone not in zoneinfo.available_timezones():
            raise ValueError("must be the name of a zone, such as Asia/Tokyo or UTC")
        return zone

    def __str__(self) -> str:
        return f"{self.cron} in {self.timezone}"


class WantedProducts(Strict):
    """What is made from the store. The keys are those of the commands' flags."""

    export: Annotated[tuple[ExportFormat, ...], OneOrMany, InAnyOrder] = ()
    counts: Annotated[tuple[CountsBy, ...], OneOrMany, InAnyOrder] = ()
    report: Annotated[tuple[Language, ...], OneOrMany, InAnyOrder] = ()
    layers: Annotated[tuple[Text, ...], OneOrMany] = ()
    largest: int | None = Field(default=None, ge=1)
    exposure: Annotated[tuple[Text, ...], OneOrMany] = ()
    municipalities: Annotated[tuple[Text, ...], OneOrMany] = ()
    wooden_share: float | None = Field(default=None, ge=0, le=1)
    curves: Annotated[tuple[Text, ...], OneOrMany] = ()

    @model_validator(mode="before")
    @classmethod
    def _has_keys(cls, value: Any) -> Any:
        if not isinstance(value, Mapping | cls):
            raise ValueError("must have keys, such as {export: geotiff, report: [ja, en]}")
        return value

    @model_validator(mode="after")
    def _each_has_a_use(self) -> Self:
        for key, users in {
            "layers": ["export"],
            "largest": ["export", "counts"],
            "exposure": ["counts", "report"],
            "municipalities": ["counts", "report"],
            "wooden_share": ["exposure"],
            "curves": ["exposure"],
        }.items():
            if getattr(self, key) not in (None, ()) and not any(getattr(self, u) for u in users):
                raise ValueError(f"{key} has no use without {' or '.join(users)}")
        return self

    def files(self) -> list[Path]:
        """The user's own files and folders."""
        keys = PRODUCT_FILE_KEYS.items()
        return [Path(v) for key, names in keys for v in getattr(self, key) if v not in names]


class Scenario(Strict):
    """Every key is described in data/examples/scenario.yaml."""

    name: Text | None = None
    catalog: Text | None = None
    select: CatalogOptions = CatalogOptions()

    relation: Text = AUTO
    coefficients: Path | None = None
    slab: Annotated[tuple[Path, ...], OneOrMany] = ()
    site: Annotated[tuple[SiteFile, ...], OneOrMany] = ()
    measures: Annotated[tuple[str, ...], OneOrMany] = ()
    sigma: float | None = Field(default=None, ge=0.05, le=3)
    fragility: Fragility | None = None
    curves: CurvesName | OfficialCurves = "gridcalc2027"
    observations: Path | None = None
    stations: Path | None = None

    out: Text | None = None
    bbox: GivenBox | None = None
    mesh: Path | None = None
    layers: Annotated[tuple[OptionalLayer, ...], OneOrMany] = ()
    summary: bool = False
    tile_size: int = Field(default=160, ge=10, le=640)
    schedule: Schedule | None = None
    products: WantedProducts | None = None

    @field_validator("products")
    @classmethod
    def _none_if_empty(cls, products: WantedProducts | None) -> WantedProducts | None:
        return None if products == WantedProducts() else products

    @field_validator("curves", mode="before")
    @classmethod
    def _name_or_numbers(cls, value: Any) -> Any:
        """Or a mistake in the numbers would be reported as a wrong name."""
        return OfficialCurves.model_validate(value) if isinstance(value, Mapping) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.coefficients and self.relation != AUTO:
            raise ValueError("coefficients are a relation of their own: give them or a relation")
        if self.summary and set(self.layers) - {"ground"}:
            raise ValueError(
                "summary keeps no maps of single events, so it cannot have their layers"
            )
        if self.stations and not self.observations:
            raise ValueError("stations only locate observations, and there are none")
        return self

    def recorded(self) -> dict[str, Any]:
        """The configuration as a store or a log may show it. Products are no part of a store."""
        values = self.model_dump(mode="json", exclude={"products"})
        values["site"] = [f.model_dump(mode="json", exclude_none=True) for f in self.site]
        return values | {k: without_secrets(values[k]) for k in ("catalog", "out") if values[k]}


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Flags replace a file's keys, and those inside `MERGED_SECTIONS` one by one."""
    values = {**base, **overrides}
    for key in MERGED_SECTIONS:
        if isinstance(base.get(key), Mapping) and isinstance(overrides.get(key), Mapping):
            values[key] = {**base[key], **overrides[key]}
    for given, displaced in (("relation", "coefficients"), ("coefficients", "relation")):
        if given in overrides and displaced not in overrides:
            values.pop(displaced, None)
    return values

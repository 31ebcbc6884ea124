"""The scenario: every setting of a job, validated. It comes from a YAML file and from flags."""

import unicodedata
import zoneinfo
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import (
    Field,
    field_validator,
    model_validator,
)

from gridcalc.inputs.box import GivenBox
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.official.datasets import CENSUSES
from gridcalc.inputs.products import (
    CurvesName,
    Language,
    WantedProducts,
)
from gridcalc.inputs.setting_types import InAnyOrder, OneOrMany, Strict, Text, as_list
from gridcalc.messages import Message, joined
from gridcalc.model.layers import HAZARD_YEARS, OPTIONAL_EVENT_LAYERS, OPTIONAL_SITE_LAYERS
from gridcalc.model.layers.hazard import Horizon
from gridcalc.model.mesh.codes import Mesh

AUTO = "auto"
if TYPE_CHECKING:
    OptionalLayer = str
else:
    OptionalLayer = Literal[OPTIONAL_EVENT_LAYERS + OPTIONAL_SITE_LAYERS]
DisaggregateBy = Literal["source", "magnitude_distance"]
# The side of a cell in metres, in the order of `Mesh.halvings`.
MeshSize = Literal[1000, 500, 250]
# Sections in which a flag replaces one key, and leaves the scenario file's other keys.
MERGED_SECTIONS = ("select", "products", "hazard", "loss")
_NOT_FOR_HAZARD = ("measures", "layers", "summary", "fragility", "curves", "observations")
_NOT_FOR_LOSS = ("hazard", "measures", "layers", "summary", "fragility", "bbox", "mesh_file")
# In a `loss` section, each of these replaces the usual loss ratios.
_VULNERABILITY_KEYS = ("payout", "ratios", "loss_curves")
# The limits of a fragility curve in units of JMA intensity, here or in a table of curves.
MEDIAN_LIMITS, SIGMA_LIMITS = (3, 12), (0.05, 3)
# The entry of inputs.po for each of cronsim's errors.
_CRON_ENTRIES = {
    "Bad minute": "cron_minute",
    "Bad hour": "cron_hour",
    "Bad day-of-month": "cron_day",
    "Bad month": "cron_month",
    "Bad day-of-week": "cron_weekday",
}


class RegionChoice(NamedTuple):
    """A region as the user gave it: by names or codes, or as a file of polygons."""

    prefecture: Sequence[str] = ()
    municipality: Sequence[str] = ()
    within: Path | None = None


class FragilityCurve(Strict):
    """P(this grade of damage or worse) = Φ((I − median) / sigma), all in JMA intensity I."""

    median: float = Field(ge=MEDIAN_LIMITS[0], le=MEDIAN_LIMITS[1])
    sigma: float = Field(ge=SIGMA_LIMITS[0], le=SIGMA_LIMITS[1])


class Fragility(Strict):
    """The fragility curves of wooden houses, from slight damage (D1) to collapse (D5)."""

    d1: FragilityCurve
    d2: FragilityCurve
    d3: FragilityCurve
    d4: FragilityCurve
    d5: FragilityCurve

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        medians = [curve.median for _, curve in self]
        if medians != sorted(medians):
            raise ValueError(Message("inputs.medians_must_rise"))
        return self


class OfficialCurves(Strict):
    """Fragility curves of the official grades: collapsed (全壊) and half or worse (半壊以上)."""

    collapsed: FragilityCurve
    half_or_worse: FragilityCurve

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.half_or_worse.median > self.collapsed.median:
            raise ValueError(Message("inputs.half_above_collapsed"))
        return self


class Schedule(Strict):
    """When the service runs a scenario: a cron expression, and the time zone that it is in."""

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
        form = Message("inputs.cron_form")
        if len(fields) != 5:
            raise ValueError(form)
        try:
            next(CronSim(" ".join(fields), datetime.now(UTC)))
        except (CronSimError, StopIteration) as error:
            entry = _CRON_ENTRIES.get(str(error), "cron_never")
            raise ValueError(Message(f"inputs.{entry}", form=form)) from None
        return " ".join(fields)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        if zone not in zoneinfo.available_timezones():
            raise ValueError(Message("inputs.unknown_zone"))
        return zone

    def __str__(self) -> str:
        return f"{self.cron} in {self.timezone}"


class HazardSettings(Strict):
    """Makes a job a hazard map, whose `catalog` is a source model. Keys are named as the flags."""

    from_year: float | None = Field(default=None, ge=1900, le=3000)
    years: int = Field(default=HAZARD_YEARS, ge=1, le=1000)
    return_periods: Annotated[
        tuple[Annotated[int, Field(ge=1, le=100_000)], ...], OneOrMany, InAnyOrder
    ] = ()
    cut_sigmas: float | None = Field(default=None, ge=1, le=6)
    assumptions: Path | None = None
    # For a historical catalog: in place of the estimate, and of our limit for each type, as Mw.
    b_value: float | None = Field(default=None, ge=0.3, le=2)
    largest_magnitude: float | None = Field(default=None, ge=6, le=9)

    @property
    def horizon(self) -> Horizon:
        return Horizon(self.years, self.return_periods)


class LossRatios(Strict):
    """The share of its value that a building loses in each official grade, by our own choice."""

    partial: float = 0.05
    half: float = 0.35
    collapsed: float = 1.0

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        value = unicodedata.normalize("NFKC", value).split(",") if isinstance(value, str) else value
        if isinstance(value, Mapping | cls):
            return value
        if len(listed := as_list(value)) != len(cls.model_fields):
            raise ValueError(Message("loss.three_ratios"))
        return dict(zip(cls.model_fields, listed, strict=True))

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not (0 <= self.partial <= self.half <= self.collapsed <= 1 and self.collapsed):
            raise ValueError(Message("loss.three_ratios"))
        return self


class LossSettings(HazardSettings):
    """Makes a job the loss of a portfolio. The keys that it inherits are for a source model."""

    portfolio: Text
    compare: Text | None = None
    group_by: Annotated[tuple[Text, ...], OneOrMany] = ()
    wooden_share: float | None = Field(default=None, ge=0, le=1)
    payout: Literal["household"] | None = None
    ratios: LossRatios | None = None
    loss_curves: Path | None = None
    simulated_years: int | None = Field(default=None, ge=1, le=10**8)
    history: bool = False
    samples: int = Field(default=100_000, ge=1000, le=5_000_000)
    seed: int = Field(default=0, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _has_portfolio(cls, value: Any) -> Any:
        if isinstance(value, Mapping) and not value.get("portfolio"):
            raise ValueError(Message("loss.no_portfolio"))
        return value

    @model_validator(mode="after")
    def _each_has_a_use(self) -> Self:
        if self.cut_sigmas:
            raise ValueError(Message("loss.no_use", setting="cut_sigmas"))
        if self.vulnerability_keys[1:]:
            raise ValueError(
                Message("loss.one_of", settings=joined(self.vulnerability_keys, "and"))
            )
        return self

    @property
    def vulnerability_keys(self) -> list[str]:
        """Those of the keys that replace the usual loss ratios which are given."""
        return [key for key in _VULNERABILITY_KEYS if getattr(self, key)]

    @property
    def portfolios(self) -> list[str]:
        """Each a path, or the name of the census's download."""
        return [self.portfolio, *filter(None, [self.compare])]

    def files(self) -> list[Path]:
        """The user's files and folders that the section names."""
        own = (Path(name) for name in self.portfolios if name not in CENSUSES)
        return [*own, *filter(None, [self.loss_curves, self.assumptions])]


class Scenario(Strict):
    """Every setting of a job. Each key is described in data/examples/scenario.yaml."""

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
    curves: CurvesName | OfficialCurves | None = None
    observations: Path | None = None
    stations: Path | None = None
    hazard: HazardSettings | None = None
    loss: LossSettings | None = None

    out: Text | None = None
    bbox: GivenBox | None = None
    prefecture: Annotated[tuple[Text, ...], OneOrMany] = ()
    municipality: Annotated[tuple[Text, ...], OneOrMany] = ()
    within: Path | None = None
    mesh: MeshSize | Path | None = None
    layers: Annotated[tuple[OptionalLayer, ...], OneOrMany] = ()
    summary: bool = False
    tile_size: int = Field(default=160, ge=10, le=640)
    schedule: Schedule | None = None
    products: WantedProducts | None = None

    @model_validator(mode="before")
    @classmethod
    def _losses_have_a_report(cls, values: Any) -> Any:
        if isinstance(values, Mapping) and values.get("loss") is not None:
            products = values.get("products") or {}
            if isinstance(products, Mapping) and not products.get("report"):
                return {**values, "products": {**products, "report": get_args(Language)}}
        return values

    @model_validator(mode="before")
    @classmethod
    def _wards_have_a_product(cls, values: Any) -> Any:
        """Boundaries that only name the region's ward get the simplest product that uses them."""
        products = values.get("products") if isinstance(values, Mapping) else None
        if not (isinstance(products, Mapping) and products.keys() == {"municipalities"}):
            return values
        is_map = values.get("hazard") is None and values.get("loss") is None
        usual = {"counts": "municipality"} if is_map else {"report": get_args(Language)}
        return (
            {**values, "products": {**products, **usual}} if values.get("municipality") else values
        )

    @field_validator("products")
    @classmethod
    def _none_if_empty(cls, products: WantedProducts | None) -> WantedProducts | None:
        return None if products == WantedProducts() else products

    @field_validator("curves", mode="before")
    @classmethod
    def _name_or_numbers(cls, value: Any) -> Any:
        """Checks numbers by themselves, or a mistake in them would be reported as a wrong name."""
        return OfficialCurves.model_validate(value) if isinstance(value, Mapping) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.coefficients and self.relation != AUTO:
            raise ValueError(Message("inputs.coefficients_and_relation"))
        if self.summary and set(self.layers) & set(OPTIONAL_EVENT_LAYERS):
            raise ValueError(Message("inputs.summary_with_layers"))
        if self.stations and not self.observations:
            raise ValueError(Message("inputs.stations_alone"))
        if self.hazard and (key := next((k for k in _NOT_FOR_HAZARD if getattr(self, k)), None)):
            raise ValueError(Message("hazard.no_use", setting=key))
        if self.loss and (key := next((k for k in _NOT_FOR_LOSS if getattr(self, k)), None)):
            raise ValueError(Message("loss.no_use", setting=key.removesuffix("_file")))
        if self.loss and self.loss.loss_curves and self.curves:
            raise ValueError(
                Message("loss.one_of", settings=joined(["curves", "loss_curves"], "and"))
            )
        return self

    @property
    def region(self) -> RegionChoice:
        return RegionChoice(self.prefecture, self.municipality, self.within)

    @property
    def mesh_file(self) -> Path | None:
        """The user's list of cells, if `mesh` names one."""
        return self.mesh if isinstance(self.mesh, Path) else None

    @property
    def cell_size(self) -> Mesh:
        return Mesh(get_args(MeshSize).index(self.mesh) if isinstance(self.mesh, int) else 0)

    def recorded(self) -> dict[str, Any]:
        """The settings as JSON for a store or a log: without `products`, or passwords in URLs."""
        unset = {key for key in ("hazard", "loss", *RegionChoice._fields) if not getattr(self, key)}
        values = self.model_dump(mode="json", exclude={"products", *unset})
        values["curves"] = values["curves"] or default_curves(self.relation)
        values["site"] = [f.model_dump(mode="json", exclude_none=True) for f in self.site]
        return values | {k: without_secrets(values[k]) for k in ("catalog", "out") if values[k]}


def default_curves(relation: str) -> str:
    """The name of the damage curves that go with a `relation`. Our earlier one keeps its own."""
    # Spelt out, since importing the editions would load numba before a job starts.
    return relation if relation == "gridcalc2027" else "gridcalc2028"


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario file's settings with the flags on top.

    Args:
        base: The file's settings.
        overrides: The flags' settings. Each replaces a whole key, except in `MERGED_SECTIONS`.
            A relation displaces the file's coefficients, and coefficients its relation. So it is
            with the keys that say what a building loses, and with those of a region.
    """
    values = {**base, **overrides}
    for key in MERGED_SECTIONS:
        if isinstance(base.get(key), Mapping) and isinstance(overrides.get(key), Mapping):
            displaced = _VULNERABILITY_KEYS if overrides[key].keys() & _VULNERABILITY_KEYS else ()
            kept = {name: value for name, value in base[key].items() if name not in displaced}
            values[key] = {**kept, **overrides[key]}
    for given, other in (("relation", "coefficients"), ("coefficients", "relation")):
        if given in overrides and other not in overrides:
            values.pop(other, None)
    if overrides.keys() & RegionChoice._fields:
        for key in RegionChoice._fields - overrides.keys():
            values.pop(key, None)
    return values

"""A scenario's `products`: what is made from its store."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    Field,
    model_validator,
)

from gridcalc.inputs.official.datasets import CENSUSES, MUNICIPALITIES
from gridcalc.inputs.setting_types import InAnyOrder, OneOrMany, Strict, Text
from gridcalc.messages import Message, joined

CurvesName = Literal["gridcalc2028", "gridcalc2027", "cabinet_office"]
ExportFormat = Literal[
    "geotiff", "gpkg", "geojson", "csv", "parquet", "netcdf", "zarr3", "qgis", "jshis"
]
AreaKind = Literal["total", "prefecture", "municipality"]
CountsBy = Literal[AreaKind, "cell"]
Language = Literal["en", "ja"]
PrintFormat = Literal["pdf", "png"]
# For more events than this, the counts' ranges have to be asked for.
RANGED_EVENTS = 10
# The keys of `products` that take files, each with the values that name a download or a curve.
PRODUCT_FILE_KEYS = {
    "exposure": CENSUSES,
    "municipalities": (MUNICIPALITIES,),
    "curves": get_args(CurvesName),
    "facilities": (),
}


class WantedProducts(Strict):
    """The exports, counts and documents to make from the store. The keys are named as the flags."""

    export: Annotated[tuple[ExportFormat, ...], OneOrMany, InAnyOrder] = ()
    counts: Annotated[tuple[CountsBy, ...], OneOrMany, InAnyOrder] = ()
    report: Annotated[tuple[Language, ...], OneOrMany, InAnyOrder] = ()
    workbook: Annotated[tuple[Language, ...], OneOrMany, InAnyOrder] = ()
    print: Annotated[tuple[PrintFormat, ...], OneOrMany, InAnyOrder] = ()
    layers: Annotated[tuple[Text, ...], OneOrMany] = ()
    largest: int | None = Field(default=None, ge=1)
    exposure: Annotated[tuple[Text, ...], OneOrMany] = ()
    municipalities: Annotated[tuple[Text, ...], OneOrMany] = ()
    wooden_share: float | None = Field(default=None, ge=0, le=1)
    curves: Annotated[tuple[Text, ...], OneOrMany] = ()
    area_field: Text | None = None
    hour: int | None = Field(default=None, ge=0, le=23)
    retrofit: float | None = Field(default=None, gt=0, le=1)
    facilities: Annotated[tuple[Text, ...], OneOrMany] = ()

    @model_validator(mode="before")
    @classmethod
    def _has_keys(cls, value: Any) -> Any:
        if not isinstance(value, Mapping | cls):
            raise ValueError(Message("inputs.products_need_keys"))
        if isinstance(value, Mapping) and value.get("exposure"):
            # An exposure alone asks for the table that `impact` gives by default.
            default = "municipality" if value.get("municipalities") else "prefecture"
            is_used = any(map(value.get, ("counts", "report", "workbook", "print")))
            return value if is_used else {**value, "counts": default}
        return value

    @model_validator(mode="after")
    def _each_has_a_use(self) -> Self:
        for key, users in {
            "layers": ["export"],
            "largest": ["export", "counts", "print"],
            "municipalities": ["counts", "report", "workbook", "print"],
            "area_field": ["municipalities"],
            "facilities": ["report", "workbook", "print"],
            "hour": ["exposure"],
            "retrofit": ["exposure"],
            "wooden_share": ["exposure"],
            "curves": ["exposure"],
        }.items():
            if getattr(self, key) not in (None, ()) and not any(getattr(self, u) for u in users):
                others = joined(users, "or")
                raise ValueError(Message("inputs.no_use_without", setting=key, others=others))
        return self

    def files(self) -> list[Path]:
        """The files and folders that the products read, without the official downloads."""
        keys = PRODUCT_FILE_KEYS.items()
        return [Path(v) for key, names in keys for v in getattr(self, key) if v not in names]

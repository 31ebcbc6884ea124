"""A ground file's settings, as under `site` in a scenario, and the layer that is read from it."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ConfigDict, FiniteFloat, field_validator, model_validator

from gridcalc.inputs.official.cache import meant_as_download
from gridcalc.inputs.official.datasets import JSHIS

if TYPE_CHECKING:
    import pandas as pd

NO_GROUND = "none"

Quantity = Literal[
    "geology", "landform", "jcode", "avs20", "avs30", "avs30_modelled", "sd", "z1400_m",
    "nli_landform",
]  # fmt: skip


@dataclass(frozen=True)
class SiteLayer:
    """The values of one ground file or folder, by cell.

    Attributes:
        table: Sorted, unique cell codes in `mesh`, and `SITE_COLUMNS` with NaN for no value.
            Cells under 1 km also have `SIDE_M`.
        notes: What was skipped or assumed, one sentence each.
    """

    table: "pd.DataFrame"
    notes: tuple[str, ...] = ()


class SiteFile(BaseModel):
    """A ground file. A bare path will do wherever the file says what it holds."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    path: Path
    format: Literal["table", "raster", "polygons"] | None = None
    # What the values are, and the column, attribute or band that holds them.
    quantity: Quantity | None = None
    field: str | None = None
    # The file's own values, each with the value of `quantity` that it means, or null for none.
    classes: dict[str, FiniteFloat | None] | None = None
    # For a file with several layers, and for one that does not state its coordinate system.
    layer: str | None = None
    crs: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | PathLike) else value

    @field_validator("field", "classes", mode="before")
    @classmethod
    def _numbers_as_text(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {str(key): meaning for key, meaning in value.items()}
        return str(value) if isinstance(value, int) else value


def is_no_ground(file: SiteFile) -> bool:
    """Whether this is the word `none`, which asks for average ground."""
    return str(file.path).lower() == NO_GROUND


def is_download(file: SiteFile) -> bool:
    """Whether this names the J-SHIS download. `site_path` keeps a user's own `jshis` apart."""
    return str(file.path) == JSHIS


def is_users_own(file: SiteFile) -> bool:
    """Whether this is a real path, and not `none` or the download's name."""
    return not (is_no_ground(file) or is_download(file))


def site_path(given: str | PathLike[str], folder: Path = Path()) -> str | PathLike[str]:
    """The path as given, but absolute if it is a user's own file called `jshis` in `folder`."""
    if Path(given) != Path(JSHIS) or meant_as_download(given, JSHIS, folder):
        return given
    return str((folder / JSHIS).absolute())

"""The types that all of a scenario's sections are made of."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
)


def as_list(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value  # as NumPy's arrays have
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, Path | int | float) else value


OneOrMany = BeforeValidator(as_list)
InAnyOrder = AfterValidator(lambda values: tuple(sorted(set(values))))
Text = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

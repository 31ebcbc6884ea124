"""How a catalog is to be read, and which of its events are wanted."""

from datetime import datetime, timedelta, timezone
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, field_validator, model_validator

from gridcalc.inputs.box import GivenBox
from gridcalc.inputs.catalog.registry import FORMAT_NAMES
from gridcalc.messages import Message

if TYPE_CHECKING:
    CatalogFormat = str
else:
    CatalogFormat = Literal[FORMAT_NAMES]
MagnitudeType = Literal["mj", "mw", "mb", "ms", "ml"]
TimeZone = Literal["jst", "utc"]
JshisCase = Literal["avr", "max"]

# Ours: the middle of the range in which JMA says only "over M8", up to Tohoku's 9.0.
PLACEHOLDER_MW = 8.5

_JST = timezone(timedelta(hours=9))


class CatalogOptions(BaseModel):
    """A scenario's `select` section. An unset option leaves the choice to the file's content."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    format: CatalogFormat | None = None
    # What a magnitude of no stated type is, and the zone of times that state none.
    magnitude_type: MagnitudeType | None = None
    time_zone: TimeZone | None = None
    skip_bad_rows: bool = False
    placeholder_magnitude: float | None = Field(default=None, ge=8, le=9.7)
    # Which of J-SHIS's two sets of probabilities gives the rates.
    jshis_case: JshisCase | None = None
    # Each an id, or a part of a name.
    events: tuple[str, ...] | None = None
    min_rate: FiniteFloat | None = Field(default=None, ge=0)
    # Compared with Mw if the event has one, else with Mj, else with its other magnitude.
    min_magnitude: FiniteFloat | None = None
    max_magnitude: FiniteFloat | None = None
    # From `since`, and before `until`. In JST unless they name a zone.
    since: datetime | None = None
    until: datetime | None = None
    # The limits of the epicentres.
    region: GivenBox | None = None

    @property
    def placeholder_mw(self) -> float:
        return self.placeholder_magnitude or PLACEHOLDER_MW

    @field_validator("format", "magnitude_type", "time_zone", "jshis_case", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("events", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        if value is None:
            return None
        given = value if isinstance(value, list | tuple) else [value]
        texts = [str(item) if isinstance(item, int) else item for item in given]
        if not texts:
            raise ValueError(Message("catalog.empty_list"))
        if any(isinstance(text, str) and not text.strip() for text in texts):
            raise ValueError(Message("catalog.empty_text"))
        return texts

    @field_validator("since", "until", mode="before")
    @classmethod
    def _any_spelling(cls, value: Any) -> Any:
        if value is None:
            return None
        if not isinstance(value, datetime):
            # Through text, or pydantic would take the year 2011 for seconds since 1970.
            from gridcalc.inputs.tables.times import first_day, parse_time

            value = parse_time(first_day(str(value)))
        return value if value.tzinfo else value.replace(tzinfo=_JST)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        least, most = self.min_magnitude, self.max_magnitude
        if least is not None and most is not None and least > most:
            raise ValueError(Message("catalog.magnitudes_reversed"))
        if self.since and self.until and self.since >= self.until:
            raise ValueError(Message("catalog.times_reversed"))
        return self


class SourceOptions(CatalogOptions):
    """The options for a catalog that is read as a source model. They keep its sources whole."""

    @classmethod
    def of(cls, options: CatalogOptions) -> Self:
        """Without `events`, which are then sources, and are chosen once the rows are gathered."""
        return cls(**dict(options) | {"events": None})

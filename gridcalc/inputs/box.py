"""A box of longitudes and latitudes, as `bbox` and `region` are given."""

import re
import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, FiniteFloat

from gridcalc.messages import Message


def _four_limits(value: Any) -> Any:
    is_text = isinstance(value, str)
    limits = re.split("[,、]", unicodedata.normalize("NFKC", value)) if is_text else value
    if isinstance(limits, list | tuple) and len(limits) != 4:
        raise ValueError(Message("inputs.box_of_four"))
    return limits


def _in_order(box: tuple[float, ...]) -> tuple[float, ...]:
    west, south, east, north = box
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise ValueError(Message("inputs.box_in_degrees"))
    return box


# West, south, east and north: four numbers, or text with commas between them.
GivenBox = Annotated[
    tuple[FiniteFloat, FiniteFloat, FiniteFloat, FiniteFloat],
    BeforeValidator(_four_limits),
    AfterValidator(_in_order),
]

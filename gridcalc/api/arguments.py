"""Checks the arguments of the public functions."""

import os
from collections.abc import Iterable
from numbers import Integral
from typing import Any, get_args

import pandas as pd

from gridcalc.errors import InputError
from gridcalc.messages import Message, joined

Location = str | os.PathLike[str]
Locations = Location | Iterable[Location] | None
Names = str | Iterable[str] | None
Places = str | int | Iterable[str | int] | None


def places(keyword: str, values: Any) -> list[str]:
    """Names, or codes as text or as numbers."""
    if values is None:
        return []
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    if not (listed := list(values) if is_many else [values]):
        raise InputError(Message("api.empty_list", name=keyword))
    return [str(v) if isinstance(v, Integral) else text(keyword, v) for v in listed]


def text(keyword: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or value == "":
        found = Message("api.empty_text") if isinstance(value, str) else type(value).__name__
        raise InputError(Message("api.not_text", name=keyword, found=found))
    return str(os.fspath(value))


def texts(keyword: str, values: Any) -> list[str] | None:
    if values is None:
        return None
    # A table would be gone through by its columns' names.
    is_many = isinstance(values, Iterable) and not isinstance(values, str | bytes | pd.DataFrame)
    given = [text(keyword, value) for value in (values if is_many else [values])]
    if not given and keyword in ("event", "layer", "format"):
        # As from a filter that matched nothing, which must not come to mean all.
        raise InputError(Message("api.empty_list", name=keyword))
    return given


def one_of(keyword: str, value: Any, kind: Any) -> str:
    if not isinstance(value, str) or value not in get_args(kind):
        choices = joined(get_args(kind))
        raise InputError(
            Message("api.not_one_of", name=keyword, choices=choices, value=repr(value))
        )
    return value


def truth(keyword: str, value: Any) -> bool:
    if not pd.api.types.is_bool(value):
        raise InputError(Message("api.not_bool", name=keyword, value=repr(value)))
    return bool(value)


def checked_seed(seed: Any) -> int:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(Message("api.bad_seed", value=repr(seed)))
    return int(seed)

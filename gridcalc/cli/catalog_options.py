"""The flags of every command that reads a catalog."""

import argparse
from typing import Any, get_args

from pydantic import ValidationError

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import (
    PLACEHOLDER_MW,
    CatalogFormat,
    CatalogOptions,
    JshisCase,
    MagnitudeType,
    TimeZone,
)
from gridcalc.inputs.validation import about, cause_of


def add_catalog_options(parser: argparse.ArgumentParser, with_event: bool = True) -> None:
    """Add the flags that say how to read a catalog, and which of its events to keep.

    Args:
        parser: A command's parser.
        with_event: Whether to add `--event`.
    """
    group = parser.add_argument_group("reading the catalog")

    def add(flag: str, field: str, purpose: str, **details: Any) -> None:
        group.add_argument(flag, dest=f"catalog_{field}", default=None, help=purpose, **details)

    def choice(flag: str, field: str, purpose: str, kind: Any) -> None:
        add(flag, field, purpose, type=str.lower, choices=get_args(kind))

    choice("--catalog-format", "format", "the format (default: from the content)", CatalogFormat)
    choice(
        "--magnitude-type",
        "magnitude_type",
        "what a magnitude of no stated type is (default: mj in a plain table)",
        MagnitudeType,
    )
    choice("--time-zone", "time_zone", "of a table's times that name none (default: jst)", TimeZone)
    add("--skip-bad-rows", "skip_bad_rows", "list malformed rows and go on", action="store_true")
    add(
        "--placeholder-magnitude",
        "placeholder_magnitude",
        f'the Mw at which to map JMA\'s "over M8" (default: {PLACEHOLDER_MW})',
        type=float,
        metavar="MW",
    )
    choice("--jshis-case", "jshis_case", "J-SHIS's mean or greatest probabilities", JshisCase)
    if with_event:
        purpose = "keep the event of this id, or those with this in their name; repeat"
        add("--event", "events", purpose, action="append", metavar="ID|NAME")
    purpose = "keep events whose annual_rate is at least this; 0 keeps all that have one"
    add("--min-rate", "min_rate", purpose, type=float, metavar="RATE")
    add("--min-magnitude", "min_magnitude", "keep events of M or more", type=float, metavar="M")
    add("--max-magnitude", "max_magnitude", "keep events of M or less", type=float, metavar="M")
    add("--since", "since", "keep events from this time (JST unless it says)", metavar="TIME")
    add("--until", "until", "keep events before this time", metavar="TIME")
    add("--region", "region", "keep events whose epicentre is in this box", metavar="W,S,E,N")


def catalog_overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    """The fields of `CatalogOptions` that flags set, checked, as values that JSON can hold."""
    flags = {name: vars(arguments).get(f"catalog_{name}") for name in CatalogOptions.model_fields}
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return CatalogOptions(**given).model_dump(mode="json", exclude_unset=True)
    except ValidationError as error:
        first, shown = error.errors()[0], ""
        if first["loc"]:
            name = str(first["loc"][0])
            shown = "--event" if name == "events" else f"--{name.replace('_', '-')} {given[name]}"
        raise InputError(about(shown, cause_of(first))) from error

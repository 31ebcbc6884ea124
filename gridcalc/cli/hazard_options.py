"""The flags of a scenario's `hazard` section."""

import argparse
from typing import Any

from gridcalc.inputs.scenario import HazardSettings
from gridcalc.model.layers import HAZARD_YEARS


def add_hazard_options(parser: argparse.ArgumentParser, for_loss: bool = False) -> None:
    add = parser.add_argument_group("the sources" if for_loss else "the hazard").add_argument
    reached = "loss" if for_loss else "intensity"
    window = "over which a recurring source's rate is averaged" if for_loss else "of the curves"
    add("--years", type=int, metavar="N", help=f"the window {window} (default: {HAZARD_YEARS})")
    add(
        "--from-year",
        type=float,
        metavar="YEAR",
        help="when the window begins (default: as the sources say)",
    )
    add(
        "--return-period",
        dest="return_periods",
        type=int,
        metavar="YEARS",
        action="append",
        help=f"also give the {reached} that is reached this often; repeat",
    )
    if not for_loss:
        cut = "where the scatter is cut (default: 3 for jshis only)"
        add("--cut-sigmas", type=float, metavar="N", help=cut)
    add("--assumptions", metavar="FILE", help="your values for what J-SHIS's files leave out")
    add("--b-value", type=float, metavar="B", help="of a historical catalog (default: estimated)")
    add(
        "--largest-magnitude",
        type=float,
        metavar="MW",
        help="of its background (default: 7.5 or 8, by type)",
    )


def hazard_overrides(arguments: argparse.Namespace) -> dict[str, Any] | None:
    """The settings that flags gave, or None if they do not make the job a hazard map."""
    flags = {name: getattr(arguments, name, None) for name in HazardSettings.model_fields}
    given = {name: value for name, value in flags.items() if value is not None}
    return given if given or getattr(arguments, "hazard", False) else None

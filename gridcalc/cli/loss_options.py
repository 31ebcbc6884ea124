"""The flags of a scenario's `loss` section."""

import argparse
from typing import Any

from gridcalc.inputs.scenario import HazardSettings, LossRatios, LossSettings
from gridcalc.inputs.scenario_file import has_section


def add_loss_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the losses").add_argument
    add(
        "--portfolio",
        metavar="FILE|census",
        help="buildings with values, OED locations or a census: census250 is that of 250 m",
    )
    add("--compare", metavar="FILE", help="a second portfolio, simulated on the same draws")
    add(
        "--group-by",
        metavar="COLUMN",
        action="append",
        help="add the losses up by this column; repeat (default: every further column)",
    )
    add("--wooden-share", type=float, metavar="SHARE", help="of a census: houses per household")
    add("--payout", choices=["household"], help="what Japan's household earthquake insurance pays")
    usual = ",".join(f"{ratio:g}" for _, ratio in LossRatios())
    add(
        "--ratios",
        metavar="PARTIAL,HALF,COLLAPSED",
        help=f"the share of its value that a building loses in each grade (default: {usual})",
    )
    add("--loss-curves", metavar="FILE", help="your own loss ratios by structure and intensity")
    add("--simulated-years", type=int, metavar="N", help="the catalog is a run of so many years")
    add(
        "--history",
        action="store_true",
        default=None,
        help="make a source model from the catalog's past earthquakes, as `hazard` does",
    )
    samples = LossSettings.model_fields["samples"].default
    add(
        "--samples",
        type=int,
        metavar="N",
        help=f"simulations to share out, at least 2 to an earthquake (default: {samples:,})",
    )
    add("--seed", type=int, help="of all the random numbers (default: 0)")


def is_loss_job(arguments: argparse.Namespace) -> bool:
    """Whether the command is `loss`, or is `submit` with one of these flags or such a scenario."""
    if not hasattr(arguments, "portfolio"):
        return False
    own = loss_overrides(arguments).keys() - HazardSettings.model_fields.keys()
    return bool(getattr(arguments, "loss", False) or own or has_section(arguments.config, "loss"))


def loss_overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    """The settings that flags gave, with those of the source model."""
    flags = {name: getattr(arguments, name, None) for name in LossSettings.model_fields}
    return {name: value for name, value in flags.items() if value is not None}

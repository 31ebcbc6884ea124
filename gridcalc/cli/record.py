"""`gridcalc record`: the intensity, peaks and spectra of strong-motion records."""

import argparse
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridcalc.errors import InputError
from gridcalc.messages import Message

_PERIOD_LIMITS_S = (0.01, 20)
_MOST_PERIODS = 1000

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", type=Path, nargs="+", metavar="FILE", help="JMA CSV, K-NET, KiK-net or columns")
    add(
        "--damping",
        type=numbers_within(0, 0.999, typical_fraction=0.05),
        default=0.0,
        metavar="FRACTION",
        help="of the response spectra, such as 0.05 (default: 0)",
    )
    add(
        "--periods",
        type=_periods,
        metavar="T1,T2,...",
        help="of the response spectra, in seconds (default: 156 from 0.05 to 4)",
    )
    add("--event", type=Path, metavar="CATALOG", help="compare with zhao2006 for this one event")
    add(
        "--sites",
        type=Path,
        metavar="SITES.csv",
        help="for --event: site_id (a record's name), lon, lat and avs30",
    )
    add_shared_arguments(parser)


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `record` and `soil` have in common."""
    add = parser.add_argument
    add(
        "--rate",
        type=numbers_within(10, 2000),
        metavar="HZ",
        help="the sampling rate of a record that has no times",
    )
    add("--json", action="store_true", help="print the result as JSON")
    add("--out", type=Path, metavar="FOLDER", help="also write CSV tables, JSON and plots there")


def numbers_within(
    low: float, high: float, is_pair: bool = False, typical_fraction: float = 0
) -> Callable[[str], Any]:
    """A flag's type: a number from `low` to `high`, or a tuple of two with a comma between them.

    The error gives `typical_fraction` in per cent as well, for a user who wrote per cent.
    """

    def parse(text: str) -> float | tuple[float, ...]:
        with suppress(ValueError):
            values = tuple(map(float, text.split(",")))
            if len(values) == 1 + is_pair and all(low <= value <= high for value in values):
                return values if is_pair else values[0]
        key = "cli.not_two_numbers" if is_pair else "cli.not_number_within"
        cause = Message(key, text=text, low=low, high=high)
        if share := typical_fraction:
            cause = Message("cli.as_fraction", cause=cause, fraction=share, percent=100 * share)
        raise argparse.ArgumentTypeError(cause)

    return parse


def _periods(text: str) -> list[float]:
    words = text.split(",")
    if len(words) > _MOST_PERIODS:
        raise argparse.ArgumentTypeError(Message("cli.too_many_periods", most=_MOST_PERIODS))
    return sorted(set(map(numbers_within(*_PERIOD_LIMITS_S), words)))


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.studies.records.output import as_json, write_folder
    from gridcalc.studies.records.readers import expand_wildcards, read_records
    from gridcalc.studies.records.report import Report

    if arguments.sites and not arguments.event:
        raise InputError(Message("cli.flag_needs", flag="--sites", other="--event"))
    paths = list(expand_wildcards(arguments.files))
    report = Report(read_records(paths, arguments.rate))
    if arguments.event:
        report.add_comparisons(arguments.event, arguments.sites)
    if arguments.json or arguments.out or arguments.periods:
        report.add_response_spectra(arguments.periods, arguments.damping)
    elif arguments.damping:
        logger.warning(Message("cli.idle_damping"))
    printed = as_json(report.document()) if arguments.json else report.text(bool(arguments.periods))
    if arguments.out:
        report.add_fourier_spectra()
        inputs = filter(None, [*paths, arguments.event, arguments.sites])
        write_folder(arguments.out, report.files(), inputs)
    print(printed)

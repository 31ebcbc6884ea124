import argparse
import logging
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import IO, TYPE_CHECKING

from gridcalc.errors import InputError

if TYPE_CHECKING:
    from gridcalc.results.impact.counts import Impact
    from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

# For more events than this, ranges have to be asked for.
RANGED_EVENTS = 10
# One more than an estimate deserves, so that rows still add up.
_DIGITS = 3


def add_exposure_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("who is there").add_argument
    add(
        "--exposure",
        action="append",
        metavar="PATH|census",
        help="e-Stat's census or a mesh table: a file, a folder or the download; may be repeated",
    )
    add(
        "--wooden-share",
        type=float,
        metavar="FRACTION",
        help="wooden houses per household, 0–1 (default: by how densely a cell is settled)",
    )
    add_municipalities_option(add)
    add(
        "--curves",
        action="append",
        metavar="NAME|FILE",
        help="for the official grades: gridcalc2027, cabinet_office or a table by kind of house; "
        "later ones on top (default: the store's)",
    )
    add("--seed", type=_seed, default=0, metavar="N", help="of the ranges' simulation (default: 0)")


def impact_from(arguments: argparse.Namespace, maps: "Maps") -> "Impact":
    from gridcalc.results.impact.from_files import impact_of

    files = arguments.municipalities, arguments.curves
    return impact_of(maps, arguments.exposure, arguments.wooden_share, *files)


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("must be a whole number, 0 or more")
    return int(text)


def add_municipalities_option(add: Callable[..., object]) -> None:
    add(
        "--municipalities",
        action="append",
        metavar="PATH|municipalities",
        help="the official mesh list, in place of the bundled towns: a file, a folder or the "
        "download; may be repeated",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add(
        "--by",
        choices=("total", "prefecture", "municipality", "cell"),
        help="default: municipality with --municipalities, otherwise prefecture",
    )
    add("--event", action="append", metavar="ID", help="may be repeated (default: all)")
    add("--envelope", action="store_true", help="each cell's greatest intensity of all events")
    add(
        "--ranges",
        action=argparse.BooleanOptionalAction,
        help=f"simulate the range of houses lost (default: for up to {RANGED_EVENTS} events)",
    )
    add("--out", metavar="FILE.csv", help="a file for Excel (default: standard output)")
    add_exposure_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.inputs.tables import write_csv
    from gridcalc.job.intake import some_events
    from gridcalc.results.files import output_path, refuse_an_input, replacing
    from gridcalc.results.impact.cautions import OF_EVENTS, event_cautions
    from gridcalc.results.impact.estimates import ESTIMATES, to_digits
    from gridcalc.store.maps import Maps

    kind = arguments.by or ("municipality" if arguments.municipalities else "prefecture")
    if arguments.event and arguments.envelope:
        raise InputError("the envelope is of all events: give --event or --envelope")
    path = output_path(arguments.out, arguments.store, (".csv", ".txt")) if arguments.out else None
    maps = Maps(arguments.store)
    if arguments.event:
        maps.require_event_maps()
    is_envelope = arguments.envelope or not maps.event_layers
    events = [None] if is_envelope else maps.choose_events(arguments.event)
    impact = impact_from(arguments, maps)
    seed = arguments.seed if _wants_ranges(arguments, impact, events) else None
    if path:
        refuse_an_input(path, impact.files)

    if impact.exposure and impact.has_rough_prefectures and kind == "prefecture":
        logger.warning(
            "this store keeps the rough prefecture borders of release 1.0.0: around Tokyo, a count "
            "can be 13 % out. Run the job again, or give the official mesh list as --municipalities"
        )
    doubted: dict[str, list[str]] = {}
    with ExitStack() as stack:
        stream: IO[str] = sys.stdout
        if path:
            temporary = stack.enter_context(replacing(path))
            stream = stack.enter_context(temporary.open("w", encoding="utf-8-sig", newline=""))
        for event in events:
            if kind == "cell":
                table = impact.by_cell(event)
            else:
                table = impact.with_gaps_shown(impact.by_areas(event, [kind], seed)[0], kind)
                estimated = table.columns.intersection(ESTIMATES)
                table = table.round(3).assign(
                    **{n: to_digits(table[n], _DIGITS) for n in estimated}
                )
            event_id = "(envelope)" if event is None else maps.event_ids[event]
            table.insert(0, "event_id", event_id)
            for key in event_cautions(impact, event):
                doubted.setdefault(key, []).append(event_id)
            write_csv(table.round(6), stream, float_format="%.13g", header=event == events[0])
    for key, ids in doubted.items():
        if key != "towns_need_fault" or kind in ("municipality", "cell"):
            logger.warning("%s: %s", some_events(ids), OF_EVENTS[key])
    if path:
        print(path)


def _wants_ranges(arguments: argparse.Namespace, impact: "Impact", events: list) -> bool:
    from gridcalc.results.impact.from_files import require_official_grades

    if arguments.ranges:
        require_official_grades(impact.maps)
    if not impact.has_losses or events == [None] or arguments.by == "cell":
        if arguments.ranges:
            raise InputError("ranges are of the houses in --exposure, for single events and areas")
        return False
    if arguments.ranges is None and len(events) > RANGED_EVENTS:
        logger.info("No ranges for %s events: choose some, or give --ranges.", f"{len(events):,}")
        return False
    return arguments.ranges is not False

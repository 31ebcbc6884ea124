import argparse
import logging
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import IO

from gridcalc.errors import InputError

logger = logging.getLogger(__name__)


def add_exposure_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("who is there").add_argument
    add(
        "--exposure",
        action="append",
        metavar="PATH|census",
        help="e-Stat's census or a mesh table: a file, a folder or the download; may be repeated",
    )
    add("--wooden-share", type=float, metavar="FRACTION", help="wooden houses per household, 0–1")
    add_municipalities_option(add)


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
    add("--out", metavar="FILE.csv", help="a file for Excel (default: standard output)")
    add_exposure_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.inputs.tables import write_csv
    from gridcalc.results.files import output_path, replacing
    from gridcalc.results.impact.from_files import impact_of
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
    impact = impact_of(maps, arguments.exposure, arguments.wooden_share, arguments.municipalities)
    if path and path.exists() and any(map(path.samefile, impact.files)):
        raise InputError("this is one of the inputs; choose another --out", path)

    if impact.exposure and impact.has_rough_prefectures and kind == "prefecture":
        logger.warning(
            "this store keeps the rough prefecture borders of release 1.0.0: around Tokyo, a count "
            "can be 13 % out. Run the job again, or give the official mesh list as --municipalities"
        )
    with ExitStack() as stack:
        stream: IO[str] = sys.stdout
        if path:
            temporary = stack.enter_context(replacing(path))
            stream = stack.enter_context(temporary.open("w", encoding="utf-8-sig", newline=""))
        for event in events:
            if kind == "cell":
                table = impact.by_cell(event)
            else:
                table = impact.with_gaps_shown(impact.by_area(event, kind), kind).round(3)
            table.insert(0, "event_id", "(envelope)" if event is None else maps.event_ids[event])
            write_csv(table.round(6), stream, float_format="%.13g", header=event == events[0])
    if path:
        print(path)

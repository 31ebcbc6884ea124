"""The flags of the commands that count or draw a store: its region, people, houses and areas."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from gridcalc.inputs.scenario import RegionChoice
from gridcalc.messages import Message

if TYPE_CHECKING:
    from gridcalc.inputs.exposure.chosen import Sources
    from gridcalc.store.maps import Maps

Add = Callable[..., object]


def add_counting_options(parser: argparse.ArgumentParser, with_facilities: bool = False) -> None:
    add_region_options(parser)
    add = add_exposure_options(parser)
    add_what_if_options(add)
    if with_facilities:
        add_facilities_option(add)


def add_config_option(parser: argparse.ArgumentParser) -> None:
    what = "a scenario file, for its region, exposure and the like; flags win over it"
    parser.add_argument("--config", metavar="FILE.yaml", help=what)


def add_region_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the region").add_argument
    add("--prefecture", action="append", metavar="NAME|CODE", help="such as 神奈川県; repeat")
    add("--municipality", action="append", metavar="NAME|CODE", help="such as 横浜市; repeat")
    add("--within", type=Path, metavar="FILE", help="polygons, in place of those")


def add_exposure_options(parser: argparse.ArgumentParser) -> Add:
    add = parser.add_argument_group("people, houses and areas").add_argument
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
    add_area_options(add)
    add(
        "--curves",
        action="append",
        metavar="NAME|FILE",
        help="for the official grades: gridcalc2028, another name or a table by kind of house; "
        "later ones on top (default: the store's)",
    )
    add("--seed", type=_seed, default=0, metavar="N", help="of the ranges' simulation (default: 0)")
    return add


def add_area_options(add: Add) -> None:
    add(
        "--municipalities",
        action="append",
        metavar="PATH|municipalities",
        help="boundaries of wards or any districts, or the official mesh list, in place of the "
        "bundled towns: a file, a folder or the download; may be repeated",
    )
    add("--area-field", action="store", metavar="NAME", help="the field that names a district")


def add_what_if_options(add: Add) -> None:
    add("--hour", action="store", type=int, metavar="0-23", help="of the earthquake (default: 5)")
    add(
        "--retrofit",
        action="store",
        type=float,
        metavar="FRACTION",
        help="also count what retrofitting this share of the old wooden houses would save",
    )


def add_facilities_option(add: Add) -> None:
    add(
        "--facilities",
        action="append",
        metavar="PATH",
        help="shelters or other points to show and list: a file or a folder; may be repeated",
    )


def sources_from(arguments: argparse.Namespace) -> "Sources":
    from gridcalc.inputs.exposure.chosen import Sources

    return Sources.checked(**_given(arguments))


def opened(arguments: argparse.Namespace) -> tuple["Maps", "Sources"]:
    """The store, cut to the region of the flags, and what they say to count."""
    from gridcalc.results.opening import chosen, open_maps

    region = RegionChoice(
        arguments.prefecture or (), arguments.municipality or (), arguments.within
    )
    region, sources = chosen(region, _given(arguments), getattr(arguments, "config", None))
    return open_maps(arguments.store, region, sources), sources


def _given(arguments: argparse.Namespace) -> dict[str, object]:
    from gridcalc.inputs.exposure.chosen import Sources

    return {name: value for name, value in vars(arguments).items() if name in Sources._fields}


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(Message("impact.whole_number", least=0))
    return int(text)

"""The flags that `run`, `predict` and `submit` share, and the scenario that they make."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any, get_args

from gridcalc.cli.catalog_options import add_catalog_options, catalog_overrides
from gridcalc.cli.counting_options import (
    add_area_options,
    add_facilities_option,
    add_region_options,
    add_what_if_options,
)
from gridcalc.cli.hazard_options import hazard_overrides
from gridcalc.cli.loss_options import is_loss_job, loss_overrides
from gridcalc.inputs.products import CountsBy, CurvesName, ExportFormat, Language, PrintFormat
from gridcalc.inputs.scenario import OptionalLayer, Scenario
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.messages import Message

_PRODUCT_FLAGS = (
    "export", "counts", "report", "workbook", "print", "exposure",
    "municipalities", "area_field", "hour", "retrofit", "facilities",
)  # fmt: skip
_CATALOGS = {
    "maps": ("CATALOG", "a file, a folder or a URL"),
    "hazard": ("SOURCES", "J-SHIS's folder or zip, a catalog with rates, or a history"),
    "loss": ("CATALOG", "scenarios, a catalog with rates or simulated years, or a source model"),
}


def add_model_options(parser: argparse.ArgumentParser, job: str = "maps") -> None:
    name, what = _CATALOGS[job]
    parser.add_argument("catalog", nargs="?", metavar=name, help=what)
    add = parser.add_argument_group("the model").add_argument
    add("--config", metavar="FILE.yaml", help="a scenario file; flags win over it")
    add("--relation", metavar="NAME", help="see `gridcalc relations` (default: auto)")
    add("--coefficients", metavar="FILE", help="a relation that `gridcalc calibrate` fitted")
    add("--slab", metavar="FILE", action="append", help="a slab-top grid, such as Slab2's; repeat")
    add(
        "--site",
        metavar="PATH|jshis|none",
        action="append",
        help="ground data over the bundled proxy: a file, a folder or the download, later ones on "
        "top; none is average ground",
    )
    add("--sigma", type=float, help="the scatter of intensity, in place of the relation's own")
    add_catalog_options(parser)
    if job == "hazard":
        return
    add("--curves", choices=get_args(CurvesName), help="for the official grades of damage")
    add("--observations", metavar="FILE", help="bend each event's intensity to its readings")
    add("--stations", metavar="FILE", help="coordinates, for readings that have none")
    if job == "loss":
        return
    add(
        "--measure",
        dest="measures",
        metavar="NAME",
        action="append",
        help="also compute pga_gal, pgv_cm_s, sa_1.0_gal, … or all; repeat",
    )
    add(
        "--layer",
        dest="layers",
        choices=get_args(OptionalLayer),
        action="append",
        help="also write this about the uncertainty or the ground; repeat",
    )


def add_map_options(parser: argparse.ArgumentParser, for_hazard: bool = False) -> None:
    add = parser.add_argument_group("the maps").add_argument
    add("--out", metavar="STORE.zarr", help="the store to write: a folder or an s3:// URL")
    add("--bbox", metavar="W,S,E,N", help="only the cells with their centre in this box")
    add(
        "--mesh",
        metavar="250|500|FILE",
        help="cells of so many metres; or a list of 1-km mesh codes, in place of the bundled land",
    )
    add("--tile-size", type=int, metavar="CELLS", help="the side of a tile (default: 160)")
    add_region_options(parser)
    ask = add_product_options(parser, "the products, in STORE.zarr.products; repeat each flag")
    kinds = get_args(CountsBy)
    if for_hazard:
        return
    add(
        "--summary",
        action="store_true",
        default=None,
        help="keep the envelope, counts and rates, but no maps of single events",
    )
    ask("--counts", choices=kinds, metavar="BY", help=f"the table of `impact`: {', '.join(kinds)}")
    ask(
        "--exposure",
        metavar="PATH|census",
        help="people and houses, for the counts and report; alone, it gives --counts prefecture",
    )
    ask("--workbook", choices=get_args(Language), metavar="LANG", help="for Excel, in ja or en")
    add_what_if_options(ask)
    add_facilities_option(ask)


def add_product_options(parser: argparse.ArgumentParser, title: str) -> Callable[..., object]:
    """Adds the products that every job has. Returns a function that adds another to their group."""
    ask = partial(parser.add_argument_group(title).add_argument, action="append")
    formats = get_args(ExportFormat)
    ask("--export", choices=formats, metavar="FORMAT", help=f"for a GIS: {', '.join(formats)}")
    ask("--report", choices=get_args(Language), metavar="LANG", help="the report, in ja or en")
    ask("--print", choices=get_args(PrintFormat), metavar="FORMAT", help="A4 maps, as pdf or png")
    add_area_options(ask)
    return ask


def scenario_from(arguments: argparse.Namespace, **replaced: Any) -> Scenario:
    """The scenario of `--config` with the flags on top, and then the `replaced` keys."""
    flags = {name: getattr(arguments, name, None) for name in Scenario.model_fields}
    flags["select"] = catalog_overrides(arguments) or None
    flags["hazard"], flags["loss"] = hazard_overrides(arguments), None
    if is_loss_job(arguments):
        flags["loss"] = loss_overrides(arguments)
        flags["hazard"] = {} if getattr(arguments, "hazard", False) else None
    asked = {name: getattr(arguments, name, None) for name in _PRODUCT_FLAGS}
    flags["products"] = {name: value for name, value in asked.items() if value is not None} or None
    return load_scenario(arguments.config, flags | replaced)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(Message("impact.whole_number", least=1))
    return int(text)

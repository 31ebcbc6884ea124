import argparse

from gridcalc.cli.impact import add_exposure_options, impact_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add("--out", required=True, metavar="FILE.html")
    add("--lang", choices=("en", "ja"), default="en", help="default: en")
    add(
        "--event",
        action="append",
        metavar="ID",
        help="an event to give in full; may be repeated (default: the ten strongest)",
    )
    add_exposure_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.results.files import output_path, write_bytes
    from gridcalc.results.report.document import report_html
    from gridcalc.results.report.scene import Scene
    from gridcalc.store.maps import Maps

    path = output_path(arguments.out, arguments.store, (".html", ".htm"))
    maps = Maps(arguments.store)
    who = arguments.exposure, arguments.wooden_share, arguments.municipalities, arguments.curves
    impact = impact_from(arguments, maps) if maps.has_intensity or any(who) else None
    page = report_html(Scene(maps, arguments.lang), impact, arguments.event, arguments.seed)
    write_bytes(path, page.encode())
    print(path)

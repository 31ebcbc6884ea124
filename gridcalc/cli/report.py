import argparse

from gridcalc.cli.impact import add_exposure_options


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
    from gridcalc.results.impact.from_files import impact_of
    from gridcalc.results.report.document import report_html
    from gridcalc.results.report.scene import Scene
    from gridcalc.store.maps import Maps

    path = output_path(arguments.out, arguments.store, (".html", ".htm"))
    maps = Maps(arguments.store)
    exposure = arguments.exposure, arguments.wooden_share, arguments.municipalities
    impact = impact_of(maps, *exposure) if maps.has_intensity or any(exposure) else None
    write_bytes(path, report_html(Scene(maps, arguments.lang), impact, arguments.event).encode())
    print(path)

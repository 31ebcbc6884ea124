"""`gridcalc examples`: list or write out the catalogs and the scenario that ship with gridcalc."""

import argparse
import logging
from pathlib import Path

from gridcalc.data.examples import ASSUMPTIONS, EXAMPLES, FOLDER, HAZARD, PORTFOLIO
from gridcalc.errors import InputError
from gridcalc.messages import Message, joined

logger = logging.getLogger(__name__)

_CREDIT = "The faults are our own drawings, not the government's. Each file names its sources."
# What to run on an example's files, if not the plain map job.
_NEXT = {
    "scenario": "run --config {0}",
    HAZARD: "hazard {0} --out hazard.zarr",
    ASSUMPTIONS: "hazard P-Y2017-PRM.zip --assumptions {0} --out hazard.zarr",
    PORTFOLIO: "loss {1} --portfolio {0} --out losses",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", type=str.lower, metavar="NAME", help="write this one, or `all`")
    add("--out", type=Path, metavar="FOLDER", help="where (default: here); alone, it takes all")


def run(arguments: argparse.Namespace) -> None:
    if not arguments.names and not arguments.out:
        for name, (_, purpose) in EXAMPLES.items():
            print(f"{name:20}{purpose}")
        logger.info("\n%s\n`gridcalc examples NAME` writes one into this folder.", _CREDIT)
        return
    if unknown := [name for name in arguments.names if name not in (*EXAMPLES, "all")]:
        raise InputError(Message("cli.no_example", name=unknown[0], names=joined(EXAMPLES)))
    names = list(EXAMPLES) if "all" in arguments.names or not arguments.names else arguments.names
    files = dict.fromkeys(file for name in names for file in EXAMPLES[name][0])
    written = _write(list(files), arguments.out or Path())
    print(*written, sep="\n")
    if set(names) - {"demo", "scenario", ASSUMPTIONS}:
        logger.info(_CREDIT)
    shown = [f'"{path}"' if " " in str(path) else path for path in written]
    how = _NEXT.get(names[0], "run {0} --out {name}.zarr")
    logger.info("Next: gridcalc %s", how.format(*shown, name=names[0]))


def _write(files: list[str], folder: Path) -> list[Path]:
    from gridcalc.results.files import output_path, write_bytes

    output_path(folder, None)
    contents = {folder / file: (FOLDER / file).read_bytes() for file in files}
    for path, content in contents.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(Message("cli.example_differs"), path)
    for path, content in contents.items():
        write_bytes(path, content)
    return list(contents)

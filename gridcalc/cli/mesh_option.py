"""`--mesh` for the commands that have no list of cells, where it is only a size."""

import argparse
from typing import get_args

from gridcalc.inputs.scenario import MeshSize


def add_mesh_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--mesh",
        type=int,
        choices=sorted(get_args(MeshSize)),
        help="the side in metres of the cells in which the ground is taken (default: 1000)",
    )

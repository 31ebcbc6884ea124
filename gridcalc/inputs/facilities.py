"""Reads shelters, schools or other points that a document shows and lists."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gridcalc.inputs.exposure.census import files_of
from gridcalc.inputs.ground.lists import read_sites


class Facilities(NamedTuple):
    """Points, in the order of their files.

    Attributes:
        points: Columns `site_id`, `name`, and `lon` and `lat` in degrees.
        own: The user's other columns, under their own headers, with the same rows.
        files: The files that were read.
    """

    points: pd.DataFrame
    own: pd.DataFrame
    files: list[Path]


def read_facilities(paths: Sequence[str | Path]) -> Facilities:
    """Read files or folders of points. Raises InputError."""
    files = files_of(paths, "")
    sites = pd.concat(map(read_sites, files), ignore_index=True)
    points = sites.assign(name=sites["site_id"])[["site_id", "name", "lon", "lat"]]
    return Facilities(points, points[[]], files)

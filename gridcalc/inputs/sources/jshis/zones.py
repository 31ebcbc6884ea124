"""The background's zones: their names, and whether the files that share them agree."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.jshis_blocks import LAT_RANGE
from gridcalc.inputs.sources.jshis.files import File, Folder
from gridcalc.inputs.sources.jshis.formulas import BOTH_SETTINGS
from gridcalc.inputs.tables import read_table
from gridcalc.inputs.tables.vocabulary import Column
from gridcalc.messages import Message, some_of

_PLACES = {
    "LND_CGR5": "crust",
    "LND_CJPS": "eastern margin of the Japan Sea",
    "LND_CIZU": "Izu islands and south",
    "LND_CNAN": "Nansei islands",
    "LND_CYNG": "near Yonaguni",
    "PSE_CURA": "off Urakawa",
    "LND_CURA": "off Urakawa",
    "PSE_COUT": "outer rise",
    "PSE_CPCF": "Pacific plate",
    "PSE_CPHL": "Philippine Sea plate",
}
_SETTINGS = {"CRUST": "crust", "INTER": "interface", "INTRA": "intraslab"}
# The points are 0.1° apart, and a zone's pointed end may hold none.
_MOST_UNCOVERED_DEG = 0.3
# By edition and group, the points of each grid. Those of 2024 are from a public list of its files.
KNOWN_POINTS = {
    "Y2017": {
        "LND_CGR5": 11_209, "LND_CIZU": 2458, "LND_CJPS": 1225, "LND_CYNG": 177,
        "PSE_CPCF": 8147, "PSE_CPHL": 4772, "PSE_CURA": 47,
    },
    "Y2024": {
        "LND_CGR5": 13_965, "LND_CIZU": 3883, "LND_CJPS": 1225, "LND_CYNG": 177, "LND_CURA": 215,
        "PSE_CPCF": 8162, "PSE_CPHL": 4772, "PSE_COUT": 2457, "PSE_CPHO": 1760,
    },
}  # fmt: skip
# The zones of each group that has no grid.
KNOWN_ZONES = {"Y2017": {"PSE_COUT": 3}}


def zone_id(file: File, zone: int) -> str:
    return f"{file.group}_{file.setting}_{zone:02d}"


def zone_name(file: File, zone: int) -> str:
    """Such as "Pacific plate, intraslab, zone 8"."""
    is_plain = file.group in _PLACES and file.group not in BOTH_SETTINGS
    setting = [] if is_plain else [_SETTINGS[file.setting]]
    return ", ".join([_PLACES.get(file.group, file.group), *setting, f"zone {zone}"])


def check_zones(folder: Folder, grids: Sequence[tuple[File, pd.DataFrame]]) -> None:
    """Raise InputError if a grid, a part of one, or a zone's file is missing.

    A grid announces no count. Its own numbers, and the zones' outlines, show where it is short.
    """
    gridded = {(file.group, file.setting) for file, _ in grids}
    large = folder.of_kind("large")
    for file in large:
        if file.group in BOTH_SETTINGS and (file.group, file.setting) not in gridded:
            name = f"P-{folder.edition}-PRM-ACT_{file.group}_{file.setting}_CV_SM.csv"
            raise InputError(Message("sources.no_grid", name=name), file.path)
    for file, grid in grids:
        _check_grid(folder, file, grid)
    ungridded = {file.group for file in large} - {group for group, _ in gridded}
    present = {(file.group, file.zone) for file in large}
    for file in folder.of_kind("outline", "large"):
        for zone in range(1, file.zone + 1) if file.group in ungridded else ():
            if (file.group, zone) not in present:
                present.add((file.group, zone))
                cause = Message("sources.no_zone_file", group=file.group, zone=zone)
                folder.unlike_checked_edition(cause, file.path)
    _note_counts(folder, grids, {(group, zone) for group, zone in present if group in ungridded})


def _note_counts(
    folder: Folder, grids: Sequence[tuple[File, pd.DataFrame]], ungridded: set[tuple[str, int]]
) -> None:
    """Warn of what is short of its edition's count, or has neither that nor outlines to go by."""
    outlined = {(file.group, file.zone) for file in folder.of_kind("outline")}
    unchecked = []
    for file, grid in grids:
        if usual := KNOWN_POINTS.get(folder.edition, {}).get(file.group):
            if len(grid) < usual:
                fields = {"file": file.path.name, "found": len(grid), "usual": usual}
                folder.notes.append(Message("sources.few_points", **fields))
        elif not {(file.group, zone) for zone in grid["zone"].unique() if zone} <= outlined:
            unchecked.append(file.group)
    for group, last in dict(sorted(ungridded)).items():
        if usual := KNOWN_POINTS.get(folder.edition, {}).get(group):
            name = f"P-{folder.edition}-PRM-ACT_{group}_*_CV_SM.csv"
            folder.notes.append(Message("sources.few_points", file=name, found=0, usual=usual))
        elif usual := KNOWN_ZONES.get(folder.edition, {}).get(group):
            if last < usual:
                fields = {"group": group, "found": last, "usual": usual}
                folder.notes.append(Message("sources.few_zones", **fields))
        elif (group, last) not in outlined:
            unchecked.append(group)
    if unchecked:
        folder.notes.append(Message("sources.unchecked", groups=some_of(sorted(set(unchecked)))))


def _check_grid(folder: Folder, file: File, grid: pd.DataFrame) -> None:
    numbers = np.sort(grid["number"].to_numpy())
    if len(gaps := np.flatnonzero(np.diff(numbers, prepend=0) > 1)):
        line = grid.loc[grid["number"] == numbers[gaps[0]], "line"].iloc[0]
        cause = Message("sources.points_missing", number=numbers[gaps[0]] - 1)
        folder.unlike_checked_edition(cause, file.path, int(line))
    southmost = grid.groupby("zone")["lat"].min()
    for outline in folder.of_kind("outline"):
        if outline.group != file.group:
            continue
        # The points are listed from north to south.
        if southmost.get(outline.zone, np.inf) > _south_edge(outline) + _MOST_UNCOVERED_DEG:
            cause = Message("sources.grid_short", zone=outline.zone, outline=outline.path.name)
            folder.unlike_checked_edition(cause, file.path, int(grid["line"].iloc[-1]))
            return


def _south_edge(outline: File) -> float:
    table = read_table(outline.source, {"wlat": Column()}, ["wlat"], max_rows=100_000)
    lat = table.numbers("wlat", *LAT_RANGE, required=True)
    table.check()
    return float(lat.min(initial=90))

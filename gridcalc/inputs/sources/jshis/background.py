"""Earthquakes with no named fault: a grid of points (CV_SM), and each zone's largest (SHP_TYPE4).

J-SHIS's magnitudes are tenths, as JMA's are, so each is the middle of a bin. The points have those
from MMN to the one under the zone's first in SHP_TYPE4. In the 2017 files that first one's
cumulative rate is what Gutenberg and Richter's law gives from the points' rates on this reading.
"""

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.checks import FAULT_RANGES, MAX_DEPTH_KM
from gridcalc.inputs.catalog.formats.jshis_blocks import LAT_RANGE, LON_RANGE, MAX_LINES
from gridcalc.inputs.sources.jshis.assumptions import MAX_MAGNITUDE, Assumptions
from gridcalc.inputs.sources.jshis.builder import Builder, Heading
from gridcalc.inputs.sources.jshis.files import File, Folder
from gridcalc.inputs.sources.jshis.floating import read_large
from gridcalc.inputs.sources.jshis.formulas import BOTH_SETTINGS, Formulas
from gridcalc.inputs.sources.jshis.zones import check_zones, zone_id, zone_name
from gridcalc.inputs.tables import read_table
from gridcalc.inputs.tables.vocabulary import Column
from gridcalc.messages import Message, some_of
from gridcalc.model.hazard.source_model import MAGNITUDE_STEP

# These groups' zones have SHP_TYPE4 files, but for the few that the assumptions name.
_WITH_LARGE = (*BOTH_SETTINGS, "PSE_COUT", "PSE_CPHO")
# By header, our name for each column and its range.
_COLUMNS = {
    "mno": ("number", 0, np.inf),
    "wlg": ("lon", *LON_RANGE),
    "wla": ("lat", *LAT_RANGE),
    "frq": ("annual_rate", 0, 100),
    "bvl": ("b_value", 0.1, 3),
    "mmn": ("mj", 3, 9),
    "ano": ("zone", 0, 99),
    "dep": ("depth_km", 0, MAX_DEPTH_KM),
    "str": ("strike", -720, 720),  # a few are over 360°
    "dip": ("dip", *FAULT_RANGES["dip"]),
}


def add_background(
    builder: Builder, folder: Folder, formulas: Formulas, assumptions: Assumptions
) -> None:
    """Add a source for each SHP_TYPE4 file, and one for each zone of each grid."""
    large: dict[str, tuple[File, float]] = {}
    for file in folder.of_kind("large"):
        zone = zone_id(file, file.zone)
        name = f"Large earthquakes, {zone_name(file, file.zone)}"
        heading = Heading(f"{zone}_LARGE", name, file, formulas.rule(file, zone=file.zone))
        ruptures, least = read_large(heading)
        builder.add(heading, ruptures)
        large[zone] = file, least
    grids = [(file, _read_grid(file)) for file in folder.of_kind("background")]
    check_zones(folder, grids)
    guessed: list[str] = []
    for file, grid in grids:
        for number, points in grid[grid["annual_rate"] > 0].groupby("zone"):
            zone = zone_id(file, number := int(number))
            if zone in large:
                largest = _under_large(zone, *large[zone], assumptions)
            else:
                largest = _assumed_largest(folder, file, zone, assumptions, guessed)
            name = f"Background, {zone_name(file, number)}"
            heading = Heading(zone, name, file, formulas.rule(file, zone=number))
            builder.add_points(heading, _ruptures(heading, points, largest, zone in large))
    if guessed:
        folder.notes.append(Message("sources.guessed_magnitude", zones=some_of(guessed)))


def _read_grid(file: File) -> pd.DataFrame:
    columns = {header: Column() for header in _COLUMNS}
    table = read_table(file.source, columns, list(columns), max_rows=MAX_LINES)
    grid = pd.DataFrame({
        name: table.numbers(header, low, high, required=True, whole=header in ("mno", "ano"))
        for header, (name, low, high) in _COLUMNS.items()
    })  # fmt: skip
    table.flag(grid["number"].duplicated().to_numpy(), Message("catalog.jshis_repeated_number"))
    table.check()
    if grid.empty:
        raise InputError(Message("catalog.jshis_empty"), file.path)
    return grid.assign(line=table.lines)


def _under_large(zone: str, file: File, least: float, assumptions: Assumptions) -> float:
    largest = round(least - MAGNITUDE_STEP, 2)
    row = assumptions.get(MAX_MAGNITUDE, zone)
    if row and row.is_own and not np.isclose(row.value, largest):
        raise row.refused(Message("sources.zone_has_large", file=file.path.name, most=largest))
    return largest


def _assumed_largest(
    folder: Folder, file: File, zone: str, assumptions: Assumptions, guessed: list[str]
) -> float:
    if row := assumptions.get(MAX_MAGNITUDE, zone, f"{file.group}_{file.setting}", file.group):
        return row.value
    if file.group in _WITH_LARGE:
        name = f"P-{folder.edition}-PRM-SHP_TYPE4_{zone}.csv"
        folder.unlike_checked_edition(Message("sources.no_large", zone=zone, name=name), file.path)
    guessed.append(zone)
    row = assumptions.get(MAX_MAGNITUDE, "OTHER")
    assert row is not None  # a user's table replaces rows, and removes none
    return row.value


def _ruptures(
    heading: Heading, points: pd.DataFrame, largest: float, has_large: bool
) -> pd.DataFrame:
    if len(above := points[points["mj"] > largest + 1e-6]):
        cause = Message("sources.no_magnitudes", least=above["mj"].iloc[0], most=largest)
        raise InputError(cause, heading.file.path, int(above["line"].iloc[0]))
    low = (points["mj"] - MAGNITUDE_STEP / 2).round(3)
    high = round(largest + MAGNITUDE_STEP / 2, 3)
    # FRQ counts all magnitudes from MMN up, and SHP_TYPE4 has the larger ones already.
    share = 1 - 10 ** (-points["b_value"] * (high - low)) if has_large else 1.0
    return points.drop(columns=["number", "zone"]).assign(
        event_id=f"{heading.source_id}-" + points["number"].astype(int).astype(str),
        mj=low,
        strike=points["strike"] % 360,
        max_magnitude=high,
        annual_rate=points["annual_rate"] * share,
    )

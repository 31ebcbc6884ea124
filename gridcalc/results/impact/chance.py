"""The chance of class 6-upper or 7 at a place in an area.

The place is a resident's home, so this is also the expected share of the residents. Where no people
are counted it is a point of the land. That somewhere in the area has such shaking is likelier.
"""

import numpy as np

from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.model.arrays import Floats
from gridcalc.model.losses.areas import EXPECTED_PEOPLE, Columns, Steps
from gridcalc.model.scale import CLASS_KEYS
from gridcalc.results.impact.scatter import EventScatter

CHANCE = "chance_6upper"
_CLASS = CLASS_KEYS.index("6upper")
# Land under intensity 2.5 is given no chance, which spares a long catalog most of the work.
_LEAST_STEP = 250


def cell_chances(scatter: EventScatter, event: int) -> Floats:
    """For each of the map's cells."""
    return scatter.class_chances(event)[_CLASS - 1].astype(float)


def area_chances(
    exposure: MappedExposure,
    scatter: EventScatter,
    event: int,
    kind: str,
    columns: Columns,
    highest: Steps,
) -> Columns:
    """The column `CHANCE`, of each area's mapped part, or nothing if the scatter is not known.

    It is NaN for a shaken area without people in a summary, which has no map of its land.

    Args:
        columns: The areas' estimates, with any `EXPECTED_PEOPLE`.
        highest: Each area's highest intensity, in hundredths.
    """
    chances, by_land = np.zeros(len(highest)), highest >= _LEAST_STEP
    if EXPECTED_PEOPLE[0] in columns:
        expected = np.array([columns[name] for name in EXPECTED_PEOPLE])
        people = expected.sum(axis=0)
        np.divide(expected[_CLASS:].sum(axis=0), people, out=chances, where=people > 0)
        by_land &= people == 0
    elif not scatter.is_known:
        return {}
    if by_land.any():
        chances[by_land] = _of_land(exposure, scatter, event, kind)[by_land]
    return {CHANCE: chances}


def _of_land(exposure: MappedExposure, scatter: EventScatter, event: int, kind: str) -> Floats:
    areas = exposure.by_area((kind,))
    count, km2 = areas.shares.shape[0], areas.amounts[:, areas.names.index("area_km2")]
    if not scatter.is_known:
        return np.full(count, np.nan)
    shaken_km2 = km2 * cell_chances(scatter, event)[areas.part_cells]
    part, whole = (np.bincount(areas.part_areas, n, count) for n in (shaken_km2, km2))
    return np.divide(part, whole, out=np.zeros(count), where=whole > 0)

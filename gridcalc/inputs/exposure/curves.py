"""The curves of the official grades: a scenario's, a name, or a table by kind of house."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.census import is_reserved
from gridcalc.inputs.scenario import MEDIAN_LIMITS, SIGMA_LIMITS, CurvesName, OfficialCurves
from gridcalc.inputs.tables import header_key, read_table
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.text_table import flag_repeats
from gridcalc.inputs.tables.vocabulary import WOODEN_HOUSES, columns
from gridcalc.model.damage import Curve
from gridcalc.model.losses.curves import OFFICIAL_GRADES, Curves, Pair
from gridcalc.model.losses.stock import WOODEN

MOST_KINDS = 40
_COLUMNS = columns(
    "houses", *(f"{grade}_{name}" for grade in OFFICIAL_GRADES for name in ("median", "sigma"))
)


def curves_of(setting: str | OfficialCurves | dict) -> Curves:
    """From a scenario's `curves`, as it was given or as a store recorded it."""
    if isinstance(setting, str):
        return Curves(setting)
    collapsed, half = (Curve(c.median, c.sigma) for _, c in OfficialCurves.model_validate(setting))
    return Curves(own=((WOODEN, (collapsed, half)),))


def chosen_curves(curves: Curves, choices: Sequence[str]) -> tuple[Curves, list[Path]]:
    """A name replaces all before it, and a file lies on top. Also the files that were read."""
    files, names = [], get_args(CurvesName)
    for choice in choices:
        if choice in names:
            curves = Curves(choice)
        elif not Path(choice).exists():
            raise InputError(f"no such file; the curves with names are {', '.join(names)}", choice)
        else:
            files.append(Path(choice))
            curves = curves._replace(own=tuple((dict(curves.own) | read_curves(files[-1])).items()))
    return curves, files


def read_curves(file: Path) -> dict[str, Pair]:
    table = read_table(file, _COLUMNS, required=list(_COLUMNS), max_rows=MOST_KINDS)
    if not len(table):
        raise InputError("the table has no rows", file)
    given = table.text("houses", required=True)
    known = map(Matcher(WOODEN_HOUSES).find, given)
    kinds = [m.name if m and not m.rest else name for m, name in zip(known, given, strict=True)]
    flag_repeats(table, "houses", np.array([*map(header_key, kinds)], dtype=object))
    reserved = np.array([*map(is_reserved, kinds)])
    table.flag(reserved, lambda row: f"{table.cell('houses', row)} cannot name a kind of house")
    collapsed, sigma, half, half_sigma = (
        table.numbers(f"{grade}_{name}", *limits, required=True).tolist()
        for grade in OFFICIAL_GRADES
        for name, limits in (("median", MEDIAN_LIMITS), ("sigma", SIGMA_LIMITS))
    )
    table.flag(np.greater(half, collapsed), "half_or_worse_median is above collapsed_median")
    table.check()
    table.layout.name_the_unread()
    pairs = zip(map(Curve, collapsed, sigma), map(Curve, half, half_sigma), strict=True)
    return dict(zip(kinds, pairs, strict=True))

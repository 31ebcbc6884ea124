"""Reads damage curves for 全壊 and 全半壊: from a scenario, by name, or from a user's table."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.census import is_reserved
from gridcalc.inputs.products import CurvesName
from gridcalc.inputs.scenario import MEDIAN_LIMITS, SIGMA_LIMITS, OfficialCurves, default_curves
from gridcalc.inputs.tables import header_key, read_table
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.text_table import flag_repeats
from gridcalc.inputs.tables.vocabulary import WOODEN_HOUSES, columns
from gridcalc.messages import Message, joined
from gridcalc.model.damage import Curve
from gridcalc.model.losses.curves import OFFICIAL_GRADES, Curves, Pair
from gridcalc.model.losses.stock import WOODEN

MOST_KINDS = 40
_COLUMNS = columns(
    "houses", *(f"{grade}_{name}" for grade in OFFICIAL_GRADES for name in ("median", "sigma"))
)


def curves_of(setting: str | OfficialCurves | dict | None, relation: str) -> Curves:
    """The damage curves that a scenario asks for.

    Args:
        setting: Its `curves`, as given or as a store recorded it: a name, or medians and sigmas.
        relation: The name of its relation, which chooses the curves that the setting leaves open.
    """
    if setting is None or isinstance(setting, str):
        return Curves(setting or default_curves(relation))
    collapsed, half = (Curve(c.median, c.sigma) for _, c in OfficialCurves.model_validate(setting))
    return Curves(default_curves(relation), ((WOODEN, (collapsed, half)),))


def chosen_curves(curves: Curves, choices: Sequence[str]) -> tuple[Curves, list[Path]]:
    """Apply the user's choices of damage curves, in order.

    Args:
        curves: The curves to start from.
        choices: Names of curves, each of which replaces all before it; or tables, each of which
            replaces the curves of the kinds of house that it lists.

    Returns:
        The curves, and the files that were read.

    Raises:
        InputError: A choice is neither a name nor a good table.
    """
    files, names = [], get_args(CurvesName)
    for choice in choices:
        if choice in names:
            curves = Curves(choice)
        elif not Path(choice).exists():
            raise InputError(Message("exposure.unknown_curves", names=joined(names)), choice)
        else:
            files.append(Path(choice))
            curves = curves._replace(own=tuple((dict(curves.own) | read_curves(files[-1])).items()))
    return curves, files


def read_curves(file: Path) -> dict[str, Pair]:
    """A table's curves for collapsed and for half collapsed or worse, by kind of house."""
    table = read_table(file, _COLUMNS, required=list(_COLUMNS), max_rows=MOST_KINDS)
    if not len(table):
        raise InputError(Message("tables.no_rows"), file)
    given = table.text("houses", required=True)
    known = map(Matcher(WOODEN_HOUSES).find, given)
    kinds = [m.name if m and not m.rest else name for m, name in zip(known, given, strict=True)]
    flag_repeats(table, "houses", np.array([*map(header_key, kinds)], dtype=object))
    table.flag_cells("houses", [*map(is_reserved, kinds)], "exposure.reserved_kind")
    collapsed, sigma, half, half_sigma = (
        table.numbers(f"{grade}_{name}", *limits, required=True).tolist()
        for grade in OFFICIAL_GRADES
        for name, limits in (("median", MEDIAN_LIMITS), ("sigma", SIGMA_LIMITS))
    )
    headers = {grade: table.header(f"{grade}_median") for grade in OFFICIAL_GRADES}
    table.flag(np.greater(half, collapsed), Message("exposure.medians_reversed", **headers))
    table.check()
    table.layout.name_the_unread()
    pairs = zip(map(Curve, collapsed, sigma), map(Curve, half, half_sigma), strict=True)
    return dict(zip(kinds, pairs, strict=True))

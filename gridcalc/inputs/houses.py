"""Reads a building's structure and year of construction as a kind of house that has curves."""

from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from gridcalc.inputs.tables import Table, header_key
from gridcalc.inputs.tables.numbers import MISSING_MARKS
from gridcalc.inputs.tables.times import year_in
from gridcalc.inputs.tables.vocabulary import columns
from gridcalc.model.arrays import Floats
from gridcalc.model.losses.stock import kinds_of

HOUSE_COLUMNS = columns("structure", "built")

_SPELLINGS = {
    "wooden": "wood timber w 木 木質 防火木 木造モルタル 木造軸組 2x4 2×4 ツーバイフォー",
    "concrete": "reinforced_concrete rc src コンクリート 鉄筋 鉄筋コン 鉄筋コンクリート 鉄骨鉄筋 "
    "鉄骨鉄筋コンクリート",
    "steel": "light_steel s lgs 鉄骨 軽量鉄骨 重量鉄骨 軽量s",
    "nonwooden": "nonwood 非木",
}
_STRUCTURES = {
    word + ending: structure
    for structure, words in _SPELLINGS.items()
    for word in (structure, *words.split())
    for ending in ("", "造")
}
# An earlier number is more likely an age or a slip. A building may still be only planned.
_EARLIEST_YEAR, _YEARS_AHEAD = 1500, 10


def house_kinds(table: Table) -> NDArray[np.object_]:
    """Each row's kind of house, one of `KINDS`, from a table that was read with `HOUSE_COLUMNS`.

    A blank structure is wood, and a blank year is the mix of all periods. A row whose structure or
    year cannot be used is flagged, for the caller to refuse or report. Every flagged row gets "".
    """
    structures = table.choices("structure", _STRUCTURES)
    # To call it wood would be a guess where the user says that nobody knows.
    table.flag_cells("structure", table.marked("structure"), "inputs.unknown_structure")
    kinds = kinds_of(np.where(structures == "", "wooden", structures), years_built(table))
    return np.where(table.bad, "", kinds)


def known_structures(table: Table) -> NDArray[np.object_]:
    """Each row's structure, as `kinds_of` takes it, or "" for any other word. No row is flagged."""
    known = {header_key(word): structure for word, structure in _STRUCTURES.items()}
    cells, positions = table.distinct("structure")
    return np.array([known.get(header_key(cell), "") for cell in cells], dtype=object)[positions]


def years_built(table: Table) -> Floats:
    """Each row's year of construction, or NaN. A cell that is no such year is flagged."""
    cells, positions = table.distinct("built")
    years = np.array([year_in(cell) for cell in cells], dtype=float)[positions]
    low, high = _EARLIEST_YEAR, datetime.now(UTC).year + _YEARS_AHEAD
    wrong = ~((years >= low) & (years <= high)) & ~table.marked("built", MISSING_MARKS)
    table.flag_cells("built", wrong, "inputs.not_year_built", low=low, high=high)
    return years

"""Reads the codes of municipalities from a column of a table."""

import numpy as np

from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.vocabulary import also, columns
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.town_codes import has_check_digit

TOWN_COLUMNS = columns("city_code") | also("city_name", "name")
_FIRST_CODE, _LAST_CODE = 1000, 47999


def read_town_codes(table: Table, required: bool) -> Integers:
    """JIS X 0402 codes. A spreadsheet may have dropped a first zero; a sixth digit is a check."""
    given = table.numbers("city_code", required=required, whole=True)
    codes = np.nan_to_num(given).clip(0, 10**7).astype(np.int64)
    is_long = np.array(
        [len(text) == 6 and text.isdecimal() for text in table.text("city_code")], bool
    )
    if (is_long.any() or len(set(codes)) > 5) and np.all(has_check_digit(codes) | (codes == 0)):
        codes, is_long = codes // 10, np.zeros_like(is_long)
    wrong = is_long | (((codes < _FIRST_CODE) | (codes > _LAST_CODE)) & ~np.isnan(given))
    table.flag_cells("city_code", wrong, "exposure.bad_city_code")
    return codes

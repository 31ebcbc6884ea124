"""Rounds the tables of hazard for a CSV file."""

import numpy as np
import pandas as pd

from gridcalc.results.columns import significant

# By the first word of a column's name.
_DECIMALS = {"lon": 6, "lat": 6, "intensity": 2, "distance": 1, "mj": 2, "mw": 2}


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Intensities to two decimals, places to 0.1 m, and chances and shares to four figures."""

    def shorter(name: str, column: pd.Series) -> pd.Series:
        decimals = _DECIMALS.get(name.removeprefix("median_").partition("_")[0])
        if decimals is None:
            return pd.Series(significant(column.to_numpy(), 4), column.index)
        return column.astype(float).round(decimals)

    # The user's own numbers are of pandas's types, and stay as they were given.
    numbers = table.loc[
        :, [isinstance(kind, np.dtype) and kind.kind == "f" for kind in table.dtypes]
    ]
    return table.assign(**{str(name): shorter(str(name), own) for name, own in numbers.items()})

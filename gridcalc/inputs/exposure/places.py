"""The municipalities that cells lie in, from a user's list or from the bundled borders."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.model.mesh.land import Shares, town_shares

Integers = NDArray[np.int64]


def shares_of(cells: Integers, prefectures: Integers, listed: Municipalities | None) -> Shares:
    """The share of each cell that lies in each municipality.

    Args:
        cells: Codes of 1-km cells, each once.
        prefectures: Each cell's prefecture. A cell that `listed` lacks lies wholly in that, and in
            no municipality.
        listed: The user's list of municipalities, or None for the bundled borders.
    """
    if not listed:
        return town_shares(cells)
    position = pd.Index(cells).get_indexer(pd.Index(listed.cells))
    known, unlisted = position >= 0, ~np.isin(np.arange(len(cells)), position)
    cell = np.concatenate([position[known], np.flatnonzero(unlisted)])
    code = np.concatenate([listed.codes[known], prefectures[unlisted] * 1000])
    return Shares(cell, code, np.concatenate([listed.shares[known], np.ones(unlisted.sum())]))


def town_labels(codes: Integers, listed: Municipalities | None) -> pd.DataFrame:
    """The columns `city_code`, `city_name` and `city_name_en`, with a row for each code.

    Args:
        codes: JIS X 0402 codes. One that ends in 000 is land of no municipality, and is left blank.
        listed: The user's list, which has no English names, or None for the bundled names.
    """
    names = {code: (name, "") for code, name in listed.names.items()} if listed else {}
    known = names if listed else data.town_names()
    rows = [(f"{c:05}" if c % 1000 else "", *known.get(c, ("", ""))) for c in codes.tolist()]
    return pd.DataFrame(rows, columns=["city_code", "city_name", "city_name_en"])


def town_columns(shares: Shares, listed: Municipalities | None) -> pd.DataFrame:
    """A row for each cell: `town_labels` of the municipality with most of it, and `other_cities`.

    Args:
        shares: From `shares_of`.
        listed: The list that was given to `shares_of`.
    """
    codes, town = np.unique(shares.code, return_inverse=True)
    labels = town_labels(codes, listed)
    parts = labels.iloc[town].set_index(shares.cell)
    is_other = parts.index.duplicated()
    others = parts[is_other & (parts["city_code"] != "")]
    names = others["city_name"].where(others["city_name"] != "", others["city_code"])
    main = parts[~is_other].sort_index()
    joined = (names + " ").astype(object).groupby(level=0).sum().astype(str).str.rstrip()
    return main.assign(other_cities=joined.reindex(main.index, fill_value=""))

"""The areas that cells are added up in: towns, prefectures, or one total."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from gridcalc import data
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.exposure.places import town_labels
from gridcalc.model.mesh.land import Shares

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Zones:
    """Shares of cells in areas. The shares of each cell add up to 1.

    Attributes:
        labels: A row for each area, with its codes and names.
        cell: The position of each share's cell.
        zone: The position of each share's area in `labels`.
        share: The part of the cell that lies in the area, from 0 to 1.
    """

    labels: pd.DataFrame
    cell: Integers
    zone: Integers
    share: NDArray[np.float64]

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The shares as areas by cells: times the cells' values, it gives the areas' totals."""
        return sparse.csr_array((self.share, (self.zone, self.cell)))


def whole_cells(codes: Integers, kind: str) -> Zones:
    """As `zones_of`, where each cell lies wholly in the area of its JIS X 0402 code."""
    return zones_of(Shares(np.arange(len(codes)), codes, np.ones(len(codes))), kind, None)


def zones_of(shares: Shares, kind: str, listed: Municipalities | None) -> Zones:
    """Group the shares of cells in municipalities into areas.

    Args:
        shares: From `shares_of`.
        kind: `total`, `prefecture` or `municipality`.
        listed: The user's list of municipalities, or None for the bundled names.
    """
    cell, code, share = shares
    if kind == "total":
        return Zones(pd.DataFrame(index=[0]), cell, 0 * cell, share)
    found, zone = np.unique(
        code // 1000 * 1000 if kind == "prefecture" else code, return_inverse=True
    )
    both = [data.prefecture_names().get(number // 1000, ("", "")) for number in found.tolist()]
    labels = pd.DataFrame(both, columns=["prefecture_ja", "prefecture_en"])
    labels.insert(0, "prefecture", found // 1000)
    if kind == "municipality":
        towns = town_labels(found, listed)
        labels = labels.join(towns.drop(columns="city_name_en") if listed else towns)
    return Zones(labels, cell, zone, share)

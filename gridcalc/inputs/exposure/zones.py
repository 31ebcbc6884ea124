"""The areas that cells are added up in: towns, prefectures, or one total."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from gridcalc import data
from gridcalc.inputs.exposure.counts import sums
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.exposure.places import Parts, town_labels
from gridcalc.model.arrays import Floats, Integers


@dataclass(frozen=True)
class Zones:
    """Shares of cells in areas. Those of each cell add up to 1, unless it is outside the region.

    Attributes:
        labels: A row for each area, with its codes and names.
        codes: Each area's code, as `Parts` has it.
        cells: How many cells there are.
        cell: The position of each share's cell.
        zone: The position of each share's area in `labels`.
        share: The part of the cell's people and houses that is in the area, from 0 to 1.
        land: The part of the cell's whole area that is land of the area.
    """

    labels: pd.DataFrame
    codes: Integers
    cells: int
    cell: Integers
    zone: Integers
    share: Floats
    land: Floats

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The shares as areas by cells: times the cells' values, it gives the areas' totals."""
        return sparse.csr_array((self.share, (self.zone, self.cell)), (len(self.codes), self.cells))


def zones_of(parts: Parts, cells: int, kind: str, listed: Municipalities | None) -> Zones:
    """Group the parts of some `cells` into areas.

    Args:
        parts: Only those in the region.
        kind: `total`, `prefecture` or `municipality`.
        listed: The user's own areas, or None for the bundled names.
    """
    if kind == "total":
        cell = np.flatnonzero(np.bincount(parts.cell))
        land = sums(parts.cell, parts.land, cells)[cell]
        whole = cell, 0 * cell, np.ones(len(cell)), land
        return Zones(pd.DataFrame(index=[0]), np.zeros(1, np.int64), cells, *whole)
    prefecture = parts.town // 1000
    codes, zone = np.unique(
        prefecture * 1000 if kind == "prefecture" else parts.code, return_inverse=True
    )
    # A district may lie in two, and is listed under that with most of it.
    land = sums(zone * 48 + prefecture, parts.land + 1e-9, 48 * len(codes))
    main = land.reshape(-1, 48).argmax(axis=1)
    both = [data.prefecture_names().get(number, ("", "")) for number in main.tolist()]
    labels = pd.DataFrame(both, columns=["prefecture_ja", "prefecture_en"])
    labels.insert(0, "prefecture", main)
    if kind == "municipality":
        towns = town_labels(codes, listed)
        labels = labels.join(towns.drop(columns="city_name_en") if listed else towns)
    return Zones(labels, codes, cells, parts.cell, zone, parts.share, parts.land)


def of_whole_cells(codes: Integers) -> Parts:
    """Each cell as land of one municipality, whose JIS X 0402 code is given."""
    whole = np.ones(len(codes))
    return Parts(np.arange(len(codes)), codes, codes, whole, whole, whole)

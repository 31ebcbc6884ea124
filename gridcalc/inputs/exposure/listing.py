"""Shares the land of cells by a list of the municipalities in each 1-km cell.

The rows that it takes and gives are those of sharing.py.
"""

import numpy as np
import pandas as pd

from gridcalc.inputs.exposure.municipalities import SHARE_ROUNDING, Municipalities
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.land import land_parts, town_shares
from gridcalc.model.mesh.outlines import (
    BORDER_ERROR_DEG,
    MOST_OF_A_TOWN,
    boxes,
    town_codes,
    town_tree,
)
from gridcalc.model.mesh.town_codes import bundled_town

# Of a 1-km cell.
_BORDER_SLACK = 0.15


def by_list(mesh: Mesh, bundled: pd.DataFrame, listed: Municipalities) -> pd.DataFrame:
    """The parts of the cells whose `bundled` towns are given.

    Where the list states no shares, or its cells are larger than those of `mesh`, the bundled
    borders divide a cell among towns, and the list divides each town's part among its wards. Where
    those borders do not have the list's towns at all, the list alone divides the cell.
    """
    towns = bundled.rename(columns={"code": "town"})
    towns["km_cell"] = mesh.km_cells(towns["cell"].to_numpy())
    pairs = pd.DataFrame({"km_cell": listed.cells, "code": listed.codes, "share": listed.shares})
    pairs = pairs.assign(weight=listed.weights, town=bundled_town(listed.codes))
    towns["is_given"] = towns["town"].isin(pairs["town"])
    pairs["agrees"] = _agrees(listed.cells, pairs["town"].to_numpy())
    pairs = pairs[pairs["km_cell"].isin(towns["km_cell"])]
    by_cell = pairs.assign(is_stated=pairs["share"].notna()).groupby("km_cell")
    is_stated, agrees = (by_cell[name].transform("all") for name in ("is_stated", "agrees"))
    pairs["share"] = pairs["share"].where(
        is_stated, pairs["weight"] / by_cell["weight"].transform("sum")
    )
    decides = ~agrees | (is_stated & (mesh == MESH_1KM))
    is_decided = towns["km_cell"].isin(pairs["km_cell"][decides])
    parts = [
        _as_listed(towns[is_decided], pairs[decides]),
        _within_towns(towns[~is_decided], pairs[~decides]),
    ]
    return pd.concat(parts)[["cell", "code", "cover", "town"]]


def _as_listed(towns: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """What the shares leave of a cell is a neighbour's if one can be there, and else the sea's."""
    land = towns.groupby(["cell", "km_cell"], as_index=False)["cover"].sum()
    own = land.merge(pairs, on="km_cell")
    total = own.groupby("cell")["share"].transform("sum")
    has_neighbour = own["cell"].isin(towns["cell"][~towns["is_given"]]) | (own["cover"] > 0.99)
    is_partial = has_neighbour & (total < 1 - SHARE_ROUNDING)
    # Shares that leave a part are of the cell's whole area, and the others are of its land.
    whole = np.maximum(total, own["cover"]).where(is_partial, total).clip(1e-9)
    own = own.assign(town=own["code"], cover=own["cover"] * own["share"] / whole)
    left = land.set_index("cell")["cover"] - own.groupby("cell")["cover"].sum()
    rest = towns.sort_values("is_given", kind="stable").drop_duplicates("cell")
    rest = rest.assign(cover=rest["cell"].map(left), code=rest["town"] // 1000 * 1000)
    return pd.concat([own, rest[rest["cover"] > 1e-9]])


def _within_towns(towns: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """A town that the list has, but not in this cell, yields its part to those that it has."""
    own, rest = _divided(towns, pairs, ["km_cell", "town"])
    kept = (
        _part_listed(pairs).reindex(pd.MultiIndex.from_frame(own[["km_cell", "town"]])).to_numpy()
    )
    left = own.assign(cover=own["cover"] * (1 - kept))[kept < 1]
    own["cover"] *= kept
    yielded, unlisted = _divided(rest[rest["is_given"]].drop(columns="town"), pairs, ["km_cell"])
    own, rest = pd.concat([own, yielded]), rest[~rest["is_given"] | rest.index.isin(unlisted.index)]
    rest = pd.concat([rest, left])
    return pd.concat([own.assign(town=own["code"]), rest.assign(code=rest["town"] // 1000 * 1000)])


def _part_listed(pairs: pd.DataFrame) -> pd.Series:
    """By 1-km cell and town, how much of the town's land the shares claim, as some wards' do."""
    cells = pairs["km_cell"].unique()
    ours = town_shares(cells)
    land = pd.Series(ours.share * land_parts(cells)[ours.cell], [cells[ours.cell], ours.code])
    claimed = pairs.groupby(["km_cell", "town"])["share"].sum()
    land = land.reindex(claimed.index)
    # Where the cell has a border or a coast, the bundled ones may be what is wrong.
    slack = np.where(land < 1, _BORDER_SLACK, SHARE_ROUNDING)
    is_partial = (claimed < land - slack) & (
        claimed.groupby("km_cell").transform("sum") < 1 - SHARE_ROUNDING
    )
    return (claimed / land).where(is_partial, 1)


def _divided(
    parts: pd.DataFrame, pairs: pd.DataFrame, keys: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each part divided among the `pairs` that have its `keys`; and the parts that none has."""
    own = parts.reset_index(names="part").merge(pairs[pairs["share"] > 0], on=keys)
    own["cover"] *= own["share"] / own.groupby("part")["share"].transform("sum")
    return own, parts.drop(own["part"].unique())


def _agrees(cells: Integers, towns: Integers) -> pd.Series:
    """Whether the bundled borders have each town at its cell, and at most of its other cells."""
    known, own = np.unique(cells, return_inverse=True)
    shares, keys = town_shares(known), own * 100_000 + towns
    agrees = np.isin(keys, shares.cell * 100_000 + shares.code)
    doubted = np.unique(own[~agrees])
    cell, near = town_tree().query(boxes(MESH_1KM, known[doubted], BORDER_ERROR_DEG), "intersects")
    agrees |= np.isin(keys, doubted[cell] * 100_000 + town_codes()[near])
    return agrees & (pd.Series(agrees).groupby(towns).transform("mean") >= MOST_OF_A_TOWN)

"""Shares the land of cells by a list of the municipalities in each 1-km cell.

The rows that it takes and gives are those of sharing.py.
"""

import numpy as np
import pandas as pd

from gridcalc import data
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.land import town_shares
from gridcalc.model.mesh.town_codes import city_of
from gridcalc.model.stations import cells_around


def by_list(mesh: Mesh, bundled: pd.DataFrame, listed: Municipalities) -> pd.DataFrame:
    """The parts of the cells whose `bundled` towns are given.

    Where the list states no shares, or its cells are larger than those of `mesh`, the bundled
    borders divide a cell among towns, and the list divides each town's part among its wards.
    """
    towns = bundled.rename(columns={"code": "town"})
    towns["km_cell"] = mesh.km_cells(towns["cell"].to_numpy())
    pairs = pd.DataFrame({"km_cell": listed.cells, "code": listed.codes, "share": listed.shares})
    pairs = pairs[pairs["km_cell"].isin(towns["km_cell"])]
    is_stated = pairs["share"].notna().groupby(pairs["km_cell"]).transform("all")
    is_own_word = ~_agrees(pairs).groupby(pairs["km_cell"]).transform("all")
    is_taken = is_own_word | (is_stated & (mesh == MESH_1KM))
    pairs["share"] = pairs["share"].where(
        is_stated, 1 / pairs.groupby("km_cell")["code"].transform("size")
    )
    towns["is_given"] = np.isin(_city(towns["town"]), _city(pd.Series(listed.codes)))
    within = towns[~towns["km_cell"].isin(pairs["km_cell"][is_taken])]
    parts = _as_stated(towns, pairs[is_taken]), _within_towns(within, pairs[~is_taken])
    return pd.concat(parts)[["cell", "code", "cover", "town"]]


def _as_stated(towns: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """What the shares leave of a cell is a neighbour's, or else the sea's."""
    cells = towns.groupby(["cell", "km_cell"], as_index=False)["cover"].sum()
    own = cells.merge(pairs, on="km_cell")
    total = own.groupby("cell")["share"].transform("sum")
    others = towns[towns["cell"].isin(own["cell"]) & ~towns["is_given"]]
    # Inland, a neighbour that the bundled borders just miss still has what is left.
    is_left = own["cell"].isin(others["cell"]) | (own["cover"] == 1) & (total < 0.97)
    # Shares that do not fill a coastal cell are of its whole area, and the others of its land.
    whole = np.maximum(total, own["cover"]).where(is_left, total).clip(1e-9)
    own = own.assign(town=own["code"], cover=own["cover"] * own["share"] / whole)
    left = (cells.set_index("cell")["cover"] - own.groupby("cell")["cover"].sum()).dropna()
    spare = towns[towns["cell"].isin(left.index) & ~towns["cell"].isin(others["cell"])]
    rest = pd.concat([others, spare])
    part = rest["cover"] / rest.groupby("cell")["cover"].transform("sum")
    rest = rest.assign(cover=part * rest["cell"].map(left), code=rest["town"] // 1000 * 1000)
    return pd.concat([own, rest[rest["cover"] > 1e-9]])


def _within_towns(towns: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    pairs = pairs.assign(city=_city(pairs["code"]))
    towns = towns.assign(city=_city(towns["town"]))
    own = towns.reset_index(names="part").merge(pairs, on=["km_cell", "city"])
    own["cover"] *= (own["share"] / own.groupby("part")["share"].transform("sum")).fillna(0)
    rest = towns.drop(own["part"].unique())
    # Where the list has a town, but not in this cell, the list is right.
    is_denied = rest["is_given"] & rest["cell"].isin(own["cell"])
    lost = rest[is_denied].groupby("cell")["cover"].sum()
    kept = own.groupby("cell")["cover"].transform("sum")
    own["cover"] *= 1 + (own["cell"].map(lost) / kept.where(kept > 0)).fillna(0)
    rest = rest[~is_denied]
    # Or it gives the cell only to towns that the bundled borders have next to it.
    moved = rest[rest["is_given"]].reset_index(names="part").merge(pairs, on="km_cell")
    moved["cover"] *= (moved["share"] / moved.groupby("part")["share"].transform("sum")).fillna(0)
    own, rest = pd.concat([own, moved]), rest.drop(moved["part"].unique())
    return pd.concat([own.assign(town=own["code"]), rest.assign(code=rest["town"] // 1000 * 1000)])


def _agrees(pairs: pd.DataFrame) -> pd.Series:
    """Whether the bundled borders have each pair's town in its cell, or within 2 km of it."""
    cells = pairs["km_cell"].unique()
    around = cells_around(cells)
    known, own = np.unique(around, return_inverse=True)
    shares = town_shares(known)
    near = pd.DataFrame({"km_cell": np.repeat(cells, around.shape[1]), "known": own.ravel()}).merge(
        pd.DataFrame({"known": shares.cell, "city": _city(pd.Series(shares.code))})
    )
    return (pairs["km_cell"] * 100_000 + _city(pairs["code"])).isin(
        near["km_cell"] * 100_000 + near["city"]
    )


def _city(codes: pd.Series) -> Integers:
    """The bundled town that each code is, or is a ward of."""
    own = codes.to_numpy(np.int64)
    return np.where(np.isin(own, [*data.town_names()]), own, city_of(own))

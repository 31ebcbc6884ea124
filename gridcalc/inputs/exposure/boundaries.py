"""Works out each municipality's share of each 1-km cell, from polygons of their boundaries."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.inputs.ground.polygons import drawn
from gridcalc.inputs.ground.sampling import Block
from gridcalc.model.mesh import sizes
from gridcalc.model.mesh.land import town_shares

# So a border is drawn to about 100 m.
_PARTS_A_SIDE = 10


def shares_by_area(shapes: np.ndarray, city_codes: NDArray[np.int64]) -> pd.DataFrame:
    """Share the 1-km cells that some polygons reach among their municipalities, by area.

    Args:
        shapes: Polygons in degrees, or None.
        city_codes: Each shape's JIS X 0402 code. 0 is no municipality.

    Returns:
        Columns `cell`, `code` and `share`. The shares of each cell add up to 1.
    """
    covered = _covered(shapes, city_codes)
    cover = covered.groupby("cell")["share"].sum()
    beyond = _neighbours_shares(cover)
    left = 1 - beyond.groupby("cell")["share"].sum().reindex(cover.index, fill_value=0)
    covered["share"] *= covered["cell"].map(left / cover)
    return pd.concat([covered, beyond]).groupby(["cell", "code"], as_index=False).sum()


def _covered(shapes: np.ndarray, city_codes: NDArray[np.int64]) -> pd.DataFrame:
    """The part of each cell's whole area that each municipality covers."""
    first_levels = np.unique(data.land_mesh().codes // 10_000)
    blocks = (Block(sizes.cells_of(code)[1], _PARTS_A_SIDE) for code in first_levels[:, None])
    shapes = np.where(city_codes > 0, shapes, np.array(None))
    pairs, parts = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.int64)]
    for block, owners in drawn(shapes, blocks):
        keys = np.repeat(block.cells, _PARTS_A_SIDE**2) * 100_000 + city_codes[owners]
        found, counts = np.unique(keys[owners >= 0], return_counts=True)
        pairs.append(found)
        parts.append(counts)
    cell, code = np.divmod(np.concatenate(pairs), 100_000)
    share = np.concatenate(parts) / _PARTS_A_SIDE**2
    return pd.DataFrame({"cell": cell, "code": code, "share": share})


def _neighbours_shares(cover: pd.Series) -> pd.DataFrame:
    """The shares of neighbours that have no polygon, each under its prefecture's code.

    What polygons leave of a cell is sea, or such a neighbour. The bundled towns tell which: a
    neighbour is one that has many cells which the polygons do not reach.
    """
    land = data.land_mesh().codes
    ours = town_shares(land)
    towns = pd.DataFrame({"cell": land[ours.cell], "code": ours.code, "share": ours.share})
    reached = towns["share"] * towns["cell"].isin(cover.index)
    totals = towns.assign(reached=reached).groupby("code")[["share", "reached"]].transform("sum")
    beyond = towns[(totals["reached"] < 0.9 * totals["share"]) & (reached > 0)]
    free = beyond["cell"].map(1 - cover) / beyond.groupby("cell")["share"].transform("sum")
    beyond = beyond.assign(
        code=beyond["code"] // 1000 * 1000, share=beyond["share"] * free.clip(0, 1)
    )
    return beyond[beyond["share"] > 1e-9]

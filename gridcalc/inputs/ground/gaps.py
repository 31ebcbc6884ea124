"""Fills the cells under 1 km that a grid of ground lacks, or calls water, from their neighbours."""

import pandas as pd

from gridcalc.inputs.ground.averaging import cell_values
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.site.columns import SIDE_M, SITE_COLUMNS, SURFACE_COLUMNS
from gridcalc.model.site.ground import JCODE_AVS30


def without_water(values: pd.DataFrame) -> pd.DataFrame:
    """The cells' `values` without J-SHIS's rivers and lakes, whose class tells nothing."""
    is_water = ~values["jcode"].isin([*JCODE_AVS30]) & values["avs30"].isna()
    values = values.assign(jcode=values["jcode"].mask(is_water))
    return values.dropna(how="all", subset=list(SITE_COLUMNS))


def from_neighbours(values: pd.DataFrame, cells: Integers, mesh: Mesh) -> pd.DataFrame:
    """The mean surface ground of the smallest cell around each of the `cells`, up to 1 km.

    Args:
        values: One layer, by codes of the `mesh`. Polygons have no `SIDE_M`, and end at their edge.
        cells: The codes to fill, which may repeat.
        mesh: Their size.

    Returns:
        A row for each of the `cells`, in their order, with NaN where no neighbour has ground.
    """
    names = [*SURFACE_COLUMNS, SIDE_M]
    known = values.loc[values[SIDE_M].notna(), names].dropna(how="all", subset=names[:-1])
    found = pd.DataFrame(float("nan"), range(len(cells)), names)
    for halvings in range(1, mesh.halvings + 1):
        parents, wanted = known.index.to_numpy() // 10**halvings, cells // 10**halvings
        is_near = pd.Index(parents).isin(wanted)
        means = {n: cell_values(n, parents[is_near], known[n].to_numpy()[is_near]) for n in names}
        is_open = found[SIDE_M].isna().to_numpy()
        found[is_open] = pd.DataFrame(means).reindex(wanted[is_open]).to_numpy()
    # A neighbour's measurement is only an estimate here.
    return found.assign(avs30_modelled=found["avs30"])

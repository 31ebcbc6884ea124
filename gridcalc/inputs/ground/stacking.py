"""Lays the user's ground files over the bundled proxy, for cells or for a list of sites."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.ground.spec import SiteFile, is_no_ground
from gridcalc.model.mesh import codes
from gridcalc.model.site.sites import Sites
from gridcalc.model.site.stack import Ground, average_ground, bundled_ground


def stack_ground(cells: NDArray[np.int64], files: Sequence[SiteFile]) -> Ground:
    """Later files lie on top. `none` removes all that is under it, the bundled proxy included."""
    cleared = [i for i, file in enumerate(files) if is_no_ground(file)]
    ground = average_ground(cells) if cleared else bundled_ground(cells)
    for file in files[cleared[-1] + 1 if cleared else 0 :]:
        from gridcalc.inputs.ground.layers import read_site_layer

        layer = read_site_layer(file, np.unique(cells))
        values = layer.table.set_index("mesh").reindex(cells)
        ground.notes += layer.notes
        if values.isna().all(axis=None):
            ground.notes.append(f"{file.path} has no value in any cell of this job")
        ground.overlay(values, file.path.name)
    return ground


def ground_of_sites(table: pd.DataFrame, files: Sequence[SiteFile]) -> tuple[Sites, Ground]:
    """Listed sites, whose own columns win over the layers of the cells that they stand in."""
    ground = stack_ground(codes.code_at(table["lon"], table["lat"]), files)
    ground.overlay(table, "the list of sites")
    return Sites(table["lon"], table["lat"], ground.columns, table["site_id"].tolist()), ground

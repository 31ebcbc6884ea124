"""Lays the user's ground files over the bundled proxy, and records which one won each site."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.inputs.ground.spec import SITE_COLUMNS, SiteFile
from gridcalc.inputs.scenario import is_no_ground
from gridcalc.model.mesh import codes
from gridcalc.model.site.sites import Sites

Integers = NDArray[np.int64]

PROXY_COLUMN = "geology_proxy"
AVERAGE_LABEL, PROXY_LABEL = "average ground", "bundled geology proxy"
# In `site_source`; 0 is average ground.
PROXY_SOURCE = 1
# One description of the surface ground wins a site whole, so that no term is counted twice.
_SURFACE_COLUMNS = ("geology", "landform", "jcode", "avs20", "avs30")


@dataclass
class Ground:
    columns: dict[str, NDArray[np.float32]]
    # For each site, the position in `labels` of where its site term came from.
    source: NDArray[np.int16]
    labels: list[str]
    notes: list[str]

    def overlay(self, values: pd.DataFrame, label: str) -> None:
        """`values` has a row for each site, with NaN where it says nothing."""
        given = values.reindex(columns=list(SITE_COLUMNS)).dropna(axis=1, how="all")
        wins = given.reindex(columns=list(_SURFACE_COLUMNS)).notna().any(axis=1).to_numpy()
        for name in self.columns.keys() & {PROXY_COLUMN, *_SURFACE_COLUMNS}:
            self.columns[name][wins] = np.nan
        for name, column in given.items():
            below = self.columns.get(str(name), np.nan)
            self.columns[str(name)] = np.where(column.isna(), below, column).astype(np.float32)
        self.source[wins] = len(self.labels)
        self.labels.append(label)

    def summary(self) -> str:
        counts = np.bincount(self.source, minlength=len(self.labels))
        pairs = zip(self.labels, counts, strict=True)
        return ", ".join(f"{label} at {count:,}" for label, count in pairs if count)


def bundled_positions(cells: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """Where each cell is in the bundled land mesh, and whether it is there at all."""
    land = data.land_mesh().codes
    positions = np.minimum(np.searchsorted(land, cells), len(land) - 1)
    return positions, land[positions] == cells


def stack_ground(cells: Integers, files: Sequence[SiteFile]) -> Ground:
    """Later files lie on top. `none` removes all that is under it, the bundled proxy included."""
    ground = Ground({}, np.zeros(len(cells), np.int16), [AVERAGE_LABEL, PROXY_LABEL], [])
    cleared = [i for i, file in enumerate(files) if is_no_ground(file)]
    if not cleared:
        positions, found = bundled_positions(cells)
        proxy = np.where(found, data.land_mesh().geology[positions], np.nan)
        ground.columns[PROXY_COLUMN] = proxy.astype(np.float32)
        ground.source[found] = PROXY_SOURCE
    for file in files[cleared[-1] + 1 if cleared else 0 :]:
        from gridcalc.inputs.ground import read_site_layer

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

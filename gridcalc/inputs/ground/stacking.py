"""Lays the user's ground files over the bundled proxy, for cells or for a list of sites."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.ground.folders import all_files
from gridcalc.inputs.ground.spec import SiteFile, is_download, is_no_ground, is_users_own
from gridcalc.inputs.official.cache import JSHIS_AT_1_KM, edition_notes, folder_of, whole_record
from gridcalc.inputs.official.datasets import DATASETS, JSHIS
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.site.sites import Sites
from gridcalc.model.site.stack import Ground, average_ground, bundled_ground


def stack_ground(cells: NDArray[np.int64], files: Sequence[SiteFile]) -> Ground:
    """Later files lie on top. `none` removes all that is under it, the bundled proxy included."""
    cleared = [i for i, file in enumerate(files) if is_no_ground(file)]
    ground = average_ground(cells) if cleared else bundled_ground(cells)
    for file in files[cleared[-1] + 1 if cleared else 0 :]:
        from gridcalc.inputs.ground.layers import read_site_layer

        label = file.path.name or file.path.resolve().name
        if is_download(file):
            ground.notes += edition_notes(JSHIS, whole_record(JSHIS))
            label = DATASETS[JSHIS].title
            file = file.model_copy(update={"path": folder_of(JSHIS) / JSHIS_AT_1_KM})
        layer = read_site_layer(file, cells)
        values = layer.table.set_index("mesh").reindex(cells)
        ground.notes += layer.notes
        if values.isna().all(axis=None):
            ground.notes.append(f"{file.path} has no value in any cell of this job")
        ground.overlay(values, label)
    return ground


def ground_of_sites(table: pd.DataFrame, files: Sequence[SiteFile]) -> tuple[Sites, Ground]:
    """Listed sites, whose own columns win over the layers of the cells that they stand in."""
    ground = stack_ground(MESH_1KM.code_at(table["lon"], table["lat"]), files)
    ground.overlay(table, "the list of sites")
    return Sites(table["lon"], table["lat"], ground.columns, table["site_id"].tolist()), ground


def ground_checksums(files: Sequence[SiteFile]) -> dict[str, str]:
    """SHA-256 by path, of all that is read for these layers."""
    checksums: dict[str, str] = {}
    for file in files:
        if is_download(file):
            recorded = whole_record(JSHIS).checksums
            checksums |= {str(folder_of(JSHIS) / name): sha for name, sha in recorded.items()}
        elif is_users_own(file):
            checksums |= file_checksums(all_files(file.path))
    return checksums

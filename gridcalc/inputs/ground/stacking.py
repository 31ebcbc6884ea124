"""Lays the user's ground files over the bundled proxy, for cells or for a list of sites."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.ground.folders import all_files
from gridcalc.inputs.ground.gaps import from_neighbours
from gridcalc.inputs.ground.spec import SiteFile, is_download, is_no_ground, is_users_own
from gridcalc.inputs.official.cache import JSHIS_AT_1_KM, edition_notes, folder_of, whole_record
from gridcalc.inputs.official.datasets import DATASETS, JSHIS, parts
from gridcalc.messages import Message
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.site.columns import SITE_COLUMNS, SURFACE_COLUMNS
from gridcalc.model.site.sites import Sites
from gridcalc.model.site.stack import PROXY_SOURCE, Ground, average_ground, bundled_ground

logger = logging.getLogger(__name__)


def stack_ground(
    cells: NDArray[np.int64], files: Sequence[SiteFile], mesh: Mesh = MESH_1KM
) -> Ground:
    """The ground of each cell: the bundled proxy, with each file laid over it in turn.

    Args:
        cells: Codes of cells, in the order of the result.
        files: Later files lie on top. `none` removes all under it, the bundled proxy included.
        mesh: The size of the cells.

    Raises:
        InputError: If a file cannot be read, or a download is missing.
    """
    cleared = [i for i, file in enumerate(files) if is_no_ground(file)]
    ground = average_ground(cells) if cleared else bundled_ground(mesh.km_cells(cells))
    for file in files[cleared[-1] + 1 if cleared else 0 :]:
        from gridcalc.inputs.ground.layers import read_site_layer

        label = file.path.name or file.path.resolve().name
        if is_download(file):
            ground.notes += edition_notes(JSHIS, whole_record(JSHIS))
            label = Message("inputs.jshis_label")
            name = DATASETS[JSHIS].file_name.format(*parts(JSHIS))
            path = folder_of(JSHIS) / (name if mesh.halvings else JSHIS_AT_1_KM)
            file = file.model_copy(update={"path": path})
        # Whole 1-km cells, since a gap is filled from the rest of its own.
        layer = read_site_layer(file, mesh.divided(np.unique(mesh.km_cells(cells))), mesh)
        known = layer.table.set_index("mesh")
        values = known.reindex(cells)
        ground.notes += layer.notes
        if mesh.halvings:
            values = _with_gaps_filled(values, known, mesh, ground, label)
        if values.isna().all(axis=None):
            ground.notes.append(Message("inputs.no_job_cells", file=file.path))
        ground.overlay(values, label)
    return ground


def _with_gaps_filled(
    values: pd.DataFrame, known: pd.DataFrame, mesh: Mesh, below: Ground, label: str
) -> pd.DataFrame:
    """A guess from the neighbours beats the bundled proxy, but not a user's file below."""
    is_gap = values[list(SURFACE_COLUMNS)].isna().all(axis=1).to_numpy()
    gaps = np.flatnonzero(is_gap & (below.source <= PROXY_SOURCE))
    guessed = from_neighbours(known, values.index.to_numpy()[gaps], mesh)
    guessed = guessed.set_axis(gaps).dropna(how="all")
    if len(guessed):
        note = Message("mesh.ground_from_neighbours", source=label, count=len(guessed))
        below.notes.append(note)
        logger.warning(note)
    return values.reset_index(drop=True).fillna(guessed)


def ground_of_sites(
    table: pd.DataFrame, files: Sequence[SiteFile], mesh: Mesh = MESH_1KM
) -> tuple[Sites, Ground]:
    """The ground of listed sites. Their own columns win over those of their cells.

    Args:
        table: Columns `site_id`, `lon` and `lat` in degrees, and any of `SITE_COLUMNS`.
        files: As for `stack_ground`.
        mesh: The size of the cells in which the files are read.

    Returns:
        The sites for `shake`, and their ground with the source of each site's.
    """
    ground = stack_ground(mesh.code_at(table["lon"], table["lat"]), files, mesh)
    ground.overlay(table.filter(SITE_COLUMNS), Message("inputs.sites_label"))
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

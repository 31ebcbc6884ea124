"""Lays an exposure on a map's cells, of any size, and cuts it to the map's region."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc.inputs.exposure.counts import Exposure, sums
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.exposure.places import Parts, parts_of
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.study_area import StudyArea


class Laid(NamedTuple):
    """An exposure and areas, on the cells of a map.

    Attributes:
        cells: The map's, followed by those of the exposure that are not among them.
        exposure: On cells of the map's size, with only what lies in the region.
        parts: All those of `cells`. `share` is of the cell's people and houses in the region, and
            `land` is only that in the region.
        exposure_m: The side of the largest cells that the exposure came in.
    """

    cells: Integers
    exposure: Exposure | None
    parts: Parts
    exposure_m: int


def lay(
    mesh: Mesh,
    mapped: Integers,
    exposure: Exposure | None,
    listed: Municipalities | None,
    area: StudyArea | None,
) -> Laid:
    """Share each cell's land by area, and its people by the finest counts that there are.

    Args:
        mapped: The map's codes of `mesh`, ascending.
        exposure: As it was read.
        listed: The user's own areas, or None for the bundled towns.
        area: The region, if there is one.
    """
    if exposure and area:
        exposure = _near(exposure, area, mesh.km_cells(mapped))
    finer = exposure and exposure.finer
    finest = Mesh(max(mesh.halvings, finer.mesh.halvings if finer else 0))
    fine = exposure and _divided(exposure, finest, listed, mapped if finest == mesh else None)
    own = fine and fine.summed(mesh, finest)
    cells = np.concatenate([mapped, own.cells[~np.isin(own.cells, mapped)]]) if own else mapped
    parts = parts_of(mesh, cells, listed, area)
    weight = _home_shares(parts, exposure) * parts.inside
    if fine and finest != mesh:
        parts, weight = _by_finer_homes(parts, weight, mesh, cells, fine, finest, listed, area)
    within = sums(parts.cell, weight, len(cells)) if area else np.ones(len(cells))
    share = np.divide(weight, within[parts.cell], out=0 * weight, where=weight > 0)
    parts = parts._replace(share=share, land=parts.land * parts.inside)
    if own and area:
        is_kept = (within > 0) | (np.arange(len(cells)) < len(mapped))
        of_own = within[pd.Index(cells).get_indexer(own.cells)]
        own = own.scaled(np.flatnonzero(of_own), of_own[of_own > 0])
        parts = parts._replace(cell=(np.cumsum(is_kept) - 1)[parts.cell]).take(is_kept[parts.cell])
        cells = cells[is_kept]
    return Laid(cells, own, parts, _coarsest_m(exposure, mesh.km_cells(mapped)))


def _home_shares(parts: Parts, exposure: Exposure | None) -> Floats:
    """The shares of land, less those of a prefecture whose side of the border was not counted."""
    if not (exposure and exposure.prefectures):
        return parts.share
    own = parts.share * np.isin(parts.town // 1000, exposure.prefectures)
    counted = np.bincount(parts.cell, own)[parts.cell]
    return np.divide(own, counted, out=parts.share.copy(), where=counted > 0)


def _near(exposure: Exposure, area: StudyArea, km_cells: Integers) -> Exposure:
    """Without the cells that can have no part in the region."""
    near = np.union1d(area.cells_among(MESH_1KM, exposure.cells), km_cells)
    kept = exposure.scaled(np.flatnonzero(np.isin(exposure.cells, near)))
    if not (finer := exposure.finer):
        return kept
    is_near = np.isin(finer.mesh.km_cells(finer.counts.cells), near)
    return replace(kept, finer=finer._replace(counts=finer.counts.scaled(np.flatnonzero(is_near))))


def _divided(
    exposure: Exposure, mesh: Mesh, listed: Municipalities | None, mapped: Integers | None
) -> Exposure:
    """On cells of `mesh`. What was counted in larger cells is spread evenly over their land."""
    if not mesh.halvings:
        return exposure
    given = [(exposure.scaled(np.flatnonzero(~_is_fine(exposure))), 0)]
    given += [(finer.counts, finer.mesh.halvings)] if (finer := exposure.finer) else []
    pieces = []
    for part, halvings in given:
        cells = Mesh(mesh.halvings - halvings).divided(part.cells)
        each = 4 ** (mesh.halvings - halvings)
        land: Floats = np.ones(len(cells))
        if each > 1:
            land = _land_for_homes(mesh, cells, listed, mapped, exposure.prefectures)
        land = land.reshape(-1, each)
        # People in a cell that has no land by these borders still live somewhere in it.
        is_mapped = np.isin(cells, cells if mapped is None else mapped).reshape(-1, each)
        for fallback in (is_mapped, 1):
            land = np.where(land.any(axis=1, keepdims=True), land, fallback)
        share = (land / land.sum(axis=1, keepdims=True)).ravel()
        taken = np.flatnonzero(share)
        pieces.append(replace(part.scaled(taken // each, share[taken]), cells=cells[taken]))
    return Exposure.joined(pieces)


def _land_for_homes(
    mesh: Mesh,
    cells: Integers,
    listed: Municipalities | None,
    mapped: Integers | None,
    prefectures: tuple[int, ...] = (),
) -> Floats:
    drawn = listed if listed and listed.boundaries else None
    parts = parts_of(mesh, cells, drawn)
    is_counted = np.isin(parts.town // 1000, prefectures) | (not prefectures)
    land = sums(parts.cell, parts.land * is_counted, len(cells))
    if drawn and mapped is not None:
        # A map made without these boundaries lacks what they have far beyond the bundled coast.
        off = np.flatnonzero((land > 0) & ~np.isin(cells, mapped))
        land[off] *= _land_for_homes(mesh, cells[off], None, None) > 0
    return land


def _by_finer_homes(
    parts: Parts,
    weight: Floats,
    mesh: Mesh,
    cells: Integers,
    fine: Exposure,
    finest: Mesh,
    listed: Municipalities | None,
    area: StudyArea | None,
) -> tuple[Parts, Floats]:
    """The `parts` and their `weight`, which in a divided cell goes by where its people live."""
    is_divided = np.zeros(len(cells), bool)
    is_divided[parts.cell[weight < 1]] = True
    owner = pd.Index(cells).get_indexer(fine.cells // 10 ** (finest.halvings - mesh.halvings))
    homes = np.flatnonzero(is_divided[owner] & (fine.weights > 0))
    small = parts_of(finest, fine.cells[homes], listed, area)
    cell = owner[homes][small.cell]
    living = fine.weights[homes][small.cell] * _home_shares(small, fine)
    living = living * small.inside / sums(cell, living, len(cells))[cell]
    of_homes = small._replace(cell=cell, land=0 * living)
    rows = pd.concat(
        [
            pd.DataFrame(parts._replace(share=weight * ~np.isin(parts.cell, cell))._asdict()),
            pd.DataFrame(of_homes._replace(share=living)._asdict()),
        ]
    )
    ways = {"share": "sum", "land": "sum", "inside": "first"}
    rows = rows.groupby(["cell", "code", "town"], as_index=False, sort=False).agg(ways)
    merged = Parts._make(rows[name].to_numpy() for name in Parts._fields)
    return merged, merged.share


def _coarsest_m(exposure: Exposure | None, km_cells: Integers) -> int:
    if exposure and exposure.finer and _is_fine(exposure)[np.isin(exposure.cells, km_cells)].all():
        return exposure.finer.coarsest.side_m
    return MESH_1KM.side_m


def _is_fine(exposure: Exposure) -> np.ndarray:
    finer = exposure.finer
    return np.isin(exposure.cells, finer.mesh.km_cells(finer.counts.cells) if finer else [])

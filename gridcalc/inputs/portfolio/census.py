"""The census, or any table of houses by mesh code, as a portfolio of houses and people."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.cells import job_cells
from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.exposure.counts import Exposure
from gridcalc.inputs.portfolio.groups import labelled, prefecture_group, unknown_group
from gridcalc.inputs.portfolio.listing import LEFT_OUT_COLUMNS
from gridcalc.inputs.tables import header_key
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.vocabulary import MESH, NONWOODEN_HOUSES, WOODEN_HOUSES, columns
from gridcalc.messages import Message, some_of
from gridcalc.model.arrays import Integers
from gridcalc.model.losses.people import people_per_house
from gridcalc.model.losses.stock import WOODEN
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.grid import box_of, grown
from gridcalc.model.mesh.land import prefectures, town_shares
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.portfolio.buildings import Portfolio

logger = logging.getLogger(__name__)

_COUNTS = columns("people", "households") | WOODEN_HOUSES | NONWOODEN_HOUSES
COLUMNS = MESH | _COUNTS


def is_census(headers: Sequence[str]) -> bool:
    """Whether a table counts people or houses by mesh code, and has no values or structures."""
    names = Matcher(COLUMNS | columns("value", "structure")).names(headers)
    return "mesh" in names and bool(names & _COUNTS.keys()) and not names & {"value", "structure"}


def read_census(
    location: str,
    group_by: Sequence[str],
    wooden_share: float | None,
    mesh: Mesh,
    area: StudyArea | None,
) -> Portfolio:
    """A row for each cell and kind of house, with the houses that `gridcalc impact` counts."""
    exposure = read_exposure([location], wooden_share)
    if not any(houses.any() for houses in exposure.houses.values()):
        raise InputError(Message("portfolio.no_houses"), exposure.files[0])
    if area or mesh.halvings:
        exposure, towns, prefecture = _laid(exposure, mesh, area)
    else:
        shares, prefecture = town_shares(exposure.cells), prefectures(exposure.cells)
        towns = shares.code[np.unique(shares.cell, return_index=True)[1]]
    houses = np.column_stack([*exposure.houses.values()])
    cell, kind = np.nonzero(houses)
    codes, count = exposure.cells[cell], houses[cell, kind]
    kinds = np.array([*exposure.houses], dtype=object)[kind]
    # Neither ids nor groups depend on the counts, so that a retrofit's match those before it.
    has_kinds = [*exposure.houses] != [WOODEN]
    ids = pd.Series(codes).astype(str)
    lon, lat = mesh.centre(codes)
    sites = pd.DataFrame({"site_id": ids.where(kinds == WOODEN, ids + "-" + kinds)})
    sites = sites.assign(lon=lon, lat=lat, mesh=codes, house_kind=kinds, count=count, value=count)
    sites = sites.assign(deductible=0.0, limit=np.inf)
    logger.info(Message("portfolio.census_totals", houses=count.sum(), cells=len(np.unique(cell))))
    if exposure.people is not None:
        per_house = people_per_house(exposure.people, exposure.households, houses.sum(axis=1))
        sites["people"] = count * per_house[cell]
        housed = {"housed": sites["people"].sum(), "people": exposure.people.sum()}
        logger.info(Message("portfolio.census_people", **housed))
    if exposure.has_default_share:
        logger.warning(Message("portfolio.default_share", houses=exposure.houses[WOODEN].sum()))
    groups = {"prefecture": prefecture_group(prefecture[cell]), "municipality": _towns(towns[cell])}
    groups["house_kind"] = kinds
    chosen = _chosen([*groups], group_by) if group_by else [*groups][: 3 if has_kinds else 2]
    if "municipality" in chosen:
        logger.info(Message("portfolio.one_town_a_cell"))
    return Portfolio(
        sites,
        pd.DataFrame({name: groups[name] for name in chosen}),
        pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in LEFT_OUT_COLUMNS.items()}),
        is_census=True,
        files=tuple(exposure.files),
    )


def _laid(
    exposure: Exposure, mesh: Mesh, area: StudyArea | None
) -> tuple[Exposure, Integers, NDArray[np.integer]]:
    """The region's part on cells of the `mesh`, and each cell's main town and prefecture."""
    box = None if area else grown(box_of(MESH_1KM, exposure.cells), 0.01)
    cells = job_cells(None, box, mesh, area)
    mapped = MappedExposure(mesh, cells, exposure, None, area)
    if not (laid := mapped.exposure) or not any(houses.any() for houses in laid.houses.values()):
        raise InputError(Message("mesh.no_houses_in_region"), exposure.files[0])
    for note in mapped.notes:
        logger.warning(note)
    if area and mapped.uncovered.any():
        squares = np.unique(mapped.first_level(cells[mapped.uncovered])).astype(str).tolist()
        logger.warning(Message("mesh.census_lacks_squares", squares=some_of(squares)))
    towns = mapped.towns["city_code"].replace("", "0").to_numpy(np.int64)
    return laid, towns[mapped.exposed], mapped.prefectures[mapped.exposed]


def _chosen(names: list[str], group_by: Sequence[str]) -> list[str]:
    known = {header_key(name): name for name in names}
    known |= {"都道府県": "prefecture", "市区町村": "municipality", "structure": "house_kind"}
    for name in group_by:
        if header_key(name) not in known:
            raise InputError(unknown_group(name, names))
    return list(dict.fromkeys([*(known[header_key(name)] for name in group_by), "prefecture"]))


def _towns(codes: Integers) -> np.ndarray:
    """The municipalities' labels. The code comes first, since names recur."""
    names = data.town_names()
    return labelled(codes, lambda code: f"{code:05} {names[code][1]}" if code in names else "")

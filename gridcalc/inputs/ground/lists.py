"""Reads a user's list of sites, or of mesh cells."""

import logging
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.checks import flag_positions
from gridcalc.inputs.ground.own_columns import made_unique, with_common_types
from gridcalc.inputs.ground.points import PointTable, read_point_tables
from gridcalc.inputs.ground.values import VALUE_COLUMNS, site_values
from gridcalc.inputs.houses import HOUSE_COLUMNS, house_kinds
from gridcalc.inputs.tables import Table, header_key, read_table
from gridcalc.inputs.tables.files import FilePath
from gridcalc.inputs.tables.vocabulary import MESH, SITE, VOCABULARY, Columns, also, columns
from gridcalc.messages import Message
from gridcalc.model.mesh import codes, sizes
from gridcalc.model.site.columns import SITE_COLUMNS

SITE_LIST_COLUMNS = columns("site_id", "lon", "lat", of=SITE) | VALUE_COLUMNS
HOUSE_KIND = "house_kind"
_NAME = VOCABULARY["site_name"]
# Where there is no id, a name serves. OpenQuake's ids come after the plainest names.
ID_OR_NAME = also(
    "site_id", f"{_NAME.names} custom_site_id sids site_code site_name {_NAME.fallbacks}"
)
_ANY_ID = also(
    "site_id",
    f"{ID_OR_NAME['site_id'].fallbacks} 共通ID 施設ID 施設番号 施設コード "
    "施設名 施設名称 施設・場所名",
)
_PLAIN_IDS = (
    "site_id station station_id station_code 地点ID 地点番号 地点コード 観測点番号 観測点コード"
)

logger = logging.getLogger(__name__)


def read_sites(path: FilePath, with_houses: bool = False) -> pd.DataFrame:
    """Reads a list of sites: a table, a GIS file, or a folder of them.

    Args:
        path: The file or folder.
        with_houses: Whether to read a structure and a year. If the file has either, the result has
            a column `HOUSE_KIND`, which is "" where they cannot be used.

    Returns:
        Columns `site_id`, `lon` and `lat` in degrees, `SITE_COLUMNS` with NaN where the file gives
        none, and the file's own columns, for `own_columns`. The rows are in the file's order.

    Raises:
        InputError: If a column is missing, or any row is bad.
    """
    wanted = VALUE_COLUMNS | (HOUSE_COLUMNS if with_houses else {})
    files = [*point_tables([path], wanted)]
    has_houses = any(table.headers.keys() & HOUSE_COLUMNS for table, _ in files)
    return joined_lists([_sites_of(table, has_houses).join(own) for table, own in files])


def point_tables(paths: Sequence[FilePath], wanted: Columns) -> Iterator[PointTable]:
    """The table of each file of sites, with its ids, its positions and other `wanted` columns."""
    return read_point_tables(paths, columns("lon", "lat", of=SITE) | _ANY_ID | dict(wanted))


def joined_lists(lists: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Several files' sites as one list. An id that an earlier file has gets a number after it."""
    if len(lists) == 1:
        return lists[0]
    sites = pd.concat(with_common_types(lists), ignore_index=True)
    return sites.assign(site_id=made_unique(sites["site_id"]))


def checked_sites(table: Table) -> pd.DataFrame:
    """The `site_frame` of one of `point_tables`, with an id for each site. Refuses bad rows."""
    sites = site_frame(table, table.text("site_id"))
    header = table.headers.get("site_id", "")
    # A name, or a column called `code`, may well repeat: only a plain id must be unique.
    if header_key(header) in map(header_key, _PLAIN_IDS.split()):
        table.ids("site_id")
    table.check()
    if table.blank("site_id").any() or not sites["site_id"].is_unique:
        key = "sites.ids_repeat" if header else "inputs.sites_by_position"
        fields = {"header": header} if header else {}
        logger.warning(Message(key, file=table.path.name, **fields))
        sites["site_id"] = made_unique(position_ids(sites))
    return sites


def _sites_of(table: Table, has_houses: bool) -> pd.DataFrame:
    sites = checked_sites(table)
    if has_houses:
        sites[HOUSE_KIND] = house_kinds(table)
        # Not an error, as releases up to 1.1.0 passed over these columns whatever they held.
        if table.bad.any():
            rows = {"count": int(table.bad.sum()), "rows": table.report()}
            logger.warning(Message("inputs.no_house_kind", file=table.path.name, **rows))
    return sites


def position_ids(sites: pd.DataFrame) -> list[str]:
    """Ids such as `139.76700E35.68100N`, for sites that have none."""
    return [f"{lon:.5f}E{lat:.5f}N" for lon, lat in zip(sites["lon"], sites["lat"], strict=True)]


def site_frame(table: Table, ids: NDArray[np.object_], placeholders: bool = False) -> pd.DataFrame:
    """The sites of a table with `SITE_LIST_COLUMNS`. Bad rows are marked, not yet refused.

    With `placeholders`, a position of 0, 0 is none, and becomes NaN.
    """
    lon, lat = (table.degrees(axis, axis, required=True) for axis in ("lon", "lat"))
    if placeholders:
        lon, lat = np.where((lon == 0) & (lat == 0), np.nan, [lon, lat])
    flag_positions(table, lon, lat)
    outside = (lon < codes.WEST) | (lon > codes.EAST) | (lat < codes.SOUTH) | (lat > codes.NORTH)
    extent = f"{codes.WEST:g}-{codes.EAST:g}°E, {codes.SOUTH:g}-{codes.NORTH:g}°N"

    def cause(row: int) -> Message:
        east = f"{table.headers.get('lon', 'lon')} {lon[row]:g}"
        north = f"{table.headers.get('lat', 'lat')} {lat[row]:g}"
        return Message("inputs.site_outside", lon=east, lat=north, extent=extent)

    table.flag(outside, cause)
    if not table.layout.others:
        table.layout.name_the_unread()
    notes: list[str] = []
    values = dict.fromkeys(SITE_COLUMNS, np.nan) | site_values(table, notes)
    for note in notes:
        logger.warning(Message("common.in_file", file=table.path.name, cause=note))
    return pd.DataFrame({"site_id": ids, "lon": lon, "lat": lat, **values})


def read_mesh(path: FilePath) -> NDArray[np.int64]:
    """The sorted 1-km cells of a list of codes of any size. A code may stand more than once."""
    table = read_table(path, MESH, ["mesh"], headerless=["mesh"])
    cells = table.mesh_codes("mesh")
    table.check()
    if not len(cells):
        raise InputError(Message("inputs.no_mesh_codes"), path)
    return np.unique(sizes.cells_of(np.unique(cells))[1])

"""Reads shelters, schools or other points that a document shows and lists."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gridcalc.inputs.ground.folders import all_files
from gridcalc.inputs.ground.lists import checked_sites, joined_lists, point_tables
from gridcalc.inputs.ground.own_columns import own_columns
from gridcalc.inputs.tables import Table, header_key

# Best first. A shapefile cuts 施設・場所名 to ten bytes.
_NAME_HEADERS = (
    "名称 施設名 施設名称 施設・場所名 施設・場所 施設の名称 避難所名 避難所名称 避難場所名 "
    "避難場所名称 避難施設名 学校名 病院名 医療機関名 建物名 地点名 観測点名 名前 name site_name "
    "facility_name name_ja title"
)


class Facilities(NamedTuple):
    """Points, in the order of their files.

    Attributes:
        points: Columns `site_id`, which is unique; `name`, or the id where there is none; and `lon`
            and `lat` in degrees.
        own: The user's other columns, under their own headers, with the same rows. Each is text or
            numbers, and a blank is a missing value.
        files: The files that were read.
    """

    points: pd.DataFrame
    own: pd.DataFrame
    files: list[Path]


def read_facilities(paths: Sequence[str | Path]) -> Facilities:
    """Read files or folders of points. Raises InputError."""
    sites = joined_lists([_named(*found) for found in point_tables(paths, {})])
    points = sites[["site_id", "name", "lon", "lat"]]
    files = [file for path in paths for file in all_files(Path(path))]
    return Facilities(points, own_columns(sites, points.columns), files)


def _named(table: Table, own: pd.DataFrame) -> pd.DataFrame:
    sites = checked_sites(table)
    columns = dict(zip(map(header_key, own_columns(own).columns), own.columns, strict=True))
    found = [columns[key] for key in map(header_key, _NAME_HEADERS.split()) if key in columns][:1]
    names = own[found[0]].astype("str").fillna(sites["site_id"]) if found else sites["site_id"]
    return sites.assign(name=names).join(own.drop(columns=found))

"""The data that ships with gridcalc. `tools/build_data.py` makes it; SOURCES.md credits it."""

import csv
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gridcalc.messages import Message, joined

if TYPE_CHECKING:
    from shapely import Geometry

FOLDER = Path(__file__).parent
# Each store records this. One with none is from release 1.0.0, whose borders and slabs differed.
EDITION = 2
AVS30_STEP_M_S, SIGMA_STEP = 5, 0.005
OUTLINE_STEP_DEG = 0.0001


@dataclass(frozen=True, eq=False)
class Land:
    """The 1-km cells that hold land.

    Attributes:
        codes: Their mesh codes, in ascending order.
        prefecture: The JIS X 0401 code, 1–47, of the prefecture with most of each cell's land.
    """

    codes: NDArray[np.int64]
    prefecture: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.codes)


@dataclass(frozen=True, eq=False)
class LandMesh(Land):
    """The land cells with their ground, which is estimated from the terrain and is no survey.

    Attributes:
        avs30_m_s: The mean S-wave velocity of the top 30 m, in m/s.
        avs30_sigma_log10: The standard deviation of its error, in log10 units.
    """

    avs30_m_s: NDArray[np.float32]
    avs30_sigma_log10: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Towns:
    """The municipalities in each cell of the land mesh.

    Attributes:
        start, count: For each cell, its first row of `code` and `share`, and how many it has.
        code: JIS X 0402 codes.
        share: Each municipality's share of its cell's land, from 0 to 1.
        land: For each cell, the part of it that is not sea, from 0.01 to 1.
    """

    start: NDArray[np.int64]
    count: NDArray[np.int64]
    code: NDArray[np.int64]
    share: NDArray[np.float64]
    land: NDArray[np.float64]


def _read_only(array: NDArray) -> NDArray:
    array.setflags(write=False)
    return array


def _land(stored: Mapping[str, NDArray]) -> tuple[NDArray, NDArray]:
    codes = np.cumsum(stored["code_steps"], dtype=np.int64)
    return _read_only(codes), _read_only(stored["prefecture"])


@cache
def land_mesh() -> LandMesh:
    """Japan's land cells, with their prefectures and ground."""
    with np.load(FOLDER / "land_mesh.npz") as stored:
        return LandMesh(
            *_land(stored),
            _read_only(stored["avs30_steps"] * np.float32(AVS30_STEP_M_S)),
            _read_only(stored["sigma_steps"] * np.float32(SIGMA_STEP)),
        )


@cache
def first_release_land() -> Land:
    """The land cells of release 1.0.0, so that its stores count people outside them as they did."""
    with np.load(FOLDER / "land_mesh_1.0.0.npz") as stored:
        return Land(*_land(stored))


@cache
def towns() -> Towns:
    """The municipalities' shares of the land cells."""
    with np.load(FOLDER / "town_shares.npz") as stored:
        count, code = (stored[name].astype(np.int64) for name in ("towns_in_cell", "code"))
        share, land = stored["percent"] / 100, stored["land_percent"] / 100
    return Towns(*map(_read_only, (np.cumsum(count) - count, count, code, share, land)))


@cache
def town_outlines() -> Mapping[int, "Geometry"]:
    """Each municipality's land in degrees, by JIS code. Borders are a few hundred metres out."""
    import shapely

    with np.load(FOLDER / "town_outlines.npz") as stored:
        points = np.cumsum(stored["point_steps"], axis=0) * OUTLINE_STEP_DEG
        offsets = stored["rings"], stored["polygons"], stored["parts"]
        lands = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)
        return MappingProxyType(dict(zip(stored["code"].tolist(), lands, strict=True)))


@cache
def town_names() -> Mapping[int, tuple[str, str]]:
    """Each municipality's Japanese and English name, by JIS code."""
    rows = _rows("town_names.csv")
    return MappingProxyType({int(row["code"]): (row["japanese"], row["english"]) for row in rows})


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((FOLDER / name).read_text(encoding="utf-8").splitlines()))


@cache
def line(name: str) -> NDArray[np.float64]:
    """One of NIED's trench, volcanic-front and zone lines.

    Args:
        name: Its name in lines.csv, such as `trench` or `volcanic_front_pacific`.

    Returns:
        Rows of longitude and latitude, in degrees.

    Raises:
        KeyError: There is no such line.
    """
    rows = _rows("lines.csv")
    points = [(float(row["lon"]), float(row["lat"])) for row in rows if row["line"] == name]
    if not points:
        known = joined(sorted({row["line"] for row in rows}))
        raise KeyError(Message("model.unknown_line", name=name, names=known))
    return _read_only(np.array(points))


@cache
def _prefectures() -> list[dict]:
    return json.loads((FOLDER / "prefectures.json").read_text(encoding="utf-8"))


@cache
def prefecture_names() -> Mapping[int, tuple[str, str]]:
    """Each prefecture's Japanese and English name, by JIS code."""
    return MappingProxyType({p["code"]: (p["japanese"], p["english"]) for p in _prefectures()})


@cache
def prefecture_outlines() -> Mapping[int, tuple[NDArray[np.float64], ...]]:
    """Closed outer rings, each with rows of longitude and latitude, by JIS code. For drawing."""
    return MappingProxyType(
        {p["code"]: tuple(_read_only(np.array(r)) for r in p["rings"]) for p in _prefectures()}
    )

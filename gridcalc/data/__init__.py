"""The data that ships with gridcalc. `tools/build_data.py` makes it; SOURCES.md credits it."""

import csv
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import MappingProxyType

import numpy as np
from numpy.typing import NDArray

FOLDER = Path(__file__).parent


@dataclass(frozen=True, eq=False)
class LandMesh:
    """The 1-km cells that hold land, in ascending order of code."""

    codes: NDArray[np.int64]
    prefecture: NDArray[np.uint8]  # JIS X 0401, 1–47
    geology: NDArray[np.uint8]  # 1 hard, 2 medium, 3 soft: a proxy from terrain, not a survey

    def __len__(self) -> int:
        return len(self.codes)


def _read_only(array: NDArray) -> NDArray:
    array.setflags(write=False)
    return array


@cache
def land_mesh() -> LandMesh:
    with np.load(FOLDER / "land_mesh.npz") as stored:
        return LandMesh(
            _read_only(np.cumsum(stored["code_steps"], dtype=np.int64)),
            _read_only(stored["prefecture"]),
            _read_only(stored["geology"]),
        )


@cache
def line(name: str) -> NDArray[np.float64]:
    """One of NIED's trench, volcanic-front and zone lines: rows of longitude and latitude."""
    rows = list(csv.DictReader((FOLDER / "lines.csv").read_text(encoding="utf-8").splitlines()))
    points = [(float(row["lon"]), float(row["lat"])) for row in rows if row["line"] == name]
    if not points:
        known = ", ".join(sorted({row["line"] for row in rows}))
        raise KeyError(f"no bundled line is called {name!r}; there are {known}")
    return _read_only(np.array(points))


@cache
def _prefectures() -> list[dict]:
    return json.loads((FOLDER / "prefectures.json").read_text(encoding="utf-8"))


@cache
def prefecture_names() -> Mapping[int, tuple[str, str]]:
    """The Japanese and the English name, by JIS code."""
    return MappingProxyType({p["code"]: (p["japanese"], p["english"]) for p in _prefectures()})


@cache
def prefecture_outlines() -> Mapping[int, tuple[NDArray[np.float64], ...]]:
    """Closed outer rings, each with rows of longitude and latitude, by JIS code. For drawing."""
    return MappingProxyType(
        {p["code"]: tuple(_read_only(np.array(r)) for r in p["rings"]) for p in _prefectures()}
    )

"""People and houses by 1-km cell, from e-Stat's census files or any mesh table."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.kinds import (
    check_kinds,
    houses_by_kind,
    warn_of_missing_wood,
    warn_of_unread_houses,
)
from gridcalc.inputs.exposure.mesh_rows import in_cells, refuse_overlaps
from gridcalc.inputs.ground.folders import all_files
from gridcalc.inputs.official import cache
from gridcalc.inputs.official.datasets import CENSUS
from gridcalc.inputs.tables import Source, load, read_table
from gridcalc.inputs.tables.files import folder_files
from gridcalc.inputs.tables.headers import Matcher, header_key
from gridcalc.inputs.tables.vocabulary import MESH, OTHER_HOUSES, WOODEN_HOUSES, Columns, columns
from gridcalc.model.losses.stock import WOODEN, default_wooden_share, is_wooden
from gridcalc.model.mesh import sizes
from gridcalc.model.mesh.land import prefectures

logger = logging.getLogger(__name__)

_COUNTS = columns("people", "households", WOODEN)
# Over ten times the densest cell in Japan.
_MOST_IN_A_CELL = 500_000
# An even share of a coarser cell would say little about any place in it.
_COARSEST_KM = 10


@dataclass(frozen=True)
class Exposure:
    """Counts for the ascending mesh codes in `cells`. A count that nobody gave is None."""

    cells: NDArray[np.int64]
    people: NDArray[np.float64] | None
    households: NDArray[np.float64] | None
    # By kind. No house is of two kinds, so `WOODEN` here is only those of no other.
    houses: dict[str, NDArray[np.float64]]
    # Set if the wooden houses are one share of the households.
    wooden_share: float | None
    has_default_share: bool
    files: list[Path]

    @property
    def wooden_houses(self) -> NDArray[np.float64] | None:
        return self._sum(wooden=True)

    @property
    def other_houses(self) -> NDArray[np.float64] | None:
        return self._sum(wooden=False)

    def _sum(self, wooden: bool) -> NDArray[np.float64] | None:
        parts = [counts for kind, counts in self.houses.items() if is_wooden(kind) == wooden]
        return np.sum(parts, axis=0) if parts else None


def sums(bins: NDArray[np.integer], values: NDArray, size: int) -> NDArray[np.float64]:
    """The total of the values that fall in each of `size` bins."""
    return np.bincount(bins, values, size).astype(np.float64, copy=False)


def files_of(paths: Sequence[str | Path], download: str) -> list[Path]:
    """The files named, with those of each folder, shapefile or download in its place."""
    files = []
    for given in paths:
        if cache.meant_as_download(given, download):
            files += cache.downloaded_files(download)
            continue
        path = Path(given)
        inside = folder_files(path) if path.is_dir() else all_files(path)
        # A shapefile's own file comes before its parts, so that a message names it.
        inside.sort(key=lambda file: file != path)
        if not inside:
            raise InputError("the folder holds no files", path)
        files += inside
    return files


def read_exposure(
    paths: Sequence[str | Path],
    wooden_share: float | None = None,
    own_kinds: Sequence[str] | None = (),
) -> Exposure:
    """`own_kinds` of houses are read too. None reads no kinds, and has no default share."""
    if wooden_share is not None and not 0 <= wooden_share <= 1:
        raise InputError(f"the wooden share is a fraction from 0 to 1, not {wooden_share:g}")
    files = files_of(paths, CENSUS)
    wanted = _COUNTS.copy()
    if own_kinds is not None:
        wanted |= dict.fromkeys(own_kinds, OTHER_HOUSES) | WOODEN_HOUSES
    parts = [read_census_file(load(file), wanted).assign(file=n) for n, file in enumerate(files)]
    rows = pd.concat(parts, ignore_index=True)
    counts = {name: _count(rows, name, files) for name in wanted if name in rows}
    pieces = in_cells(rows, files)
    refuse_overlaps(pieces, files)
    cells, positions = np.unique(pieces["cell"], return_inverse=True)
    row, share = pieces["row"].to_numpy(), pieces["share"].to_numpy()
    totals = {n: sums(positions, values[row] * share, len(cells)) for n, values in counts.items()}
    found = ", ".join(f"{total.sum():,.0f} {name}" for name, total in totals.items())
    logger.info("Exposure of %s cells: %s", f"{len(cells):,}", found.replace("_", " "))
    if "people" not in totals:
        logger.warning("the exposure has no column of people (人口（総数） or people)")

    people, households = totals.pop("people", None), totals.pop("households", None)
    houses, has_default = houses_by_kind(totals), False
    if wooden_share is not None:
        if any(map(is_wooden, houses)):
            raise InputError("this counts wooden houses, so --wooden-share has no use", files[0])
        if households is None:
            raise InputError("--wooden-share needs a column of households", files[0])
        houses[WOODEN] = wooden_share * households
    elif households is not None and not houses:
        if has_default := own_kinds is not None:
            houses[WOODEN] = households * default_wooden_share(households, prefectures(cells))
            logger.info(
                "Took %s wooden houses, by the default share", f"{houses[WOODEN].sum():,.0f}"
            )
        elif people is None:
            raise InputError("this counts only households: give --wooden-share", files[0])
        else:
            logger.info("For damaged houses, give --wooden-share: the exposure counts households.")
    warn_of_missing_wood(houses)
    return Exposure(cells, people, households, houses, wooden_share, has_default, files)


def read_census_file(source: Source, wanted: Columns = _COUNTS) -> pd.DataFrame:
    """Columns `code` and `line`, and each count that the file has."""
    table = read_table(source, {**MESH, **wanted}, required=["mesh"])
    warn_of_unread_houses(table)
    if not (names := [name for name in table.headers if name != "mesh"]):
        cause = "no column of people (人口（総数）), households (世帯総数) or wooden_houses"
        raise InputError(
            f"{cause}; keep both header rows of an e-Stat file", source.path, table.header_line
        )
    codes = table.mesh_codes("mesh", _COARSEST_KM)
    most = _MOST_IN_A_CELL * sizes.side_cells(codes).max(initial=1) ** 2
    counts = {name: table.numbers(name, 0, most, required=True) for name in names}
    check_kinds(table, counts)
    table.check()
    if not len(table):
        raise InputError("the table has no rows", source.path)
    # e-Stat's own files have some 50 other columns.
    if "HTKSYORI" not in table.ignored:
        table.layout.name_the_unread()
    return pd.DataFrame({"code": codes, "line": table.lines} | counts)


def _count(rows: pd.DataFrame, name: str, files: list[Path]) -> NDArray[np.float64]:
    if (lacking := rows[name].isna()).any():
        other = files[rows["file"][(~lacking).idxmax()]]
        cause = f"no column of {name}, which {other} has; all files must count the same things"
        raise InputError(cause, files[rows["file"][lacking.idxmax()]])
    return rows[name].to_numpy()


def is_reserved(name: str) -> bool:
    """Whether a column of this name would be taken for something else than houses."""
    is_ours = header_key(name) in ("line", "file", "cell", "lon", "lat", "")
    return is_ours or Matcher(MESH | columns("people", "households")).find(name) is not None

"""Reads people and houses by cell, from e-Stat's census files or any mesh table."""

import logging
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.counts import Exposure, Finer, sums
from gridcalc.inputs.exposure.kinds import (
    check_kinds,
    houses_by_kind,
    warn_of_missing_wood,
    warn_of_unread_houses,
)
from gridcalc.inputs.exposure.mesh_rows import (
    in_cells,
    prefectures_of,
    refuse_overlaps,
    small_cells,
)
from gridcalc.inputs.exposure.nonwooden import (
    hide_unclear,
    left_out_if_bad,
    nonwooden_columns,
    nonwooden_counts,
    without_parts,
)
from gridcalc.inputs.ground.folders import all_files
from gridcalc.inputs.official import cache
from gridcalc.inputs.official.datasets import CENSUSES
from gridcalc.inputs.tables import Source, load, read_table
from gridcalc.inputs.tables.files import folder_files
from gridcalc.inputs.tables.headers import Matcher, header_key
from gridcalc.inputs.tables.vocabulary import MESH, OTHER_HOUSES, WOODEN_HOUSES, Columns, columns
from gridcalc.messages import Message
from gridcalc.model.losses.stock import WOODEN, default_wooden_share, is_wooden
from gridcalc.model.mesh import sizes
from gridcalc.model.mesh.land import prefectures

logger = logging.getLogger(__name__)

_COUNTS = columns("people", "households", WOODEN)
# Over ten times the densest cell in Japan.
_MOST_IN_A_CELL = 500_000
# An even share of a coarser cell would say little about any place in it.
_COARSEST_KM = 10


def files_of(paths: Sequence[str | Path], *downloads: str) -> list[Path]:
    """Expand the user's paths to files: those of each folder, shapefile or download.

    Args:
        paths: Files, folders, or one of `downloads`.
        downloads: The names of the official data sets that may be meant, such as `census`.

    Raises:
        InputError: A folder is empty, or the data set has not been downloaded.
    """
    files = []
    for given in paths:
        if any(cache.meant_as_download(given, name) for name in downloads):
            files += cache.downloaded_files(str(given))
            continue
        path = Path(given)
        inside = folder_files(path) if path.is_dir() else all_files(path)
        # A shapefile's own file comes before its parts, so that a message names it.
        inside.sort(key=lambda file: file != path)
        if not inside:
            raise InputError(Message("exposure.empty_folder"), path)
        files += inside
    return files


def read_exposure(
    paths: Sequence[str | Path],
    wooden_share: float | None = None,
    own_kinds: Sequence[str] | None = (),
) -> Exposure:
    """Read and add up tables of people, households and houses by mesh code.

    Args:
        paths: Files, folders, or `census` for the downloaded census. Their cells may be of any
            size up to 10 km.
        wooden_share: Wooden houses for each household, from 0 to 1. Without it, a table that counts
            households, and no wooden houses or `own_kinds`, gets `default_wooden_share`.
        own_kinds: The user's own kinds of house, whose columns are read beside the wooden ones.
            If any is not wooden, our kinds of concrete and steel are not read. None reads only the
            total of wooden houses, and applies no default share.

    Raises:
        InputError: A file is bad, a cell would be counted twice, the files count different things,
            or `wooden_share` does not fit them.
    """
    if wooden_share is not None and not 0 <= wooden_share <= 1:
        raise InputError(Message("exposure.bad_share", share=wooden_share))
    files = files_of(paths, *CENSUSES)
    wanted = _COUNTS.copy()
    if own_kinds is not None:
        wanted |= dict.fromkeys(own_kinds, OTHER_HOUSES) | WOODEN_HOUSES
    optional = nonwooden_columns(own_kinds)
    parts = [
        read_census_file(load(f), wanted, optional).assign(file=n) for n, f in enumerate(files)
    ]
    _require_same_counts(parts, wanted, files)
    with left_out_if_bad():
        _require_same_counts(parts, optional, files)
        wanted |= optional
    rows = pd.concat(parts, ignore_index=True)
    counts = {name: rows[name].to_numpy() for name in wanted if name in rows}
    pieces = in_cells(rows, files)
    refuse_overlaps(pieces, files)
    cells, positions = np.unique(pieces["cell"], return_inverse=True)
    row, share = pieces["row"].to_numpy(), pieces["share"].to_numpy()
    totals = {n: sums(positions, values[row] * share, len(cells)) for n, values in counts.items()}
    found = ", ".join(f"{total.sum():,.0f} {name}" for name, total in totals.items())
    size = "1 cell" if len(cells) == 1 else f"{len(cells):,} cells"
    logger.info("Exposure of %s: %s", size, found.replace("_", " "))
    if "people" not in totals:
        logger.warning(Message("exposure.no_people"))

    people, households = totals.pop("people", None), totals.pop("households", None)
    nonwooden = without_parts({kind: totals.pop(kind) for kind in optional if kind in totals})
    houses, has_default = houses_by_kind(totals), False
    if wooden_share is not None:
        if any(map(is_wooden, houses)):
            raise InputError(Message("exposure.needless_share"), files[0])
        if households is None:
            raise InputError(Message("exposure.share_needs_households"), files[0])
        houses[WOODEN] = wooden_share * households
    elif households is not None and not houses:
        if has_default := own_kinds is not None:
            houses[WOODEN] = households * default_wooden_share(households, prefectures(cells))
            taken = f"{houses[WOODEN].sum():,.0f}"
            logger.info("Took %s wooden houses, by the default share", taken)
        elif people is None:
            raise InputError(Message("exposure.only_households"), files[0])
        else:
            logger.info("For damaged houses, give --wooden-share: the exposure counts households.")
    houses |= nonwooden
    warn_of_missing_wood(houses)
    sides = tuple(own) if all(own := prefectures_of(files)) else ()
    exposure = Exposure(cells, people, households, houses, wooden_share, has_default, files, sides)
    return _with_finer(exposure, pieces, counts, optional)


def _with_finer(
    exposure: Exposure, pieces: pd.DataFrame, counts: dict[str, NDArray], nonwooden: Columns
) -> Exposure:
    """Adds the `counts` of the rows that are of cells smaller than 1 km."""
    if not (found := small_cells(pieces)):
        return exposure
    finest, coarsest, small = found
    cells, positions = np.unique(small["cell"], return_inverse=True)
    row, share = small["row"].to_numpy(), small["share"].to_numpy()
    totals = {n: sums(positions, values[row] * share, len(cells)) for n, values in counts.items()}
    people, households = totals.pop("people", None), totals.pop("households", None)
    others = without_parts({kind: totals.pop(kind) for kind in nonwooden if kind in totals})
    houses = houses_by_kind(totals)
    if WOODEN in exposure.houses and WOODEN not in houses:
        # The default share goes by the households of the whole 1-km cell.
        assert households is not None and exposure.households is not None
        whole = np.searchsorted(exposure.cells, finest.km_cells(cells))
        houses[WOODEN] = (
            households * exposure.houses[WOODEN][whole] / exposure.households[whole].clip(1e-12)
        )
    houses = {kind: (houses | others)[kind] for kind in exposure.houses}
    finer = replace(exposure, cells=cells, people=people, households=households, houses=houses)
    return replace(exposure, finer=Finer(finer, finest, coarsest))


def read_census_file(
    source: Source, wanted: Columns = _COUNTS, optional: Columns | None = None
) -> pd.DataFrame:
    """Read one table of counts by mesh code.

    Args:
        source: The file.
        wanted: The columns of counts to look for.
        optional: Those of `nonwooden_columns`, which are left out with a warning if they are bad.

    Returns:
        Columns `code` and `line`, and each count that the file has. `attrs` holds their headers.

    Raises:
        InputError: The file has no counts, no rows, or bad rows.
    """
    every = {**MESH, **wanted, **(optional or {})}
    hidden = partial(hide_unclear, every) if optional else None
    table = read_table(source, every, required=["mesh"], true_names=hidden)
    warn_of_unread_houses(table)
    if not (names := [name for name in table.headers if name != "mesh"]):
        raise InputError(Message("exposure.no_counts"), source.path, table.header_line)
    codes = table.mesh_codes("mesh", _COARSEST_KM)
    most = _MOST_IN_A_CELL * sizes.side_cells(codes).max(initial=1) ** 2
    counts = {name: table.numbers(name, 0, most, required=True) for name in names if name in wanted}
    check_kinds(table, counts)
    table.check()
    if others := [name for name in names if name not in wanted]:
        with left_out_if_bad() if counts else nullcontext():
            counts |= nonwooden_counts(table, others, most)
    if not len(table):
        raise InputError(Message("tables.no_rows"), source.path)
    # e-Stat's own files have some 50 other columns.
    if "HTKSYORI" not in table.ignored:
        table.layout.name_the_unread()
    rows = pd.DataFrame({"code": codes, "line": table.lines} | counts)
    rows.attrs.update(table.headers.items())
    return rows


def _require_same_counts(parts: list[pd.DataFrame], wanted: Columns, files: list[Path]) -> None:
    for name in wanted:
        has = [name in part for part in parts]
        if any(has) and not all(has):
            header, other = parts[has.index(True)].attrs[name], files[has.index(True)]
            cause = Message("exposure.unlike_files", header=header, other=other)
            raise InputError(cause, files[has.index(False)])


def is_reserved(name: str) -> bool:
    """Whether a column of this name would be taken for something else than houses."""
    is_ours = header_key(name) in ("line", "file", "cell", "lon", "lat", "")
    return is_ours or Matcher(MESH | columns("people", "households")).find(name) is not None

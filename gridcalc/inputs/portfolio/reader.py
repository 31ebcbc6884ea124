"""Reads a portfolio from a plain table, an OED location file or the census."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.chosen import held_notes
from gridcalc.inputs.official import cache
from gridcalc.inputs.official.datasets import CENSUSES
from gridcalc.inputs.portfolio import census, oed, plain
from gridcalc.inputs.portfolio.listing import MAX_ROWS, portfolio_of
from gridcalc.inputs.tables import load, parquet
from gridcalc.inputs.tables.reader import read_headers
from gridcalc.messages import Message
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.portfolio.buildings import Portfolio

_EVERY_COLUMN = {**oed.COLUMNS, **plain.COLUMNS, **census.COLUMNS, **oed.SIGNS}


def read_portfolio(
    location: str,
    *,
    group_by: tuple[str, ...] = (),
    wooden_share: float | None = None,
    is_insured: bool = False,
    mesh: Mesh = MESH_1KM,
    area: StudyArea | None = None,
) -> Portfolio:
    """Read a portfolio, and log its totals and what was assumed or left out.

    Args:
        location: A table of buildings, an OED location file, a file or folder of people and houses
            by mesh code, or the name of a census's download. docs/portfolios.md describes them.
        group_by: The columns to add the losses up by. Without it, all that could serve.
        wooden_share: For a census, the wooden houses for each household, from 0 to 1.
        is_insured: Whether a column of sums insured wins over one of what the buildings are worth.
        mesh: The size of the cells that the buildings are put in.
        area: The region, outside which buildings are left out.

    Returns:
        The portfolio. Its `notes` are the warnings that were logged.

    Raises:
        InputError: A file or a row is bad, or no building is left.
    """
    records: list[logging.LogRecord] = []
    try:
        with held_notes() as records, _warnings_enabled():
            portfolio = _read(location, group_by, wooden_share, is_insured, mesh, area)
    finally:
        # A file is opened twice, first for its headers, and may get the same warning each time.
        records = list({record.getMessage(): record for record in records}.values())
        for record in records:
            if (logger := logging.getLogger(record.name)).isEnabledFor(record.levelno):
                logger.handle(record)
    warnings = (record.msg for record in records if record.levelno >= logging.WARNING)
    return replace(portfolio, notes=tuple(note for note in warnings if isinstance(note, Message)))


@contextmanager
def _warnings_enabled() -> Iterator[None]:
    """The notes go into the report, even if the calling program logs only errors."""
    readers = logging.getLogger("gridcalc.inputs")
    before = readers.level
    readers.setLevel(min(readers.getEffectiveLevel(), logging.WARNING))
    try:
        yield
    finally:
        readers.setLevel(before)


def _read(
    location: str,
    group_by: tuple[str, ...],
    wooden_share: float | None,
    is_insured: bool,
    mesh: Mesh,
    area: StudyArea | None,
) -> Portfolio:
    is_download = any(cache.meant_as_download(location, name) for name in CENSUSES)
    if is_download or Path(location).is_dir():
        return census.read_census(location, group_by, wooden_share, mesh, area)
    source = parquet.allowed(load(location))
    headers = read_headers(source, _EVERY_COLUMN, MAX_ROWS)
    if census.is_census(headers):
        return census.read_census(location, group_by, wooden_share, mesh, area)
    if wooden_share is not None:
        raise InputError(Message("portfolio.share_needs_census"), source.path)
    if oed.is_oed(headers):
        return portfolio_of(oed.read_oed(source, headers), group_by, mesh, area)
    return portfolio_of(plain.read_plain(source, is_insured), group_by, mesh, area)

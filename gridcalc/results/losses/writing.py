"""Writes a loss job's tables: as CSV for a spreadsheet, as Parquet, and in Oasis's format."""

import logging
from pathlib import Path

import pandas as pd

from gridcalc.inputs.disks import writing
from gridcalc.inputs.tables.decimal_writer import write_decimal_csv
from gridcalc.messages import Message
from gridcalc.results.losses.oasis import ord_tables
from gridcalc.results.losses.tables import LossTables

logger = logging.getLogger(__name__)

_TABLES = ("events", "annual", "scenario", "exceedance", "sources", "left_out")
_PARQUET, _ORD = "parquet", "ord"
FILE_NAMES = (*(f"{name}.csv" for name in _TABLES), _PARQUET, _ORD)
_EXCEL_ROWS = 1_048_576


def write_tables(tables: LossTables, folder: Path) -> None:
    """Writes every table into `folder`, which exists and is empty."""
    with writing(folder):
        (folder / _PARQUET).mkdir()
        for name, table in _named(tables).items():
            csv, parquet = f"{name}.csv", f"{_PARQUET}/{name}.parquet"
            write_decimal_csv(table, folder / csv, _significant_digits, bom=True)
            table.to_parquet(folder / parquet, index=False, compression="zstd")
            if len(table) + 1 > _EXCEL_ROWS:
                sizes = {"rows": len(table) + 1, "most": _EXCEL_ROWS}
                logger.warning(Message("loss_tables.too_long", file=csv, parquet=parquet, **sizes))
        for name, table in ord_tables(tables):
            file = folder / _ORD / name
            file.parent.mkdir(parents=True, exist_ok=True)
            write_decimal_csv(table, file, _significant_digits, bom=False)


def headline(tables: LossTables) -> Message:
    """The main figures, for the log."""
    losses, total = tables.losses, tables.annual.iloc[0]

    def amount(value: float) -> str:
        text = f"{value:.3g}"
        text = f"{float(text):,.0f}" if value >= 100 else text
        money = f"{text} {losses.currency}".rstrip()
        return Message("loss.houses", number=text) if losses.is_census else money

    if not losses.has_rates:
        return Message(
            "loss.of_scenarios", count=len(losses.events), mean=amount(total["mean_loss"])
        )
    [rare] = tables.curve([tables.tail_period])["annual_loss"]
    mean = amount(total["mean_annual_loss"])
    return Message("loss.of_years", mean=mean, years=tables.tail_period, rare=amount(rare))


def _named(tables: LossTables) -> dict[str, pd.DataFrame]:
    named = {"events": tables.events}
    if tables.losses.has_rates:
        named |= {"annual": tables.annual, "exceedance": tables.exceedance}
        named["sources"] = tables.sources
    else:
        named["scenario"] = tables.annual
    if len(tables.left_out):
        named["left_out"] = tables.left_out
    return named


def _significant_digits(column: str) -> int:
    """Enough that the rows add up to their total, and that a place is kept to 10 cm."""
    if column.endswith("_error"):
        return 3
    return 9 if column in ("lon", "lat") else 8

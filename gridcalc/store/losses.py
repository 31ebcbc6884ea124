"""A loss job's results in its store, from which its tables and its report are made."""

import io
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gridcalc.model.arrays import Floats
from gridcalc.model.portfolio.buildings import Portfolio
from gridcalc.model.portfolio.losses import Losses, PortfolioLosses
from gridcalc.store.frames import CODEC
from gridcalc.store.ledger import Ledger
from gridcalc.store.receipts import BOOKS, merge_task, total_file

# The arrays of each portfolio. The first two have a row for each thing counted, and one more.
MEANS, SAMPLES, SITE_MEANS = "event_means", "samples", "site_means"

_FOLDER = f"{BOOKS}/losses"
_EVENT_COLUMNS = [
    "number", "event_id", "name", "lon", "lat", "depth_km", "mw", "type", "source_id",
    "source_name", "source_group", "annual_rate", "samples", "occurrence", "family", "inclusion",
    "stratum", "simulated_year",
]  # fmt: skip
_SITE_COLUMNS = ["site_id", "lon", "lat", "mesh", "house_kind", "count", "value"]


def loss_files(
    events: pd.DataFrame,
    portfolios: Sequence[Portfolio],
    names: Sequence[str],
    counted: Sequence[str],
    **settings: Any,
) -> dict[str, bytes]:
    """What the workers' arrays do not hold, as files by name.

    Args:
        events: The table of an `EventSet`, in the store's order.
        portfolios: As they were read.
        names: Theirs.
        counted: The things that are counted.
        **settings: The other attributes of `Losses`.
    """
    tables = {"events": events.filter(_EVENT_COLUMNS)}
    for n, portfolio in enumerate(portfolios):
        tables[f"sites.{n}"], tables[f"groups.{n}"] = (
            portfolio.sites[_SITE_COLUMNS],
            portfolio.groups,
        )
        tables[f"left_out.{n}"] = portfolio.left_out.assign(cause=lambda t: t["cause"].astype(str))
    files = {f"{_FOLDER}/{n}.parquet": table.to_parquet(index=False) for n, table in tables.items()}
    recorded = {"names": [*names], "counted": [*counted], **settings}
    return files | {f"{_FOLDER}/settings.json": json.dumps(recorded).encode()}


def read_losses(ledger: Ledger) -> Losses:
    """The results in a loss job's store. Raises InputError if a file is damaged."""

    def content(name: str) -> bytes:
        if (found := ledger.read(name)) is None:
            raise ledger.damaged(name)
        return found

    def table(name: str) -> pd.DataFrame:
        return pd.read_parquet(io.BytesIO(content(f"{_FOLDER}/{name}.parquet")))

    def array(name: str, rows: int) -> Floats:
        packed = content(total_file(merge_task(0), name))
        return np.frombuffer(CODEC.decode(packed)).reshape(rows, -1)

    settings, events = json.loads(content(f"{_FOLDER}/settings.json")), table("events")
    names, counted = settings.pop("names"), settings.pop("counted")
    # The store has them in an order that shares the work out evenly.
    order = np.argsort(events["number"].to_numpy())
    of_samples = np.argsort(
        np.repeat(events["number"].to_numpy(), events["samples"]), kind="stable"
    )
    portfolios = []
    for n, name in enumerate(names):
        *means, footprints = array(f"{MEANS}.{n}", len(counted) + 1)[:, order]
        *samples, impacted = array(f"{SAMPLES}.{n}", len(counted) + 1)[:, of_samples]
        of_sites = array(f"{SITE_MEANS}.{n}", len(counted))
        read = (table(f"{part}.{n}") for part in ("sites", "groups", "left_out"))
        by_name = (dict(zip(counted, rows, strict=True)) for rows in (of_sites, means, samples))
        parts: list[Any] = [name, *read, *by_name, impacted, footprints]
        portfolios.append(PortfolioLosses(*parts))
    events = events.iloc[order].drop(columns="number").reset_index(drop=True)
    settings["return_periods"] = tuple(settings["return_periods"])
    return Losses(events, tuple(portfolios), **settings)

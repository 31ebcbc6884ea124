"""Reads the folder that `gridcalc loss` writes."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd


class LossResults(NamedTuple):
    total: pd.Series  # The first row of annual.csv.
    sites: pd.DataFrame  # Its rows of sites.
    events: pd.DataFrame  # By id.
    curves: pd.DataFrame  # By return period.


def read_results(folder: Path) -> LossResults:
    annual, events, curves = (
        pd.read_parquet(folder / "parquet" / f"{name}.parquet")
        for name in ("annual", "events", "exceedance")
    )
    sites = annual[annual["by"] == "site"]
    return LossResults(
        annual.iloc[0], sites, events.set_index("event_id"), curves.set_index("return_period")
    )

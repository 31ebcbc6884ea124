"""The part of a historical catalog that is complete: its main shocks, and their period."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables.files import FilePath
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats
from gridcalc.model.hazard import seismicity
from gridcalc.model.hazard.declustering import main_shocks
from gridcalc.model.paths.faults import corner_positions

# The least magnitude of a background, as in J-SHIS.
LEAST_MAGNITUDE = 5.0
# All ours. A catalog with less is refused.
FEWEST_YEARS, FEWEST_MAIN_SHOCKS = 5, 50
# With so many larger earthquakes, smaller ones would add only the risk of being missed offshore.
_PLENTY = 3000
_YEAR = pd.Timedelta(days=365.2425)
_EPOCH = pd.Timestamp("2000-01-01", tz="UTC")


class Complete(NamedTuple):
    """Main shocks of `least` magnitude or more, from `years` of record, and notes on those."""

    events: pd.DataFrame
    least: float
    years: float
    notes: list[Message]


def complete_part(
    events: pd.DataFrame, scale: str, options: CatalogOptions, path: FilePath
) -> Complete:
    """Finds the magnitude and the years from which a catalog is complete, and declusters it.

    Args:
        events: Dated earthquakes, with `edge`: the lower edge of each one's bin of magnitude.
        scale: `Mj` or `Mw`, for messages.
        options: Their `min_magnitude`, `since` and `until` stand, with a warning if doubtful.
        path: The catalog, for errors.

    Raises:
        InputError: It is too short, or has too few main shocks.
    """
    events = events.assign(year=_years(events["time"])).sort_values("year", kind="stable")
    start = _years(options.since) if options.since else events["year"].iloc[0]
    end = _years(options.until) if options.until else events["year"].iloc[-1]
    _check_length(end - start, path)
    least, notes = _least_magnitude(events["edge"].to_numpy(), scale, options.min_magnitude)
    events = events[events["edge"] >= least]
    positions_km = corner_positions(events[["lon", "lat", "depth_km"]].to_numpy(float))
    days, edges = events["year"].to_numpy() * _YEAR.days, events["edge"].to_numpy()
    mains = events[main_shocks(days, positions_km, edges) == np.arange(len(events))]
    _check_count(len(mains), scale, least, path)

    start, end, years, of_period = _period(mains["year"].to_numpy(), start, end, options)
    mains = mains[mains["year"].between(start, end)]
    counted = events["year"].between(start, end).sum()
    _check_length(years, path)
    _check_count(len(mains), scale, least, path)
    used = Message(
        "history.used", count=len(mains), all=counted, scale=scale, least=least, years=years,
        start=start, end=end,
    )  # fmt: skip
    return Complete(mains, least, years, [used, *notes, *of_period])


def _years(times: pd.Series | datetime) -> pd.Series:
    return _EPOCH.year + (times - _EPOCH.as_unit("us")) / _YEAR.as_unit("us")


def _check_length(years: float, path: FilePath) -> None:
    if years < FEWEST_YEARS:
        raise InputError(Message("history.too_short", years=years, fewest=FEWEST_YEARS), path)


def _check_count(count: int, scale: str, least: float, path: FilePath) -> None:
    if count < FEWEST_MAIN_SHOCKS:
        fields = {"scale": scale, "least": least, "fewest": FEWEST_MAIN_SHOCKS}
        raise InputError(Message("history.too_few", found=count, **fields), path)


def _least_magnitude(edges: Floats, scale: str, given: float | None) -> tuple[float, list[Message]]:
    """The lower edge of the first bin to count."""
    estimate = seismicity.completeness_magnitude(edges)
    if given is None:
        plenty = np.sort(edges)[-_PLENTY:][0]
        highest = edges[edges <= LEAST_MAGNITUDE].max(initial=-np.inf)
        least = max(estimate, min(plenty, highest))
        return least, [Message("history.least_estimated", scale=scale, least=least)]
    # The filter has cut any bin that it falls within, unless the magnitudes were rounded.
    least = float(edges[edges >= round(given - 0.05, 2)].min(initial=np.inf))
    least = min(least, round(given + 0.1, 2))
    if estimate > least + 0.35:
        return least, [Message("history.least_doubted", scale=scale, estimate=estimate)]
    return least, []


def _period(
    years: Floats, start: float, end: float, options: CatalogOptions
) -> tuple[float, float, float, list[Message]]:
    """The complete period's start and end, its length less any gaps, and notes."""
    notes = []
    # --since or --until may lie far outside the catalog.
    for gap_start, gap_end in seismicity.gaps(years, start, end):
        if gap_start == start or gap_end == end:
            notes.append(Message("history.gap", start=gap_start, end=gap_end))
            start, end = (gap_end, end) if gap_start == start else (start, gap_start)
    first, years = start, years[years <= end]
    while change := seismicity.rate_change(years[years >= start], start, end):
        year, ratio = change
        if options.since or ratio < 1:
            notes.append(Message("history.rate_changes", year=year, ratio=ratio))
            break
        start = year
    if start > first:
        notes.append(Message("history.early_years", count=(years < start).sum(), year=start))
    gaps = seismicity.gaps(years[years >= start], start, end)
    notes += [Message("history.gap", start=one, end=other) for one, other in gaps]
    return start, end, end - start - np.diff(gaps).sum(), notes

"""The loss of each event, and of each source."""

import numpy as np
import pandas as pd

from gridcalc.model.arrays import Floats
from gridcalc.model.portfolio.losses import LOSS, Losses

PERCENTILES = {"loss_p05": 0.05, "loss_p50": 0.5, "loss_p95": 0.95}
_LEAST_SAMPLES_FOR_PERCENTILES = 100
_SOURCE = ["source_id", "source_name", "source_group"]
_EARTHQUAKE = ["lon", "lat", "depth_km", "mw", "type"]
_DESCRIPTION = ["samples", "simulated_year", "name", *_SOURCE, *_EARTHQUAKE]


class EventSamples:
    """Statistics by event of values that come event after event, `counts` of each."""

    def __init__(self, counts: pd.Series) -> None:
        self.counts = counts.to_numpy(np.int64)
        self._event = np.repeat(np.arange(len(counts)), self.counts)

    def spread(self, of_events: Floats) -> Floats:
        """Each event's value, repeated for each of its samples."""
        return of_events[self._event]

    def mean(self, values: np.ndarray) -> Floats:
        return np.bincount(self._event, values, len(self.counts)) / np.maximum(self.counts, 1)

    def maximum(self, values: Floats) -> Floats:
        greatest = np.zeros(len(self.counts))
        np.maximum.at(greatest, self._event, values)
        return greatest

    def deviation(self, values: Floats, means: Floats) -> Floats:
        """The root mean square distance from `means`."""
        return np.sqrt(self.mean((values - self.spread(means)) ** 2))

    def percentiles(self, values: Floats) -> dict[str, Floats]:
        found = np.full((len(PERCENTILES), len(self.counts)), np.nan)
        ends = np.cumsum(self.counts)
        for row in np.flatnonzero(self.counts >= _LEAST_SAMPLES_FOR_PERCENTILES):
            own = values[ends[row] - self.counts[row] : ends[row]]
            # Hazen's rule puts each sample in the middle of its stratum.
            found[:, row] = np.quantile(own, list(PERCENTILES.values()), method="hazen")
        return dict(zip(PERCENTILES, found, strict=True))


def event_table(losses: Losses, tail_start: float | None) -> pd.DataFrame:
    """A row for every event. Its `tail_share` is of the losses from `tail_start` up."""
    events, (first, *others) = losses.events.reset_index(drop=True), losses.portfolios
    by_event = EventSamples(events["samples"])
    means, samples = first.event_means[LOSS], first.samples[LOSS]
    table = events[["event_id", "annual_rate"]].assign(
        mean_loss=means,
        sd_loss=by_event.deviation(samples, means),
        **by_event.percentiles(samples),
    )
    table = table.join(events.filter(_DESCRIPTION))
    table["tail_share"] = np.nan
    if tail_start is not None:
        in_tail = by_event.mean(np.where(samples >= tail_start, samples, 0.0))
        table["tail_share"] = _shares(events["annual_rate"] * in_tail)
    for counted, values in first.event_means.items():
        table[f"mean_{counted}"] = values
    for other in others:
        other_means = other.event_means[LOSS]
        table["compared_mean_loss"] = other_means
        table["compared_sd_loss"] = by_event.deviation(other.samples[LOSS], other_means)
        table["difference_mean_loss"] = other_means - means
    return table


def is_listed(losses: Losses) -> np.ndarray:
    """Which events have a row: all but the drawn ruptures that lose nothing."""
    inclusions = losses.events["inclusion"].to_numpy(float)
    means = [means for each in losses.portfolios for means in each.event_means.values()]
    return (inclusions <= 0) | (inclusions >= 1) | np.any(means, axis=0)


def source_table(events: pd.DataFrame) -> pd.DataFrame:
    """A row for each source, by descending loss, from the whole of `event_table`."""
    yearly = {
        name.replace("mean_", "mean_annual_"): events[name] * events["annual_rate"]
        for name in events.columns
        if "mean_" in name
    }
    rows = events[[*_SOURCE, "annual_rate", "tail_share"]].assign(**yearly)
    table = rows.groupby(_SOURCE, sort=False, dropna=False, as_index=False).sum()
    table["share"] = _shares(table["mean_annual_loss"])
    leading = [*_SOURCE, "annual_rate", "mean_annual_loss", "share", "tail_share"]
    table = table[list(dict.fromkeys([*leading, *yearly]))]
    return table.sort_values("mean_annual_loss", ascending=False, kind="stable", ignore_index=True)


def _shares(amounts: pd.Series) -> pd.Series:
    return amounts / (amounts.sum() or 1.0)

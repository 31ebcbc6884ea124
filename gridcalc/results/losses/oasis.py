"""The losses as tables of Oasis's Open Results Data (ORD), under Oasis's own file names."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridcalc.model.arrays import Floats
from gridcalc.model.portfolio.exceedance import FIGURES, Exceedance
from gridcalc.model.portfolio.losses import GROUND_UP, LOSS, Losses, PortfolioLosses
from gridcalc.model.portfolio.outcomes import Outcomes
from gridcalc.results.losses.annual import by_group, site_amounts
from gridcalc.results.losses.events import EventSamples, is_listed
from gridcalc.results.losses.tables import LossTables

# `SampleType` and `EPCalc`: from each event's mean loss, or from its samples.
_FROM_MEANS, _FROM_SAMPLES = 1, 2
_EP_TYPES = {
    1: "occurrence_loss",
    2: "occurrence_tail_mean",
    3: "annual_loss",
    4: "annual_tail_mean",
}
_WHOLE_PORTFOLIO = 1

NamedTables = Iterator[tuple[str, pd.DataFrame]]


def ord_tables(tables: LossTables) -> NamedTables:
    """Each table, with its path inside the folder of ORD files."""
    losses = tables.losses
    ids = {"EventId": _event_numbers(losses), "event_id": losses.events["event_id"].array}
    yield "event_ids.csv", pd.DataFrame(ids)[is_listed(losses)]
    for position, portfolio in enumerate(losses.portfolios):
        folder = "compared/" if position else ""
        for perspective, counted in _perspectives(losses, portfolio).items():
            for name, table in _tables_of(tables, position, counted):
                yield f"{folder}{perspective}_{name}.csv", table


def _perspectives(losses: Losses, portfolio: PortfolioLosses) -> dict[str, str]:
    """What is counted as the ground-up loss (gul) and as the insured loss (il)."""
    if GROUND_UP in portfolio.samples:
        return {"gul": GROUND_UP, "il": LOSS}
    return {"il" if losses.payout else "gul": LOSS}


def _tables_of(tables: LossTables, position: int, counted: str) -> NamedTables:
    """Summary level 1 is the whole portfolio, and each column of groups is a further level."""
    losses, portfolio = tables.losses, tables.losses.portfolios[position]
    amounts = site_amounts(portfolio, "")
    whole = {"summary_id": [_WHOLE_PORTFOLIO], "tiv": [amounts["value"].sum()]}
    yield "S1_summary-info", pd.DataFrame(whole)
    yield "S1_melt", _event_losses(losses, portfolio, counted)
    if not losses.has_rates:
        return
    means, periods = portfolio.event_means[counted], tables.return_periods
    of_means = Outcomes(losses.events.assign(samples=1))
    figures = {
        _FROM_MEANS: Exceedance(of_means, means).figures(periods),
        _FROM_SAMPLES: tables.figures(position, counted, periods),
    }
    yield "S1_ept", _exceedances(figures, periods)
    moments = [
        (_WHOLE_PORTFOLIO, _FROM_MEANS, *of_means.annual_moments(means)),
        (
            _WHOLE_PORTFOLIO,
            _FROM_SAMPLES,
            *tables.outcomes.annual_moments(portfolio.samples[counted]),
        ),
    ]
    columns = ["SummaryId", "SampleType", "MeanLoss", "SDLoss"]
    yield "S1_palt", pd.DataFrame(moments, columns=columns)
    for level, (name, labels) in enumerate(portfolio.groups.items(), start=2):
        sums = by_group(amounts[["value", counted]], labels)
        ids = np.arange(1, len(sums) + 1)
        info = pd.DataFrame({"summary_id": ids, "tiv": sums["value"].array})
        info.insert(1, f"{name} (group)" if name in info else name, sums.index)
        yield f"S{level}_summary-info", info
        values = (ids, _FROM_MEANS, sums[counted].array, np.nan)
        yield f"S{level}_palt", pd.DataFrame(dict(zip(columns, values, strict=True)))


def _event_numbers(losses: Losses) -> np.ndarray:
    return np.arange(1, len(losses.events) + 1)


def _event_losses(losses: Losses, portfolio: PortfolioLosses, counted: str) -> pd.DataFrame:
    """The moment event loss table (MELT): two rows for each event that has a loss."""
    by_event, samples = EventSamples(losses.events["samples"]), portfolio.samples[counted]
    means, sample_means = portfolio.event_means[counted], by_event.mean(samples)
    correction = np.sqrt(by_event.counts / np.maximum(by_event.counts - 1, 1))
    sampled = pd.DataFrame(
        {
            "EventId": _event_numbers(losses),
            "SummaryId": _WHOLE_PORTFOLIO,
            "SampleType": _FROM_SAMPLES,
            "EventRate": losses.events["annual_rate"].to_numpy(float),
            "ChanceOfLoss": by_event.mean(samples > 0),
            "MeanLoss": sample_means,
            "SDLoss": by_event.deviation(samples, sample_means) * correction,
            "MaxLoss": by_event.maximum(samples),
            "FootprintExposure": portfolio.footprints,
            "MeanImpactedExposure": by_event.mean(portfolio.impacted),
            "MaxImpactedExposure": by_event.maximum(portfolio.impacted),
        }
    )
    integrated = sampled.assign(SampleType=_FROM_MEANS, MeanLoss=means, SDLoss=0.0, MaxLoss=0.0)
    has_loss = (means > 0) | (sample_means > 0)
    table = pd.concat([integrated[has_loss], sampled[has_loss]])
    return table.sort_values("EventId", kind="stable", ignore_index=True)


def _exceedances(figures: dict[int, Floats], periods: list[int]) -> pd.DataFrame:
    """The exceedance probability table (EPT), with the longest period first, as Oasis has it."""
    rows = [
        (_WHOLE_PORTFOLIO, calculation, ep_type, period, row[FIGURES.index(name)])
        for calculation, values in figures.items()
        for ep_type, name in _EP_TYPES.items()
        for period, row in zip(periods[::-1], values[::-1], strict=True)
    ]
    return pd.DataFrame(rows, columns=["SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"])

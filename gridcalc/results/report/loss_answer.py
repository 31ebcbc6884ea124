"""What a loss report opens with: a sentence, and the main figures."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc.model.portfolio.losses import DEATHS, LOSS
from gridcalc.results.losses.events import EventSamples
from gridcalc.results.losses.tables import LossTables
from gridcalc.results.report.amounts import Amounts, percent
from gridcalc.results.report.loss_tables import heading_of, loss_kind


class Card(NamedTuple):
    heading: str
    figure: str
    remark: str = ""


class Answer(NamedTuple):
    """A sentence, the cards under it, and the cards of any second portfolio."""

    title: str
    cards: list[Card]
    compared: list[Card]


def leading_period(tables: LossTables) -> int:
    """200 years, or the longest period of a shorter run of simulated years. It is 0 with none."""
    return max((p for p in tables.return_periods if p <= tables.tail_period), default=0)


def yearly_answer(tables: LossTables, amounts: Amounts) -> Answer:
    words, total, years = amounts.words, tables.annual.iloc[0], leading_period(tables)
    what, mean = heading_of(tables, words, LOSS), total["mean_annual_loss"]
    kind = loss_kind(tables)
    ratio = amounts.ratio(mean, total["value"])
    title = [words(f"yearly_{kind}", mean=amounts(mean), ratio=ratio)]
    share = words("of_value", ratio=ratio, value=amounts(total["value"]))
    # Each card's heading, its row, and its columns of a figure and of that figure's error.
    figures = [(words("mean_yearly", what=what), total, "mean_annual_loss", "sampling_error")]
    if years:
        rare = tables.exceedance.set_index("return_period").loc[years]
        title.append(words(f"rare_{kind}", years=years, loss=amounts(rare["annual_loss"])))
        for name in ("annual_loss", "occurrence_loss"):
            figures.append((words(f"card_{name}", years=years), rare, name, f"{name}_error"))

    def error(size: float) -> str:
        return words("sampling_error", error=amounts(size, 2))

    cards, compared = [], []
    for heading, row, name, of_error in figures:
        remarks = [share] * (row is total) + [error(row[of_error])]
        cards.append(Card(heading, amounts(row[name]), "\n".join(remarks)))
        if f"compared_{name}" in row:
            remarks = [_change(amounts, row, name), error(row[f"difference_{of_error}"])]
            compared.append(Card(heading, amounts(row[f"compared_{name}"]), "\n".join(remarks)))
    for counted in list(tables.losses.portfolios[0].samples)[1:]:
        heading = words("mean_yearly", what=heading_of(tables, words, counted))
        unit, remark = amounts.unit_of(counted), ""
        if years:
            loss = amounts.number(rare[f"annual_{counted}"]) + unit
            remark = words("once_in", years=years, loss=loss)
        cards.append(Card(heading, amounts.number(total[f"mean_annual_{counted}"]) + unit, remark))
        if compared:
            remarks = [_change(amounts, total, f"mean_annual_{counted}", unit)]
            if years:
                loss = amounts.number(tables.figures(1, counted, [years])[0, 1]) + unit
                remarks.append(words("once_in", years=years, loss=loss))
            figure = amounts.number(total[f"compared_mean_annual_{counted}"]) + unit
            compared.append(Card(heading, figure, "\n".join(remarks)))
    title += _saving(tables, amounts, total, "mean_annual_")
    return Answer(words.run_on(title), cards, compared)


def scenario_answer(
    tables: LossTables, amounts: Amounts, label_of: Callable[[pd.Series], str]
) -> Answer:
    """Of the scenario with the greatest mean loss."""
    words, events, value = amounts.words, tables.events, tables.annual["value"].iloc[0]
    worst = events.iloc[int(events["mean_loss"].argmax())]
    kind = loss_kind(tables)
    mean, ratio = amounts(worst["mean_loss"]), amounts.ratio(worst["mean_loss"], value)
    title = [words(f"scenario_{kind}", name=label_of(worst), mean=mean, ratio=ratio)]
    if len(events) > 1:
        title.append(words("worst_of", count=f"{len(events):,}"))
    cards, every = [], tables.losses.events
    is_worst = every["event_id"].eq(worst["event_id"]).to_numpy()
    by_event = EventSamples(pd.Series([worst["samples"]]))
    is_own = np.repeat(is_worst, every["samples"])
    for counted, samples in tables.losses.portfolios[0].samples.items():
        [low], _, [high] = by_event.percentiles(samples[is_own]).values()
        span = amounts.span(low, high, unit := amounts.unit_of(counted))
        heading = words("mean_of", what=heading_of(tables, words, counted))
        figure = amounts.number(worst[f"mean_{counted}"]) + unit
        cards.append(Card(heading, figure, span and words("range", range=span)))
    compared, row = [], worst.copy()
    for other in tables.losses.portfolios[1:]:
        for card, counted in zip(cards, tables.losses.portfolios[0].samples, strict=True):
            name, unit = f"mean_{counted}", amounts.unit_of(counted)
            own = other.event_means[counted][is_worst][0]
            row[f"difference_{name}"] = own - row[name]
            change = _change(amounts, row, name, unit)
            compared.append(Card(card.heading, amounts.number(own) + unit, change))
    title += _saving(tables, amounts, row, "mean_")
    return Answer(words.run_on(title), cards, compared)


def _saving(tables: LossTables, amounts: Amounts, row: pd.Series, prefix: str) -> list[str]:
    """The sentences that say how any second portfolio changes the mean loss, and the deaths."""
    words, (first, *others) = amounts.words, tables.losses.portfolios
    if not others:
        return []
    sentences = []
    for counted in filter(first.samples.__contains__, (LOSS, DEATHS)):
        before, difference = row[prefix + counted], row[f"difference_{prefix}{counted}"]
        # The same rows in another order add up to other last digits.
        if abs(difference) <= 1e-9 * before:
            sentences += [words("mean_stays", name=others[0].name)] * (counted == LOSS)
            continue
        change = amounts.number(abs(difference)) + amounts.unit_of(counted)
        change = words("a_year", amount=change) if tables.losses.has_rates else change
        change += f" ({percent(abs(difference) / before)})" if before else ""
        keys = ("mean_rises", "mean_falls") if counted == LOSS else ("deaths_rise", "deaths_fall")
        sentences.append(words(keys[bool(difference < 0)], name=others[0].name, change=change))
    return sentences


def _change(amounts: Amounts, row: pd.Series, name: str, unit: str | None = None) -> str:
    difference = row[f"difference_{name}"]
    sign = "+" * bool(difference > 0)
    share = f" ({sign}{percent(difference / row[name])})" if row[name] else ""
    change = amounts.number(difference) + (amounts.unit if unit is None else unit)
    return amounts.words("change", change=sign + change + share)

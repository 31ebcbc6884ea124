"""The tables of a loss report, as text. A long one keeps its leading rows, and says so."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from gridcalc import data
from gridcalc.model.losses.stock import KINDS
from gridcalc.model.portfolio.losses import DEATHS, LOSS
from gridcalc.results.losses.annual import SITE, TOTAL
from gridcalc.results.losses.tables import LossTables
from gridcalc.results.report.amounts import Amounts, digits, percent
from gridcalc.results.report.languages import Json
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.words import Words

MOST_ROWS = 200
_PLACE = ["lon", "lat"]

# By heading, what gives a row's cell.
Columns = dict[str, Callable[[Any], str]]


def loss_kind(tables: LossTables) -> str:
    """What the loss is, as the key of its phrase."""
    return "collapsed" if tables.losses.is_census else "payout" if tables.losses.payout else LOSS


def heading_of(tables: LossTables, words: Words, counted: str) -> str:
    """The name of a thing that is counted."""
    return words(loss_kind(tables) if counted == LOSS else counted)


class ReportTables:
    """Each table is a `title`, `headings`, `rows` of text, their `places`, and a `note`."""

    def __init__(self, scene: Scene, tables: LossTables, amounts: Amounts) -> None:
        self._scene, self._words, self._tables, self._amounts = scene, scene.words, tables, amounts
        self._losses = tables.losses
        self._mean = "mean_annual_loss" if self._losses.has_rates else "mean_loss"

    def exceedance(self) -> list[Json]:
        """The first portfolio's curve, a census's other counts, and any comparison."""
        words, table = self._words, self._tables.exceedance

        def of(name: str) -> Callable[[Any], str]:
            return lambda row: self._amounts.with_error(row[name], row[f"{name}_error"])

        period: Columns = {words("return_period"): lambda row: f"{row['return_period']:,.0f}"}
        names = ("annual_loss", "occurrence_loss", "annual_tail_mean")
        columns = period | {words(name): of(name) for name in names}
        what, (first, *others) = heading_of(self._tables, words, LOSS), self._losses.portfolios
        made = [self._table(f"{what} · {first.name}", table, columns)]
        if self._losses.is_census:
            further = {words(name): self._number(f"annual_{name}") for name in [*first.samples][1:]}
            made.append(self._table(f"{words(names[0])} · {first.name}", table, period | further))
        for other in others:
            columns = dict(period)
            for name in names[:2]:
                columns[words(name)] = of(f"compared_{name}")
                columns[words(f"difference_{name}")] = of(f"difference_{name}")
            made.append(self._table(f"{what} · {other.name}", table, columns))
            if self._losses.is_census:
                title = f"{words(names[0])} · {other.name}"
                made.append(self._compared_counts(title, period))
        return made

    def _compared_counts(self, title: str, period: Columns) -> Json:
        """The curves of a second census's other counts, and their differences."""
        table, columns = self._tables.exceedance.copy(), dict(period)
        for counted in list(self._losses.portfolios[0].samples)[1:]:
            what = self._words(counted)
            table[counted] = self._tables.figures(1, counted, self._tables.return_periods)[:, 1]
            table[f"change_{counted}"] = table[counted] - table[f"annual_{counted}"]
            columns[what] = self._number(counted)
            columns[self._words("difference_in", what=what)] = self._number(f"change_{counted}")
        return self._table(title, table, columns)

    def drivers(self) -> list[Json]:
        """The leading sources and events, or the scenarios. A phone shows the first columns."""
        words, events, sources = self._words, self._tables.events, self._tables.sources
        named: Columns = {words("name"): self._scene.label_of}
        described: Columns = {
            "Mw": lambda row: f"{row['mw']:.1f}",
            words("place"): lambda row: f"{row['lat']:.1f}°N {row['lon']:.1f}°E",
            words("type"): lambda row: words(row["type"]),
        }
        if not self._losses.has_rates:
            ranked = events.sort_values("mean_loss", ascending=False, kind="stable")
            return [self._table(words("scenarios"), ranked, named | self._ranges() | described)]
        yearly = events["annual_rate"] * events["mean_loss"]
        events = _leading(events.assign(share=yearly / (yearly.sum() or 1)))
        shares: Columns = {
            words("share"): lambda row: percent(row["share"]),
            words("tail_share"): lambda row: percent(row["tail_share"]),
        }
        columns = named | shares | {words("if_it_happens"): self._number("mean_loss")}
        columns[words("yearly_number")] = lambda row: digits(row["annual_rate"], 2)
        made = [self._table(words("leading_events"), events, columns | described)]
        # An event of a plain catalog is its own source.
        if (self._losses.events["source_id"] != self._losses.events["event_id"]).any():
            named[words("name")] = lambda row: (
                self._scene.worded_name(row["source_name"]) or row["source_id"]
            )
            costliest = events.sort_values("share").groupby("source_id")[_PLACE].last()
            sources = sources.join(costliest, on="source_id")
            columns = named | shares | self._means()
            columns[words("source_group")] = lambda row: words.source_text(row["source_group"])
            made.insert(0, self._table(words("leading_sources"), _leading(sources), columns))
        return made

    def groups(self) -> Iterator[Json]:
        """A table for each column of groups, and one of the sites. A census's sites are cells."""
        words, amounts, mean = self._words, self._amounts, self._mean
        total = self._tables.annual[mean].iloc[0] or 1
        columns = self._means(
            {
                words("ratio"): lambda row: amounts.ratio(row[mean], row["value"]),
                words("share_of_all"): lambda row: percent(row[mean] / total),
            },
            of_groups=True,
        )
        columns[words("buildings")] = lambda row: _whole(row["buildings"])
        if not self._losses.is_census:
            columns[words("value")] = self._number("value")
        for by, rows in self._tables.annual.groupby("by", sort=False):
            if by != TOTAL and not (by == SITE and self._losses.is_census):
                title = words.phrases.get(f"group_{by}") or words("by_column", name=by)
                ranked = rows.sort_values(mean, ascending=False, kind="stable")
                if by != SITE:
                    ranked = ranked.drop(columns=_PLACE).join(self._costliest(str(by)), on="id")
                yield self._table(title, ranked, {words("name"): self._label(str(by))} | columns)

    def read(self) -> list[Json]:
        """For each portfolio, its exact totals: as read, as computed, and left out by cause."""
        words, made = self._words, []
        columns: Columns = {
            "": lambda row: row["cause"],
            words("rows"): lambda row: _whole(row["rows"]),
            words("buildings"): lambda row: _whole(row["count"]),
            words("value"): lambda row: _whole(row["value"]),
        }
        for portfolio in self._losses.portfolios:
            kept, left = (
                part[["count", "value"]].astype(float).assign(rows=1)
                for part in (portfolio.sites, portfolio.left_out)
            )
            sums = {words("read"): kept.sum() + left.sum(), words("computed"): kept.sum()}
            for cause, rows in left.groupby(portfolio.left_out["cause"], sort=False):
                sums[words("left_out", cause=words.stored_text(str(cause)))] = rows.sum()
            table = pd.DataFrame(sums).T.reset_index(names="cause")
            made.append(self._table(portfolio.name, table, columns))
        return made

    def _costliest(self, by: str) -> pd.DataFrame:
        """For each group of a column, the place of the first portfolio's site that loses most."""
        first = self._losses.portfolios[0]
        labels = first.groups.get(by, first.groups.get(by.removesuffix(" (group)")))
        if labels is None:
            return first.sites[_PLACE][:0].set_axis(pd.Index([], dtype="str"))
        sites = pd.Series(first.site_means[LOSS]).groupby(labels.astype("str").fillna("").array)
        best = sites.idxmax()
        return first.sites[_PLACE].iloc[best.to_numpy()].set_axis(best.index)

    def _ranges(self) -> Columns:
        words, amounts, value = self._words, self._amounts, self._tables.annual["value"].iloc[0]
        return self._means(
            {
                words("likely_range"): lambda row: amounts.span(row["loss_p05"], row["loss_p95"]),
                words("median"): self._number("loss_p50"),
                words("ratio"): lambda row: amounts.ratio(row["mean_loss"], value),
            }
        )

    def _means(self, beside: Columns | None = None, of_groups: bool = False) -> Columns:
        """The mean loss and what goes `beside` it, any comparison, and a census's other counts."""
        words, mean, (first, *others) = self._words, self._mean, self._losses.portfolios
        key = "mean_yearly" if self._losses.has_rates else "mean_of"
        columns = {words(key, what=heading_of(self._tables, words, LOSS)): self._number(mean)}
        columns |= beside or {}
        if others:
            columns[words("compared")] = self._number(f"compared_{mean}")
            columns[words("difference")] = self._number(f"difference_{mean}")
        for counted in list(first.samples)[1:] * self._losses.is_census:
            columns[words(counted)] = self._number(name := mean.replace(LOSS, counted))
            # Any more differences would not fit the page.
            if others and of_groups and counted == DEATHS:
                heading = words("difference_in", what=words(counted))
                columns[heading] = self._number(f"difference_{name}")
        return columns

    def _number(self, name: str) -> Callable[[Any], str]:
        return lambda row: self._amounts.number(row[name])

    def _label(self, by: str) -> Callable[[Any], str]:
        """Translates the values of the groups that gridcalc adds. The user's stay as they are."""
        words = self._words
        known = {"": words("blank")}
        if by == "prefecture" and words.language == "ja":
            known |= {english: own for own, english in data.prefecture_names().values()}
        if by == "municipality" and self._losses.is_census and words.language == "ja":
            towns = data.town_names().items()
            known |= {f"{code:05} {both[1]}": f"{code:05} {both[0]}" for code, both in towns}
        if by == "structure":
            known |= {name: words(name) for name in ("wood", "concrete", "steel", "nonwooden")}
        if by == "house_kind":
            known |= {kind: _kind_name(words, kind) for kind in KINDS}
        return lambda row: known.get(row["id"], row["id"])

    def _table(self, title: str, rows: pd.DataFrame, columns: Columns) -> Json:
        shown, words = rows.head(MOST_ROWS).to_dict("records"), self._words
        is_cut = len(rows) > MOST_ROWS
        return {
            "title": title,
            "headings": list(columns),
            "rows": [[cell(row) for cell in columns.values()] for row in shown],
            "places": [
                None if pd.isna(row.get("lon")) else [round(row[axis], 5) for axis in _PLACE]
                for row in shown
            ],
            "note": words("rows_cut", shown=MOST_ROWS, count=f"{len(rows):,}") if is_cut else "",
        }


def _kind_name(words: Words, kind: str) -> str:
    """Such as "wood, to 1980" for `wooden_to_1980`."""
    structure, first, last = [*kind.split("_"), ""][:3]
    if first == "houses":
        period = words("period_houses")
    elif first == "from":
        period = words("period_from", first=last)
    else:
        period = words("period_to" if first == "to" else "period_between", first=first, last=last)
    name = words("wood" if structure == "wooden" else structure)
    return words("kind", structure=name, period=period)


def _leading(rows: pd.DataFrame) -> pd.DataFrame:
    """In the order of the greater share, so that a rare giant is not listed under small change."""
    return rows.iloc[(-rows[["share", "tail_share"]].max(axis=1)).argsort(kind="stable")]


def _whole(number: float) -> str:
    return "" if pd.isna(number) else f"{number:,.0f}" if number >= 100 else digits(number)

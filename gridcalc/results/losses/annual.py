"""The mean loss in all, by group and by site."""

import logging

import numpy as np
import pandas as pd

from gridcalc.messages import Message, some_of
from gridcalc.model.mesh.sizes import south_west_cell
from gridcalc.model.portfolio.losses import LOSS, Losses, PortfolioLosses
from gridcalc.model.portfolio.outcomes import Outcomes
from gridcalc.model.portfolio.sampling_error import error_of_annual_mean

logger = logging.getLogger(__name__)

TOTAL, SITE = "total", "site"
_PLACE = ["lon", "lat"]


def annual_table(losses: Losses, outcomes: Outcomes | None) -> pd.DataFrame:
    """The total's row, then the groups', then the sites'. Scenarios have no `outcomes`."""
    prefix = "mean_annual_" if outcomes else "mean_"
    first, *others = (_sections(each, prefix, losses.is_census) for each in losses.portfolios)
    for warning in pairing_warnings(losses):
        logger.warning(warning)
    sections = _compared(first, others[0]) if others else first
    of_total = _errors(losses, outcomes) if outcomes else {}
    unit = "houses" if losses.is_census else losses.currency
    sections[TOTAL] = sections[TOTAL].assign(**of_total, unit=unit)
    table = pd.concat(
        [rows.reset_index(names="id").assign(by=by) for by, rows in sections.items()],
        ignore_index=True,
    )
    leading = ["by", "id", "buildings", "value", prefix + LOSS, *list(of_total)[:2]]
    trailing = [*_PLACE, "unit"]
    return table[[*leading, *table.columns.drop([*leading, *trailing]), *trailing]]


def pairing_warnings(losses: Losses) -> list[Message]:
    """A warning if two portfolios give one id to what are probably different buildings."""
    if len(losses.portfolios) < 2 or losses.is_census:
        return []
    first, second = (
        each.sites[["site_id"]].assign(mesh=south_west_cell(each.sites["mesh"].to_numpy(np.int64)))
        for each in losses.portfolios
    )
    both = first.merge(second, on="site_id")
    moved = both["site_id"][both["mesh_x"] != both["mesh_y"]]
    names = some_of([repr(name[:40]) for name in moved], 5)
    return [Message("loss_tables.moved", count=len(moved), names=names)] if len(moved) else []


def site_amounts(portfolio: PortfolioLosses, prefix: str) -> pd.DataFrame:
    """Each site's figures that can be added up. The means' names start with `prefix`."""
    return pd.DataFrame(
        {
            "buildings": portfolio.sites["count"].to_numpy(float),
            "value": portfolio.sites["value"].to_numpy(float),
            **{prefix + counted: means for counted, means in portfolio.site_means.items()},
        }
    )


def by_group(amounts: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """The sums of `amounts` for each of the sites' `labels`, in their alphabetical order."""
    return amounts.groupby(labels.astype("str").fillna("").array).sum()


def _sections(portfolio: PortfolioLosses, prefix: str, is_census: bool) -> dict[str, pd.DataFrame]:
    """For each value of `by`, its rows indexed by their `id`."""
    amounts = site_amounts(portfolio, prefix)
    sections = {TOTAL: amounts.sum().to_frame(TOTAL).T}
    for name, labels in portfolio.groups.items():
        by = f"{name} (group)" if name in (TOTAL, SITE) else str(name)
        sections[by] = by_group(amounts, labels)
    if is_census:
        # A retrofit moves houses between a cell's kinds, so only whole cells can be compared.
        codes = portfolio.sites["mesh"].to_numpy(np.int64)
        cells = amounts.groupby(codes).sum()
        cells[_PLACE] = portfolio.sites[_PLACE].groupby(codes).first()
        return sections | {SITE: cells.set_axis(cells.index.astype("str"))}
    amounts[_PLACE] = portfolio.sites[_PLACE].to_numpy(float)
    return sections | {SITE: amounts.set_axis(pd.Index(portfolio.sites["site_id"], dtype="str"))}


def _compared(
    first: dict[str, pd.DataFrame], second: dict[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """A site or group that a portfolio lacks has 0. A whole column that it lacks has blanks."""
    shared = list(first[TOTAL].columns.intersection(second[TOTAL].columns, sort=False))
    sections = {}
    for by in sorted(first | second, key=lambda by: by == SITE):
        ours, theirs = first.get(by), second.get(by)
        ids = [rows.index for rows in (ours, theirs) if rows is not None]
        index = ids[0] if ids[0].equals(ids[-1]) else ids[0].append(ids[-1]).unique()
        rows = _aligned(ours, index, list(first[TOTAL]))
        other = _aligned(theirs, index, shared)
        differences = (other - rows[shared]).filter(like="mean_").add_prefix("difference_")
        sections[by] = pd.concat([rows, other.add_prefix("compared_"), differences], axis=1)
    places = [each[SITE][_PLACE].reindex(sections[SITE].index) for each in (first, second)]
    sections[SITE][_PLACE] = places[0].fillna(places[1])
    return sections


def _aligned(rows: pd.DataFrame | None, index: pd.Index, columns: list[str]) -> pd.DataFrame:
    if rows is None:
        return pd.DataFrame(np.nan, index, columns)
    return rows[columns].reindex(index, fill_value=0.0)


def _errors(losses: Losses, outcomes: Outcomes) -> dict[str, float]:
    figures = {}
    for prefix, each in zip(("", "compared_"), losses.portfolios, strict=False):
        figures[f"{prefix}sampling_error"] = error_of_annual_mean(outcomes, each.event_means[LOSS])
        figures[f"{prefix}sd_annual_loss"] = outcomes.annual_moments(each.samples[LOSS])[1]
    first, *others = (each.event_means[LOSS] for each in losses.portfolios)
    for other in others:
        figures["difference_sampling_error"] = error_of_annual_mean(outcomes, other - first)
    return figures

"""From the rows of a file of any format to a portfolio: what is kept, left out, and in all."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.portfolio import places
from gridcalc.inputs.portfolio.groups import STRUCTURE_NAMES, Candidates, groups_of
from gridcalc.inputs.portfolio.prefectures import prefectures_at
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.messages import Message, joined, some_of
from gridcalc.model.arrays import Floats
from gridcalc.model.losses.stock import kinds_of
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.mesh.land import prefectures
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.portfolio.buildings import Portfolio

logger = logging.getLogger(__name__)

MAX_ROWS = 5_000_000
# In one row. It is more than there are in Japan.
MOST_BUILDINGS = 100_000_000
LEFT_OUT_COLUMNS = {"site_id": str, "line": int, "count": float, "value": float, "cause": object}
_MOST_NAMED = 5


@dataclass(frozen=True)
class Listing:
    """A file's rows, all checked. Each array has a value for each row of `table`.

    Attributes:
        table: The file's text, for messages and groups.
        sites: `site_id`, `lon`, `lat`, `count`, `value`, `deductible`, `limit` and any ground.
        structures: As `kinds_of` takes them, or "" for one that has no curves.
        years: Of construction, or NaN.
        currency: The unit of all the money, or "".
        candidates: The columns that may serve as groups.
        excluded: The format's own causes for leaving rows out, which come before the others.
    """

    table: Table
    sites: pd.DataFrame
    structures: NDArray[np.object_]
    years: Floats
    currency: str
    candidates: Candidates
    excluded: dict[Message, Mask] = field(default_factory=dict)

    def amount(self, where: Mask) -> Message:
        """The number of some rows, and their buildings and value."""
        buildings, value = (self.sites[name].to_numpy()[where].sum() for name in ("count", "value"))
        return Message(
            "portfolio.amount",
            rows=Message("portfolio.rows", count=where.sum()),
            buildings=Message("portfolio.buildings", count=int(buildings)),
            value=money_text(value, self.currency),
        )

    def named(self, where: Mask) -> Message:
        """The ids and lines of the first of some rows."""
        rows, ids = np.flatnonzero(where), self.sites["site_id"]
        first = joined(
            Message("portfolio.row", name=ids[row][:40], place=self.table.place(row))
            for row in rows[:_MOST_NAMED]
        )
        more = len(rows) - _MOST_NAMED
        return Message("common.and_more", names=first, count=more) if more > 0 else first

    def warn(self, key: str, where: Mask, **fields: object) -> None:
        """Warn of some rows, if there are any, in a message that has their `amount` and `rows`."""
        if where.any():
            about = {"amount": self.amount(where), "rows": self.named(where)}
            self.table.layout.warn(Message(key, **about, **fields))


def money_text(value: float, currency: str) -> str:
    """An amount in full, such as `30,000,000 JPY`."""
    return f"{f'{value:,.2f}'.removesuffix('.00')} {currency}".strip()


def portfolio_of(
    listing: Listing, group_by: Sequence[str], mesh: Mesh, area: StudyArea | None
) -> Portfolio:
    """Leave out the rows that cannot be computed or are outside the `area`, and log the totals.

    Raises:
        InputError: No row is left, or `group_by` names no column.
    """
    table, sites = listing.table, listing.sites
    lon, lat = sites["lon"].to_numpy(), sites["lat"].to_numpy()
    on_map = places.is_on_map(lon, lat)
    cells, offshore = np.zeros((2, len(sites)), dtype=np.int64)
    cells[on_map] = mesh.code_at(lon[on_map], lat[on_map])
    offshore[on_map] = places.cells_from_land(mesh.km_cells(cells[on_map]))
    _log_totals(listing)
    unknown = Message("portfolio.unknown_structure")
    is_outside = ~area.has_points(lon, lat) if area else np.zeros_like(on_map)
    causes = listing.excluded | {
        Message("portfolio.no_position"): np.isnan(lon),
        Message("portfolio.off_map"): ~on_map,
        Message("portfolio.at_sea"): offshore > places.SHORE_CELLS,
        Message("mesh.outside_region"): is_outside,
        unknown: listing.structures == "",
        Message("portfolio.no_value"): sites["value"].to_numpy() == 0,
    }
    kept, why = np.ones(len(sites), dtype=bool), np.empty(len(sites), dtype=object)
    for cause, where in causes.items():
        own = where & kept
        why[own], kept = np.array([cause], dtype=object), kept & ~own
        listing.warn(
            "portfolio.left_out", own, cause=_spelt(table, own) if cause is unknown else cause
        )
    if not kept.any():
        found = joined((cause for cause in causes if (why == cause).any()), "semicolon")
        raise InputError(Message("portfolio.nothing_left", causes=found), table.path)
    if not kept.all():
        _inform(table, Message("portfolio.kept", amount=listing.amount(kept)))
    listing.warn("portfolio.on_shore", kept & (offshore > 0))
    if mesh.halvings:
        is_coarse = places.is_coarser(table, lon, lat, mesh)
        listing.warn("mesh.coarse_positions", kept & is_coarse, size_m=mesh.side_m)
    _warn_of_assumptions(listing, kept)
    left_out = sites.loc[~kept, ["site_id", "count", "value"]].reset_index(drop=True)
    left_out.insert(1, "line", table.lines[~kept])
    left_out["cause"] = pd.Series(why[~kept], dtype=object)
    structures, years = listing.structures[kept], listing.years[kept]
    sites = sites[kept].reset_index(drop=True)
    sites.insert(3, "mesh", cells[kept])
    sites.insert(4, "house_kind", kinds_of(structures, years))
    # By the point itself where a 1-km cell could put it in the wrong prefecture.
    prefecture = (
        prefectures_at(lon[kept], lat[kept], area)
        if area or mesh.halvings
        else prefectures(cells[kept])
    )
    known = sites.assign(prefecture=prefecture)
    groups = groups_of(table, listing.candidates, kept, known, structures, years, group_by)
    return Portfolio(sites, groups, left_out, currency=listing.currency, files=(table.path,))


def _spelt(table: Table, where: Mask) -> Message:
    """The cause for rows of unknown structure, with the words that they have."""
    cells, positions = table.distinct("structure")
    words = [repr(cells[n][:40]) for n in pd.unique(positions[where])]
    return Message(
        "portfolio.no_curves_for", header=table.header("structure"), words=some_of(words)
    )


def _log_totals(listing: Listing) -> None:
    every = np.ones(len(listing.sites), dtype=bool)
    _inform(listing.table, Message("portfolio.read", amount=listing.amount(every)))
    for structure in (*STRUCTURE_NAMES, ""):
        if (own := listing.structures == structure).any():
            name = Message(f"portfolio.{structure or 'unknown_structure'}")
            logger.info(Message("portfolio.part", name=name, amount=listing.amount(own)))


def _inform(table: Table, text: Message) -> None:
    logger.info(Message("common.in_file", file=table.path.name, cause=text))


def _warn_of_assumptions(listing: Listing, kept: Mask) -> None:
    sites = listing.sites
    listing.warn("portfolio.no_year", kept & np.isnan(listing.years))
    listing.warn("portfolio.never_pays", kept & (sites["deductible"] >= sites["value"]).to_numpy())

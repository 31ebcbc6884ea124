"""The earthquakes that a loss job computes, and how many times it simulates each.

Every earthquake that a catalog or a source model lists is computed. Only a background's ruptures,
which are far more, are drawn: each with a chance π in proportion to its rate times its rough loss,
and then given its rate divided by π (Horvitz and Thompson, 1952). So every sum is right on average.
The draw is systematic, along an order of magnitude, source and place, which spreads it evenly.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.events import Events
from gridcalc.model.hazard.background import magnitude_shares
from gridcalc.model.hazard.sources import Sources
from gridcalc.model.layers.hazard import Horizon
from gridcalc.model.magnitudes import complete_magnitudes
from gridcalc.model.portfolio.importance import Boxes, Ruptures, rough_losses
from gridcalc.model.portfolio.losses import NONE
from gridcalc.model.source import JshisRule, JshisSource, Source

# As shares of a job's samples: the ruptures that are drawn, and the most samples that one
# earthquake gets, with a rate and as a scenario.
_DRAWN, _MOST_RATED, _MOST_UNRATED = 2 / 5, 1 / 10, 1 / 50
# Where there are few earthquakes, even the least is simulated this often, for its own spread.
_ENOUGH_SAMPLES = 200
# A total is sure long before each site's own mean is, so the sites get this many times its draws.
_SITES_WEIGHT = 4
_BAND_MAGNITUDES = 1.0


@dataclass(frozen=True)
class EventSet(Events):
    """Events whose table also has the columns of `Losses.events`, and `number` for their order.

    Attributes:
        rules: By source id, as in `SourceModel`.
        from_year: Likewise.
    """

    rules: dict[str, JshisRule] = field(default_factory=dict)
    from_year: float | None = None

    def __iter__(self) -> Iterator[Source]:
        for source, source_id in zip(super().__iter__(), self.table["source_id"], strict=True):
            rule = self.rules.get(source_id)
            yield JshisSource(**vars(source), rule=rule) if rule else source

    def fingerprints(self) -> NDArray[np.uint64]:
        """For each event, a hash of all that its losses depend on."""
        rules = self.table["source_id"].map({name: repr(rule) for name, rule in self.rules.items()})
        own = pd.util.hash_pandas_object(self.table[["samples"]].assign(rule=rules), index=False)
        return super().fingerprints() ^ own.to_numpy()


def set_of_catalog(
    events: Events, boxes: Boxes, samples: int, years: tuple[Integers, int] | None = None
) -> EventSet:
    """Every event of a catalog.

    Args:
        events: All with rates, or all without.
        boxes: The portfolio.
        samples: About how many simulations there are to be in all.
        years: For a catalog of simulated years: each event's year, from 0, and how many there are.
    """
    table = events.table
    corners = pd.Series(map(events.fault_corners.get, table["event_id"]), table.index, object)
    given = table.get("source_id", pd.Series("", table.index)).fillna("")
    table = table.assign(
        source_id=given.mask(given == "", table["event_id"]),
        source_name=given.mask(given == "", table["name"]),
        source_group="",
    )
    table = table.assign(occurrence=np.arange(len(table)), family=NONE, inclusion=1.0, stratum=NONE)
    if years:
        design = {"family": 0, "inclusion": 0.0, "stratum": years[0], "annual_rate": 1 / years[1]}
        table = table.assign(occurrence=pd.factorize(years[0])[0], **design)
    sizes = table["mw"].to_numpy(), table["annual_rate"].fillna(1).to_numpy()
    ruptures = Ruptures(table.assign(fault_corners=corners), np.arange(len(table)), *sizes)
    return EventSet(
        _allotted(table, rough_losses(ruptures, boxes)[0], samples), events.fault_corners
    )


def set_of_sources(
    sources: Sources, horizon: Horizon, boxes: Boxes, samples: int, seed: int
) -> EventSet:
    """All the listed ruptures of a source model, and a draw from its backgrounds.

    Args:
        sources: The model.
        horizon: The window over which a recurring source's yearly rate was averaged.
        boxes: The portfolio.
        samples: About how many simulations there are to be in all.
        seed: Of the draw.
    """
    records = _with_design(sources, horizon)
    ruptures = _every_rupture(records)
    of_value, of_places = rough_losses(ruptures, boxes)
    is_drawn = records["b_value"].notna().to_numpy()[ruptures.rows]
    inclusion, stratum = np.ones(len(is_drawn)), np.full(len(is_drawn), NONE)
    if is_drawn.any():
        yearly = (ruptures.rates * np.array([of_value, of_places]))[:, is_drawn]
        for_total, for_sites = yearly / yearly.sum(axis=1, keepdims=True).clip(1e-300)
        importance = for_total + _SITES_WEIGHT * for_sites
        inclusion[is_drawn] = chances_of_being_drawn(importance, _DRAWN * samples)
        chosen = _drawn(ruptures, inclusion, np.random.default_rng([seed, 3]))
        stratum[chosen] = np.arange(len(chosen))
    inclusion[0] = inclusion[0] if inclusion.any() else 1  # No rupture has a rate.
    kept = np.flatnonzero((inclusion == 1) | (stratum != NONE))
    table = records.iloc[ruptures.rows[kept]].reset_index(drop=True)
    table = _sized(table, ruptures.magnitudes[kept]).assign(
        annual_rate=ruptures.rates[kept] / inclusion[kept],
        inclusion=inclusion[kept],
        stratum=stratum[kept],
    )
    # A pattern's ruptures happen together, and any other by itself.
    together = table["pattern"].fillna(-1.0 - table.index.to_series())
    table["occurrence"] = table.groupby(["source_id", together], sort=False).ngroup()
    planes = table.set_index("event_id").pop("fault_corners").dropna().to_dict()
    table = _allotted(table.drop(columns="fault_corners"), of_value[kept], samples)
    return EventSet(table, planes, sources.rules, sources.from_year)


def chances_of_being_drawn(importance: Floats, count: float) -> Floats:
    """min(c·`importance`, 1), with the c at which about `count` are drawn."""
    if np.count_nonzero(importance) <= count:
        return np.sign(importance)
    descending = -np.sort(-importance)
    # Each is the c that would serve if all before it were sure to be drawn.
    scales = (count - np.arange(len(importance))) / np.cumsum(descending[::-1])[::-1].clip(1e-300)
    return np.minimum(scales[np.argmax(scales * descending <= 1)] * importance, 1)


def _with_design(sources: Sources, horizon: Horizon) -> pd.DataFrame:
    """A row for each record, with its yearly rate, its family, and what its source's row says."""
    named = sources.table
    number = np.repeat(np.arange(len(named)), named["ruptures"])
    records, own = pd.DataFrame(sources.records), named.iloc[number].reset_index(drop=True)
    window = horizon.windows.index(horizon.years)
    renewed = [name for name, c in sources.recurrences.items() if _is_renewed(c[window])]
    is_family = own["event_id"].isin(renewed) & (own["annual_rate"] <= 1)
    return own.drop(columns=["first_rupture", "ruptures"]).assign(
        source_id=own["event_id"],
        source_name=own["name"],
        source_group=own["group"],
        family=np.where(is_family, number, NONE),
        **records.drop(columns="annual_rate"),
        annual_rate=(own["annual_rate"] * records["pattern_weight"]).fillna(records["annual_rate"]),
    )


def _is_renewed(chances: Floats) -> bool:
    """Whether a source breaks again in the window less often than Poisson's law would have it."""
    times = np.arange(1, len(chances) + 1)
    return bool(chances @ (times * (times - 1)) < 0.99 * (chances @ times) ** 2)


def _every_rupture(records: pd.DataFrame) -> Ruptures:
    least = records["mj"].where(records["mj_is_given"] & records["b_value"].notna(), records["mw"])
    laws = zip(least, records["max_magnitude"], records["b_value"], strict=True)
    bins = [magnitude_shares(*law) if law[2] > 0 else ((law[0],), (1.0,)) for law in laws]
    rows = np.repeat(np.arange(len(records)), [len(magnitudes) for magnitudes, _ in bins])
    magnitudes, shares = (np.concatenate(part) for part in zip(*bins, strict=True))
    return Ruptures(records, rows, magnitudes, shares * records["annual_rate"].to_numpy()[rows])


def _drawn(ruptures: Ruptures, inclusion: Floats, random: np.random.Generator) -> Integers:
    """The positions of those that are drawn, in the order of their strata."""
    table, open_ = ruptures.table, np.flatnonzero(inclusion < 1)
    # Morton's order of the places, which keeps neighbours together.
    x, y = ((table[axis].to_numpy() * 20).astype(np.int64) for axis in ("lon", "lat"))
    near = sum((x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(12))
    rows, band = ruptures.rows[open_], ruptures.magnitudes[open_] // _BAND_MAGNITUDES
    source = pd.factorize(table["source_id"])[0]
    keys = random.random(len(rows)), np.asarray(near)[rows], source[rows], band
    order = open_[np.lexsort(keys)]
    passed = np.floor(np.cumsum(inclusion[order]) + random.random())
    return order[np.diff(passed, prepend=0) > 0]


def _sized(table: pd.DataFrame, magnitudes: Floats) -> pd.DataFrame:
    """Gives each point of a background the magnitude that was drawn, on both scales, and an id."""
    is_point, is_mj = table["b_value"].notna(), table["mj_is_given"]
    given = table.assign(
        mj=np.where(is_mj, magnitudes, np.nan), mw=np.where(is_mj, np.nan, magnitudes)
    )
    mj, mw = np.where(is_point, complete_magnitudes(given), table[["mj", "mw"]].T)
    ids = table["event_id"].mask(is_point, table["event_id"] + [f"_M{m:.2f}" for m in magnitudes])
    is_given = table["mw_is_given"].mask(is_point, ~is_mj)
    return table.assign(event_id=ids, mj=mj, mw=mw, mw_is_given=is_given)


def _allotted(table: pd.DataFrame, rough: Floats, samples: int) -> pd.DataFrame:
    """Shares the samples among the occurrences, in proportion to their rough yearly loss."""
    occurrence = table["occurrence"].to_numpy()
    if table["annual_rate"].isna().all():
        most = max(_MOST_UNRATED * samples, _ENOUGH_SAMPLES)
        counts = np.full(len(table), min(samples / len(table), most))
    else:
        yearly = np.bincount(occurrence, table["annual_rate"].to_numpy() * rough)
        shares = yearly / (yearly @ np.bincount(occurrence) or 1)
        least = min(samples / (2 * len(table)), _ENOUGH_SAMPLES)
        counts = np.maximum(np.minimum(samples * shares, _MOST_RATED * samples), least)[occurrence]
    even = 2 * np.maximum(np.rint(counts / 2), 1).astype(np.int64)
    return table.assign(samples=even, number=np.arange(len(table)))

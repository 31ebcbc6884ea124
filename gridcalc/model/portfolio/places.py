"""A portfolio arranged for the simulation: by the place that shakes it, and then by its curve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.losses.people import deaths
from gridcalc.model.losses.stock import is_wooden
from gridcalc.model.portfolio.losses import DEATHS, EVACUEES
from gridcalc.model.portfolio.vulnerability import Vulnerability
from gridcalc.model.site.columns import SITE_COLUMNS


class Arranged(NamedTuple):
    """A portfolio's sites, in lots: those of a lot have one place and one curve.

    Attributes:
        first_lots: For each place and one more, where its lots begin.
        first_sites: For each lot and one more, where its sites begin.
        places: Each lot's place.
        tables: The position among the `Tables` of the first step of each lot's curve.
        gains: By lot, thing counted and step: how much more is lost than at the step before.
        values: Each lot's value.
        lots: Each site's lot.
        rows: Each site's row in the portfolio.
        keys: A hash of each site's id. With the seed, it fixes the site's luck in each sample.
        counts: Each site's buildings, rounded up.
        amounts: By site and thing counted, how much of it one of those buildings has.
        terms: By site, one building's deductible and limit. They act on the first thing counted.
        ratios: By thing counted and step, the share that is lost.
    """

    first_lots: Integers
    first_sites: Integers
    places: NDArray[np.uint32]
    tables: NDArray[np.uint32]
    gains: Singles
    values: Floats
    lots: NDArray[np.uint32]
    rows: Integers
    keys: NDArray[np.uint64]
    counts: Floats
    amounts: Floats
    terms: Floats
    ratios: Floats

    def paid(self, counted: int, step: int) -> Floats:
        """Each site's loss of the thing `counted`, if all its buildings are at this `step`."""
        each = self.amounts[:, counted] * self.ratios[counted, step]
        if not counted:
            each = np.clip(each - self.terms[:, 0], 0, self.terms[:, 1])
        return each * self.counts

    def site_means(self, rates: Floats) -> Floats:
        """Σ (rate of a step − that of the next)·its loss, by thing counted and portfolio row.

        Args:
            rates: By lot and step, how often that step or a worse one is reached.
        """
        exactly = rates - np.pad(rates[:, 1:], ((0, 0), (0, 1)))
        means = np.zeros((len(self.ratios), len(self.rows)))
        for counted, step in np.ndindex(self.ratios.shape):
            means[counted, self.rows] += exactly[self.lots, step] * self.paid(counted, step)
        return means


def places_of(portfolios: Sequence[pd.DataFrame]) -> tuple[pd.DataFrame, list[Integers]]:
    """Gathers the sites that share a cell and their ground, at the mean of their positions.

    Args:
        portfolios: The `sites` of each `Portfolio`.

    Returns:
        The places by ascending `mesh`, with `lon`, `lat` and any ground; and for each portfolio,
        the place of each of its sites.
    """
    wanted = ["mesh", "lon", "lat", *SITE_COLUMNS]
    sites = pd.concat([own.filter(wanted) for own in portfolios], ignore_index=True)
    sites = sites.dropna(axis=1, how="all")
    alike = sites.groupby(sites.columns.drop(["lon", "lat"]).tolist(), dropna=False)
    # Rounded, so that the order of a file's rows changes nothing.
    places = alike.mean().round(7).reset_index()
    ends = np.cumsum([len(own) for own in portfolios])
    return places, np.split(alike.ngroup().to_numpy(), ends[:-1])


def arranged(
    sites: pd.DataFrame, place_of: Integers, places: int, vulnerability: Vulnerability
) -> Arranged:
    """Sorts a portfolio into lots.

    Args:
        sites: Those of a `Portfolio`.
        place_of: Each site's place, from `places_of`.
        places: How many places there are.
        vulnerability: The job's.
    """
    keys = pd.util.hash_array(sites["site_id"].to_numpy(object), categorize=False)
    curve = sites["house_kind"].map(vulnerability.curve_of).to_numpy(np.int64)
    rows = np.lexsort((keys, curve, place_of))
    sites, curve, place_of = sites.iloc[rows], curve[rows], place_of[rows]
    is_first = (np.diff(place_of, prepend=-1) != 0) | (np.diff(curve, prepend=-1) != 0)
    starts = np.flatnonzero(is_first)
    counts = np.ceil(sites["count"].to_numpy(float))
    amounts = np.column_stack([_amount(sites, name) for name in vulnerability.ratios])
    ratios = np.array([*vulnerability.ratios.values()])
    lots = Arranged(
        np.searchsorted(place_of[starts], np.arange(places + 1)),
        np.append(starts, len(rows)),
        place_of[starts].astype(np.uint32),
        (curve[starts] * ratios.shape[1]).astype(np.uint32),
        np.empty((len(starts), *ratios.shape), np.float32),
        np.add.reduceat(sites["value"].to_numpy(float), starts),
        np.cumsum(is_first, dtype=np.uint32) - np.uint32(1),
        rows,
        keys[rows],
        counts,
        amounts / counts[:, None],
        np.ascontiguousarray(sites[["deductible", "limit"]].to_numpy(float) / counts[:, None]),
        ratios,
    )
    for counted, step in np.ndindex(ratios.shape):
        before = lots.paid(counted, step - 1) if step else 0
        lots.gains[:, counted, step] = np.add.reduceat(lots.paid(counted, step) - before, starts)
    return lots


def _amount(sites: pd.DataFrame, counted: str) -> Floats:
    if counted == DEATHS:
        wooden = [kind for kind in sites["house_kind"].unique() if is_wooden(kind)]
        return deaths(sites["value"].where(sites["house_kind"].isin(wooden), 0).to_numpy(float))
    return sites["people" if counted == EVACUEES else "value"].to_numpy(float)

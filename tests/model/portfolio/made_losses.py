"""Results of a loss job, made from losses that a test chooses."""

import numpy as np
import pandas as pd

from gridcalc.model.portfolio.losses import LOSS, NONE, Losses, PortfolioLosses


def events_of(rates, samples=2, **columns):
    """Poisson events that were sure to be computed, unless `columns` says otherwise."""
    ids = [f"e{n}" for n in range(len(rates))]
    described = {"event_id": ids, "name": "", "lon": 139.0, "lat": 35.0, "depth_km": 10.0}
    described |= {"mw": 7.0, "type": "crustal", "source_id": ids, "source_name": ""}
    drawn = {"source_group": "", "annual_rate": np.array(rates, float), "samples": samples}
    drawn |= {"occurrence": np.arange(len(ids)), "family": NONE, "inclusion": 1.0, "stratum": NONE}
    return pd.DataFrame(described | drawn | columns)


def portfolio_of(events, samples, means=None, sites=None, groups=None, further=None, name="a.csv"):
    """The mean loss is shared among `sites`, which map ids to values, by their values.

    `further` maps other things that are counted to their ratios to the loss.
    """
    samples, counts = np.array(samples, float), events["samples"].to_numpy()
    if means is None:
        event = np.repeat(np.arange(len(events)), counts)
        means = np.bincount(event, samples, len(events)) / np.maximum(counts, 1)
    means, sites = np.array(means, float), sites or {"s": 1000.0}
    values = np.array(list(sites.values()), float)
    site_means = (events["annual_rate"].fillna(1) * means).sum() * values / values.sum()
    ratios = {LOSS: 1.0} | (further or {})
    place = {"lon": 139.123456, "lat": 35.5, "mesh": 53392100, "house_kind": "wood"}
    return PortfolioLosses(
        name=name,
        sites=pd.DataFrame({"site_id": list(sites), **place, "count": 1.0, "value": values}),
        groups=pd.DataFrame(groups or {}, index=range(len(sites))),
        left_out=pd.DataFrame(columns=["site_id", "line", "count", "value", "cause"]),
        site_means={counted: ratio * site_means for counted, ratio in ratios.items()},
        event_means={counted: ratio * means for counted, ratio in ratios.items()},
        samples={counted: ratio * samples for counted, ratio in ratios.items()},
        impacted=2 * samples,
        footprints=np.full(len(events), values.sum()),
    )


def losses_of(events, samples, **settings):
    return Losses(events, (portfolio_of(events, samples),), **settings)

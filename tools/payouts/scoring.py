"""Predictions of the listed earthquakes and their scores, and the payouts of an average year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr
from scipy.stats import kstest

from gridcalc.studies.fit.damage import rms_factor
from tools.payouts.cases import Case
from tools.payouts.fitting import chances_under, located
from tools.payouts.policies import TODAY, sum_insured
from tools.payouts.predictions import Simulations, Trial, gains, mean_claims

TOHOKU = "20110311144618"
YEARS = 30


def prediction(case: Case, trial: Trial, least_yen: float) -> dict[str, float | str]:
    """`rank` is the chance of paying less, and `listed_rank` the same if it pays `least_yen`."""
    yen, policies = Simulations([case]).payouts(trial)

    def under(table: np.ndarray, limit: float) -> float:
        return float(ndtr(located(table, table, np.array([limit]))[0]).mean())

    def median(table: np.ndarray) -> float:
        return float(np.exp(brentq(lambda limit: under(table, limit) - 0.5, -10, 40)))

    claims = mean_claims(case, trial.at(case.year), case.exposure.policies)
    rank, unlisted = under(yen, np.log(case.yen)), under(yen, np.log(least_yen))
    return {
        "event_id": case.event_id,
        "name": case.name,
        "yen": case.yen,
        "yen_mean": case.sum_insured * gains(case.year) @ claims,
        "yen_median": median(yen),
        "policies": case.policies,
        "policies_mean": claims[0],
        "policies_median": median(policies),
        "rank": rank,
        "listed_rank": (rank - unlisted) / (1 - unlisted),
    }


def scores(table: pd.DataFrame) -> dict[str, float]:
    """Of some rows of `prediction`."""
    found = {"earthquakes": float(len(table))}
    for paid in ("yen", "policies"):
        for name in (f"{paid}_mean", f"{paid}_median"):
            found[f"{name}: RMS factor"] = rms_factor(table[name], table[paid])
            found[f"{name}: bias"] = np.exp(np.log(table[name] / table[paid]).mean())
    others = table[table["event_id"] != TOHOKU]
    # The least on the list sets its limit, and so has no rank within it.
    ranks = table["listed_rank"][table["listed_rank"] > 0]
    return found | {
        "inside the 90 % range": table["rank"].between(0.05, 0.95).mean(),
        "the same, given that it is listed": ranks.between(0.05, 0.95).mean(),
        "those ranks are uniform: p": kstest(ranks, "uniform").pvalue,
        "sum of means / paid": table["yen_mean"].sum() / table["yen"].sum(),
        "the same without Tohoku": others["yen_mean"].sum() / others["yen"].sum(),
    }


def listing(cases: Sequence[Case], trial: Trial, least_yen: float) -> pd.DataFrame:
    """Each earthquake's mean payout, then and with today's book, and its chance to be listed."""
    simulated = [case for case in cases if case.simulated is not None]
    chances = 1 - chances_under(Simulations(simulated), trial, least_yen)
    chance_of = dict(zip((case.event_id for case in simulated), chances, strict=True))
    rows = []
    for case in cases:
        _, _, _, then, today = case.exposure
        grading, book = trial.at(case.year), sum_insured(TODAY) * gains(TODAY)
        rows.append({
            "event_id": case.event_id,
            "paid": case.yen,
            "chance": chance_of.get(case.event_id, 0.0),
            "then": case.sum_insured * gains(case.year) @ mean_claims(case, grading, then),
            "book": book @ mean_claims(case, grading, today),
            "book_and_grading": book @ mean_claims(case, trial.grading, today),
        })  # fmt: skip
    return pd.DataFrame(rows).set_index("event_id")


def yearly_means(table: pd.DataFrame) -> pd.DataFrame:
    """From a `listing`, in ¥ billion. A payout is restated by the ratio of its modelled means."""
    sums = {
        "the list, as paid": table["paid"],
        "restated to today's policies and steps": table["paid"] * table["book"] / table["then"],
        "and to today's grading": table["paid"] * table["book_and_grading"] / table["then"],
        "modelled as then, all earthquakes": table["then"],
        "  of which not listed": table["then"].where(table["paid"].isna()),
        "modelled as today, all earthquakes": table["book_and_grading"],
        "  of which not listed then": table["book_and_grading"].where(table["paid"].isna()),
    }
    rows = pd.DataFrame(sums) / YEARS / 1e9
    return pd.DataFrame({"all": rows.sum(), "without Tohoku": rows.drop(TOHOKU).sum()})

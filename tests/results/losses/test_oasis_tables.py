"""Oasis's tables, and its worked examples.

The inputs and answers are numbers from Docs/WorkedExamples of OasisLMF/ODS_OpenResultsData (CC0):
ten locations under the PiWind model, over 100 years.
"""

from dataclasses import replace

import numpy as np
import pytest

from gridcalc.model.portfolio.losses import GROUND_UP, Losses
from gridcalc.results.losses.oasis import ord_tables
from gridcalc.results.losses.tables import LossTables
from tests.model.portfolio.made_losses import events_of, losses_of, portfolio_of

# fmt: off
# The mean loss of each event, in the years that decide the return periods from 10 up.
YEARS = {
    2: [3400000, 1331440], 25: [3400000, 349520], 16: [2346000], 41: [2006000, 349520],
    32: [1666000], 5: [1331440], 26: [1331440], 53: [673200], 56: [673200],
    77: [673199.94, 349520], 97: [673199.94], 49: [673199.94], 51: [349520] * 3,
    22: [349520] * 2, 19: [349520] * 2,
}
# The samples of events 1 and 2.
SAMPLES = [
    130945.33, 735112.75, 483150.88, 166373.66, 362712.50,
    76973.45, 178678.75, 575933.38, 214516.25, 265250.12,
    1211508.00, 1699257.75, 2415916.00, 978595.81, 1070963.88,
    764107.19, 1487677.25, 1589952.38, 973956.50, 640829.38,
]
# The ten worst years of the example of tail means.
WORST_TOTALS = [
    4683276.414, 3750437.244, 2172771.209, 2033857.652, 1482930.927,
    1315974.057, 1302487.32, 1061968.929, 836952.054, 766757.61,
]
# fmt: on


def files_of(losses):
    return dict(ord_tables(LossTables(losses)))


def curves_of(years):
    """The losses by `EPCalc`, `EPType` and period, where every sample is its event's mean."""
    year = [year for year, means in years.items() for _ in means]
    events = events_of([0.01] * len(year), occurrence=year, stratum=year, family=0, inclusion=0.0)
    samples = np.repeat(np.concatenate(list(years.values())), 2)
    table = files_of(losses_of(events, samples, simulated_years=100))["gul_S1_ept.csv"]
    return table.set_index(["EPCalc", "EPType", "ReturnPeriod"])["Loss"]


@pytest.mark.parametrize("calculation", [1, 2])
def test_the_worked_exceedance_table(calculation):
    curves = curves_of(YEARS)[calculation]
    assert list(curves[1][[50, 25, 10]]) == [3400000, 2006000, 673199.94]
    assert list(curves[3][[50, 25, 10]]) == [3749520, 2346000, 699040]


def test_the_worked_tail_means():
    curves = curves_of({year: [total] for year, total in enumerate(WORST_TOTALS)})[2]
    expected = [4216856.829, 3160085.62975, 1940741.3416]
    assert list(curves[2][[50, 25, 10]]) == pytest.approx(expected, rel=1e-12)
    assert list(curves[4][[50, 25, 10]]) == pytest.approx(expected, rel=1e-12)


def test_the_worked_event_losses():
    events = events_of([0.01] * 2, samples=10)
    losses = Losses(events, (portfolio_of(events, SAMPLES, [349520, 1331440]),))
    table = files_of(losses)["gul_S1_melt.csv"]
    expected = [
        [1, 1, 349520, 0],
        [1, 2, 318964.707, 215703.76558],
        [2, 1, 1331440, 0],
        [2, 2, 1283276.414, 528388.95871],
    ]
    found = table[["EventId", "SampleType", "MeanLoss", "SDLoss"]].to_numpy()
    assert found == pytest.approx(np.array(expected), rel=1e-9)


def test_the_columns_and_the_links():
    events = events_of([0.5, 0.1], samples=[2, 4])
    sites, groups = {"a": 100, "b": 300}, {"city": ["Ueda", "Iida"]}
    portfolio = portfolio_of(events, [0, 0, 0, 4, 4, 12], [0, 6], sites, groups)
    files = {name: t.to_dict("list") for name, t in files_of(Losses(events, (portfolio,))).items()}
    assert files["event_ids.csv"] == {"EventId": [1, 2], "event_id": ["e0", "e1"]}
    assert [(name, cells[1]) for name, cells in files["gul_S1_melt.csv"].items()] == [
        *[("EventId", 2), ("SummaryId", 1), ("SampleType", 2), ("EventRate", 0.1)],
        *[("ChanceOfLoss", 0.75), ("MeanLoss", 5), ("SDLoss", pytest.approx((76 / 3) ** 0.5))],
        *[("MaxLoss", 12), ("FootprintExposure", 400)],
        *[("MeanImpactedExposure", 10), ("MaxImpactedExposure", 24)],
    ]
    assert " ".join(files["gul_S1_ept.csv"]) == "SummaryId EPCalc EPType ReturnPeriod Loss"
    assert files["gul_S1_palt.csv"] == {
        "SummaryId": [1, 1],
        "SampleType": [1, 2],
        "MeanLoss": pytest.approx([0.6, 0.5]),
        "SDLoss": pytest.approx([3.6**0.5, 4.4**0.5]),
    }
    info = {"summary_id": [1, 2], "city": ["Iida", "Ueda"], "tiv": [300, 100]}
    assert files["gul_S2_summary-info.csv"] == info
    assert files["gul_S2_palt.csv"]["MeanLoss"] == pytest.approx([0.45, 0.15])


def test_each_perspective_and_portfolio_has_its_own_files():
    events = events_of([0.1])
    insured = portfolio_of(events, [10, 10], further={GROUND_UP: 3})
    compared = Losses(events, (insured, portfolio_of(events, [20, 20])))

    def means(losses):
        return {n: t["MeanLoss"][0] for n, t in files_of(losses).items() if "melt" in n}

    expected = {"gul_S1_melt.csv": 30, "il_S1_melt.csv": 10, "compared/gul_S1_melt.csv": 20}
    assert means(compared) == expected
    payout = replace(losses_of(events, [5, 5]), payout="household")
    assert means(payout) == {"il_S1_melt.csv": 5}

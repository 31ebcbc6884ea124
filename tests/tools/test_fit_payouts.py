import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from gridcalc.model.losses.curves import Curves
from gridcalc.model.portfolio.grades import Grading, household_grades
from gridcalc.model.relations.national.formula import BEND
from tools.damage.cases import UNSEEN
from tools.payouts.cases import LEVELS, OWN_SIGMAS, Case, Exposure
from tools.payouts.earthquakes import main_shocks, read_earthquakes
from tools.payouts.fitting import Evidence, chances_under
from tools.payouts.policies import Market, read_market
from tools.payouts.predictions import Simulations, Trial
from tools.payouts.scoring import prediction, yearly_means

GRADING = Grading(median=5.6, width=0.45, tie=0.5, leniency=0.3, error_sigma=0.6)
POLICIES, SUM_INSURED, SIGMA = 1e6, 8.41e6, OWN_SIGMAS[1]


def one_cell(step, year=2019.0, shift=0.0):
    """Wooden houses at one of `LEVELS`, whose scatter is all their own."""
    simulated, policies = np.zeros((1, 2, len(OWN_SIGMAS), len(LEVELS)), "f4"), np.c_[[POLICIES, 0]]
    simulated[0, 0, 1, step] = POLICIES
    level, sigma = np.float32([[LEVELS[step]], [SIGMA]])
    exposure = Exposure(np.array([13]), level, sigma, policies, policies)
    return Case("e", "", year, np.nan, np.nan, UNSEEN, shift, exposure, simulated)


def claims_by_quadrature(step, shift=0.0, grading=GRADING):
    z = norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    chances = household_grades(Curves(), "wooden_houses", grading).chances
    steps = [100 * BEND.intensity(LEVELS[step] + SIGMA * z - s) for s in (0, 0, shift, shift)]
    means = [np.interp(x, range(701), row).mean() for x, row in zip(steps, chances, strict=True)]
    return POLICIES * np.array(means)


@pytest.mark.parametrize(
    ("year", "gains"), [(2019.0, (0.05, 0.25, 0.3, 0.4)), (2014.0, (0.05, 0.45, 0, 0.5))]
)
def test_the_mean_and_the_simulations_pay_by_the_steps_of_the_time(year, gains):
    case, claims = one_cell(38, year, shift=0.3), claims_by_quadrature(38, shift=0.3)
    found = prediction(case._replace(yen=1e12, policies=1), Trial(GRADING), 1e9)
    assert found["policies_mean"] == pytest.approx(claims[0], rel=0.005)
    assert found["yen_mean"] == pytest.approx(SUM_INSURED * claims @ gains, rel=0.005)
    weights = norm.pdf(np.linspace(-4, 4, 17)) / 2
    yen = np.exp(Simulations([case]).payouts(Trial(GRADING))[0][0, 0])
    assert yen @ weights == pytest.approx(found["yen_mean"], rel=0.01)


def test_a_small_payout_is_lognormal():
    mean = SUM_INSURED * claims_by_quadrature(18) @ (0.05, 0.25, 0.3, 0.4)
    chance = chances_under(Simulations([one_cell(18)]), Trial(GRADING), 2 * mean)
    assert chance == pytest.approx(norm.cdf(np.log(2) / 0.6 + 0.3), abs=0.005)


@pytest.mark.slow
def test_the_fit_finds_the_grades_from_a_list_of_only_the_largest_payouts():
    random, cases, least_yen = np.random.default_rng(0), [], 2e10
    claims = {step: claims_by_quadrature(step) for step in range(18, 28)}
    for number, step in enumerate(random.choice([*claims], 150)):
        paid = claims[step] * random.lognormal(-(0.6**2) / 2, 0.6)
        yen, case = SUM_INSURED * paid @ (0.05, 0.25, 0.3, 0.4), one_cell(step)
        if yen > least_yen:
            case = case._replace(name="listed", yen=yen, policies=paid[0])
        cases.append(case._replace(event_id=str(number)))
    assert 30 < sum(case.is_listed for case in cases) < 90
    found = Evidence(cases, [], least_yen).fit(Trial(Grading(5.3, 0.6, 0.5, 0.1, 1.0))).grading
    # The median and the width can stand in for each other, so the claims are compared instead.
    for step in (24, 25, 27):  # Those that reach the list often enough to be known.
        assert claims_by_quadrature(step, 0, found)[0] == pytest.approx(claims[step][0], rel=0.25)
    assert found.error_sigma == pytest.approx(0.6, abs=0.15)


def test_the_largest_or_listed_shock_stands_for_its_72_hours():
    hours, lon = [0, 1, 80, 2, 3], [135, 135.1, 135.1, 137, 137.1]
    time = pd.Timestamp("2000-01-01") + pd.to_timedelta(hours, "h")
    table = pd.DataFrame({"time": time, "lon": lon, "lat": 35.0, "mw": [7, 6, 6, 6, 5]})
    assert main_shocks(table, pd.Series([False] * 4 + [True])).tolist() == [0, 2, 4]


def test_the_book_shares_the_nations_policies_by_households_and_take_up():
    take_up = pd.DataFrame({"household_takeup_pct_2017": [20.0, 40.0]}, index=[1, 2])
    households = np.array([[300.0, 100], [0, 250]])
    book = Market(np.array([64414277, 61401589]), np.array([1, 2]), households, take_up).book()
    assert [*book] == ["site_id", "mesh", "value", "structure", "built", "count"]
    assert book["structure"].tolist() == ["wood", "wood", "concrete"]
    assert book["count"].tolist() == [5_922_240, 3_948_160, 9_870_400]
    assert (book["value"] == SUM_INSURED * book["count"]).all()


def test_a_payout_is_restated_by_the_ratio_of_its_means():
    columns = {"paid": [60, 30, np.nan], "then": [10, 60, 3], "book": [20, 180, 6]}
    table = 1e9 * pd.DataFrame(columns, index=["20110311144618", "listed", "unlisted"])
    means = yearly_means(table.assign(book_and_grading=table["book"]))
    assert means.to_numpy()[:2] == pytest.approx(np.array([[3, 1], [7, 3]]))


@pytest.mark.slow
def test_each_listed_payout_finds_its_earthquake(shared):
    listed = {q.source.event_id: q for q in read_earthquakes(shared / "testdata") if q.name}
    rows = pd.read_csv(shared / "testdata/insurance/payouts.csv")
    expected = sorted(zip(1e6 * rows["million_yen"], rows["magnitude"], strict=True))
    # JMA's magnitude of Tohoku is its Mw.
    found = sorted((q.yen, q.source.mj if q.source.mw < 9 else 9) for q in listed.values())
    assert found == expected and listed["20160416012505"].name == "熊本"


@pytest.mark.slow
def test_the_policies_of_kumamoto_are_about_those_that_were_reported(shared):
    market = read_market(shared / "testdata")
    # The rating organization's count for April 2016, which the model does not use.
    policies = market.policies(2016.29)[:, market.prefectures == 43].sum()
    assert policies == pytest.approx(232_404, rel=0.1)

"""The household policies in force, by date, 1-km cell and structure.

The counts are those of the General Insurance Rating Organization of Japan and of Japan Earthquake
Reinsurance, second-hand: a model transcribed them from news and insurers' pages.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.losses.stock import WOODEN
from gridcalc.model.mesh.land import bundled_positions, prefectures

# A cell's households that have no wooden house are taken to live in concrete.
STRUCTURES = {"wood": WOODEN, "concrete": "concrete_houses"}
# Dates are in years, so that this is the end of March 2020.
TODAY = 2020.25

# Those to 1999 are March 1995's, scaled by the share of households that were insured. That of
# March 1994 is held until Kobe, which the rise is taken to follow.
_POLICIES = {
    1995.05: 3_090_000, 1995.25: 3_970_000, 1996.25: 5_120_000, 1997.25: 5_780_000,
    1999.25: 6_530_000, 2004.25: 8_564_002, 2005.25: 9_324_901, 2006.25: 10_246_735,
    2007.25: 10_775_335, 2008.25: 11_217_390, 2010.25: 12_270_000, 2011.25: 12_747_000,
    2012.25: 14_088_665, 2015.25: 16_489_482, TODAY: 19_740_800,
}  # fmt: skip
# ¥91 trillion was insured in March 2008, and ¥107.26 trillion in March 2011. The first is our
# guess: until 1996 a building could be insured for at most ¥10 million.
_YEN_A_POLICY = {1996.0: 6.0e6, 2001.0: 8.1e6, 2008.25: 8.1e6, 2011.25: 8.41e6}
_PATTERN_YEAR, _NATIONAL_PERCENT = 2018.0, 31.2
# By JIS code, the share of households insured over the nation's, where we found an earlier one.
# Those of Iwate and Fukushima in 2011 are 2016's, less their extra growth in the year to 2012.
_EARLIER_TAKE_UP = {
    3: {2011.25: 0.66, 2012.25: 21.7 / 29.5},
    4: {2010.25: 32.5 / 23.0, 2011.25: 33.6 / 23.7, 2012.25: 43.5 / 26.0},
    7: {2011.25: 0.69, 2012.25: 28.0 / 29.5},
    13: {2005.25: 26.0 / 18.5, 2011.25: 30.5 / 23.7},
    15: {2006.25: 13.2 / 20.1},
    23: {2005.25: 28.7 / 18.5, 2011.25: 35.3 / 23.7},
    28: {1995.05: 2.9 / 7.0},
    31: {2016.8: 23.0 / 29.5},
    42: {2005.25: 5.9 / 18.5, 2016.3: 13.9 / 29.5},
    43: {2016.3: 29.8 / 29.5},
}


@dataclass(frozen=True)
class Market:
    """The households of the 2020 census, and how likely each is to be insured."""

    cells: Integers
    prefectures: Integers
    households: Floats  # A row for each of `STRUCTURES`.
    take_up: pd.DataFrame  # By JIS code: `prefecture`, and `household_takeup_pct_2017`.

    def policies(self, year: float) -> Floats:
        """In force then: a row for each of `STRUCTURES`, and a column for each cell."""
        relative = self.take_up["household_takeup_pct_2017"] / _NATIONAL_PERCENT
        for code in relative.index.intersection(list(_EARLIER_TAKE_UP)):
            relative[code] = _at(year, _EARLIER_TAKE_UP[code] | {_PATTERN_YEAR: relative[code]})
        weights = self.households * relative.loc[self.prefectures].to_numpy()
        return weights * _at(year, _POLICIES) / weights.sum()

    def book(self) -> pd.DataFrame:
        """Today's policies as a portfolio, with a row for each cell and structure that has any."""
        # Rounding the running total keeps the nation's count, and that of thinly settled places.
        counts = np.diff(np.rint(self.policies(TODAY).cumsum()), prepend=0).astype(int)
        mesh, structure = np.tile(self.cells, 2), np.repeat([*STRUCTURES], len(self.cells))
        rows = pd.DataFrame({"mesh": mesh, "value": counts * round(sum_insured(TODAY))})
        rows = rows.assign(structure=structure, built="", count=counts)[counts > 0]
        rows.insert(0, "site_id", rows["mesh"].astype(str) + "-" + rows["structure"])
        return rows


def read_market(folder: Path) -> Market:
    census = read_exposure([folder / "census/census2020_1km.csv.gz"])
    on_land = bundled_positions(census.cells)[1]
    cells, wooden = census.cells[on_land], census.houses[WOODEN][on_land]
    households = np.array([wooden, np.asarray(census.households)[on_land] - wooden])
    take_up = pd.read_csv(folder / "insurance/prefectures.csv", index_col="code")
    return Market(cells, prefectures(cells).astype(int), households, take_up)


def sum_insured(year: float) -> float:
    """Of the mean policy, in yen."""
    return _at(year, _YEN_A_POLICY)


def _at(year: float, known: dict[float, float]) -> float:
    return float(np.interp(year, [*known], [*known.values()]))

"""The cities that a table of towns splits into wards, and their rows, which repeat the wards'."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.losses.areas import EXPECTED_PEOPLE
from gridcalc.model.mesh.town_codes import city_of, jis_codes
from gridcalc.results.impact.chance import CHANCE
from gridcalc.results.impact.counts import Impact
from gridcalc.results.report.words import Words

_NOT_ADDED = f"^(?:{CHANCE}|highest_.*|.*_p[0-9]{{2}})$"


def wards_by_city(impact: Impact, is_mapped: NDArray[np.bool_]) -> dict[int, NDArray[np.bool_]]:
    """For each city's JIS code, which of the towns are its wards and are on the map."""
    codes = jis_codes(impact.zones("municipality").codes)
    cities = np.where((city_of(codes) != codes) & is_mapped, city_of(codes), 0)
    # A lone ward is its own sum, and so is a city that is the whole table.
    return {
        int(city): wards
        for city in np.unique(cities)
        if city and (wards := cities == city).sum() > 1 and not wards.all()
    }


def added_up(rows: pd.DataFrame) -> pd.DataFrame:
    """One row, of those columns that have a sum."""
    numbers = rows.select_dtypes(float)
    return numbers.loc[:, ~numbers.columns.str.match(_NOT_ADDED)].sum().to_frame().T


def city_row(wards: pd.DataFrame) -> pd.DataFrame:
    """The sums of the `wards`, and their chance of 6-upper. Their ranges do not add up."""
    if CHANCE not in wards:
        return added_up(wards)
    # As each ward's is: of its people on the map, or else of its land.
    weights = wards.filter(EXPECTED_PEOPLE).sum(axis=1)
    weights = weights if weights.any() else wards["area_km2"]
    return added_up(wards).assign(**{CHANCE: (wards[CHANCE] * weights).sum() / weights.sum()})


def city_label(words: Words, code: int, wards: int) -> str:
    """It says that the row repeats others. Tokyo's 23 wards are no city, and have no such name."""
    name = data.town_names().get(code, ("", ""))[words.language == "en"]
    return words("city_sum", name=name or words("tokyo_wards"), count=wards)

"""Facilities, as page/facilities.js shows and lists them."""

import numpy as np
import pandas as pd

from gridcalc.model.scale import CLASS_KEYS
from gridcalc.results.facilities import facility_table
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.report.languages import Json
from gridcalc.results.report.packing import pack

# About 2 MB, with ten events.
MOST_FACILITIES = 20_000
_STEPS_PER_DEGREE = 100_000


class FacilityPayload:
    """Keeps those that any event shakes most, if there are too many. The counts are of all."""

    def __init__(self, impact: Impact) -> None:
        self._impact, self._mapped = impact, facility_table(impact, None)
        strongest = self._mapped["intensity"].nlargest(MOST_FACILITIES)
        self._kept = strongest.index.sort_values()

    def points(self) -> Json:
        assert self._impact.facilities
        table = self._mapped.loc[self._kept]
        town, towns = pd.factorize(table["city_name"].fillna(""))
        steps = {k: pack(np.rint(table[k].to_numpy() * _STEPS_PER_DEGREE)) for k in ("lon", "lat")}
        return steps | {
            "perDegree": _STEPS_PER_DEGREE,
            "names": table["name"].astype(str).tolist(),
            "town": pack(town),
            "towns": towns.tolist(),
            "mapped": len(self._mapped),
            "unmapped": len(self._impact.facilities.points) - len(self._mapped),
        }

    def shaking(self, event: int | None) -> Json:
        """Of an event, or with None of each point's strongest."""
        every = self._mapped if event is None else facility_table(self._impact, event)
        table = every.loc[self._kept]
        return {
            "counts": np.bincount(every["level"], minlength=len(CLASS_KEYS)).tolist(),
            "levels": pack(table["level"].to_numpy()),
            "hundredths": pack(np.rint(100 * table["intensity"].to_numpy())),
            "thousandths": {
                key: pack(np.rint(1000 * table[f"p_class_{key}"].to_numpy()))
                for key in CLASS_KEYS[STRONG_CLASS:]
                if f"p_class_{key}" in table
            },
        }

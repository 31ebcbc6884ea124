"""The chance of 6-lower at 46 city halls, against the published one.

    python -m tools.measure_city_halls SOURCES CITY_HALLS.csv [--relation NAME]

SOURCES is J-SHIS's model of 2017. The table has `site_id`, `lon`, `lat`, `avs30`, and the published
per cents `p30_2016` and `p30_2017`. A hall that lacks the later one is compared with the earlier.
`without_faults` leaves out the major active faults, whose rates depend on the case, AVR or MAX.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import gridcalc
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.jshis import read_jshis
from gridcalc.inputs.sources.jshis.builder import HIDDEN, MAJOR_FAULTS

EDITION = 2017
NEAR_POINTS = 5
_CHANCE = "p30_class_6lower"


def hazard_at(halls: pd.DataFrame, sources: Path, **settings: Any) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        sites = Path(folder) / "halls.csv"
        # The velocities are from J-SHIS's model, which our own relation trusts less than a log.
        halls[["site_id", "lon", "lat"]].assign(avs30_modelled=halls["avs30"]).to_csv(
            sites, index=False
        )
        return pd.DataFrame(gridcalc.hazard(sources, sites=sites, from_year=EDITION, **settings))


def compared(halls: pd.DataFrame, sources: Path, relation: str) -> pd.DataFrame:
    """A row for each hall: the chances in per cent, and its leading sources."""
    named = read_jshis(sources, HazardSettings(), CatalogOptions()).sources
    faults = named["source_id"][named["group"].isin([MAJOR_FAULTS, HIDDEN])].tolist()
    found = hazard_at(halls, sources, relation=relation)
    of_faults = hazard_at(halls, sources, relation=relation, select={"events": faults})[_CHANCE]
    table = halls[["site_id"]].assign(
        published=halls["p30_2017"].fillna(halls["p30_2016"]),
        ours=100 * found[_CHANCE],
        without_faults=100 * (1 - (1 - found[_CHANCE]) / (1 - of_faults)),
    )
    return table.join(halls.filter(["trial"])).join(found.filter(regex="^leading_"))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sources", type=Path)
    parser.add_argument("halls", type=Path)
    parser.add_argument("--relation", default="jshis")
    arguments = parser.parse_args()
    table = compared(pd.read_csv(arguments.halls), arguments.sources, arguments.relation)
    print(table.to_csv(index=False, float_format="%.2f"))
    for column in ("ours", "without_faults"):
        off = table[column] - table["published"]
        print(
            f"{column}: {(off.abs() <= NEAR_POINTS).sum()} of {len(table)} within {NEAR_POINTS} "
            f"points, a median of {off.abs().median():.1f} off, and {off.mean():+.1f} on average"
        )


if __name__ == "__main__":
    main()

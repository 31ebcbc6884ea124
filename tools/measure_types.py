"""How the tectonic types agree with Takai's (2005): `python -m tools.measure_types`."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.inputs.slabs import load_slabs
from gridcalc.model.geodesy import distance_km
from gridcalc.model.slab import Slabs
from gridcalc.model.slab.classify import classify

ACCEPTED = {"C": ["crustal"], "P": ["interface"], "S": ["slab"], "SP": ["interface", "slab"]}


def takai_events() -> pd.DataFrame:
    path = Path(__file__).with_name("takai2005_types.csv")
    return pd.read_csv(path, comment="#", encoding="utf-8").assign(type="")


def with_mechanisms(events: pd.DataFrame, moment_tensors: pd.DataFrame) -> pd.DataFrame:
    """Add the angles of the Global CMT solution within 90 s and 100 km, where there is one."""

    def timed(table: pd.DataFrame) -> pd.DataFrame:
        time = pd.to_datetime(table["time"], utc=True, format="ISO8601").dt.as_unit("us")
        return table.assign(time=time).sort_values("time")

    joined = pd.merge_asof(
        timed(events),
        timed(moment_tensors[["time", "lon", "lat", "strike", "dip", "rake"]]),
        on="time",
        direction="nearest",
        tolerance=pd.Timedelta(seconds=90),
        suffixes=("", "_cmt"),
    )
    apart_km = distance_km(*joined[["lon", "lat", "lon_cmt", "lat_cmt"]].to_numpy().T)
    joined.loc[apart_km > 100, ["strike", "dip", "rake"]] = np.nan
    return joined


def agrees(events: pd.DataFrame, slabs: Slabs) -> pd.Series:
    pairs = zip(classify(events, slabs)["type"], events["takai_type"], strict=True)
    return pd.Series([ours in ACCEPTED[theirs] for ours, theirs in pairs], events.index)


def report(title: str, events: pd.DataFrame, slabs: Slabs) -> None:
    agreed = agrees(events, slabs)
    decided = agreed[events["takai_type"] != "SP"]
    print(f"{title}: {agreed.sum()} of {len(agreed)}; decided, {decided.sum()} of {len(decided)}")
    print(pd.crosstab(events["takai_type"], classify(events, slabs)["type"]), end="\n\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packages", type=Path, help="build_data's folder, to add mechanisms")
    parser.add_argument("--slab", type=Path, nargs="+", default=())
    arguments = parser.parse_args()
    slabs, events = load_slabs(arguments.slab), takai_events()
    report("Hypocentres alone", events, slabs)
    if arguments.packages:
        from tools.moment_tensors import read_earthquakes

        events = with_mechanisms(events, read_earthquakes(arguments.packages))
        report(f"With {events['rake'].count()} mechanisms", events, slabs)


if __name__ == "__main__":
    main()

"""Build the example source model: `python -m tools.build_hazard_example PACKAGES/`.

It smooths Global CMT as `gridcalc hazard` does any catalog, merges the points that are far from
land to keep the file small, and adds the trenches of bundle/trenches.py.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gridcalc.data import land_mesh
from gridcalc.data.examples import FOLDER
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.catalogs import sources_of_catalog
from gridcalc.messages import Message
from gridcalc.model.hazard.source_model import SourceModel
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.paths.faults import corner_positions
from tools.bundle.trenches import trench_rows
from tools.moment_tensors import read_earthquakes

HEADING = """\
# An example source model of Japan. It is not the official hazard map. 国の地震動予測地図ではありません。
# Background: Global CMT from 1976 to June 2017 (Dziewonski et al. 1981; Ekström et al. 2012) declustered and smoothed by us.
# Trenches: our own drawings and weights on Slab2 (Hayes 2018) with the intervals and last dates of the Earthquake Research Committee (地震調査委員会).
# It lacks named inland faults and all that 41 years did not show. Nothing in it is from J-SHIS's files.
"""  # noqa: E501
COLUMNS = [
    "source_id", "lon", "lat", "depth_km", "mw", "type", "subducting_plate", "annual_rate",
    "b_value", "max_magnitude", "event_id", "name", "mean_interval_years", "last_year",
    "aperiodicity", "pattern", "pattern_weight", "top_km", "bottom_km", "fault_outline", "caution",
]  # fmt: skip
# Up to each slant distance from land in km, points merge in boxes of so many degrees.
BOX_DEG = {10.1: 0.1, 45: 0.2, 100: 0.4, 220: 0.8, 600: 1.6}
HYPOCENTRE = ["lon", "lat", "depth_km"]


def smoothed_catalog(packages: Path) -> SourceModel:
    events = read_earthquakes(packages).drop(columns="fixed_depth")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "gcmt.csv"
        events.assign(time=events["time"] + "Z").to_csv(path, index=False)
        return sources_of_catalog(read_catalog(path), HazardSettings(), path)


def merged(points: pd.DataFrame) -> pd.DataFrame:
    """Each box's points as one, at their centre of rate."""
    lon, lat = MESH_1KM.centre(land_mesh().codes)
    land = KDTree(corner_positions(np.column_stack([lon, lat, np.zeros(len(lon))])))
    km = land.query(corner_positions(points[HYPOCENTRE].to_numpy()))[0]
    size = np.array([*BOX_DEG.values(), np.nan])[np.searchsorted(list(BOX_DEG), km)]
    # A slab may dip by hundreds of km within a box.
    box = [
        points[name] // (size * unit) for name, unit in zip(HYPOCENTRE, (1, 1, 222), strict=True)
    ]
    box = [points["source_id"], size, *(steps.to_numpy() for steps in box)]
    rows = points.groupby(box)[COLUMNS[:10]].first()
    rates = points.groupby(box)["annual_rate"].sum()
    weighted = points[HYPOCENTRE].mul(points["annual_rate"], axis=0).groupby(box).sum()
    rows[HYPOCENTRE] = weighted.div(rates, axis=0).round({"lon": 2, "lat": 2, "depth_km": 0})
    rows["annual_rate"] = rates.map("{:.2e}".format).str.replace("e-0", "e-")
    return rows.reset_index(drop=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", type=Path, help="their folder; a missing one is downloaded")
    parser.add_argument("--out", type=Path, default=FOLDER / "hazard.csv")
    arguments = parser.parse_args()
    model = smoothed_catalog(arguments.packages)
    print(*model.ruptures.notes, sep="\n")
    points = merged(model.ruptures.table)
    names = points["source_id"].map(model.sources.set_index("source_id")["name"])
    points["name"] = names.mask(points["source_id"].duplicated())
    rows = pd.concat([trench_rows(), points], ignore_index=True).reindex(columns=COLUMNS)
    rows["caution"] = pd.Series([str(Message("history.example"))])
    text = rows.to_csv(index=False, lineterminator="\n", float_format="%g")
    arguments.out.write_text(HEADING + text, encoding="utf-8-sig", newline="\n")
    print(f"{arguments.out}: {len(rows):,} rows, {arguments.out.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()

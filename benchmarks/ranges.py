"""What `impact`'s ranges cost over all Japan: `python -m benchmarks.ranges [CENSUS]`."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import gridcalc
from benchmarks import catalogs
from benchmarks.measuring import measure, print_machine, print_table, verdict
from gridcalc import data
from gridcalc.model.mesh.codes import MESH_1KM

TARGET_S, TARGET_MB = 30, 1000
_STATIONS, _EVENTS = 4400, 200


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("census", nargs="?", default="census", help="default: the download")
    flags = ["--exposure", parser.parse_args().census, "--by", "municipality"]
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        nankai = Path(shutil.copy(data.FOLDER / "examples/nankai.csv", folder))
        alone = gridcalc.run(nankai, folder / "alone.zarr")
        read = gridcalc.run(nankai, folder / "read.zarr", observations=_readings(nankai))
        many = catalogs.saved(catalogs.synthetic(_EVENTS), folder)
        for label, store, extra in (
            ("Nankai, Mw 9.1", alone, []),
            (f"with {_STATIONS:,} readings", read, []),
            ("with --no-ranges", alone, ["--no-ranges"]),
            (
                f"{_EVENTS} events, which get no ranges",
                gridcalc.run(many, folder / "many.zarr"),
                [],
            ),
        ):
            cost = measure([sys.executable, "-m", "gridcalc", "impact", store, *flags, *extra])
            met = cost.wall_s < TARGET_S and cost.largest_mb < TARGET_MB
            judged = verdict(f"{TARGET_S} s, {TARGET_MB} MB", met) if len(rows) < 2 else ""
            rows.append([label, f"{cost.wall_s:.1f}", f"{cost.largest_mb:.0f}", judged])
    print_table("gridcalc impact, by town", ["", "s", "MB", "at most"], rows)


def _readings(catalog: Path) -> Path:
    """Made up: the prediction at random cells, with noise."""
    random, file = np.random.default_rng(0), catalog.with_name("readings.csv")
    lon, lat = MESH_1KM.centre(random.choice(data.land_mesh().codes, _STATIONS, replace=False))
    table = pd.DataFrame({"site_id": np.arange(_STATIONS), "lon": lon, "lat": lat})
    table.to_csv(file, index=False)
    median = gridcalc.predict(catalog, file)["intensity"]
    table["intensity"] = (median + random.normal(0, 0.3, _STATIONS)).clip(0.5, 7).round(1)
    table.to_csv(file, index=False)
    return file


if __name__ == "__main__":
    main()

"""Measure the bundled land mesh: `python -m tools.measure_land OFFICIAL_MESH.csv STATIONS.csv`."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.data import land_mesh
from gridcalc.model.mesh.codes import code_at


def against_official(path: Path) -> dict[str, float]:
    """The list has `meshcode` and `pref_code`, with several rows for a cell on a border."""
    land, official = land_mesh(), pd.read_csv(path)
    listed = np.isin(land.codes, official["meshcode"])
    pairs = official["meshcode"] * 100 + official["pref_code"]
    return {
        "cells": len(land),
        "official cells": official["meshcode"].nunique(),
        "missing": official["meshcode"].nunique() - int(listed.sum()),
        "extra": int((~listed).sum()),
        "prefecture agrees": np.isin(land.codes * 100 + land.prefecture, pairs)[listed].mean(),
    }


def avs30_by_class(path: Path) -> pd.DataFrame:
    """The stations have `lon`, `lat` and `avs30`."""
    land, stations = land_mesh(), pd.read_csv(path).query("avs30 > 0")
    classes = pd.Series(land.geology, land.codes).reindex(code_at(stations["lon"], stations["lat"]))
    return stations["avs30"].groupby(classes.to_numpy()).describe()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("official", type=Path)
    parser.add_argument("stations", type=Path)
    arguments = parser.parse_args()
    for name, value in against_official(arguments.official).items():
        print(f"{name}: {value:g}")
    print("cells by class:", *np.bincount(land_mesh().geology)[1:])
    print(avs30_by_class(arguments.stations).round())


if __name__ == "__main__":
    main()

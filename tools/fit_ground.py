"""Fit the ground model to J-SHIS: `python -m tools.fit_ground PACKAGES/ JSHIS CENSUS`."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.ground.layers import read_site_layer
from gridcalc.inputs.ground.spec import SiteFile
from tools.bundle.ground import fit_ground
from tools.bundle.land import land_areas
from tools.bundle.terrain import features
from tools.bundle.towns import read_towns


def errors(predicted: pd.DataFrame, avs30: pd.Series, people: pd.Series) -> pd.DataFrame:
    """Of log10 AVS30, for all cells and weighted by people."""
    error = np.log10(predicted["avs30"] / avs30).dropna()
    sigma = predicted.get("sigma", pd.Series(np.nan, predicted.index))[error.index]
    figures = pd.DataFrame(
        {"rms": error**2, "mean": error, "1 σ": error.abs() < sigma, "2 σ": error.abs() < 2 * sigma}
    )
    weights = {"cells": None, "people": people.reindex(error.index, fill_value=0)}
    table = pd.DataFrame(
        {by: np.average(figures.astype(float), 0, w) for by, w in weights.items()}, figures.columns
    ).T
    return table.assign(rms=np.sqrt(table["rms"])).round(3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", type=Path, help="the folder of tools.build_data")
    parser.add_argument("jshis", type=Path, help="AVS30 by mesh, as for --site")
    parser.add_argument("census", type=Path, help="people by mesh, as for --exposure")
    parser.add_argument("--held-out", type=Path, help="write the held-out AVS30, for --site")
    arguments = parser.parse_args()
    described = features(arguments.packages, land_areas(read_towns(arguments.packages)))
    layer = read_site_layer(SiteFile(path=arguments.jshis), described.index.to_numpy())
    avs30 = layer.table.set_index("mesh")["avs30"]
    exposure = read_exposure([arguments.census])
    people = pd.Series(exposure.people, exposure.cells)

    model, held_out = fit_ground(described, avs30, people)
    model.save()
    if arguments.held_out:
        held_out["avs30"].round().to_csv(arguments.held_out, index_label="mesh")
    for title, predicted in {
        "Whole first-level meshes held out": held_out,
        "As fitted": model.predict(described),
        "One value everywhere": held_out[[]].assign(avs30=10 ** np.log10(avs30).mean()),
    }.items():
        print(f"{title}\n{errors(predicted, avs30, people)}\n")


if __name__ == "__main__":
    main()

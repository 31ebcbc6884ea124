"""Fits and cross-validates gridcalc2027: `python -m tools.fit_national DATA/ --out FOLDER`.

A second run gives the same files. With another number of threads, coefficients move by up to 0.5 %.
"""

import argparse
import json
import logging
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.model.relations.gridcalc2027 import MAPS_FILE, NUMBERS_FILE
from gridcalc.model.relations.gridcalc2027.maps import TermMaps
from gridcalc.model.relations.gridcalc2027.model import Fit
from gridcalc.studies.fit.classes import classes_as_text
from tools.national.design import design_of
from tools.national.evidence import read_evidence
from tools.national.folds import fit_folds, score_folds
from tools.national.motion import fit_links, link_errors, read_records
from tools.national.regression import solve
from tools.national.scatter import fit_correlation, fit_variances


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    held = "holds observations/, observations_small/, for_fitting/ and motions/"
    parser.add_argument("data", type=Path, help=held)
    parser.add_argument("--out", type=Path, required=True, help="a folder for the fit's two files")
    arguments = parser.parse_args()
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    arguments.out.mkdir(parents=True, exist_ok=True)

    evidence = read_evidence(arguments.data)
    design = design_of(evidence)
    readings = np.count_nonzero(design.observed)
    print(f"{len(evidence.events):,} earthquakes, {readings:,} readings")
    whole = solve(evidence, design, np.ones(len(design.event), dtype=bool))
    folds = fit_folds(evidence, design, whole)
    variances = fit_variances(evidence, folds)
    folds = folds.with_variances(variances)
    correlation = fit_correlation(evidence, folds)
    records = read_records(arguments.data, evidence)
    links = fit_links(evidence, records, Fit(whole.coefficients, variances, whole.maps))
    numbers = {
        "coefficients": whole.coefficients,
        "variances": variances,
        "correlation": correlation._asdict(),
        "motion": links,
    }
    text = json.dumps(numbers, indent=1) + "\n"
    (arguments.out / NUMBERS_FILE.name).write_text(text, encoding="utf-8", newline="\n")
    save_maps(whole.maps, arguments.out / MAPS_FILE.name)

    for size, cases in score_folds(evidence, folds, correlation).items():
        print(f"\n{size}\n{classes_as_text(cases)}")
        zones = {case: part["felt_zone"] for case, part in cases.items() if "felt_zone" in part}
        if zones:
            medians = {case: part["median_map"] for case, part in cases.items()}
            print(f"\nThe same from the medians\n{pd.DataFrame(medians).T.round(2).to_string()}")
            print(f"\nIn the felt zone\n{pd.DataFrame(zones).T.round(3).to_string()}")
    errors = link_errors(evidence, records, folds.by_sequence, links)
    print(f"\nPGA and PGV: log10 of predicted over recorded\n{errors.to_string()}")


def save_maps(maps: TermMaps, file: Path) -> None:
    arrays = {"station_keys": maps.stations.keys.astype(bytes), "stations": maps.stations[1]}
    for name in ("source", "site", "path"):
        keys, arrays[name] = getattr(maps, name)
        arrays[f"{name}_steps"] = np.diff(keys, prepend=0)
    np.savez_compressed(file, **arrays)


if __name__ == "__main__":
    main()

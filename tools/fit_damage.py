"""Fits and cross-validates the damage curves: `python -m tools.fit_damage DATA/ --out FOLDER`."""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.model.damage import WOODEN_HOUSES, damage_probabilities
from gridcalc.model.losses.curves import (
    CALIBRATION_FILE,
    OFFICIAL_GRADES,
    Adjustment,
    CurveCalibration,
    CurveUncertainty,
)
from gridcalc.model.losses.stock import OKINAWA
from gridcalc.model.mesh.land import prefectures
from gridcalc.studies.fit.damage import counts_as_text, damage_scores
from tools.damage.cases import Case, Way, read_cases
from tools.damage.figure import draw_counts
from tools.damage.fitting import (
    Prediction,
    best_uncertainty,
    blended,
    centring_factor,
    estimate,
    fit_curves,
    interval_scores,
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    held = "holds damage/, census/, mesh/ and what tools.fit_national reads"
    parser.add_argument("data", type=Path, help=held)
    parser.add_argument("--out", type=Path, required=True, help="for the fit and its predictions")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    _print_wooden_share(arguments.data)
    cases = list(read_cases(arguments.data))
    numbers, tables = cross_validate(cases)
    text = json.dumps(numbers, indent=1) + "\n"
    (arguments.out / CALIBRATION_FILE.name).write_text(text, encoding="utf-8", newline="\n")

    totals = {way: table[~table["is_town"]] for way, table in tables.items()}
    for way, table in totals.items():
        table.to_csv(arguments.out / f"{_name(way)}.csv", index=False)
    _print_scores("Earthquakes", {_name(way): table for way, table in totals.items()})
    _print_scores("Towns", {_name(way): t[t["is_town"]] for way, t in tables.items()})
    shown = Way(readings=False, fault=True, unseen=False), Way(True, True, False)
    _print_scores("Other curves", _other_curves([case for case in cases if case.way == shown[0]]))
    for way in shown:
        print(f"\n{_name(way)}\n{counts_as_text(tables[way].drop(columns='is_town'))}")
    draw_counts([totals[way] for way in shown], arguments.out / "damage.png")


def cross_validate(cases: list[Case]) -> tuple[dict[str, Any], dict[Way, pd.DataFrame]]:
    """The fit to all, and for each way of mapping a table in which each event was left out.

    The curves are fitted to the maps that users get. Their doubt is fitted to those of a relation
    that had not seen the earthquake, with no readings: it is the houses', so readings share it.
    """
    ids = ["", *dict.fromkeys(case.event_id for case in cases)]
    numbers, scores = {}, []
    tables: dict[Way, list[pd.DataFrame]] = {}
    curves_without: dict[str, CurveCalibration] = {}
    doubts_without: dict[str, CurveUncertainty] = {}
    for key, readings in (("without_readings", False), ("with_readings", True)):
        own = [case for case in cases if case.way.readings == readings]
        seen = [case for case in own if not case.way.unseen]
        curves = {
            left: fit_curves([c for c in seen if c.event_id != left], curves_without.get(left))
            for left in ids
        }
        predictions = [
            Prediction(c, blended(c, curves[c.event_id], curves_without.get(c.event_id)))
            for c in own
        ]
        unseen = [p for p in predictions if p.case.way.unseen]
        median = centring_factor(unseen)
        if not readings:
            scores = [(p.case.event_id, interval_scores(p, median)) for p in unseen]
        doubts = {
            left: best_uncertainty([s for of, s in scores if of != left], median) for left in ids
        }
        if not readings:
            curves_without, doubts_without = curves, doubts
        numbers[key] = {"curves": curves[""]._asdict(), "doubt": doubts[""]._asdict()}
        for prediction in predictions:
            case = prediction.case
            doubt = doubts_without[case.event_id].towards(doubts[case.event_id], case.coverage)
            tables.setdefault(case.way, []).append(prediction.table(doubt))
    return numbers, {way: pd.concat(tables[way]) for way in sorted(tables)}


def _name(way: Way) -> str:
    words = [
        "fault" if way.fault else "hypocentre",
        "readings" * way.readings,
        "unseen" * way.unseen,
    ]
    return "_".join(filter(None, words))


def _other_curves(cases: list[Case]) -> dict[str, pd.DataFrame]:
    rows: dict[str, list] = {"cabinet_office": [], "D4 and D3": [], "with the scatter": []}
    for case in cases:
        _, median, sigma, bend, _ = case.shaken
        found = [estimate(case, Adjustment())[0]]
        for scatter in ((), (sigma, bend)):
            d3, d4 = damage_probabilities(median, WOODEN_HOUSES, *scatter)[2:4]
            found.append((case.areas @ (case.houses * [d4, d3]).T)[0])
        for own, totals in zip(rows.values(), found, strict=True):
            own.append([*case.observed[0], *totals])
    columns = [*(f"observed_{grade}" for grade in OFFICIAL_GRADES), *OFFICIAL_GRADES]
    return {name: pd.DataFrame(own, columns=columns) for name, own in rows.items()}


def _print_scores(title: str, tables: dict[str, pd.DataFrame]) -> None:
    parts = {name: pd.DataFrame(damage_scores(table)).T for name, table in tables.items()}
    print(f"\n{title}\n{pd.concat(parts).round(2).to_string()}")


def _print_wooden_share(folder: Path) -> None:
    """The two numbers in model/losses/stock.py."""
    census = read_exposure([folder / "census/census2020_1km.csv.gz"])
    households, codes = np.asarray(census.households), prefectures(census.cells)
    buildings = pd.read_csv(
        folder / "census/gem_buildings_by_prefecture.csv", index_col="pref_code"
    )
    known = buildings["wood_per_household"].drop(OKINAWA)

    def errors(x: np.ndarray) -> np.ndarray:
        houses = np.bincount(codes, households * x[0] / (1 + households / (1000 * x[1])))
        return np.log(houses[known.index] / np.bincount(codes, households)[known.index] / known)

    found = least_squares(errors, [1, 3])
    share = f"{found.x[0]:.2f} / (1 + households / {1000 * found.x[1]:.0f})"
    print(f"Wooden houses per household: {share}, {100 * found.fun.std():.0f} % out by prefecture")


if __name__ == "__main__":
    main()

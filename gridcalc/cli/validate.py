"""`gridcalc validate`: score relations against observed intensities, or damage against counts."""

import argparse
import json
import logging
import re
import sys
from math import isnan
from pathlib import Path
from typing import Any

import pandas as pd

from gridcalc.cli.catalog_options import catalog_overrides
from gridcalc.cli.counting_options import add_exposure_options, sources_from
from gridcalc.cli.study_options import add_study_options, study_from
from gridcalc.errors import InputError
from gridcalc.inputs.coefficients import load_coefficients
from gridcalc.inputs.scenario import AUTO
from gridcalc.inputs.tables import write_csv
from gridcalc.messages import Message
from gridcalc.model.layers import INTENSITY
from gridcalc.model.relations import Relation, all_relations, get_relation
from gridcalc.results.files import output_path, refuse_an_input
from gridcalc.results.merging import merging_into
from gridcalc.studies.fit.classes import class_table, classes_as_text
from gridcalc.studies.fit.validation import (
    figures_of_merit,
    residual_table,
    score_table,
    scores_as_text,
)

logger = logging.getLogger(__name__)

_OF_DAMAGE = ("exposure", "wooden_share", "municipalities", "curves")
_OF_INTENSITY = (
    "relation", "coefficients", "stations", "catalog", "slab", "site", "type", "plate",
    "max_distance", "all_readings",
)  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--relation",
        metavar="NAME",
        action="append",
        help="score this one, or auto; repeat (default: all that give intensity)",
    )
    add("--coefficients", metavar="FILE", help="score a relation that `gridcalc calibrate` fitted")
    add("--out", metavar="FOLDER", type=Path, help="also write scores, residuals and their plots")
    add("--json", action="store_true", help="print the scores as JSON")
    add(
        "--store",
        metavar="STORE",
        help="score this store's damage instead: OBSERVATIONS is then a table of houses lost",
    )
    add_study_options(parser)
    add_exposure_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.out:
        output_path(arguments.out, None)
    if arguments.store:
        _score_damage(arguments)
    elif flag := _first_given(arguments, _OF_DAMAGE):
        raise InputError(Message("cli.for_damage", flag=flag))
    else:
        _score_intensity(arguments)


def _score_damage(arguments: argparse.Namespace) -> None:
    from gridcalc.inputs.observations.damage import read_damage_counts
    from gridcalc.results.impact.from_files import impact_of, require_official_grades
    from gridcalc.store.maps import Maps
    from gridcalc.studies.fit import damage

    if flag := _first_given(arguments, _OF_INTENSITY):
        raise InputError(Message("cli.for_readings", flag=flag))
    if catalog_overrides(arguments):
        raise InputError(Message("cli.selection_for_readings"))
    counts, maps = read_damage_counts(arguments.observations), Maps(arguments.store)
    require_official_grades(maps)
    maps.require_event_maps()
    if arguments.event:
        maps.choose_events(arguments.event)
        counts = counts[counts["event_id"].isin([*arguments.event, ""])]
        if counts.empty:
            raise InputError(Message("cli.no_count_of_event"), arguments.observations)
    impact = impact_of(maps, sources_from(arguments))
    table = damage.predicted_and_counted(impact, counts, arguments.observations, arguments.seed)
    scores = damage.damage_scores(table)
    if arguments.out:
        by_grade = pd.DataFrame.from_dict(scores, orient="index").reset_index(names="grade")
        files = {"damage_compared.csv": table.round(1), "damage_scores.csv": by_grade.round(3)}
        with merging_into(arguments.out) as merger:
            for name, content in files.items():
                refuse_an_input(arguments.out / name, [arguments.observations, *impact.files])
                write_csv(content, merger.staged / name, bom=True)
        logger.info("Wrote the counts and scores to %s", arguments.out)
    if arguments.json:
        print(json.dumps(_rounded(scores), indent=2))
    else:
        print(damage.counts_as_text(table), damage.damage_scores_as_text(scores), sep="\n\n")


def _first_given(arguments: argparse.Namespace, names: tuple[str, ...]) -> str | None:
    given = (name for name in names if getattr(arguments, name) not in (None, False))
    return next((f"--{name.replace('_', '-')}" for name in given), None)


def _score_intensity(arguments: argparse.Namespace) -> None:
    relations = _relations(arguments.relation or [], arguments.coefficients)
    study = study_from(arguments)
    if any(name == AUTO or name.startswith("gridcalc") for name in relations):
        logger.warning(Message("cli.scores_too_good"))
    results, classes = {}, {}
    for name, relation in relations.items():
        estimate, figures = study.predict_and_score(relation)
        results[name] = figures_of_merit(study, estimate)
        if figures["events"]:
            classes[name] = figures
        if arguments.out:
            with merging_into(arguments.out) as merger:
                _write_residuals(
                    merger.staged, name, residual_table(study, estimate), results[name]
                )
    table = score_table(results)
    if arguments.out:
        with merging_into(arguments.out) as merger:
            write_csv(table, merger.staged / "scores.csv", float_format="%.3f")
            if classes:
                by_class = class_table(classes).reset_index()
                write_csv(by_class, merger.staged / "class_scores.csv", float_format="%.3f")
        logger.info("Wrote the scores, residuals and plots to %s", arguments.out)
    if arguments.json:
        for name, figures in classes.items():
            results[name]["classes"] = figures
        print(json.dumps(_rounded(results), indent=2))
        return
    if classes:
        print(classes_as_text(classes), "\n\nIn the felt zone", sep="")
    print(scores_as_text(table))


def _relations(names: list[str], coefficients: str | None) -> dict[str, Relation | None]:
    if not names and not coefficients:
        return {known.name: known for known in all_relations() if INTENSITY in known.measures}
    relations = {name: None if name == AUTO else get_relation(name) for name in names}
    for name, relation in relations.items():
        if relation and INTENSITY not in relation.measures:
            raise InputError(Message("cli.cannot_score", relation=name))
    if coefficients:
        calibrated = load_coefficients(coefficients)
        relations[calibrated.name] = calibrated
    return relations


def _write_residuals(folder: Path, name: str, residuals: pd.DataFrame, figures: dict) -> None:
    from gridcalc.results.plotting import save_figure
    from gridcalc.studies.fit.figures import residual_figure

    stem = "residuals_" + re.sub(r"[^\w-]", "_", name)  # a plug-in's name may be anything
    title = (
        f"{name}: RMSE {figures['rmse']:.2f}, bias {figures['bias']:+.2f} "
        f"(readings: {figures['readings']:,}, events: {figures['events']:,})"
    )
    save_figure(residual_figure(residuals, title), folder / f"{stem}.png")
    # Stations have Japanese names. Elsewhere than on Windows, programs have read it unmarked.
    write_csv(residuals.round(4), folder / f"{stem}.csv", bom=sys.platform == "win32")


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    return None if isnan(value) else round(value, 3)

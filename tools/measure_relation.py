"""Where the national relation errs: `python -m tools.measure_relation OBSERVATIONS/`."""

import argparse

import numpy as np
import pandas as pd

from gridcalc.cli.study_options import add_study_options, study_from
from gridcalc.inputs.observations import Observations, read_observations
from gridcalc.model.relations import Relation
from gridcalc.model.relations.national import bundled_fit
from gridcalc.model.shaking import Model, shake
from gridcalc.studies.fit.national import Design, design_of, fit_national
from gridcalc.studies.fit.national_checks import FOLDS, given_only, sequence_folds
from gridcalc.studies.fit.scores import score
from gridcalc.studies.fit.study import Study

FIRST_UNSEEN_YEAR = 2016


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_options(parser)
    arguments = parser.parse_args()
    study, found = study_from(arguments), read_observations(arguments.observations)
    design, folds, study = design_of(study), sequence_folds(study), given_only(study, "mj")

    early = (study.events.table["time"].dt.year < FIRST_UNSEEN_YEAR).to_numpy()
    later = study.where(~early[study.rows["event"]])
    figures = score(later.rows, later.predict(_fitted(study, design, early)).median)
    print(f"From {FIRST_UNSEEN_YEAR}, fitted to earlier years\n{pd.Series(figures).round(3)}")

    felt, operating = [], []
    for fold in range(FOLDS):
        relation = _fitted(study, design, folds != fold)
        part = study.where(folds[study.rows["event"]] == fold)
        felt.append(part.rows.assign(predicted=part.predict(relation).median).dropna())
        operating += _operating_stations(part, relation, found)
    readings, stations = pd.concat(felt), pd.concat(operating)
    error = readings["predicted"] - readings["observed"]
    for by in ("predicted", "observed"):
        bands = pd.cut(readings[by], [-np.inf, 1.5, 2.5, 3.5, 4.5, 5.5, np.inf])
        print(f"\nMean error in the felt zone\n{error.groupby(bands).mean().round(2)}")
    bands = pd.cut(stations["predicted"], np.arange(0.25, 3.3, 0.5))
    print(f"\nShare that reported\n{stations['reported'].groupby(bands).mean().round(2)}")


def _fitted(study: Study, design: Design, events: np.ndarray) -> Relation:
    rows = design.where(events[design.event])
    return fit_national(study, rows, bundled_fit().scatter, station_terms=False).relation()


def _operating_stations(
    study: Study, relation: Relation, found: Observations
) -> list[pd.DataFrame]:
    stations, heard = found.stations, found.readings.groupby("event_id")["site_id"]
    days = study.events.table.set_index("event_id")["time"].dt.tz_convert("Asia/Tokyo")
    parts = []
    for source, _ in study.by_event():
        day = days[source.event_id].tz_localize(None).normalize()
        running = (stations["start"] <= day) & ~(stations["end"] < day)
        predicted = shake(source, study.sites, Model(relation)).estimates["intensity"].median
        reported = stations["site_id"].isin(heard.get_group(source.event_id))
        parts.append(pd.DataFrame({"predicted": predicted, "reported": reported})[running])
    return parts


if __name__ == "__main__":
    main()

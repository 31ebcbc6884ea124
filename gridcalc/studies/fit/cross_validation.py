"""Cross-validates the form of gridcalc2026, holding out whole earthquake sequences and places."""

import logging
from dataclasses import replace
from math import nan
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.model.conditioning import fit_correction
from gridcalc.model.events import Events
from gridcalc.model.geodesy import distance_km
from gridcalc.model.magnitudes import complete_magnitudes
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import part_of
from gridcalc.model.relations.gridcalc2026.model import Knowledge, NationalFit, Scatter
from gridcalc.model.site.sites import Sites
from gridcalc.studies.fit import scores
from gridcalc.studies.fit.national import design_of, fit_national
from gridcalc.studies.fit.study import Study

logger = logging.getLogger(__name__)

Integers = NDArray[np.int64]

FOLDS = 5
LEAST_SEQUENCES = 25
# Events this near in space and time are one sequence, and so are chains of them.
SEQUENCE_KM, SEQUENCE_DAYS = 100.0, 90
# Stations in one square of this size are withheld together: many moved, and got a new id.
PLACE_DEG = 0.05
CASES = {
    "formula": "formula alone",
    "away": "with the maps, stations withheld too",
    "near": "with the maps",
    "station": "with the maps and station terms",
    "both": "with the maps, given Mj and Mw",
    "mw": "with the maps, given Mw alone",
    "readings": "with the maps and the event's other readings",
}
_ANY_SCATTER = dict.fromkeys(get_args(Knowledge), Scatter(between=0, within=1))


def calibrate_national(
    study: Study, station_terms: bool
) -> tuple[NationalFit, dict[str, Estimate]]:
    """Fit the form of gridcalc2026, and take its scatter from a five-fold cross-validation.

    Args:
        study: The readings.
        station_terms: Whether the fit keeps each station's own term.

    Returns:
        The fit to all the readings, and for each of `CASES` the held-out intensity of each row.

    Raises:
        InputError: There are fewer than `LEAST_SEQUENCES` earthquake sequences.
    """
    design = design_of(study)
    event_fold, site_fold = sequence_folds(study), place_folds(study.sites)
    row_fold, row_site_fold = event_fold[study.rows["event"]], site_fold[study.rows["site"]]
    mj_alone, mw_alone = given_only(study, "mj"), given_only(study, "mw")
    held_out = {case: np.full(len(study.rows), nan, dtype=np.float32) for case in CASES}

    def predict(case: str, fit: NationalFit, of: Study, rows: NDArray[np.bool_]) -> None:
        relation = fit.relation()
        if case == "formula":
            relation = replace(relation, compute=fit.formula_alone)
        if rows.any():
            held_out[case][rows] = of.where(rows).predict(relation).median

    for fold in range(FOLDS):
        logger.info("Cross-validating: fold %d of %d", fold + 1, FOLDS)
        training, rows = design.where(event_fold[design.event] != fold), row_fold == fold
        fit = fit_national(study, training, _ANY_SCATTER, station_terms=True)
        predict("station", fit, mj_alone, rows)
        fit = NationalFit(**{**dict(fit), "station_terms": {}})
        for case, of in (
            ("formula", mj_alone),
            ("near", mj_alone),
            ("both", study),
            ("mw", mw_alone),
        ):
            predict(case, fit, of, rows)
        for place in range(FOLDS):
            elsewhere = training.where(site_fold[training.site] != place)
            fit = fit_national(study, elsewhere, _ANY_SCATTER, station_terms=False)
            predict("away", fit, mj_alone, rows & (row_site_fold == place))

    scatter = {kind: _scatter(study.rows, held_out[kind]) for kind in get_args(Knowledge)}
    estimates = {c: Estimate(held_out[c], scatter.get(c, scatter["near"]).total) for c in CASES}
    estimates["readings"] = _bent_to_other_readings(study, estimates["near"], row_site_fold)
    return fit_national(study, design, scatter, station_terms), estimates


def sequence_folds(study: Study) -> Integers:
    """Each event's fold, which its whole sequence shares; -1 for an event with no readings."""
    used = np.unique(study.rows["event"])
    sequence = sequences_of(study.events.table.iloc[used])
    if (count := sequence.max() + 1) < LEAST_SEQUENCES:
        raise InputError(Message("studies.few_sequences", least=LEAST_SEQUENCES, count=count))
    folds = np.full(len(study.events), -1)
    folds[used] = deal_folds(sequence)
    return folds


def sequences_of(events: pd.DataFrame) -> Integers:
    """Number each event by its sequence: events chained by `SEQUENCE_KM` and `SEQUENCE_DAYS`."""
    lon, lat = events["lon"].to_numpy(), events["lat"].to_numpy()
    days = ((events["time"] - events["time"].min()) / pd.Timedelta(days=1)).to_numpy(float)
    apart = np.abs(days[:, None] - days) > SEQUENCE_DAYS
    near = distance_km(lon[:, None], lat[:, None], lon, lat) < SEQUENCE_KM
    return connected_components(near & ~apart)[1]


def deal_folds(sequence: Integers, weights: Integers | None = None) -> Integers:
    """Each event's fold. Sequences go, the largest first, to the fold that is smallest so far."""
    sizes, dealt = np.bincount(sequence, weights), np.zeros(FOLDS)
    folds = np.empty(len(sizes), dtype=np.int64)
    for number in np.argsort(-sizes, kind="stable"):
        folds[number] = dealt.argmin()
        dealt[folds[number]] += sizes[number]
    return folds[sequence]


def place_folds(sites: Sites) -> Integers:
    """Each station's fold, drawn with a fixed seed for each square of `PLACE_DEG` degrees."""
    squares = np.floor(np.column_stack([sites.lon, sites.lat]) / PLACE_DEG + 1e-3)
    places, place = np.unique(squares, axis=0, return_inverse=True)
    return (np.random.default_rng(0).permutation(len(places)) % FOLDS)[place.ravel()]


def given_only(study: Study, magnitude: str) -> Study:
    """The study as if each event that has this magnitude, `mj` or `mw`, had no other."""
    table, other = study.events.table, "mw" if magnitude == "mj" else "mj"
    table = table.assign(**{other: table[other].mask(table[f"{magnitude}_is_given"])})
    mj, mw = complete_magnitudes(table)
    return replace(study, events=Events(table.assign(mj=mj, mw=mw), study.events.fault_corners))


def _scatter(rows: pd.DataFrame, predicted: NDArray[np.float32]) -> Scatter:
    """The width that holds 68.3 % of the errors, split as their variance is."""
    errors = pd.Series(scores.errors(rows, predicted)).dropna()
    total = max(errors.abs().quantile(0.683), 0.01)
    between = errors.groupby(rows["event"]).transform("mean")
    share = min((between**2).sum() / max((errors**2).sum(), 1e-9), 0.99)
    return Scatter(
        between=round(total * share**0.5, 3), within=round(total * (1 - share) ** 0.5, 3)
    )


def _bent_to_other_readings(study: Study, prior: Estimate, place_fold: Integers) -> Estimate:
    """Predict each fifth of an event's stations, conditioned on the other four's readings."""
    rows, lon, lat = study.rows, study.of_site(study.sites.lon), study.of_site(study.sites.lat)
    median, sigma = prior.median.copy(), np.full_like(prior.median, prior.sigma)
    observed = rows["observed"].to_numpy()
    for members in rows.groupby("event").indices.values():
        for fold in range(FOLDS):
            withheld = members[place_fold[members] == fold]
            given = members[(place_fold[members] != fold) & ~np.isnan(observed[members])]
            if len(given) and len(withheld):
                stations, others = (Sites(lon[part], lat[part]) for part in (given, withheld))
                correction = fit_correction(stations, observed[given], part_of(prior, given))
                bent = correction.apply(part_of(prior, withheld), others)
                median[withheld], sigma[withheld] = bent
    return Estimate(median, sigma)

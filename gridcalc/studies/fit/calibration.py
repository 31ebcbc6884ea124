"""Fits one of Takai's (2005) forms to observed intensities, with site and station terms."""

import logging
from dataclasses import dataclass
from math import isnan

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.messages import Message, joined
from gridcalc.model.relations import FittedRange, takai2005
from gridcalc.model.relations.calibrated import (
    CLASS_PREFERENCE,
    ClassColumn,
    CoefficientFile,
    StationTerm,
)
from gridcalc.model.site import ground
from gridcalc.studies.fit.regression import (
    Floats,
    RegressionFit,
    first_stage,
    least_squares,
    per_event,
)
from gridcalc.studies.fit.study import Study

# Each form fits the terms of the published relation of its name.
FORMS = {
    "path": takai2005.PATH,
    "path_avs": takai2005.PATH_AVS,
    "distance": takai2005.DISTANCE,
    "front": takai2005.FRONT,
    "front_avs": takai2005.FRONT_AVS,
    "front_distance": takai2005.FRONT_DISTANCE,
}
LEAST_CLASS_STATIONS = 2
# A station's mean residual is shrunk as if it had this many more readings with none.
STATION_PRIOR_READINGS = 2
# Events that span less cannot show how intensity grows with magnitude.
_LEAST_MJ_SPAN = 0.5

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Calibration:
    """A fitted relation, and the statistics that `gridcalc calibrate` prints with it."""

    file: CoefficientFile
    # The standard error of each coefficient that was fitted.
    errors: dict[str, float]
    # Each event's own fit: its slopes are attenuations per km, and g for AVS20.
    events: pd.DataFrame


def calibrate(study: Study, form: str, station_terms: bool = False) -> Calibration:
    """Fit a relation by Takai's two-stage regression.

        I = c + a·Mj + h·D − 2·log10(ΣL) − Σ b·L + g·AVS20

    The depth D and the path lengths L are in km, and AVS20 is in m/s. The first stage fits b and g
    with a constant for each event (eqs. 3.9, 4.10 and 5.3). The second fits those constants to Mj
    and D (eqs. 3.11, 4.12 and 5.5). A form without AVS20 gets a term for each class of ground.

    Args:
        study: The readings.
        form: A key of `FORMS`, which settles the lengths, and whether h and g are fitted.
        station_terms: Whether each station gets a term too: its mean residual, shrunk towards 0.

    Raises:
        InputError: No reading is usable, or the readings cannot tell the terms apart.
    """
    published = FORMS[form]
    study = _usable(study, needs_velocity=published.avs20 is not None)
    lengths = takai2005.FORM_LENGTHS[published.form]
    lengths_km = study.lengths_km(lengths)
    values = study.rows["observed"].to_numpy() - takai2005.spreading(list(lengths_km.to_numpy().T))
    columns = -lengths_km.astype(float)
    if published.avs20 is not None:
        columns["avs20"] = study.of_site(ground.held_avs20(study.sites))

    event = study.rows["event"].to_numpy()
    first, constants = first_stage(columns, values, event)
    events = study.events.table.iloc[constants.index]
    second = _second_stage(events, constants.to_numpy(), published)
    for name in lengths:
        if first.slopes[name] < 0:
            logger.warning(Message("studies.negative_attenuation", length=name))

    file = CoefficientFile(
        form=published.form,
        **second.slopes,
        attenuation=first.slopes[list(lengths)].to_dict(),
        avs20=first.slopes.get("avs20"),
        sigma_between=None if isnan(second.sigma) else second.sigma,
        sigma_within=first.sigma,
        fitted=_range_of(events),
        class_terms={} if "avs20" in columns else _class_terms(study, first.residuals),
    )
    site_term, left = study.of_site(file.site_term(study.sites)).astype(float), first.residuals
    if "avs20" not in columns:
        # The constant holds the stations' mean ground, which their site terms would add again.
        mean_ground = float(pd.Series(site_term).groupby(event).mean().mean())
        file = file.model_copy(update={"constant": file.constant - mean_ground})
        left = left + mean_ground - site_term
    if station_terms:
        file = file.model_copy(update={"station_terms": _station_terms(study, site_term, left)})
    own_fits = events[["event_id", "mj", "depth_km"]].join(per_event(columns, values, event))
    errors = pd.concat([second.errors, first.errors]).dropna().to_dict()
    return Calibration(file, errors, own_fits.astype({"readings": int}))


def _usable(study: Study, needs_velocity: bool) -> Study:
    keep = study.rows["observed"].notna().to_numpy()
    if needs_velocity:
        unknown = np.isnan(study.sites.given("avs20")) & np.isnan(study.sites.given("avs30"))
        if lacking := (keep & study.of_site(unknown)).sum():
            logger.warning(Message("studies.readings_without_avs", count=lacking))
        keep = keep & ~study.of_site(unknown)
    if not keep.any():
        raise InputError(
            Message("studies.none_with_avs" if needs_velocity else "studies.none_to_fit")
        )
    return study.where(keep)


def _second_stage(
    events: pd.DataFrame, constants: Floats, published: takai2005.Coefficients
) -> RegressionFit:
    """Eqs. 3.11 and 4.12. With too few events, Takai's slopes stay and only the constant moves."""
    slopes = pd.Series({"mj": published.mj, "depth_km": published.depth})
    columns = events[slopes.index[slopes != 0]].assign(constant=1.0)
    fit = least_squares(columns, constants)
    if fit and not isnan(fit.sigma) and np.ptp(events["mj"]) >= _LEAST_MJ_SPAN:
        return fit
    logger.warning(Message("studies.slopes_kept", names=joined(columns.columns[:-1], "and")))
    fit = least_squares(columns[["constant"]], constants - events[slopes.index].to_numpy() @ slopes)
    assert fit is not None  # a mean always exists
    return RegressionFit(pd.concat([slopes, fit.slopes]), fit.errors, fit.residuals, fit.sigma)


def _class_terms(study: Study, residuals: Floats) -> dict[ClassColumn, dict[int, float]]:
    """The mean residual of each class of ground that has enough stations."""
    terms = {}
    for column in CLASS_PREFERENCE:
        classes = study.of_site(study.sites.given(column))
        groups = study.rows.assign(residual=residuals).groupby(classes)
        means = groups["residual"].mean()[groups["site"].nunique() >= LEAST_CLASS_STATIONS]
        if len(means):
            terms[column] = {int(number): round(mean, 3) for number, mean in means.items()}
    return terms


def _station_terms(study: Study, site_term: Floats, residuals: Floats) -> dict[str, StationTerm]:
    sites = study.sites
    groups = study.rows.assign(site_term=site_term, residual=residuals).groupby("site")
    counts = groups.size()
    terms = groups["site_term"].first()
    terms += groups["residual"].sum() / (counts + STATION_PRIOR_READINGS)
    return {
        np.asarray(sites.site_ids)[site]: StationTerm(
            lon=sites.lon[site], lat=sites.lat[site], term=round(term, 3), readings=counts[site]
        )
        for site, term in terms.items()
    }


def _range_of(events: pd.DataFrame) -> FittedRange:
    mj, depth_km = ((events[name].min(), events[name].max()) for name in ("mj", "depth_km"))
    types, plates = (tuple(sorted(set(events[name]))) for name in ("type", "plate"))
    return FittedRange(mj=mj, depth_km=depth_km, types=types, plates=plates)

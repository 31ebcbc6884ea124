"""The scatter's size and its spatial correlation, from the errors of held-out predictions."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import curve_fit, minimize
from scipy.spatial.distance import pdist
from scipy.special import ndtr

from gridcalc.model.conditioning import Correlation
from gridcalc.model.damage import class_levels
from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.gridcalc2027.formula import BEND
from gridcalc.model.relations.gridcalc2027.model import LIFT, VARIANCES
from gridcalc.model.scale import CLASS_LIMITS
from gridcalc.model.slab import bundled_slabs
from gridcalc.studies.fit.cross_validation import FOLDS
from tools.national.evidence import LARGE_MJ, Evidence
from tools.national.folds import Folds, Stations, given_mw, scored_events
from tools.national.regression import OUT_OF_ORDER

# From this predicted level nearly every station reports, so its errors are not cut off.
SURELY_FELT = 2.0
# The chance of a reading that belongs to another earthquake.
_STRAY = 1e-5
_BINS_KM = np.array([0, 2, 4, 7, 10, 15, 20, 30, 45, 60, 80, 110, 150, 200, 260, 330, 420])


def fit_variances(evidence: Evidence, folds: Folds) -> dict[str, float]:
    """By the likelihood of reaching each class, at stations chosen by their prediction alone."""
    stations, converted = Stations(evidence), given_mw(evidence, and_mj=False)
    # The variance is linear in its coefficients, so one of them alone gives its share.
    alone = [folds.with_variances({n: float(n == name) for n in VARIANCES}) for name in VARIANCES]
    rows = []
    for source, paths, (event, site, observed) in scored_events(evidence):
        fold, place = evidence.event_fold[event], event % FOLDS
        whole = [each.by_sequence[fold] for each in alone]
        withheld = [each.by_sequence_and_place[fold][place] for each in alone]
        cases = [
            (whole, source, stations.with_ids),
            (whole, source, stations.with_avs30),
            (withheld, source, stations.bare),
        ]
        if source.mj >= LARGE_MJ and not converted[event].mj_is_given:
            cases.append((whole, converted[event], stations.with_ids))
        if source.event_id in evidence.planes:
            faulted = evidence.with_fault(source)
            cases += [(fits, faulted, sites) for fits, _, sites in cases[:3]]
        for fits, given, sites in cases:
            own = paths if given is source else Paths(given, sites, bundled_slabs())
            level = fits[0].level(given, sites, own, LIFT)[site]
            used = (level > 0) & (evidence.site_fold[site] == place)
            shares = [fit.sigma(given, sites, own)[site[used]] ** 2 for fit in fits]
            rows.append(np.array([level[used], observed[used], *shares]))
    level, observed, *shares = np.concatenate(rows, axis=1)
    of_rows, reached = np.array(shares), observed >= np.array(CLASS_LIMITS)[:, None]
    above = level - np.array(class_levels(BEND))[:, None]
    # Every class has its say, though the weak ones have a thousand times the readings.
    weights = np.maximum(reached.sum(axis=1, keepdims=True), 50) ** -0.75

    def misfit(coefficients: NDArray) -> tuple[float, NDArray]:
        variance = coefficients @ of_rows
        z = above / variance**0.5
        chance = _STRAY + (1 - OUT_OF_ORDER) * ndtr(z)
        signed = np.where(reached, chance, chance - 1)
        rise = (1 - OUT_OF_ORDER) * np.exp(-(z**2) / 2) / np.sqrt(8 * np.pi) * z / signed
        return -(weights * np.log(np.abs(signed))).sum(), of_rows @ (
            (weights * rise).sum(0) / variance
        )

    start, bounds = np.full(len(VARIANCES), 0.1), [(1e-4, 1)] * len(VARIANCES)
    best = minimize(misfit, start, jac=True, bounds=bounds).x
    return dict(zip(VARIANCES, best.round(3).tolist(), strict=True))


def fit_correlation(evidence: Evidence, folds: Folds) -> Correlation:
    """From the variogram of the large events' errors at withheld places, with their AVS30."""
    sites, totals = Stations(evidence).with_avs30, np.zeros((4, len(_BINS_KM)))
    for source, paths, (event, site, observed) in scored_events(evidence):
        if source.mj < LARGE_MJ:
            continue
        fits, place = folds.by_sequence_and_place[evidence.event_fold[event]], evidence.site_fold
        level = np.choose(place, [fit.level(source, sites, paths) for fit in fits])[site]
        sigma = np.choose(place, [fit.sigma(source, sites, paths) for fit in fits])[site]
        used = (level >= SURELY_FELT) & (observed > 0)
        if used.sum() < 2:
            continue
        errors = ((BEND.level(observed) - level) / sigma)[used]
        apart_km = pdist(sites.vectors[:, site[used]].T * EARTH_RADIUS_KM)
        bins = np.searchsorted(_BINS_KM, apart_km, side="right") - 1
        first, second = (errors[end] for end in np.triu_indices(len(errors), 1))
        of_pairs = None, apart_km, (first - second) ** 2, first**2 + second**2
        # An event counts by its stations, and not by their pairs.
        totals += [np.bincount(bins, values, len(_BINS_KM)) / len(errors) for values in of_pairs]
    # Only great events have pairs far apart, so each bin is scaled by the variance of its own.
    pairs, distances, differences, squares = totals[:, :-1]
    apart_km, variogram = distances / pairs, differences / squares
    # Stations are placed only to an arc minute, so what varies faster counts as their own.
    guess, least, most = (0.3, 400, 0.2, 40, 0.2), (0, 200, 0, 20, 0.05), (1, 800, 1, 200, 1)
    found = curve_fit(_variogram, apart_km, variogram, guess, bounds=(least, most))[0]
    regional, regional_km, local, local_km, own = found.tolist()
    regional, local, own = (round(share, 2) for share in (regional, local, own))
    event_share = round(1 - regional - local - own, 2)
    return Correlation(
        event_share, regional, round(regional_km, -1), local, round(local_km, 0), own
    )


def _variogram(
    apart_km: NDArray,
    regional: float,
    regional_km: float,
    local: float,
    local_km: float,
    own: float,
) -> NDArray:
    parts = (regional, regional_km), (local, local_km)
    return own + sum(share * (1 - (1 - apart_km / km).clip(0) ** 2) for share, km in parts)

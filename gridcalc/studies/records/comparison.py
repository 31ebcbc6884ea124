"""Compares a record's response spectrum with Zhao et al. (2006), as Fukushima et al. did."""

import logging
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.ground.lists import read_sites
from gridcalc.inputs.tables.files import FilePath
from gridcalc.messages import Message
from gridcalc.model.events import resolve
from gridcalc.model.relations import get_relation
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site import ground
from gridcalc.model.site.columns import SITE_COLUMNS
from gridcalc.model.site.sites import Sites
from gridcalc.studies.records.model import Record
from gridcalc.studies.records.response import response_spectrum

RELATION = "zhao2006"
DAMPING = 0.05

logger = logging.getLogger(__name__)


def compare(
    records: Sequence[Record], catalog_path: FilePath, sites_path: FilePath | None
) -> list[dict[str, Any]]:
    """The observed and the predicted acceleration spectrum of each record, at 5 % damping.

    Args:
        records: Records of one earthquake.
        catalog_path: A catalog of that earthquake alone.
        sites_path: The stations' coordinates and ground, by the records' names. A record that is
            not in it takes its own header's coordinates, and average ground.

    Returns:
        For each record, the source, distance and AVS30 that were used, and a table `spectrum` in
        gal. A period of 0 is PGA, and `residual_log10` is log10(observed / predicted).

    Raises:
        InputError: The catalog has several events, or a station's place is unknown.
    """
    catalog = read_catalog(catalog_path)
    if len(catalog) != 1:
        raise InputError(Message("studies.not_one_event", count=len(catalog)), catalog_path)
    relation = get_relation(RELATION)
    model = Model(relation, measures=relation.measures)
    (source,) = resolve(catalog, model.slabs)
    for violation in relation.fitted.violations(source):
        logger.warning(Message("studies.extrapolated", relation=RELATION, cause=violation))
    sites = _stations(records, sites_path)
    estimates, paths = shake(source, sites, model)
    periods_s = np.array([_period_s(measure) for measure in estimates])

    results = []
    for index, record in enumerate(records):
        spectrum = pd.DataFrame(
            {
                "period_s": periods_s,
                "observed_gal": _observed_gal(record, periods_s),
                "predicted_gal": [float(each.median[index]) for each in estimates.values()],
                "sigma_log10": [each.sigma for each in estimates.values()],
            }
        )
        spectrum["residual_log10"] = np.log10(spectrum["observed_gal"] / spectrum["predicted_gal"])
        results.append(
            {
                "event_id": source.event_id,
                "type": source.type,
                "mw": source.mw,
                "rupture_km": float(paths.rupture_km[index]),
                "avs30": float(ground.avs30(sites)[index]),
                "spectrum": spectrum,
            }
        )
    return results


def _period_s(measure: str) -> float:
    spectral = re.fullmatch(r"sa_([0-9.]+)_gal", measure)
    return float(spectral[1]) if spectral else 0.0


def _observed_gal(record: Record, periods_s: np.ndarray) -> np.ndarray:
    """The geometric mean of the horizontal components, which is what the relation predicts."""
    moving = [row for row in record.horizontal_gal if row.any()]
    if len(moving) < 2:
        logger.warning(Message("studies.one_horizontal", record=record.name))
    if record.is_downhole:
        logger.warning(Message("studies.downhole_compared", record=record.name, relation=RELATION))
    spectral = periods_s > 0
    peaks_gal = np.empty((len(moving), periods_s.size))
    for peaks, motion_gal in zip(peaks_gal, moving, strict=True):
        spectrum = response_spectrum(motion_gal, record.step_s, periods_s[spectral], DAMPING)
        peaks[spectral], peaks[~spectral] = spectrum.acceleration_gal, np.abs(motion_gal).max()
    return np.exp(np.log(peaks_gal).mean(axis=0))


def _stations(records: Sequence[Record], path: FilePath | None) -> Sites:
    listed = read_sites(path).set_index("site_id") if path else pd.DataFrame()
    rows = []
    for record in records:
        if record.name in listed.index:
            rows.append(listed.loc[record.name].to_dict())
        elif record.station_lon_lat:
            rows.append(dict(zip(("lon", "lat"), record.station_lon_lat, strict=True)))
        else:
            raise InputError(Message("studies.no_station", record=record.name), path)
    table = pd.DataFrame(rows, columns=["lon", "lat", *SITE_COLUMNS], dtype=float)
    for index in np.flatnonzero(table[list(SITE_COLUMNS)].isna().all(axis=1)).tolist():
        logger.warning(Message("studies.average_ground", record=records[index].name))
    return Sites(table["lon"], table["lat"], {name: table[name] for name in SITE_COLUMNS})

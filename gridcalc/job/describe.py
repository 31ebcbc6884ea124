"""A store's metadata: its events, its inputs and how it was made."""

import json
from dataclasses import asdict
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from gridcalc import data
from gridcalc._version import __version__
from gridcalc.inputs.locations import without_secrets
from gridcalc.job.build import build_id
from gridcalc.job.observed import observed_on_map
from gridcalc.job.plan import Plan
from gridcalc.job.totals.area_counts import SETTINGS_FILE
from gridcalc.messages import to_record
from gridcalc.model.source import WEIGHT_NAMES
from gridcalc.store.gis.palettes import source_names
from gridcalc.store.gis.sidecars import Contents, sidecar_files
from gridcalc.store.ground_knowledge import knowledge_files
from gridcalc.store.metadata import metadata_files
from gridcalc.store.observed import OBSERVED_FILE, encoded
from gridcalc.store.reader import FAULTS, READINGS, WARNINGS
from gridcalc.store.receipts import format_version
from gridcalc.store.study_area import area_file

_COPIED = ("name", "time", "depth_km", "mj", "mw", "type", "plate", "flags", "group")


def describing_files(plan: Plan) -> dict[str, bytes]:
    """Files by name, with those that make the folder open as Zarr last."""
    job = plan.job
    attributes = {
        "Conventions": "CF-1.8",
        "title": job.scenario.name or "gridcalc",
        "format_version": format_version(job.mesh),
        "gridcalc_version": __version__,
        "gridcalc_build": build_id(),
        "bundled_data": data.EDITION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "configuration": job.scenario.recorded(),
        "input_checksums": job.inputs.catalog_checksums | job.model_checksums,
        "measures": list(job.layers.measures),
        "fragility": [curve._asdict() for curve in job.inputs.model.fragility],
        "warnings": job.warnings,
    }
    if from_year := getattr(plan.events, "from_year", None):
        attributes["from_year"] = from_year
    # A source model's are not kept: a store's maker may pass it on, but not J-SHIS's faults.
    faults = {} if job.layers.horizon or job.loss else plan.events.fault_corners
    planes = {name: corners.tolist() for name, corners in faults.items()}
    readings = {
        name: {
            "stations_km": bent.stations_km.round(3).tolist(),
            "event_doubt": bent.event_doubt,
            "coverage": bent.coverage,
        }
        for name, bent in job.inputs.model.corrections.items()
    }
    # Several times faster than `json`, which counts for faults of thousands of points.
    files = {FAULTS: TypeAdapter(dict).dump_json(planes), READINGS: json.dumps(readings).encode()}
    files[WARNINGS] = json.dumps([*map(to_record, job.warnings)]).encode()
    if plan.area_counts:
        files[SETTINGS_FILE] = json.dumps(asdict(plan.area_counts.settings)).encode()
    if job.area:
        files |= area_file(job.area)
    if job.loss:
        files |= _loss_files(plan)
    if job.scenario.observations:
        files[OBSERVED_FILE] = encoded(observed_on_map(job))
    files |= knowledge_files(job.ground) | sidecar_files(_contents(plan))
    files |= metadata_files(
        plan.shape, job.layers, _event_table(plan), job.ground.labels, attributes
    )
    last = (".zattrs", ".zgroup", ".zmetadata")
    return {name: files[name] for name in sorted(files, key=lambda name: name in last)}


def _loss_files(plan: Plan) -> dict[str, bytes]:
    from gridcalc.store.losses import loss_files

    loss, settings = plan.job.loss, plan.job.scenario.loss
    assert loss and settings
    return loss_files(
        plan.events.table,
        loss.portfolios,
        loss.names,
        [*loss.vulnerability.ratios],
        is_census=loss.portfolios[0].is_census,
        currency=loss.portfolios[0].currency,
        payout=settings.payout or "",
        return_periods=settings.return_periods,
        simulated_years=settings.simulated_years,
    )


def _contents(plan: Plan) -> Contents:
    job, table = plan.job, plan.events.table
    return Contents(
        without_secrets(job.scenario.out or ""),
        plan.manifest.job_key,
        job.scenario.name or "gridcalc",
        plan.shape.grid,
        job.layers.event_layers(),
        job.layers.catalog_layers(),
        table["event_id"].tolist(),
        table["mw"],
        job.ground.labels,
        source_names=source_names(table) if job.layers.horizon else (),
        view=job.area.main_box() if job.area else None,
    )


def _event_table(plan: Plan) -> pd.DataFrame:
    table, model = plan.events.table, plan.job.inputs.model
    has_mj, has_mw = table["mj_is_given"], table["mw_is_given"]
    given = np.select([has_mj & has_mw, has_mj, has_mw], ["mj mw", "mj", "mw"], "")
    given = np.where(table["mw_is_placeholder"].notna(), "placeholder", given)
    columns = {
        "event": table["event_id"],
        "event_lon": table["lon"],
        "event_lat": table["lat"],
        **{name: table[name] for name in table if name in _COPIED or name.startswith("relation")},
        "magnitudes_given": table["other_magnitude_type"].where(given == "", given),
        "type_source": np.where(table["type_is_given"], "catalog", "classified"),
        **{name: table[name] for name in WEIGHT_NAMES},
    }
    if plan.job.layers.rates or plan.job.layers.horizon or plan.job.loss:
        columns["annual_rate"] = table["annual_rate"]
    if model.corrections:
        terms = {name: correction.event_term for name, correction in model.corrections.items()}
        columns["event_term"] = table["event_id"].map(terms).astype(float)
    return pd.DataFrame(columns)

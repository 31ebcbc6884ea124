"""Checks of a job's products, made before its maps are computed."""

import logging

from gridcalc.errors import InputError
from gridcalc.inputs.products import WantedProducts
from gridcalc.job.exposure import read_job_exposure
from gridcalc.job.prepare import Job
from gridcalc.messages import Message, joined
from gridcalc.model.layers import INTENSITY
from gridcalc.store.products import ProductsFolder

logger = logging.getLogger(__name__)

# About a gigabyte with an exposure, and five times what Excel opens.
MOST_CELL_ROWS = 5_000_000
_MANY_EVENTS = 1000


def check_products(job: Job) -> None:
    """Raises InputError for products that cannot be made. A job with no events makes none."""
    wanted = job.scenario.products
    if wanted is None or not len(job.inputs.events):
        return
    ProductsFolder(job.scenario.out or "").check()
    _check_layers(job, wanted)
    if job.layers.horizon or job.loss:
        _check_of_one_map(job, wanted)
    else:
        _check_of_events(job, wanted)
        _check_size(job, wanted)
    if wanted.facilities:
        from gridcalc.inputs.exposure.chosen import Sources, held_notes
        from gridcalc.inputs.facilities import read_facilities

        with held_notes():  # They are given when the products are made.
            read_facilities(Sources.of(wanted).facilities)
    if (wanted.exposure or wanted.municipalities) and job.layers.has_intensity and not job.loss:
        read_job_exposure(job, wanted)


def _check_layers(job: Job, wanted: WantedProducts) -> None:
    from gridcalc.store.gis.palettes import is_banded, is_intensity

    layers = [layer.name for layer in job.layers.event_layers() + job.layers.catalog_layers()]
    if unknown := [name for name in wanted.layers if name not in layers]:
        raise InputError(Message("impact.no_such_layer", name=unknown[0], layers=joined(layers)))
    chosen = wanted.layers or layers
    if not {"gpkg", "geojson"} & {*wanted.export} or any(map(is_intensity, chosen)):
        return
    if job.loss:
        raise InputError(Message("results.polygons_not_of_loss"))
    if not job.layers.horizon:
        raise InputError(Message("impact.polygons_need_intensity"))
    if not any(map(is_banded, chosen)):
        raise InputError(Message("results.polygons_need_hazard_layer"))


def _check_of_one_map(job: Job, wanted: WantedProducts) -> None:
    if job.loss and "jshis" in wanted.export:
        raise InputError(Message("results.jshis_needs_hazard"))
    # An exposure comes before the counts that it implies.
    idle = ["exposure", "counts", "largest", "workbook", "facilities"]
    # Boundaries may still name the ward that is the region.
    for key in idle + ["municipalities"] * (not (job.area and job.area.files)):
        if getattr(wanted, key):
            entry = "loss.no_use" if job.loss else "results.not_of_hazard"
            raise InputError(Message(entry, setting=key))


def _check_of_events(job: Job, wanted: WantedProducts) -> None:
    if "jshis" in wanted.export:
        raise InputError(Message("results.jshis_needs_hazard"))
    for key in ("counts", "exposure", "municipalities", "workbook", "facilities"):
        if getattr(wanted, key) and INTENSITY not in job.layers.measures:
            raise InputError(Message("impact.counts_need_intensity", setting=key))


def _check_size(job: Job, wanted: WantedProducts) -> None:
    events = len(job.inputs.events)
    events = 1 if job.layers.summary else min(events, wanted.largest or events)
    if "cell" in wanted.counts and (rows := events * len(job.cells)) > MOST_CELL_ROWS:
        raise InputError(Message("impact.too_many_cell_rows", rows=rows, most=MOST_CELL_ROWS))
    if events > _MANY_EVENTS and (wanted.export or wanted.counts):
        logger.warning(Message("impact.many_events", count=events))

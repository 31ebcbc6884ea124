"""What can be found wrong with a job's products before its maps are computed."""

import logging

from gridcalc.errors import InputError
from gridcalc.inputs.scenario import WantedProducts
from gridcalc.job.prepare import Job
from gridcalc.model.layers import INTENSITY
from gridcalc.store.products import ProductsFolder

logger = logging.getLogger(__name__)

# About a gigabyte with an exposure, and five times what Excel opens.
MOST_CELL_ROWS = 5_000_000
_MANY_EVENTS = 1000


def check_products(job: Job) -> None:
    """Raises InputError. Nothing may hold back a withdrawal, which leaves no products."""
    wanted = job.scenario.products
    if wanted is None or not len(job.inputs.events):
        return
    ProductsFolder(job.scenario.out or "").check()
    _check_layers(job, wanted)
    _check_size(job, wanted)
    if wanted.exposure or wanted.municipalities:
        _check_files(job, wanted)


def _check_layers(job: Job, wanted: WantedProducts) -> None:
    from gridcalc.store.gis.palettes import is_intensity

    layers = [layer.name for layer in job.layers.event_layers() + job.layers.catalog_layers()]
    if unknown := [name for name in wanted.layers if name not in layers]:
        cause = f"the store will have no layer {unknown[0]!r}; it will have {', '.join(layers)}"
        raise InputError(f"products.layers: {cause}")
    if {"gpkg", "geojson"} & {*wanted.export} and not any(
        map(is_intensity, wanted.layers or layers)
    ):
        cause = "polygons are of JMA classes, and need the layer intensity or max_intensity"
        raise InputError(f"products.export: {cause}")
    for key in ("counts", "exposure", "municipalities"):
        if getattr(wanted, key) and INTENSITY not in job.layers.measures:
            cause = "counting by JMA class needs intensity, which this relation does not give"
            raise InputError(f"products.{key}: {cause}")


def _check_size(job: Job, wanted: WantedProducts) -> None:
    events = len(job.inputs.events)
    events = 1 if job.layers.summary else min(events, wanted.largest or events)
    if "cell" in wanted.counts and (rows := events * len(job.cells)) > MOST_CELL_ROWS:
        raise InputError(
            f"products.counts: by cell, that is {rows:,} rows, and the limit is "
            f"{MOST_CELL_ROWS:,}; give `largest`, or narrow the box"
        )
    if events > _MANY_EVENTS and (wanted.export or wanted.counts):
        logger.warning(
            "the products of all %s events are made again whenever one changes; "
            "`largest` in `products` takes fewer",
            f"{events:,}",
        )


def _check_files(job: Job, wanted: WantedProducts) -> None:
    from gridcalc.inputs.exposure.curves import chosen_curves, curves_of
    from gridcalc.results.impact.from_files import own_kinds_of, require_a_listed_cell
    from gridcalc.results.products.reading import held_notes, read_once
    from gridcalc.results.products.sources import Sources

    # The notes are given when the products are made.
    with held_notes():
        exposure, share, municipalities, choices = Sources.of(wanted)
        curves, _ = chosen_curves(curves_of(job.scenario.curves), choices)
        _, listed = read_once(own_kinds_of(curves), exposure, share, municipalities)
    require_a_listed_cell(listed, job.cells)

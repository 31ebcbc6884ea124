"""The exposure that a job's workers count, for the tables that its scenario asks for."""

from dataclasses import replace

from gridcalc.inputs.exposure.areas import MappedExposure, in_order
from gridcalc.inputs.exposure.chosen import Sources, held_notes, read_once
from gridcalc.inputs.exposure.curves import chosen_curves
from gridcalc.inputs.exposure.what_if import check_what_if
from gridcalc.inputs.products import RANGED_EVENTS, WantedProducts
from gridcalc.job.intake import relation_without_scatter
from gridcalc.job.prepare import Job
from gridcalc.job.totals.area_counts import AreaCounts, CountSettings
from gridcalc.model.losses.areas import AreaExposure
from gridcalc.model.losses.curves import Curves
from gridcalc.model.scale import INTENSITY

# Events times areas. As a table, that is about 10 GB.
MOST_ROWS = 40_000_000


def read_job_exposure(job: Job, wanted: WantedProducts) -> tuple[MappedExposure, Curves]:
    """The files that the products name, on the job's cells. Raises InputError.

    The readers' notes are held back, as they are given when the products are made.
    """
    with held_notes():
        sources = Sources.of(wanted)
        curves, _ = chosen_curves(job.inputs.model.curves, sources.curves)
        found = read_once(curves, sources)
    check_what_if(sources, found[0], curves)
    return MappedExposure(job.mesh, job.cells, *found, job.area), curves


def counts_to_make(job: Job, batch_size: int) -> tuple[AreaCounts, AreaExposure] | None:
    """The total and its exposure, or None if no table of people and houses by area is wanted."""
    wanted, events = job.scenario.products, len(job.inputs.events)
    if not (wanted and wanted.exposure and in_order(wanted.counts)):
        return None
    if not events or not job.layers.has_intensity:
        return None
    if wanted.largest and wanted.largest < events and not job.layers.summary:
        return None  # Those few are quicker to count from their maps.
    exposure, curves = read_job_exposure(job, wanted)
    # So that the report's tables agree with the others.
    kinds = in_order(
        None if (wanted.report or wanted.workbook) and not job.layers.summary else wanted.counts
    )
    areas = exposure.by_area(kinds)
    if events * areas.shares.shape[0] > MOST_ROWS:
        return None
    has_scatter = not relation_without_scatter(job.inputs, INTENSITY)
    has_ranges = has_scatter and bool(areas.homes.houses) and events <= RANGED_EVENTS
    key, count = exposure.key(kinds, curves), areas.shares.shape[0]
    settings = CountSettings(
        key, kinds, count, has_scatter, has_ranges, job.layers.optional, batch_size
    )
    # Any other store has maps to count them from, so that a retrofit computes no event again.
    settings = replace(settings, has_savings=bool(wanted.retrofit and job.layers.summary))
    columns, _ = AreaCounts(settings, curves).unshaken(areas, len(job.cells))
    return AreaCounts(replace(settings, columns=tuple(columns)), curves), areas

"""Cuts a job into tasks, and gives each a key that says exactly which work it is."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import islice
from math import ceil
from uuid import uuid4

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.checksums import digest
from gridcalc.job.build import build_id
from gridcalc.job.exposure import counts_to_make
from gridcalc.job.prepare import Job
from gridcalc.job.region import Region
from gridcalc.job.tasks import Batch
from gridcalc.job.totals.area_counts import AreaCounts
from gridcalc.job.totals.base import Total
from gridcalc.job.totals.class_counts import ClassCounts
from gridcalc.job.totals.class_rates import ClassRates
from gridcalc.job.totals.envelope import Envelope
from gridcalc.model.arrays import Integers
from gridcalc.model.events import Events
from gridcalc.model.layers import INTENSITY
from gridcalc.model.layers.damage import OFFICIAL_DAMAGE
from gridcalc.model.losses.areas import AreaExposure
from gridcalc.model.mesh.grid import Grid, box_of, cut, grid_around
from gridcalc.model.mesh.land import prefectures
from gridcalc.model.relations.registry import is_built_in
from gridcalc.store.metadata import Shape
from gridcalc.store.receipts import Manifest, format_version

# More events in a chunk mean fewer files, but more to unpack for one event's map.
EVENTS_PER_CHUNK, EVENTS_PER_LONG_CHUNK = 16, 64
# Past these a long chunk would take too much memory: to read, and to write.
_LONG_CHUNK_TILE_SIDE, _LONG_CHUNK_MEASURES = 160, 8
# Smaller regions repeat more rays, and larger ones leave fewer tasks to share.
REGION_CELLS = 110_000
ENOUGH_TASKS_PER_REGION, MOST_EVENTS_PER_TASK = 24, 512
# Summary mode writes only a batch's totals, so its batches are long.
SUMMARY_BATCH = 4096
# A hazard map's batches each keep whole curves, so they are few. Its regions are small, because
# their curves should stay in the processor's cache, and to give a cluster enough tasks.
HAZARD_BATCHES, LEAST_HAZARD_BATCH, HAZARD_REGION_CELLS = 4, 256, 30_000
# A loss job's batches each keep every site's sums, so they are few too.
LOSS_BATCHES = 16
# What a rupture of a hazard map costs before its first cell, in cells.
_RUPTURE_CELLS = 30_000

_LABELS = ["name", "time", "type_is_given", "other_magnitude_type", "flags"]
_LOSS_LABELS = [
    "number", "source_id", "source_name", "occurrence", "family", "stratum", "simulated_year",
]  # fmt: skip
_MODEL_KEYS = ("relation", "sigma", "fragility", "curves", "bbox", "tile_size")


@dataclass(frozen=True)
class Plan:
    """A job, cut into batches of events and regions of cells."""

    job: Job
    events: Events  # In the store's order.
    shape: Shape
    batch_size: int
    regions: list[Region]
    # The total of people and houses by area, if the job has an exposure to count.
    area_counts: AreaCounts | None
    manifest: Manifest
    # How many batches the previous store holds already.
    reusable_batches: int
    # The events of the previous store that this one will not have.
    leaving: tuple[str, ...]

    def totals(self) -> list[Total]:
        """What the workers add up. A new total gets a line here."""
        layers = self.job.layers
        if layers.horizon:
            from gridcalc.job.totals.hazard import Hazard

            return [Hazard.of(self.job.scenario)]
        if self.job.loss:
            from gridcalc.job.totals.loss import Loss

            samples = self.events.table["samples"].to_numpy()
            return [Loss(self.job.loss, samples, layers.of_loss, self.regions[0].cells)]
        totals = [
            Envelope(layers.measures),
            ClassCounts() if layers.summary and layers.has_intensity else None,
            ClassRates() if layers.rates else None,
            self.area_counts,
        ]
        return [total for total in totals if total]

    @property
    def batches_per_task(self) -> int:
        """A long catalog gets longer tasks, or handing them out would be what takes the time."""
        longest = max(MOST_EVENTS_PER_TASK // self.batch_size, 1)
        return min(max(len(self.manifest.batch_keys) // ENOUGH_TASKS_PER_REGION, 1), longest)

    @property
    def work(self) -> int:
        """As `work_of`. A loss job's sample costs about as much as a map of its sites."""
        if not self.job.loss:
            return work_of(self.events, len(self.job.cells))
        sites = sum(len(lots.rows) for lots in self.job.loss.lots)
        return int(self.events.table["samples"].sum()) * sites + len(self.events) * _RUPTURE_CELLS

    @property
    def task_count(self) -> int:
        return len(self.regions) * ceil(len(self.manifest.batch_keys) / self.batches_per_task)

    def batch_groups(self) -> Iterator[list[Batch]]:
        """The batches that one task computes for one region."""
        sources = iter(self.events)
        batches = (
            Batch(index, key, list(islice(sources, self.batch_size)))
            for index, key in enumerate(self.manifest.batch_keys)
        )
        while group := list(islice(batches, self.batches_per_task)):
            yield group

    def needed_bytes(self) -> int:
        """A high estimate of the space that the new files take."""
        chosen, batches = self.job.layers, len(self.manifest.batch_keys)
        layers = chosen.event_layers()
        per_map = sum(
            0.25 if layer in OFFICIAL_DAMAGE else {None: 2.5, 0.01: 1.0}.get(layer.step, 0.25)
            for layer in layers
        )
        # A small earthquake's maps are nearly all 0, but peak motions and the scatter never are.
        fades = chosen.measures == (INTENSITY,) and "scatter" not in chosen.optional
        filled = np.clip(10 ** ((self.events.table["mw"] - 7) / 2), 0.02, 1).mean() if fades else 1
        per_batch = (4.0 if chosen.horizon else 2.0) * len(chosen.catalog_layers())
        new_batches = batches - self.reusable_batches
        new_maps = new_batches * self.batch_size * filled if new_batches else 0
        per_cell = new_maps * per_map + (new_batches + 1) * per_batch
        files = new_batches * len(layers) * sum(len(region.tiles) for region in self.regions)
        per_event = 1000 + (150 * self.area_counts.settings.areas if self.area_counts else 0)
        of_sites = sum(
            new_batches * lots.gains[:, 0].nbytes + 100 * len(lots.rows)
            for lots in (self.job.loss.lots if self.job.loss else ())
        )
        of_cells = len(self.job.cells) * per_cell
        return int(of_cells + of_sites + 4096 * files + per_event * len(self.events) + 1e6)


def make_plan(job: Job, previous: Manifest | None) -> Plan:
    """The plan that reuses most of the store whose manifest is `previous`, if there is one."""
    scenario, chosen, events = job.scenario, job.layers, job.inputs.events
    box = box_of(job.mesh, job.cells) if job.area or job.mesh.halvings else scenario.bbox
    grid = grid_around(job.mesh, job.cells, box)
    shape = Shape(grid, scenario.tile_size, _events_per_chunk(job))
    batch_size = SUMMARY_BATCH if chosen.summary else shape.events_per_chunk
    if chosen.horizon:
        batch_size = min(
            max(ceil(len(events) / HAZARD_BATCHES), LEAST_HAZARD_BATCH), 4 * batch_size
        )
    if job.loss:
        batch_size = ceil(len(events) / LOSS_BATCHES)
    area_counts, exposure = counts_to_make(job, batch_size) or (None, None)
    regions = _regions(job, shape, exposure)
    model_key = _model_key(job, grid, batch_size, len(regions), area_counts)

    fingerprints = _fingerprints(job)

    def keys(order: Integers) -> list[str]:
        ordered = fingerprints[order]
        starts = range(0, len(order), batch_size)
        return [digest(model_key, i, ordered[i : i + batch_size].tobytes()) for i in starts]

    def reusable(order: Integers) -> int:
        return len(set(keys(order)) & set(previous.batch_keys)) if previous else 0

    orders = [np.arange(len(events))]
    if job.loss:
        orders = [_dealt(events.table["samples"].to_numpy(), batch_size)]
    elif previous and previous.model_key == model_key:
        orders.append(keeping_places(previous.event_ids, events.table["event_id"].tolist()))
    order = max(orders, key=reusable)
    events, batch_keys = events.take(order), keys(order)

    # Not the catalog's checksum: a feed that differs only in its date of issue has not changed.
    named = events.table.filter(_LABELS + (_LOSS_LABELS if job.loss else []))
    labels = pd.util.hash_pandas_object(named, index=False).to_numpy()
    job_key = digest(batch_keys, labels.tobytes(), scenario.recorded(), job.model_checksums)
    layers = [*chosen.event_layers(), *chosen.catalog_layers()]
    manifest = Manifest(
        format_version(job.mesh), job_key, model_key, batch_keys, len(regions),
        events.table["event_id"].tolist(), [layer.name for layer in layers],
    )  # fmt: skip
    staying = set(manifest.event_ids)
    leaving = tuple(name for name in previous.event_ids if name not in staying) if previous else ()
    leaving = () if job.loss else leaving  # Other ruptures are drawn for each portfolio.
    return Plan(
        job, events, shape, batch_size, regions, area_counts, manifest, reusable(order), leaving
    )


def work_of(events: Events, cells: int) -> int:
    """About how long a job takes, as a number of events times cells."""
    if "ruptures" in events.table:
        return int(events.table["ruptures"].sum()) * (cells + _RUPTURE_CELLS)
    return len(events) * cells


def keeping_places(old_ids: list[str], new_ids: list[str]) -> Integers:
    """An order of the new events that leaves as many as possible where the old store has them."""
    order = np.full(len(new_ids), -1)
    kept = pd.Index(new_ids).get_indexer(old_ids[: len(new_ids)])
    order[: len(kept)] = kept
    order[order < 0] = np.setdiff1d(np.arange(len(new_ids)), kept)
    return order


def _dealt(costs: Integers, batch_size: int) -> Integers:
    """An order of the events that gives each batch about the same share of their `costs`."""
    order, slots = np.empty(len(costs), np.int64), np.arange(len(costs))
    order[np.argsort(slots % batch_size, kind="stable")] = np.argsort(-costs, kind="stable")
    return order


def _events_per_chunk(job: Job) -> int:
    events = len(job.inputs.events)
    is_light = (
        job.scenario.tile_size <= _LONG_CHUNK_TILE_SIDE
        and len(job.layers.measures) <= _LONG_CHUNK_MEASURES
    )
    if is_light and events > EVENTS_PER_LONG_CHUNK:
        return EVENTS_PER_LONG_CHUNK
    return min(EVENTS_PER_CHUNK, max(events, 1))


def _fingerprints(job: Job) -> NDArray[np.uint64]:
    events, corrections = job.inputs.events, job.inputs.model.corrections
    fingerprints = events.fingerprints()
    positions = pd.Index(events.table["event_id"]).get_indexer(list(corrections))
    for position, correction in zip(positions, corrections.values(), strict=True):
        bent = digest(correction.stations_km.tobytes(), correction.weights.tobytes())
        fingerprints[position] ^= np.uint64(int(bent[:16], 16))
    return fingerprints


def _model_key(
    job: Job, grid: Grid, batch_size: int, regions: int, area_counts: AreaCounts | None
) -> str:
    model, settings = job.inputs.model, job.scenario.recorded()
    slabs = [model.slabs.pacific, model.slabs.philippine]
    relation, coefficients = model.relation, job.scenario.coefficients
    return digest(
        build_id(),
        [settings[key] for key in _MODEL_KEYS],
        # Nothing tells us what a plug-in depends on, so its maps are never reused.
        uuid4().hex if relation and not is_built_in(relation) else "",
        job.model_checksums[str(coefficients)] if coefficients else "",
        # Return periods are read from the finished curves, so the batches serve for any.
        [hazard.horizon.windows, hazard.cut_sigmas] if (hazard := job.scenario.hazard) else "",
        job.loss.key() if job.loss else "",
        [
            asdict(replace(job.layers, horizon=None, of_loss=())),
            batch_size,
            regions,
            sorted(job.ground.columns),
        ],
        asdict(area_counts.settings) if area_counts else "",
        # The same cells lie on another grid once they are given as a region.
        asdict(grid),
        job.cells.tobytes(),
        *(column.tobytes() for _, column in sorted(job.ground.columns.items())),
        [[slab.west, slab.south, slab.step_deg] for slab in slabs],
        *(slab.depth_km.tobytes() for slab in slabs),
    )


def _regions(job: Job, shape: Shape, exposure: AreaExposure | None) -> list[Region]:
    most_cells = HAZARD_REGION_CELLS if job.layers.horizon else REGION_CELLS
    most_cells = len(job.cells) if job.loss else most_cells
    prefecture = prefectures(job.mesh.km_cells(job.cells))
    if job.area and len(own := job.area.prefectures) == 1:
        prefecture[:] = own[0]  # Also on its border, where a neighbour has most of a cell.
    return [
        Region(
            index,
            tiles,
            offsets,
            job.mesh,
            job.cells[members],
            {name: column[members] for name, column in job.ground.columns.items()},
            job.ground.source[members],
            prefecture[members],
            exposure and exposure.in_region(members, len(job.cells)),
        )
        for index, (tiles, members, offsets) in enumerate(
            cut(shape.grid, job.cells, shape.tile_side, most_cells)
        )
    ]

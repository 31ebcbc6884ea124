"""What a worker does. Each task writes its own chunks, and sends back no arrays."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gridcalc.errors import JobError
from gridcalc.job.event import Event
from gridcalc.job.reach import reached
from gridcalc.job.region import Region
from gridcalc.job.totals.base import State, Total
from gridcalc.messages import Message
from gridcalc.model.layers import NO_FLOOR, PREFECTURE, SITE_SOURCE, LayerSet
from gridcalc.model.shaking import Model
from gridcalc.model.source import Source
from gridcalc.store.chunks import quantise
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import Receipt, batch_task, checksum, merge_task


@dataclass(frozen=True)
class Context:
    """What all the tasks of a job share. It is sent to each worker once."""

    model: Model
    layers: LayerSet
    totals: list[Total]
    tile_side: int
    batch_size: int
    # Whether cells are left out where an event is under every floor.
    may_skip: bool
    staging: Folder
    # The published store, if some of its batches can be reused.
    previous: Folder | None


@dataclass(frozen=True)
class Batch:
    """Events that follow one another in the store. Equal keys mean equal results."""

    index: int
    key: str
    sources: list[Source]


def run_batches(context: Context, region: Region, batches: list[Batch]) -> list[int]:
    """Put the batches' chunks for a region in place. Returns those that had to be computed."""
    computed = []
    for batch in batches:
        task = batch_task(batch.index, region.index)
        if _sound_receipt(context.staging, task, batch.key):
            continue
        if context.previous and (receipt := _sound_receipt(context.previous, task, batch.key)):
            for name in receipt.files:
                context.staging.adopt(context.previous, name)
        else:
            receipt = _compute(context, region, batch)
            computed.append(batch.index)
        receipt.save(context.staging, task)
    return computed


def merge_region(context: Context, region: Region, job_key: str, batch_keys: list[str]) -> int:
    """Merge a region's totals of cells, batch after batch, into its maps of the whole catalog."""
    staging, cells = context.staging, len(region.cells)
    states = {
        total: total.start(cells, 0) for total in context.totals if not total.events_per_state
    }
    for index, key in enumerate(batch_keys):
        task = batch_task(index, region.index)
        read = partial(_read_checked, staging, Receipt.load(staging, task), key)
        for total, state in states.items():
            total.merge_files(state, task, read)
    maps = {SITE_SOURCE.name: region.site_source, PREFECTURE.name: region.prefecture}
    receipt, mapped = Receipt(job_key), {layer.name for layer in context.layers.catalog_layers()}
    for total, state in states.items():
        maps |= (results := total.finish(state))
        others = {name: array for name, array in results.items() if name not in mapped}
        for file, content in total.files(others, merge_task(region.index)).items():
            receipt.put(staging, file, content)
    for group in context.layers.site_groups():
        for layer, values in zip(group.layers(()), group.values(region.sites), strict=True):
            maps[layer.name] = np.empty(cells, layer.dtype)
            quantise(layer, values, maps[layer.name])

    encoder = region.encoder(context.tile_side)
    for layer in context.layers.catalog_layers():
        encoder.add(layer, 0, maps[layer.name].astype(layer.dtype, copy=False))
        for tile, chunk in encoder.chunks(layer, 1, 1):
            receipt.put(staging, f"{layer.name}/{tile.row}.{tile.column}", chunk)
    receipt.save(staging, merge_task(region.index))
    return region.index


def _sound_receipt(folder: Folder, task: str, key: str) -> Receipt | None:
    receipt = Receipt.load(folder, task)
    return receipt if receipt and receipt.key == key and not any(receipt.faults(folder)) else None


def _read_checked(staging: Folder, receipt: Receipt | None, key: str, file: str) -> bytes:
    content = staging.read(file) or b""
    if not receipt or (receipt.key, receipt.files[file]) != (key, checksum(content)):
        raise JobError(Message("steps.lost_file", file=file, folder=staging))
    return content


def _compute(context: Context, region: Region, batch: Batch) -> Receipt:
    model, groups = context.model, context.layers.event_groups()
    layers = {layer.name: layer for layer in context.layers.event_layers()}
    receipt, encoder = Receipt(batch.key), region.encoder(context.tile_side)
    states: dict[Total, State] = {}
    for row, source in enumerate(batch.sources):
        position = batch.index * context.batch_size + row
        floors = {group.floor(source, model) for group in groups}
        floors |= {total.floor(source, model) for total in context.totals}
        event = None
        if span := reached(source, region, model, floors if context.may_skip else [NO_FLOOR]):
            event = Event(position, source, model, region, span)
            for group in groups:
                for name, stored in event.stored(group).items():
                    encoder.add(layers[name], row, stored)
        for total in context.totals:
            if total not in states:
                states[total] = total.start(len(region.cells), position)
            if event:
                total.add(states[total], event)
            else:
                total.skip(states[total], region, position)
            state_name, is_full = total.state_name(batch.index, region.index, row)
            if is_full or row == len(batch.sources) - 1:
                for file, content in total.files(states.pop(total), state_name).items():
                    receipt.put(context.staging, file, content)

    for name, layer in layers.items():
        for tile, chunk in encoder.chunks(layer, len(batch.sources), context.batch_size):
            receipt.put(context.staging, f"{name}/{batch.index}.{tile.row}.{tile.column}", chunk)
    return receipt

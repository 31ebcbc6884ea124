"""What a worker does. Each task writes its own chunks, and sends back no arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import JobError
from gridcalc.job.reach import damaged, reached
from gridcalc.job.region import Region
from gridcalc.job.totals import Totals
from gridcalc.messages import Message
from gridcalc.model.layers import INTENSITY, MAX_EVENT, PREFECTURE, SITE_SOURCE, LayerSet
from gridcalc.model.shaking import (
    Model,
    Shaking,
    damage_values,
    ground_values,
    scatter_values,
    shake,
)
from gridcalc.model.source import Source
from gridcalc.store.chunks import quantise
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import BOOKS, Receipt, batch_task, checksum, merge_task


@dataclass(frozen=True)
class Context:
    """What all the tasks of a job share. It is sent to each worker once."""

    model: Model
    products: LayerSet
    tile_side: int
    batch_size: int
    may_skip: bool
    staging: Folder
    previous: Folder | None


@dataclass(frozen=True)
class Batch:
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
    """Add up a region's batches, in order, into its maps of the whole catalog."""
    first_event = 0 if batch_keys else int(MAX_EVENT.fill)
    staging, totals = context.staging, Totals(context.products, len(region.cells), first_event)
    for index, key in enumerate(batch_keys):
        task = batch_task(index, region.index)
        receipt, encoded = Receipt.load(staging, task), {}
        for name in totals.arrays:
            file = _totals_file(task, name)
            encoded[name] = staging.read(file) or b""
            if not receipt or (receipt.key, receipt.files[file]) != (key, checksum(encoded[name])):
                raise JobError(Message("steps.lost_file", file=file, folder=staging))
        totals.add_later(encoded)
    maps = totals.maps() | {
        SITE_SOURCE.name: region.site_source,
        PREFECTURE.name: region.prefecture,
    }
    layers = context.products.catalog_layers()
    described = ground_values(region.sites, context.products)
    encoder, receipt = region.encoder(context.tile_side), Receipt(job_key)
    for layer in layers:
        if layer.name in described:
            maps[layer.name] = np.empty(len(region.cells), layer.dtype)
            quantise(layer, described[layer.name], maps[layer.name])
        encoder.add(layer, 0, maps[layer.name].astype(layer.dtype, copy=False))
        for tile, chunk in encoder.chunks(layer, 1, 1):
            receipt.put(staging, f"{layer.name}/{tile.row}.{tile.column}", chunk)
    receipt.save(staging, merge_task(region.index))
    return region.index


def _sound_receipt(folder: Folder, task: str, key: str) -> Receipt | None:
    receipt = Receipt.load(folder, task)
    return receipt if receipt and receipt.key == key and not any(receipt.faults(folder)) else None


def _compute(context: Context, region: Region, batch: Batch) -> Receipt:
    model, products, cells = context.model, context.products, len(region.cells)
    first_event = batch.index * context.batch_size
    totals, encoder = Totals(products, cells, first_event), region.encoder(context.tile_side)
    layers = {layer.name: layer for layer in products.event_layers()}
    for row, source in enumerate(batch.sources):
        span = (
            reached(source, region.bounds, model, products) if context.may_skip else slice(0, cells)
        )
        if span is None:
            continue
        shaking = shake(source, region.sites.part(span), model)
        totals.add_event(first_event + row, span, shaking.estimates, source.annual_rate)
        for name, start, values in _maps(source, shaking, context) if layers else ():
            stored = np.zeros(cells, layers[name].dtype)
            quantise(layers[name], values, stored[span][start : start + len(values)])
            encoder.add(layers[name], row, stored)

    receipt = Receipt(batch.key)
    for name, layer in layers.items():
        for tile, chunk in encoder.chunks(layer, len(batch.sources), context.batch_size):
            receipt.put(context.staging, f"{name}/{batch.index}.{tile.row}.{tile.column}", chunk)
    for name, content in totals.to_bytes().items():
        file = _totals_file(batch_task(batch.index, region.index), name)
        receipt.put(context.staging, file, content)
    return receipt


def _maps(source: Source, shaking: Shaking, context: Context) -> Iterator[tuple[str, int, NDArray]]:
    """Each layer's name, and its values from a site onwards. All that is left out is 0."""
    model, products = context.model, context.products
    medians = {measure: estimate.median for measure, estimate in shaking.estimates.items()}
    for name, values in (medians | scatter_values(shaking, model, products)).items():
        yield name, 0, values
    if products.has_intensity and (span := damaged(source, medians[INTENSITY], model)):
        for name, values in damage_values(source, medians[INTENSITY][span], model).items():
            yield name, span.start, values


def _totals_file(task: str, name: str) -> str:
    return f"{BOOKS}/totals/{task}.{name}"

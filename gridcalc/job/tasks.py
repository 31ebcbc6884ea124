"""What a worker does. Each task writes its own chunks, and sends back no arrays."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import JobError
from gridcalc.job.region import Region
from gridcalc.job.totals import Totals
from gridcalc.model.layers import MAX_EVENT, PREFECTURE, SITE_SOURCE, Layer, Products
from gridcalc.model.shaking import Model, ground_values, layer_values, shake
from gridcalc.model.source import Source
from gridcalc.store.chunks import TileEncoder, quantise
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import BOOKS, Receipt, batch_task, checksum, merge_task


@dataclass(frozen=True)
class Context:
    """What all the tasks of a job share. It is sent to each worker once."""

    model: Model
    products: Products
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
                raise JobError(f"{file} in {staging} was lost after it was written; run again")
        totals.add_later(encoded)
    maps = totals.maps() | {
        SITE_SOURCE.name: region.site_source,
        PREFECTURE.name: region.prefecture,
    }
    layers = context.products.catalog_layers()
    described = ground_values(region.sites, context.products)
    for layer in (layer for layer in layers if layer.name in described):
        maps[layer.name] = np.empty(len(region.cells), layer.dtype)
        quantise(layer, described[layer.name], maps[layer.name])
    receipt = Receipt(job_key)
    values = {layer: maps[layer.name][None] for layer in layers}
    _write_tiles(context, region, values, 1, "", receipt)
    receipt.save(staging, merge_task(region.index))
    return region.index


def _sound_receipt(folder: Folder, task: str, key: str) -> Receipt | None:
    receipt = Receipt.load(folder, task)
    return receipt if receipt and receipt.key == key and not any(receipt.faults(folder)) else None


def _compute(context: Context, region: Region, batch: Batch) -> Receipt:
    model, products, cells = context.model, context.products, len(region.cells)
    first_event = batch.index * context.batch_size
    totals = Totals(products, cells, first_event)
    stored = {
        layer: np.empty((len(batch.sources), cells), layer.dtype)
        for layer in products.event_layers()
    }
    for row, source in enumerate(batch.sources):
        if context.may_skip and region.reach(model).excludes(source, products.rates):
            continue
        shaking = shake(source, region.sites, model)
        totals.add_event(first_event + row, shaking.estimates, source.annual_rate)
        values = layer_values(source, shaking, model, products) if stored else {}
        for layer, maps in stored.items():
            quantise(layer, values[layer.name], maps[row])

    receipt = Receipt(batch.key)
    _write_tiles(context, region, stored, context.batch_size, f"{batch.index}.", receipt)
    for name, content in totals.to_bytes().items():
        file = _totals_file(batch_task(batch.index, region.index), name)
        receipt.put(context.staging, file, content)
    return receipt


def _write_tiles(
    context: Context,
    region: Region,
    values: Mapping[Layer, NDArray],
    events_per_chunk: int,
    prefix: str,
    receipt: Receipt,
) -> None:
    for tile in region.tiles:
        offsets = region.offsets[tile.start : tile.stop]
        # The last batch may be short, and then the rest of its chunks is empty, not zero.
        rows = max(map(len, values.values()), default=0)
        zeros: dict[str, bytes] = region.sites.once((tile.start, events_per_chunk, rows), dict)
        encoder = TileEncoder(offsets, context.tile_side, events_per_chunk, zeros)
        for layer, maps in values.items():
            name = f"{layer.name}/{prefix}{tile.row}.{tile.column}"
            receipt.put(context.staging, name, encoder.encode(layer, maps, tile.start))


def _totals_file(task: str, name: str) -> str:
    return f"{BOOKS}/totals/{task}.{name}"

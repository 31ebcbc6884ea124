"""A store's chunks, each checked against the receipt that was written with it.

Zarr reads a missing chunk as sea, which would silently lower every count.
"""

import json
from collections.abc import Iterable
from functools import lru_cache

import numcodecs
import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.locations import without_secrets
from gridcalc.model.layers import SITE_SOURCE
from gridcalc.store.reader import published_folder
from gridcalc.store.receipts import (
    MANIFEST,
    Manifest,
    Receipt,
    batch_task,
    checksum,
    merge_task,
    receipt_name,
)

Place = tuple[int, int]


class Chunks:
    """A tile is named by its row and column. `batch` is None for a map of the whole catalog."""

    def __init__(self, location: str) -> None:
        self._shown = without_secrets(location)
        self._folder = published_folder(location)
        manifest = Manifest.load(self._folder)
        if manifest is None:
            raise self._damaged(MANIFEST)
        self.manifest = manifest
        self._arrays = json.loads(self._folder.read(".zmetadata") or b"{}").get("metadata", {})
        self._receipt = lru_cache(maxsize=4 * manifest.regions)(self._load_receipt)
        self._regions: dict[Place, int] = {}
        for region in range(manifest.regions):
            for name in self._receipt(None, region).files:
                layer, _, place = name.partition("/")
                if layer == SITE_SOURCE.name:
                    row, column = place.split(".")
                    self._regions[int(row), int(column)] = region

    @property
    def tiles_with_land(self) -> Iterable[Place]:
        return self._regions.keys()

    def shape(self, layer: str) -> list[int]:
        return self._arrays[f"{layer}/.zarray"]["chunks"]

    def encoded(self, layer: str, batch: int | None, tile: Place) -> bytes:
        name = f"{layer}/{'' if batch is None else f'{batch}.'}{tile[0]}.{tile[1]}"
        content = self._folder.read(name)
        expected = self._receipt(batch, self._regions[tile]).files.get(name)
        if content is None or checksum(content) != expected:
            raise self._damaged(name)
        return content

    def values(self, layer: str, batch: int | None, tile: Place) -> NDArray:
        """As stored, with a row for each event of the batch and a column for each pixel."""
        array = self._arrays[f"{layer}/.zarray"]
        content = numcodecs.get_codec(array["compressor"]).decode(self.encoded(layer, batch, tile))
        return np.frombuffer(content, array["dtype"]).reshape(-1, np.prod(array["chunks"][-2:]))

    def _load_receipt(self, batch: int | None, region: int) -> Receipt:
        if batch is None:
            task, key = merge_task(region), self.manifest.job_key
        else:
            task, key = batch_task(batch, region), self.manifest.batch_keys[batch]
        receipt = Receipt.load(self._folder, task)
        if receipt is None or receipt.key != key:
            raise self._damaged(receipt_name(task))
        return receipt

    def _damaged(self, name: str) -> InputError:
        return InputError(
            f"{name} is missing or damaged, or a job has just replaced the store; "
            "`gridcalc verify` lists any damage, and running the job again repairs it",
            self._shown,
        )

"""A store's maps as vectors over its land cells, read one batch of events at a time."""

import copy
import logging
import os
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.locations import without_secrets
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import PLACEHOLDER_NOTE
from gridcalc.model.layers import (
    INTENSITY,
    MAX_EVENT,
    MAX_INTENSITY,
    SITE_SOURCE,
    Layer,
    envelope_layer,
)
from gridcalc.model.layers.hazard import Horizon
from gridcalc.model.layers.loss import loss_layers_among
from gridcalc.model.mesh.grid import Grid, box_of, grid_around
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.scale import class_index
from gridcalc.store.checked_chunks import Chunks, Packed
from gridcalc.store.gis.breaks import fitted_breaks
from gridcalc.store.gis.palettes import Palette, first_shown, palette_of, ramp, source_names
from gridcalc.store.ledger import Place
from gridcalc.store.reader import dataset_of, published_ledger, stored_warnings
from gridcalc.store.study_area import read_area

logger = logging.getLogger(__name__)

Integers = NDArray[np.int64]

_FIRST_COLUMNS = ("event_id", "name", "time", "lon", "lat", "depth_km", "mj", "mw", "type", "plate")
_SHOWN_NAMES = 12


class _Tile(NamedTuple):
    place: Place
    pixels: Integers
    # Where those pixels stand among the cells.
    members: Integers


class Maps:
    """Reads a store's maps, each as a vector with a value for every land cell.

    In its methods, `name` is a layer's, and `event` is a position in `events`, or None for a layer
    of the whole catalog.

    Args:
        location: A folder, or an s3://, http:// or https:// URL.

    Attributes:
        shown: The location without any password, for messages.
        grid: The raster, whose `mesh` gives the size of a cell.
        cells: The mesh codes of the land cells, in ascending order.
        all_cells: The same, but of the whole store even after `only`.
        pixels: Each cell's position in the flattened raster.
        events: The event table, in the store's order. In a hazard map, these are named sources.
        event_layers: The layers that have a map for each event, by name.
        catalog_layers: The layers that have one map for the whole catalog, by name.

    Raises:
        InputError: If there is no finished store there, or it is damaged or has no events.
    """

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = str(location)
        self.shown = without_secrets(self.location)
        self.ledger = ledger = published_ledger(location)
        self._chunks = Chunks(ledger)
        self.job_key = self._chunks.manifest.job_key
        if not self._chunks.manifest.event_ids:
            raise InputError(Message("store.no_events"), self.shown)
        self.dataset = dataset = dataset_of(ledger.folder, self.shown, ledger)
        self.attributes: dict[str, Any] = dataset.attrs
        self.measures: list[str] = dataset.attrs["measures"]
        self.site_labels: list[str] = dataset[SITE_SOURCE.name].attrs["labels"]
        self.grid = self._chunks.grid
        self.event_layers, self.catalog_layers = self._layers(3), self._layers(2)
        self.layers = self.event_layers | self.catalog_layers
        self.events = self._event_table()
        self.event_ids: list[str] = self.events["event_id"].tolist()
        # By its English, which is all that the stores of earlier releases have.
        placeholders = [w for w in self.attributes["warnings"] if w.startswith(PLACEHOLDER_NOTE)]
        for warning in stored_warnings(self.ledger.folder, placeholders):
            logger.warning(warning)
        self._side = self._chunks.shape(SITE_SOURCE.name)[0]
        self.all_cells = self._land()
        self._use_cells(self.all_cells)

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings of the job that made the store, as messages that can be translated."""
        return stored_warnings(self.ledger.folder, self.attributes["warnings"])

    @cached_property
    def horizon(self) -> Horizon | None:
        """What a hazard map was asked for, or None for a store of earthquakes."""
        asked = self.attributes["configuration"].get("hazard")
        return Horizon(asked["years"], tuple(asked["return_periods"])) if asked else None

    @property
    def is_loss(self) -> bool:
        """Whether it is a loss job's, whose results store/losses.py reads."""
        return "loss" in self.attributes["configuration"]

    @property
    def has_rates(self) -> bool:
        """Whether its events have yearly rates, as scenarios have not."""
        return "annual_rate" in self.events and bool(self.events["annual_rate"].notna().any())

    @property
    def loss_layers(self) -> tuple[Layer, ...]:
        """A loss job's mean loss, its ratio and the portfolio's value. Any other store has none."""
        return loss_layers_among(self.layers)

    @cached_property
    def source_names(self) -> list[str]:
        """What a hazard map's sources are called. Any other store has none."""
        return source_names(self.events) if self.horizon else []

    @property
    def first_layer(self) -> str:
        """The layer of the whole catalog to show when none is named."""
        return first_shown(list(self.catalog_layers))

    @property
    def has_intensity(self) -> bool:
        """Whether it has the intensity of earthquakes, which a hazard map has not."""
        return MAX_INTENSITY.name in self.catalog_layers

    @property
    def is_of_first_release(self) -> bool:
        """Whether it was made on the borders and the slabs that release 1.0.0 bundled."""
        return "bundled_data" not in self.attributes

    @property
    def has_official_grades(self) -> bool:
        """Whether official damage grades can be counted, as they cannot in a store of 1.0.0."""
        return self.has_intensity and "curves" in self.attributes["configuration"]

    @cached_property
    def area(self) -> StudyArea | None:
        """The region that its tables, maps and reports cover, if it has one."""
        return read_area(self.ledger)

    def within(self, area: StudyArea) -> "Maps":
        """The same store, cut to a region, which replaces any of its own."""
        cells = area.cells_among(self.grid.mesh, self.cells)
        if not len(cells):
            raise InputError(Message("region.off_the_map", name=area.name_en), self.shown)
        part = self.only(cells)
        part.area = area
        return part

    def cropped(self) -> "Maps":
        """The same store, whose `grid` and `pixels` are of the smallest raster with its cells."""
        part = copy.copy(self)
        part.grid = grid_around(self.grid.mesh, self.cells, box_of(self.grid.mesh, self.cells))
        part._use_cells(self.cells)
        return part

    @property
    def stored_grid(self) -> Grid:
        """The raster of the store's own arrays, even after `cropped`."""
        return self._chunks.grid

    def only(self, cells: Integers) -> "Maps":
        """The same store, cut to some of its cells. It reads only their tiles."""
        part = copy.copy(self)
        part._use_cells(np.unique(cells))
        return part

    def stored(self, name: str, event: int | None = None) -> NDArray:
        """A map in the layer's own type, in multiples of its step if it has one."""
        batch, slot = self._batch(name, event)
        event = None if batch is None else event
        if name not in self._last or self._last[name][0] != event:
            if name not in self._packed or self._packed[name][0] != batch:
                places = [tile.place for tile in self._tiles]
                self._packed[name] = batch, self._chunks.packed_maps(name, batch, places)
            values = self._unpack(name, self._packed[name][1][slot])
            if name == MAX_EVENT.name and self.has_intensity:
                # Releases 1.0.0 and 1.1.0 named the first event where nothing shakes.
                values = np.where(self.stored(MAX_INTENSITY.name) > 0, values, int(MAX_EVENT.fill))
            self._last[name] = event, values
        return self._last[name][1]

    def values(self, name: str, event: int | None = None) -> NDArray:
        """A map in real units."""
        stored, step = self.stored(name, event), self.layers[name].step
        # Dividing gives the double nearest to the decimal, which multiplying by 0.01 does not.
        return stored if step is None else stored / round(1 / step)

    def classes(self, event: int | None, name: str = "") -> NDArray[np.int8]:
        """Each cell's position in the JMA scale: by default the event's, or the envelope's."""
        name = name or (MAX_INTENSITY.name if event is None else INTENSITY)
        return _class_of_step(self.layers[name].step)[self.stored(name, event)]

    def palette(self, name: str) -> Palette:
        """A layer's colours, with labels in English. Those of a loss job suit its own amounts."""
        if name in (layer.name for layer in self.loss_layers):
            return ramp(fitted_breaks(self.values(name)))
        return palette_of(self.layers[name], self.event_ids, self.site_labels, self.source_names)

    def fingerprint(self, name: str, event: int | None) -> tuple[int, int]:
        """A value that is equal for two maps of one grid if their stored bytes are equal."""
        batch, slot = self._batch(name, event)
        if (name, batch) not in self._hashes:
            places = [tile.place for tile in self._tiles]
            tiles = zip(places, self._chunks.encoded(name, batch, places), strict=True)
            self._hashes[name, batch] = hash(tuple(map(hash, tiles)))
        return self._hashes[name, batch], slot

    def raster(self, values: NDArray, sea: float = np.nan, dtype: str = "float32") -> NDArray:
        """Values of the cells as a raster of shape (rows, columns), with `sea` everywhere else."""
        raster = np.full(self.grid.height * self.grid.width, sea, dtype=dtype)
        raster[self.pixels] = values
        return raster.reshape(self.grid.height, self.grid.width)

    def find(self, cells: Integers) -> tuple[Integers, NDArray[np.bool_]]:
        """Where each mesh code stands in `cells`, and whether it is there at all."""
        positions = np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)
        return positions, self.cells[positions] == cells

    def choose_events(self, ids: Sequence[str] | None) -> list[int]:
        """The positions of some events in the store's order, or of all if none is named."""
        positions = {event_id: position for position, event_id in enumerate(self.event_ids)}
        self._require("store.no_such_event", ids or (), self.event_ids, _SHOWN_NAMES)
        return sorted({positions[event_id] for event_id in ids or positions})

    def choose_layers(self, names: Sequence[str] | None) -> list[str]:
        """Some layers' names without repeats, or all if none is named. Refuses an unknown one."""
        self._require("store.no_such_layer", names or (), list(self.layers), len(self.layers))
        return list(dict.fromkeys(names or self.layers))

    def require_event_maps(self) -> None:
        """Raise InputError for a summary store, a hazard map or a loss job's."""
        if self.is_loss:
            raise InputError(Message("store.loss_has_no_events"), self.shown)
        if self.horizon:
            raise InputError(Message("store.hazard_has_no_events"), self.shown)
        if not self.event_layers:
            raise InputError(Message("store.summary_only"), self.shown)

    def require_intensity(self, purpose: str) -> None:
        """Raise InputError if the store lacks intensity. `purpose` is a message: what needs it."""
        if self.is_loss:
            raise InputError(Message("store.loss_has_no_shaking", purpose=purpose), self.shown)
        if self.horizon:
            raise InputError(Message("store.needs_earthquakes", purpose=purpose), self.shown)
        if not self.has_intensity:
            measures = joined(self.measures)
            cause = Message("store.needs_intensity", purpose=purpose, measures=measures)
            raise InputError(cause, self.shown)

    def _require(self, key: str, wanted: Sequence[str], known: list[str], most_shown: int) -> None:
        if missing := sorted(set(wanted) - set(known)):
            if len(known) > most_shown:
                known = [*(get_close_matches(missing[0], known) or known[:3]), "…"]
            raise InputError(Message(key, name=missing[0], known=joined(known)), self.shown)

    def _batch(self, name: str, event: int | None) -> tuple[int | None, int]:
        if name in self.catalog_layers:
            return None, 0
        assert event is not None
        return divmod(event, self._chunks.shape(name)[0])

    def _unpack(self, name: str, packed: Packed) -> NDArray:
        stored = np.zeros(len(self.cells), self.layers[name].dtype)
        # Most tiles of most maps are the same zeros as in the map before.
        zeros = self._packed_zeros.setdefault(name, {})
        others = [
            (t, f) for t, f in zip(self._tiles, packed, strict=True) if f != zeros.get(t.place)
        ]
        unpacked = self._chunks.unpacked(name, tuple(frame for _, frame in others))
        for (tile, frame), pixels in zip(others, unpacked, strict=True):
            if np.count_nonzero(land := pixels.take(tile.pixels)):
                stored[tile.members] = land
            else:
                zeros[tile.place] = frame
        stored.setflags(write=False)
        return stored

    def _land(self) -> Integers:
        places = self._chunks.tiles_with_land
        [packed] = self._chunks.packed_maps(SITE_SOURCE.name, None, places)
        tiles = zip(places, self._chunks.unpacked(SITE_SOURCE.name, packed), strict=True)
        parts = [self._chunks.cells_at(tile, np.flatnonzero(chunk >= 0)) for tile, chunk in tiles]
        return np.sort(np.concatenate(parts))

    def _use_cells(self, cells: Integers) -> None:
        y, x = self.grid.positions(cells)
        self.cells, self.pixels = cells, y * self.grid.width + x
        (y, x), width = self.stored_grid.positions(cells), self.stored_grid.width
        tile = y // self._side * width + x // self._side
        within = y % self._side * self._side + x % self._side
        order = np.argsort(tile, kind="stable")
        numbers, starts = np.unique(tile[order], return_index=True)
        self._tiles = [
            _Tile(divmod(int(number), width), within[members], members)
            for number, members in zip(numbers, np.split(order, starts[1:]), strict=False)
        ]
        self._last: dict[str, tuple[int | None, NDArray]] = {}
        self._packed: dict[str, tuple[int | None, list[Packed]]] = {}
        self._packed_zeros: dict[str, dict[Place, bytes]] = {}
        self._hashes: dict[tuple[str, int | None], int] = {}

    def _layers(self, dimensions: int) -> dict[str, Layer]:
        layers = [
            Layer(
                str(name),
                array.attrs["long_name"],
                array.attrs.get("units", "1"),
                str(array.encoding["dtype"]),
                array.encoding.get("scale_factor"),
            )
            for name, array in self.dataset.data_vars.items()
            if array.ndim == dimensions
        ]
        first = [*self.measures, *(envelope_layer(measure).name for measure in self.measures)]
        first += [layer.name for layer in self.horizon.layers()] if self.horizon else []
        first += [layer.name for layer in loss_layers_among([layer.name for layer in layers])]
        layers.sort(
            key=lambda layer: (
                first.index(layer.name) if layer.name in first else len(first),
                layer.name,
            )
        )
        return {layer.name: layer for layer in layers}

    def _event_table(self) -> pd.DataFrame:
        names = {"event": "event_id", "event_lon": "lon", "event_lat": "lat"}
        columns = {
            names.get(str(name), str(name)): variable.values
            for name, variable in self.dataset.variables.items()
            if variable.dims == ("event",)
        }
        table = pd.DataFrame(
            {name: columns[name] for name in _FIRST_COLUMNS if name in columns} | columns
        )
        if "time" in table:
            table["time"] = table["time"].dt.round("ms").dt.tz_localize("UTC")
        return table


@cache
def _class_of_step(step: float) -> NDArray[np.int8]:
    return class_index(np.arange(2**15) * step)

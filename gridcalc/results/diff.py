"""Compares two stores. Events are matched by id, and cells by mesh code."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.model.layers import MAX_EVENT, PREFECTURE, SITE_SOURCE
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.source import WEIGHT_NAMES
from gridcalc.results.columns import layer_columns
from gridcalc.store.gis.palettes import SOURCE_LAYERS, is_intensity
from gridcalc.store.maps import Maps

_NAMED_LAYERS = (MAX_EVENT.name, SITE_SOURCE.name, PREFECTURE.name, *SOURCE_LAYERS)
_MOST_LINES = 20

Changes = dict[str, tuple[Any, Any]]


@dataclass(frozen=True)
class MapChange:
    """How one layer's map differs. `event_id` is None for a layer of the whole catalog."""

    event_id: str | None
    layer: str
    cells: int
    # New less old, where the two are farthest apart. None for a layer of names.
    largest: float | None
    largest_at_mesh: int | None
    cells_class_up: int | None
    cells_class_down: int | None


@dataclass(frozen=True)
class Difference:
    """Everything that differs between two stores, as `gridcalc diff --json` prints it."""

    # Whether the events, cells, layers and values are all equal. Settings may differ even so.
    same: bool
    settings: Changes
    events_added: list[str]
    events_removed: list[str]
    events_changed: dict[str, Changes]
    layers_added: list[str]
    layers_removed: list[str]
    cells_added: int
    cells_removed: int
    cells_compared: int
    maps: list[MapChange]
    # Between two loss jobs, the main figures: the maps hold neither the tail nor a comparison.
    losses: Changes
    # The old and the new side of a cell. If they differ, the smaller cells are the ones counted.
    cell_sizes_m: tuple[int, int]


class _Side(NamedTuple):
    """One store, and where each of the compared cells stands among its own."""

    maps: Maps
    rows: NDArray[np.int64]


def compare(old: Maps, new: Maps) -> Difference:
    """Compares the settings, events, layers and maps of two stores, on the cells that both have.

    Where their cells differ in size, each smaller one is compared with the larger that holds it.

    Args:
        old: The earlier store.
        new: The later store. Differences are its values less those of `old`.
    """
    finest = max(old.grid.mesh.halvings, new.grid.mesh.halvings)
    old_cells, new_cells = (
        Mesh(finest - m.grid.mesh.halvings).divided(m.cells) for m in (old, new)
    )
    shared = np.intersect1d(old_cells, new_cells, assume_unique=True)
    before, after = ({name: i for i, name in enumerate(maps.event_ids)} for maps in (old, new))
    pairs = [(before[name], after[name]) for name in after if name in before]
    # The weights only follow from the rest, and the first release did not keep them.
    old_rows, new_rows = (
        maps.events.drop(columns=list(WEIGHT_NAMES), errors="ignore").to_dict("records")
        for maps in (old, new)
    )
    sizes_m = old.grid.mesh.side_m, new.grid.mesh.side_m
    # A loss map holds each cell's sum, which grows with the cell.
    has_maps = len(shared) and not (old.is_loss and sizes_m[0] != sizes_m[1])
    changed_maps = _map_changes(old, new, shared, pairs) if has_maps else ()
    found: dict[str, Any] = {
        "events_added": [name for name in after if name not in before],
        "events_removed": [name for name in before if name not in after],
        "events_changed": {
            new.event_ids[j]: changes
            for i, j in pairs
            if (changes := _changes(old_rows[i], new_rows[j]))
        },
        "layers_added": [name for name in new.layers if name not in old.layers],
        "layers_removed": [name for name in old.layers if name not in new.layers],
        "cells_added": len(new_cells) - len(shared),
        "cells_removed": len(old_cells) - len(shared),
        "maps": list(changed_maps),
        "losses": _changes(_losses(old), _losses(new)) if old.is_loss and new.is_loss else {},
    }
    settings = _changes(_settings(old), _settings(new))
    same = sizes_m[0] == sizes_m[1] and not any(found.values())
    return Difference(same, settings, cells_compared=len(shared), cell_sizes_m=sizes_m, **found)


def describe(difference: Difference, of_hazard: bool = False) -> Iterator[str]:
    """The lines that `gridcalc diff` prints, with long lists cut short.

    `of_hazard` is whether both stores are hazard maps, whose events are sources.
    """
    d, kind = difference, "Sources" if of_hazard else "Events"
    yield f"The stores have the same {kind.lower()} and maps." if d.same else "The stores differ."
    yield from _part("Settings and inputs", [_arrows({key: d.settings[key]}) for key in d.settings])
    yield from _part("Losses", [_arrows({key: d.losses[key]}) for key in d.losses])
    yield from _part(f"{kind} added", d.events_added)
    yield from _part(f"{kind} removed", d.events_removed)
    changed = [f"{name}: {_arrows(changes)}" for name, changes in d.events_changed.items()]
    yield from _part(f"{kind} changed", changed)
    yield from _part("Layers added", d.layers_added)
    yield from _part("Layers removed", d.layers_removed)
    if len(set(sizes_m := d.cell_sizes_m)) > 1:
        yield f"Cells of {sizes_m[0]} m → {sizes_m[1]} m, counted below as of {min(sizes_m)} m"
    if d.cells_added or d.cells_removed:
        counts = f"{d.cells_added:,} added, {d.cells_removed:,} removed"
        yield f"Cells: {counts}; the {d.cells_compared:,} in both are compared"
    first = sorted(
        d.maps, key=lambda c: (c.event_id is not None, not is_intensity(c.layer), -c.cells)
    )
    if of_hazard:
        yield from _part("Maps changed", list(map(_sentence, d.maps)))
    else:
        lines = [f"{change.event_id or 'all events'}, {_sentence(change)}" for change in first]
        yield from _part("Maps changed", lines)


def _map_changes(
    old: Maps, new: Maps, cells: NDArray[np.int64], pairs: list[tuple[int, int]]
) -> Iterator[MapChange]:
    """`cells` are of the smaller size."""
    finest, sides = max(old.grid.mesh.halvings, new.grid.mesh.halvings), []
    for maps in (old, new):
        holders = cells // 10 ** (finest - maps.grid.mesh.halvings)
        sides.append(_Side(part := maps.only(holders), part.find(holders)[0]))
    before, after = sides
    for name in (name for name in new.layers if name in old.layers):
        is_whole = name in new.catalog_layers
        events: Iterable[tuple[int | None, int | None]] = [(None, None)] if is_whole else pairs
        for i, j in events:
            may_skip = not is_whole and old.grid == new.grid
            if may_skip and before.maps.fingerprint(name, i) == after.maps.fingerprint(name, j):
                continue
            if change := _map_change(before, after, cells, name, i, j):
                yield change


def _map_change(
    before: _Side, after: _Side, cells: NDArray[np.int64], name: str, i: int | None, j: int | None
) -> MapChange | None:
    (old, old_rows), (new, new_rows) = before, after
    event_id = None if j is None else new.event_ids[j]
    if name in _NAMED_LAYERS:
        # By name: one new event at the start would renumber all the rest.
        count = int((_names(old, name, i)[old_rows] != _names(new, name, j)[new_rows]).sum())
        return MapChange(event_id, name, count, None, None, None, None) if count else None
    if np.array_equal(old.stored(name, i)[old_rows], new.stored(name, j)[new_rows]):
        return None
    rise: NDArray = new.values(name, j)[new_rows].astype(float) - old.values(name, i)[old_rows]
    at, up, down = np.abs(rise).argmax(), None, None
    if is_intensity(name):
        steps = new.classes(j, name)[new_rows] - old.classes(i, name)[old_rows]
        up, down = int((steps > 0).sum()), int((steps < 0).sum())
    largest, count = float(f"{rise[at]:.5g}"), int(np.count_nonzero(rise))
    return MapChange(event_id, name, count, largest, int(cells[at]), up, down)


def _names(maps: Maps, name: str, event: int | None) -> NDArray:
    if name in SOURCE_LAYERS:
        # Two sources may share a name, but not an id.
        return np.array([*maps.event_ids, None], dtype=object)[maps.stored(name)]
    return layer_columns(maps, event, [name])[name]


def _losses(maps: Maps) -> dict[str, float]:
    """The totals of `annual.csv`, and the losses at the period of the tail."""
    from gridcalc.results.losses.tables import LossTables
    from gridcalc.store.losses import read_losses

    tables = LossTables(read_losses(maps.ledger))
    figures = tables.annual.iloc[0].filter(regex="^(compared_)?(value|mean_)").to_dict()
    curve = tables.curve([years := tables.tail_period]).drop(columns="return_period")
    for row in curve.filter(regex="^(?!difference_)").to_dict("records"):
        figures |= {f"{name} at {years} years": value for name, value in row.items()}
    return {str(name): float(f"{value:.8g}") for name, value in figures.items()}


def _settings(maps: Maps) -> dict[str, Any]:
    attributes = maps.attributes
    settings = {key: value for key, value in attributes["configuration"].items() if key != "out"}
    selection = settings.pop("select", {}) | settings.pop("hazard", {}) | settings.pop("loss", {})
    if "from_year" in attributes:
        # The year in effect, which the sources may have set.
        selection["from_year"] = attributes["from_year"]
    sums = {f"checksum of {file}": sha[:12] for file, sha in attributes["input_checksums"].items()}
    return {"gridcalc": attributes["gridcalc_build"]} | settings | selection | sums


def _changes(old: Mapping[Any, Any], new: Mapping[Any, Any]) -> Changes:
    both = ((key, _plain(old.get(key)), _plain(new.get(key))) for key in {**old, **new})
    return {key: (before, after) for key, before, after in both if before != after}


def _plain(value: Any) -> Any:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return value.isoformat() if isinstance(value, pd.Timestamp) else value


def _arrows(changes: Changes) -> str:
    shown = {
        key: [json.dumps(v, ensure_ascii=False) for v in both] for key, both in changes.items()
    }
    return ", ".join(f"{key} {before} → {after}" for key, (before, after) in shown.items())


def _part(heading: str, lines: list[str]) -> Iterator[str]:
    if lines:
        yield f"{heading} ({len(lines):,}):"
        yield from (f"  {line}" for line in lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        yield f"  … and {len(lines) - _MOST_LINES:,} more, which --json lists"


def _sentence(change: MapChange) -> str:
    text = f"{change.layer}: {change.cells:,} cells"
    if change.largest is not None:
        text += f", most {change.largest:+g} at {change.largest_at_mesh}"
    if change.cells_class_up is not None:
        text += f"; class up in {change.cells_class_up:,}, down in {change.cells_class_down:,}"
    return text

"""A store's values at a few places."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.exposure.places import parts_of, town_columns
from gridcalc.messages import Message
from gridcalc.model.geodesy import distance_km
from gridcalc.model.mesh import codes, sizes
from gridcalc.model.mesh.codes import Mesh
from gridcalc.results.columns import cell_columns, layer_columns
from gridcalc.store.maps import Maps

_KM_DIGITS = 8


def cell_of(mesh: Mesh, place: str) -> int:
    """The code of the cell that holds a place.

    Args:
        mesh: The size of the store's cells.
        place: A mesh code of that size or finer, or a longitude and a latitude in degrees. Those
            may come in either order, since around Japan the longitude is always the greater.

    Raises:
        InputError: The place cannot be read, is outside Japan, or spans several cells.
    """
    return int(mesh.code_at(*coordinates_of(place, mesh)))


def coordinates_of(place: str, mesh: Mesh = codes.MESH_1KM) -> tuple[float, float]:
    """The longitude and latitude of a `place` as `cell_of` takes it: for a code, of its cell."""
    text = unicodedata.normalize("NFKC", place).strip()
    if re.fullmatch(r"[0-9]{4}(-?[0-9]{2}(-?[0-9]){0,5})?", text):
        cell = _cell_of_code(mesh, place, np.array([int(text.replace("-", ""))]))
        lon, lat = map(float, mesh.centre(cell))
        return lon, lat
    try:
        lat, lon = sorted(map(float, re.split(r"[,、\s]+", text)))
    except ValueError:
        raise InputError(Message("results.not_a_place", place=place)) from None
    if not (codes.WEST <= lon < codes.EAST and codes.SOUTH <= lat < codes.NORTH):
        raise InputError(Message("results.outside_japan", place=place))
    return lon, lat


def _cell_of_code(mesh: Mesh, place: str, code: codes.Integers) -> int:
    if sizes.is_valid(code)[0]:
        halvings, side_km = sizes.digits(code)[0] - _KM_DIGITS, sizes.side_cells(code)[0]
        if side_km > 1 or halvings < mesh.halvings:
            side_km, cell_km = side_km if side_km > 1 else 0.5**halvings, 1 / mesh.cells_per_km
            raise InputError(
                Message("results.coarse_code", place=place, side_km=side_km, cell_km=cell_km)
            )
        cell = int(code[0] // 10 ** (halvings - mesh.halvings))
        # A code of the 100 m mesh has 10 digits too, but they are not quarters.
        if mesh.code_of(*mesh.row_column(cell)) == cell:
            return cell
    raise InputError(Message("common.mesh_not_in_japan", cell=repr(place)))


def query(
    maps: Maps,
    places: Sequence[str],
    event_ids: Sequence[str] | None = None,
    layer_names: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Looks up a store's values at some places.

    Args:
        maps: The store.
        places: Mesh codes or coordinates, as `cell_of` takes them.
        event_ids: The events to give. By default, all.
        layer_names: The layers to give. By default, all.

    Returns:
        A row for each place and event, or for each place if no layer has a map for each event.

    Raises:
        InputError: A place is at sea or outside the store, or an event or layer is unknown.
    """
    mesh = maps.grid.mesh
    cells = np.array([cell_of(mesh, place) for place in places])
    if event_ids:
        maps.require_event_maps()
    events, layers = maps.choose_events(event_ids), maps.choose_layers(layer_names)
    if not (found := maps.find(cells)[1]).all():
        first = int(found.argmin())
        raise _not_mapped(maps, places[first], cells[first])
    maps = maps.only(cells)
    rows = maps.find(cells)[0]
    each = [name for name in layers if name in maps.event_layers]
    whole = layer_columns(maps, None, [name for name in layers if name not in each])
    if not each:
        return pd.DataFrame(cell_columns(mesh, maps.cells) | whole).iloc[rows]
    parts = [layer_columns(maps, event, each) for event in events]
    columns = cell_columns(mesh, np.repeat(cells, len(events)))
    columns["event_id"] = np.tile(np.array(maps.event_ids, dtype=object)[events], len(cells))
    columns |= {name: np.array([part[name][rows] for part in parts]).T.ravel() for name in parts[0]}
    columns |= {name: np.repeat(values[rows], len(events)) for name, values in whole.items()}
    return pd.DataFrame(columns)


def with_towns(mesh: Mesh, table: pd.DataFrame, listed: Municipalities | None) -> pd.DataFrame:
    """The table of `query` with each cell's municipalities, from `listed` or else as bundled."""
    cells, rows = np.unique(table["mesh"], return_inverse=True)
    towns = town_columns(parts_of(mesh, cells, listed), listed)
    return table.assign(**{name: values.to_numpy()[rows] for name, values in towns.items()})


def _not_mapped(maps: Maps, place: str, cell: int) -> InputError:
    apart_km = distance_km(*maps.grid.mesh.centre(cell), *maps.grid.mesh.centre(maps.cells))
    nearest, km = maps.cells[apart_km.argmin()], apart_km.min()
    key = "results.no_buildings" if maps.is_loss else "results.not_mapped"
    return InputError(Message(key, place=place, cell=cell, nearest=nearest, km=km), maps.shown)

"""A store's values at a few places."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.exposure.places import shares_of, town_columns
from gridcalc.model.geodesy import distance_km
from gridcalc.model.mesh import codes, sizes
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.results.columns import cell_columns, layer_columns
from gridcalc.store.maps import Maps


def cell_of(place: str) -> int:
    """The 1-km cell of a mesh code or of two coordinates. Around Japan their order is plain."""
    text = unicodedata.normalize("NFKC", place).strip()
    if re.fullmatch(r"[0-9]{4}(-?[0-9]{2}(-?[0-9]){0,5})?", text):
        code = np.array([int(text.replace("-", ""))])
        if not sizes.is_valid(code)[0]:
            raise InputError(f"{place!r} is not a mesh code around Japan")
        if (side_km := sizes.side_cells(code)[0]) > 1:
            raise InputError(f"{place!r} is a code of the {side_km} km mesh: give a 1-km cell")
        return int(sizes.south_west_cell(code)[0])
    try:
        lat, lon = sorted(map(float, re.split(r"[,、\s]+", text)))
    except ValueError:
        cause = f"{place!r} is neither LON,LAT in degrees nor a mesh code of 8 to 11 digits"
        raise InputError(cause) from None
    if not (codes.WEST <= lon < codes.EAST and codes.SOUTH <= lat < codes.NORTH):
        raise InputError(f"{place!r} is outside Japan's mesh, 122–154°E and 20–46°N")
    return int(MESH_1KM.code_at(lon, lat))


def query(
    maps: Maps,
    places: Sequence[str],
    event_ids: Sequence[str] | None = None,
    layer_names: Sequence[str] | None = None,
) -> pd.DataFrame:
    """A row for each place and event, or for each place if no layer has a map for each event."""
    cells = np.array([cell_of(place) for place in places])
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
        return pd.DataFrame(cell_columns(maps.cells) | whole).iloc[rows]
    parts = [layer_columns(maps, event, each) for event in events]
    columns = {name: np.repeat(values, len(events)) for name, values in cell_columns(cells).items()}
    columns["event_id"] = np.tile(np.array(maps.event_ids, dtype=object)[events], len(cells))
    columns |= {name: np.array([part[name][rows] for part in parts]).T.ravel() for name in parts[0]}
    columns |= {name: np.repeat(values[rows], len(events)) for name, values in whole.items()}
    return pd.DataFrame(columns)


def with_towns(table: pd.DataFrame, listed: Municipalities | None) -> pd.DataFrame:
    cells, rows = np.unique(table["mesh"], return_inverse=True)
    towns = town_columns(shares_of(cells, 0 * cells, listed), listed)
    return table.assign(**{name: values.to_numpy()[rows] for name, values in towns.items()})


def _not_mapped(maps: Maps, place: str, cell: int) -> InputError:
    apart_km = distance_km(*MESH_1KM.centre(cell), *MESH_1KM.centre(maps.cells))
    nearest = f"the nearest cell is {maps.cells[apart_km.argmin()]}, {apart_km.min():,.0f} km away"
    return InputError(
        f"{place} (mesh {cell}) is at sea or outside this store; {nearest}", maps.shown
    )

"""Names of prefectures and municipalities for the report's tables and map."""

from typing import Any

import numpy as np
import pandas as pd

from gridcalc import data
from gridcalc.inputs.exposure.places import town_columns
from gridcalc.model.layers import PREFECTURE
from gridcalc.model.mesh.land import town_shares
from gridcalc.results.impact.counts import Impact
from gridcalc.results.report.packing import pack
from gridcalc.results.report.scene import Scene

AREA_KINDS = ("prefecture", "municipality")
_KIND_OF_TOWN = r" (City|Town|Village)$"


def area_names(scene: Scene, impact: Impact) -> dict[str, list[str]]:
    """The names of the tables' rows, for prefectures and for municipalities."""
    names, unlisted = {}, scene.words("unlisted")
    for kind in AREA_KINDS:
        table = impact.labels(kind)
        labels = table[f"prefecture_{scene.words.language}"].replace("", unlisted)
        if kind == "municipality":
            labels = labels + " " + _town_names(scene, table).replace("", unlisted)
        names[kind] = labels.tolist()
    return names


def towns(scene: Scene, impact: Impact | None) -> dict[str, Any]:
    """The names of the map's towns, each cell's position among them, and the map's labels."""
    cells = scene.maps.grid.mesh.km_cells(scene.maps.cells)
    table = impact.towns[: len(cells)] if impact else town_columns(town_shares(cells), None)
    # A town's own prefecture, which on a border may not be that of most of the cell.
    prefecture = pd.to_numeric(table["city_code"].str[:2].replace("", None))
    prefecture = prefecture.fillna(pd.Series(scene.maps.stored(PREFECTURE.name)))
    known = {
        code: both[scene.words.language == "en"] for code, both in data.prefecture_names().items()
    }
    own_names = _town_names(scene, table)
    positions, names = pd.factorize(
        (prefecture.map(known).fillna("?") + " " + own_names).str.rstrip()
    )
    places = pd.DataFrame({"town": positions, "lon": scene.lon, "lat": scene.lat})
    places = places.assign(
        text=own_names.str.replace(_KIND_OF_TOWN, "", regex=True), code=table["city_code"]
    )
    people = impact.counts.get("people") if impact else None
    if scene.maps.is_loss:
        people = scene.maps.values(scene.maps.loss_layers[-1].name)
    places["people"] = 0 if people is None else people[: len(cells)]
    return {"positions": pack(positions), "names": names.tolist(), "labels": _labels(places)}


def _labels(cells: pd.DataFrame) -> list[list]:
    """Rows of a town's position, text and place, with the first to be drawn first.

    A label stands on its town's most peopled or most valuable cell, or else nearest its middle.
    """
    cells = cells[cells["text"] != ""]
    by_town = cells.groupby("town")
    off_middle = np.hypot(*(cells[k] - by_town[k].transform("median") for k in ("lon", "lat")))
    cells = cells.assign(off_middle=off_middle, total=by_town["people"].transform("sum"))
    best = (
        cells.sort_values(["people", "off_middle"], ascending=[False, True]).groupby("town").head(1)
    )
    # With no people, the codes say which come first: a prefecture's cities, from its capital on.
    best = best.assign(rank=best["code"].str[2:]).sort_values(
        ["total", "rank"], ascending=[False, True]
    )
    return best[["town", "text", "lon", "lat"]].round(3).to_numpy(object).tolist()


def _town_names(scene: Scene, table: pd.DataFrame) -> pd.Series:
    names = table["city_code"]
    for column in ("city_name", *(["city_name_en"] if scene.words.language == "en" else [])):
        if column in table:
            names = names.where(table[column] == "", table[column])
    return names

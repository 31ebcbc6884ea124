"""The areas that cells lie in, by the user's files or the bundled borders, and their names."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc import data
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.mesh.land import Shares, land_parts, town_shares
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.mesh.town_codes import bundled_town, jis_codes


class Parts(NamedTuple):
    """How cells are divided among areas. Every cell has at least one part, and its largest first.

    Attributes:
        cell: The cell's position among those that were asked about.
        code: The area's. A prefecture's code followed by 000 is land in no area.
        town: The JIS X 0402 code of the municipality that the part lies in.
        share: The part's share of its cell's land. Those of a cell add up to 1.
        land: The part's land, as a part of the cell's whole area.
        inside: How much of the part lies in the region, from 0 to 1.
    """

    cell: Integers
    code: Integers
    town: Integers
    share: Floats
    land: Floats
    inside: Floats

    def take(self, rows: np.ndarray) -> "Parts":
        return Parts(*(values[rows] for values in self))


def parts_of(
    mesh: Mesh, cells: Integers, listed: Municipalities | None, area: StudyArea | None = None
) -> Parts:
    """Divide cells among areas.

    Args:
        cells: Codes of `mesh`, each once and in any order.
        listed: The user's own areas, or None for the bundled towns.
        area: The region, or None if everything is inside.
    """
    if listed or mesh.halvings:
        parts = _by_borders(mesh, cells, listed)
    else:
        cell, code, share = town_shares(cells)
        parts = Parts(cell, code, code, share, share * land_parts(cells)[cell], np.ones(len(cell)))
    return parts._replace(inside=_inside(mesh, cells, parts, listed, area)) if area else parts


def town_labels(codes: Integers, listed: Municipalities | None) -> pd.DataFrame:
    """The columns `city_code`, `city_name` and `city_name_en`, with a row for each code.

    Args:
        codes: Those of `Parts`. Land in no area is left blank, and a district has only a name.
        listed: The user's areas, which have no English names, or None for the bundled names.
    """
    known = data.town_names()
    if listed:
        known = {c: (both[0], "") for c, both in known.items()}
        known |= {code: (name, "") for code, name in listed.names.items()}
    rows = [
        (f"{jis:05}" if jis else "", *known.get(c, ("", "")))
        for c, jis in zip(codes.tolist(), jis_codes(codes).tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["city_code", "city_name", "city_name_en"])


def town_columns(shares: Parts | Shares, listed: Municipalities | None) -> pd.DataFrame:
    """A row for each cell: `town_labels` of its first part, and `other_cities`.

    Args:
        shares: From `parts_of`.
        listed: The areas that were given to `parts_of`.
    """
    codes, town = np.unique(shares.code, return_inverse=True)
    is_first = ~pd.Index(shares.cell * len(codes) + town).duplicated()
    parts = town_labels(codes, listed).iloc[town[is_first]].set_index(shares.cell[is_first])
    is_other = parts.index.duplicated()
    names = parts["city_name"].where(parts["city_name"] != "", parts["city_code"])[is_other]
    main, names = parts[~is_other].sort_index(), names[names != ""]
    joined = (names + " ").astype(object).groupby(level=0).sum().astype(str).str.rstrip()
    return main.assign(other_cities=joined.reindex(main.index, fill_value=""))


def _by_borders(mesh: Mesh, cells: Integers, listed: Municipalities | None) -> Parts:
    ascending = np.sort(cells)
    rows = _bundled_rows(mesh, ascending)
    if listed and listed.boundaries:
        from gridcalc.inputs.exposure.sharing import by_boundaries

        rows = by_boundaries(mesh, ascending, rows, listed.boundaries)
    elif listed:
        from gridcalc.inputs.exposure.listing import by_list

        rows = by_list(mesh, rows, listed)
    else:
        rows["town"] = rows["code"]
    rows = rows.groupby(["cell", "code", "town"], as_index=False)["cover"].sum()
    rows["cell"] = pd.Index(cells).get_indexer(rows["cell"])
    rows = rows.sort_values(["cell", "cover"], ascending=[True, False], kind="stable")
    rows = rows[(rows["cover"] > 0) | ~rows["cell"].duplicated()]
    land = rows.groupby("cell")["cover"].transform("sum")
    share = (rows["cover"] / land).fillna(1)
    columns = rows["cell"], rows["code"], rows["town"], share, share * land.clip(0, 1)
    return Parts._make([*(column.to_numpy() for column in columns), np.ones(len(rows))])


def _bundled_rows(mesh: Mesh, cells: Integers) -> pd.DataFrame:
    """Columns `cell`, `code` and `cover`. A small cell at sea has the nearest town."""
    if not mesh.halvings:
        own = parts_of(mesh, cells, None)
        return pd.DataFrame({"cell": cells[own.cell], "code": own.code, "cover": own.land})
    from gridcalc.inputs.exposure.cover import bundled_covers
    from gridcalc.model.mesh.outlines import nearest_towns

    rows = bundled_covers(mesh, cells).sort_values(["cell", "cover"], ascending=[True, False])
    at_sea = cells[~np.isin(cells, rows["cell"])]
    others = pd.DataFrame({"cell": at_sea, "code": nearest_towns(mesh, at_sea), "cover": 0.0})
    return pd.concat([rows, others], ignore_index=True)


def _inside(
    mesh: Mesh, cells: Integers, parts: Parts, listed: Municipalities | None, area: StudyArea
) -> Floats:
    inside = area.holds(parts.town).astype(float)
    cut = np.flatnonzero(area.cuts(parts.town))
    if not len(cut):
        return inside
    from gridcalc.inputs.exposure.cover import parts_within
    from gridcalc.model.mesh.outlines import touches, town_codes, town_tree

    cut = cut[touches(mesh, cells[parts.cell[cut]], area.shape)]
    own = cells[parts.cell[cut]]
    if listed and listed.boundaries:
        shapes, codes, wanted = listed.boundaries.shapes, listed.boundaries.codes, parts.code[cut]
    else:
        shapes, codes = town_tree().geometries, town_codes()
        wanted = bundled_town(parts.town[cut])
    within = parts_within(mesh, np.unique(own), shapes, codes, area.shape)
    # A part that has no points of its own is like the rest of its cell.
    found, unowned = (
        within.reindex(pd.MultiIndex.from_arrays([own, c])).to_numpy() for c in (wanted, 0 * own)
    )
    of_cell = within.groupby("cell").mean().reindex(own).to_numpy()
    inside[cut] = np.where(np.isnan(found), np.where(np.isnan(unowned), of_cell, unowned), found)
    return inside

"""Turns a table of many borehole logs into a site layer: AVS20 and AVS30 by 1-km cell."""

import logging

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.tables import Table, read_table
from gridcalc.inputs.tables.files import FilePath
from gridcalc.inputs.tables.vocabulary import SITE, columns
from gridcalc.messages import Message, some_of
from gridcalc.model.mesh import codes
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.site.columns import SITE_RANGES
from gridcalc.studies.records.model import Floats
from gridcalc.studies.soil.column import SoilColumn
from gridcalc.studies.soil.logs import COLUMNS, UNIFORM_DENSITY_G_CM3, Logs, Positions

MAX_ROWS = 2_000_000
_AVERAGES = {"avs20": 20.0, "avs30": 30.0}
# Thicknesses such as 0.1 do not add up exactly.
_ROUNDING_M = 1e-6

logger = logging.getLogger(__name__)


def read_boreholes(
    path: FilePath, vs_rule: str = "imai", sd_gammas: tuple[float, float] | None = None
) -> pd.DataFrame:
    """Read borehole logs, and work out each one's average S-wave velocities.

    Args:
        path: A table with a row for each layer, and `borehole_id`, `lon` and `lat`.
        vs_rule: The key in `VS_RULES` of the rule that gives Vs from N where none was measured.
        sd_gammas: γ1 and γ2 of `Column.goto_sd`, if Sd is wanted.

    Returns:
        A row for each borehole: `borehole_id`, `lon`, `lat`, `mesh`, `depth_m`, `reaches_base`,
        `avs20` and `avs30` in m/s, `period_s` and any `sd`. NaN where the log is too short.

    Raises:
        InputError: A row is bad, or no log is deep enough for AVS20.
    """
    wanted = COLUMNS | columns("lon", "lat", of=SITE)
    table = read_table(path, wanted, ["borehole_id", "lon", "lat"], max_rows=MAX_ROWS)
    ids = _ids(table)
    lon = _coordinate(table, ids, "lon", codes.WEST, codes.EAST)
    lat = _coordinate(table, ids, "lat", codes.SOUTH, codes.NORTH)
    logs = Logs.of(table, vs_rule)
    starts = np.flatnonzero(ids != ids.shift())
    table.flag(
        starts[ids[starts].duplicated()],
        lambda row: Message("studies.borehole_again", borehole=ids[row]),
    )
    found, all_kept = [], []
    for rows in np.split(np.arange(len(table)), starts[1:]):
        thickness_m, kept = logs.layers(rows)
        all_kept.append(kept)
        found.append(_describe(logs, rows, thickness_m, kept, sd_gammas))
    table.check()
    logs.warn_of_empty_layers(np.concatenate(all_kept))
    places = {"borehole_id": ids[starts].to_numpy(), "lon": lon[starts], "lat": lat[starts]}
    boreholes = pd.DataFrame(places | {"mesh": MESH_1KM.code_at(lon[starts], lat[starts])})
    boreholes = boreholes.join(pd.DataFrame(found))
    for name in boreholes.columns.intersection(list(SITE_RANGES)):
        low, high = SITE_RANGES[name]
        outside = (boreholes[name] < low) | (boreholes[name] > high)
        cause = Message("studies.borehole_outside", name=name, low=low, high=high)
        table.flag(starts[outside], cause)
    table.check()
    _report_gaps(boreholes, path)
    return boreholes


def site_layer(boreholes: pd.DataFrame) -> pd.DataFrame:
    """Average the boreholes of `read_boreholes` within each 1-km cell that has a usable one.

    Amplification goes with the logarithm of velocity, so velocities take the geometric mean.

    Returns:
        A table for `run --site`: `mesh`, `avs20` and `avs30` in m/s, any `sd`, and `boreholes`.
    """
    usable = boreholes.dropna(subset=["avs20"])
    layer = np.exp(np.log(usable[list(_AVERAGES)]).groupby(usable["mesh"]).mean()).round(1)
    if "sd" in boreholes:
        layer["sd"] = usable.groupby("mesh")["sd"].mean().round(3)
    layer["boreholes"] = usable.groupby("mesh").size()
    return layer.reset_index()


def _ids(table: Table) -> pd.Series:
    """Logs often name a borehole, and give its place, on its first row alone."""
    ids = pd.Series(table.text("borehole_id"), dtype=object)
    blank = (ids == "").to_numpy()
    cause = Message("tables.empty_cell", header=table.headers["borehole_id"])
    table.flag(blank & (np.arange(len(table)) == 0), cause)
    return ids.mask(blank).ffill()


def _coordinate(table: Table, ids: pd.Series, axis: str, low: float, high: float) -> Floats:
    given = table.degrees(axis, axis)
    table.flag_cells(axis, (given <= low) | (given >= high), "studies.off_mesh", low=low, high=high)
    first = pd.Series(given).groupby(ids).transform("first").to_numpy(dtype=float)
    table.flag(
        np.isnan(first) & ~ids.duplicated().to_numpy(),
        lambda row: Message("studies.no_place", borehole=ids[row], header=table.headers[axis]),
    )
    table.flag(
        np.abs(given - first) > 1e-5,
        lambda row: Message("studies.two_places", cell=table.cell(axis, row), borehole=ids[row]),
    )
    return first


def _describe(
    logs: Logs,
    rows: Positions,
    thickness_m: Floats,
    kept: Positions,
    sd_gammas: tuple[float, float] | None,
) -> dict[str, float | bool]:
    kept = np.append(kept, rows[-1])
    density, undamped = np.full(kept.size, UNIFORM_DENSITY_G_CM3), np.zeros(kept.size)
    column = SoilColumn(thickness_m, logs.vs_m_s[kept], density, undamped, logs.n_value[kept])
    has_base = logs.has_half_space(rows) or logs.ends_in_base(rows)
    known_m = np.inf if has_base else column.depth_m + _ROUNDING_M
    found: dict[str, float | bool] = {"depth_m": column.depth_m, "reaches_base": has_base}
    for name, depth_m in _AVERAGES.items():
        found[name] = column.average_vs_m_s(depth_m) if known_m >= depth_m else np.nan
    found["period_s"] = column.period_s if has_base else np.nan
    if sd_gammas:
        found["sd"] = column.goto_sd(*sd_gammas)
    return found


def _report_gaps(boreholes: pd.DataFrame, path: FilePath) -> None:
    too_short = boreholes["avs20"].isna()
    if too_short.all():
        raise InputError(Message("studies.all_too_shallow"), path)
    gaps = {
        "studies.boreholes_left_out": too_short,
        "studies.boreholes_without_avs30": ~too_short & boreholes["avs30"].isna(),
        "studies.boreholes_at_one_place": (boreholes[["lon", "lat"]].diff() == 0).all(axis=1),
    }
    if "sd" in boreholes:
        gaps["studies.boreholes_without_sd"] = boreholes["sd"].isna()
    for key, chosen in gaps.items():
        if names := boreholes["borehole_id"][chosen].tolist():
            counts = {"count": len(names), "total": len(chosen)}
            logger.warning(Message(key, file=path, names=some_of(names), **counts))

"""Reading soil profiles and borehole logs: a row for each layer, from the top down."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.tables import Table, read_table
from gridcalc.inputs.tables.files import FilePath
from gridcalc.inputs.tables.vocabulary import columns, name_to_add
from gridcalc.messages import Message
from gridcalc.studies.records.model import Floats
from gridcalc.studies.soil.column import BASE_N_VALUE, LEAST_N_VALUE, SoilColumn, vs_from_n

COLUMNS = columns(
    "borehole_id", "thickness_m", "depth_m", "vs_m_s", "n_value", "density_g_cm3", "damping"
)
MAX_LAYERS = 1000
MAX_DEPTH_M = 5000
MAX_DAMPING = 0.3
# Only ratios of density matter, so any one value would do.
UNIFORM_DENSITY_G_CM3 = 1.8
_HALF_SPACE_WORDS = dict.fromkeys(("∞", "inf", "half-space", "基盤"), np.nan)

Positions = NDArray[np.intp]

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Logs:
    """The thicknesses, velocities and N values in a table of one borehole log or many."""

    table: Table
    # A thickness, or the depth of the layer's bottom; NaN for the half-space.
    extent_m: Floats
    vs_m_s: Floats
    n_value: Floats

    @classmethod
    def of(cls, table: Table, vs_rule: str) -> "Logs":
        """Check a table's layers, and fill in Vs from N by `vs_rule` where it was not measured."""
        for first, second in (("thickness_m", "depth_m"), ("vs_m_s", "n_value")):
            if first not in table and second not in table:
                names = {"first": name_to_add(first), "second": name_to_add(second)}
                cause = Message("studies.missing_column", **names)
                raise InputError(cause, table.path, table.header_line)
        if not len(table):
            raise InputError(Message("studies.no_layers"), table.path)
        table.layout.name_the_unread()
        extent = "thickness_m" if "thickness_m" in table else "depth_m"
        extent_m = table.numbers(extent, 0, MAX_DEPTH_M, words=_HALF_SPACE_WORDS)
        measured = table.numbers("vs_m_s", 10, 5000)
        n_value = table.numbers("n_value", 0, 1000)
        vs_m_s = np.where(np.isnan(measured), vs_from_n(n_value, vs_rule), measured)
        vs_header, n_header = table.header("vs_m_s"), table.header("n_value")
        if vs_rule != "imai" and not np.isnan(measured).any():
            table.layout.warn(Message("studies.idle_vs_rule", header=vs_header))
        table.flag(np.isnan(vs_m_s), Message("studies.no_velocity", vs=vs_header, n=n_header))
        table.check()
        if (soft := np.isnan(measured) & (n_value < LEAST_N_VALUE)).any():
            _warn(table, np.flatnonzero(soft), Message("studies.least_n", least=LEAST_N_VALUE))
        return cls(table, extent_m, vs_m_s, n_value)

    def layers(self, rows: Positions) -> tuple[Floats, Positions]:
        """One log's thicknesses above its half-space, if it has one, and the row of each.

        Layers of no thickness are left out. Rows that are out of order are flagged in the table.
        """
        extent_m = self.extent_m[rows]
        self.table.flag(rows[:-1][np.isnan(extent_m[:-1])], Message("studies.no_thickness"))
        if "thickness_m" not in self.table:
            header = self.table.headers["depth_m"]
            if extent_m[0] == 0:  # These may be the tops, which would shift every layer.
                self.table.flag(rows[:1], Message("studies.depth_from_0", header=header))
            extent_m = np.diff(extent_m, prepend=0)
            self.table.flag(rows[extent_m < 0], Message("studies.depth_falls", header=header))
        return extent_m[extent_m > 0], rows[extent_m > 0]

    def has_half_space(self, rows: Positions) -> bool:
        return bool(np.isnan(self.extent_m[rows[-1]]))

    def ends_in_base(self, rows: Positions) -> bool:
        """Whether the last layer is firm enough to be taken as going on downward."""
        return bool(self.n_value[rows[-1]] >= BASE_N_VALUE)

    def warn_of_empty_layers(self, kept: Positions) -> None:
        empty = np.setdiff1d(np.flatnonzero(~np.isnan(self.extent_m)), kept)
        if empty.size:
            _warn(self.table, empty, Message("studies.zero_thickness"))


def read_profile(path: FilePath, vs_rule: str = "imai", damping: float | None = None) -> SoilColumn:
    """Read one soil column, from measured velocities or a log of N values.

    Args:
        path: A table with a row for each layer, and a last one for the half-space.
        vs_rule: The key in `VS_RULES` of the rule that gives Vs from N where none was measured.
        damping: A fraction of critical, for layers that state none. Not for the half-space.

    Raises:
        InputError: A row is bad, there is no half-space, or the table holds several boreholes.
    """
    table = read_table(path, COLUMNS)
    if (count := len(set(table.text("borehole_id")) - {""})) > 1:
        raise InputError(Message("studies.many_boreholes", count=count), path)
    if len(table) > MAX_LAYERS:
        raise InputError(Message("studies.too_many_layers", most=MAX_LAYERS), path)
    has_density = not table.blank("density_g_cm3").all()
    density = table.numbers("density_g_cm3", 0.8, 3.5, required=has_density)
    own_damping = table.numbers("damping", 0, MAX_DAMPING)
    logs, rows = Logs.of(table, vs_rule), np.arange(len(table))
    thickness_m, kept = logs.layers(rows)
    table.check()
    if not logs.has_half_space(rows):
        if not logs.ends_in_base(rows):
            raise InputError(Message("studies.no_half_space"), path, int(table.lines[-1]))
        _warn(table, rows[-1:], Message("studies.layer_as_base", least=BASE_N_VALUE))
    logs.warn_of_empty_layers(kept)
    if not has_density:
        logger.warning(
            Message("studies.no_density", file=path, header=table.header("density_g_cm3"))
        )
        density[:] = UNIFORM_DENSITY_G_CM3
    kept = np.append(kept, rows[-1])
    if damping is not None and not np.isnan(own_damping[kept[:-1]]).any():
        table.layout.warn(Message("studies.idle_damping"))
    default_damping = np.append(np.full(len(thickness_m), damping or 0.0), 0.0)
    dampings = np.where(np.isnan(own_damping[kept]), default_damping, own_damping[kept])
    return SoilColumn(thickness_m, logs.vs_m_s[kept], density[kept], dampings, logs.n_value[kept])


def _warn(table: Table, rows: Positions, treatment: Message) -> None:
    place = table.place(rows[0])
    if len(rows) > 1:
        place = Message("common.and_more", names=place, count=len(rows) - 1)
    logger.warning(Message("studies.at_rows", file=table.path, place=place, cause=treatment))

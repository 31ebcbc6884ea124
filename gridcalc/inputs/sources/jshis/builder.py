"""Gathers sources, as each kind of file gives them, into one `SourceModel`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import event_table
from gridcalc.inputs.catalog.formats.jshis_blocks import by_scale, hypocentre_of
from gridcalc.inputs.catalog.formats.jshis_codes import is_background, named_fault_type, plate_of
from gridcalc.inputs.catalog.planes import Corners
from gridcalc.inputs.sources.jshis.files import File
from gridcalc.inputs.tables import Rows
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats
from gridcalc.model.catalog import Catalog
from gridcalc.model.hazard.source_model import BACKGROUND, RUPTURE_COLUMNS, SourceModel
from gridcalc.model.source import JshisRule

MAJOR_FAULTS = "major active faults"
HIDDEN = "smaller earthquakes on major faults"
OTHER_FAULTS = "other faults"
TRENCH = "trench earthquakes"

_NAMED_PLATES = {"PHL": "philippine", "PCF": "pacific"}


@dataclass(frozen=True, eq=False)
class Fault:
    """The planes or points that break, and the longitude, latitude and depth of their middle."""

    corners: Corners
    hypocentre: tuple[float, float, float]

    @classmethod
    def around_middle(cls, corners: Corners, stated_depth_km: float = np.nan) -> "Fault":
        corners = np.maximum(corners, [-np.inf, -np.inf, 0.0])
        return cls(corners, hypocentre_of(corners, stated_depth_km))


class Rupture(NamedTuple):
    """An earthquake on a fault. Its `magnitude` is negative for Mw, as in the files."""

    event_id: str
    name: str
    fault: Fault
    magnitude: float
    line: int
    annual_rate: float = np.nan
    pattern: float = np.nan
    pattern_weight: float = np.nan


class Heading(NamedTuple):
    """A source's id and name, and the file and rule that it has them with."""

    source_id: str
    name: str
    file: File
    rule: JshisRule

    @property
    def group(self) -> str:
        if is_background(code := self.file.group):
            return BACKGROUND
        if code == "LND_A98F":
            return HIDDEN if self.file.kind == "eqthr" else MAJOR_FAULTS
        return OTHER_FAULTS if code.startswith("LND") else TRENCH

    @property
    def columns(self) -> dict[str, str]:
        """What all of its ruptures have in common, with the type as our relation takes it."""
        return {
            "source_id": self.source_id,
            "type": named_fault_type(self.file.group) or self.rule.type,
            "subducting_plate": _NAMED_PLATES.get(self.file.plate) or plate_of(self.file.group),
        }


class Builder:
    """The sources so far."""

    def __init__(self) -> None:
        self.headings: dict[str, Heading] = {}
        self._ruptures: dict[str, list[Rupture]] = {}
        self._points: list[pd.DataFrame] = []
        self._recurrences: dict[str, Floats] = {}
        self._faults: dict[tuple, Fault] = {}
        self._order: dict[Fault, int] = {}

    def add(
        self, heading: Heading, ruptures: Iterable[Rupture], recurrences: Floats | None = None
    ) -> None:
        """Add a source on faults: Poisson, or with `recurrences` and patterns."""
        shared = [rupture._replace(fault=self._shared(rupture.fault)) for rupture in ruptures]
        self._claim(heading, shared[0].line)
        self._ruptures[heading.source_id] = sorted(shared, key=self._place)
        if recurrences is not None:
            self._recurrences[heading.source_id] = recurrences

    def add_points(self, heading: Heading, points: pd.DataFrame) -> None:
        """Add a background source, whose `points` have a rupture's columns."""
        self._claim(heading, None)
        self._points.append(points.assign(name=heading.name, **heading.columns))

    def model(
        self, notes: Sequence[Message], files: Iterable[Path], year: float | None
    ) -> SourceModel:
        """The whole, in which ruptures on one fault stand together, and so do those of a source."""
        ids = sorted(self._ruptures, key=lambda name: self._place(self._ruptures[name][0]))
        ruptures = [rupture for name in ids for rupture in self._ruptures[name]]
        common = [self.headings[name].columns for name in ids for _ in self._ruptures[name]]
        parts = [_fault_table(ruptures, common)] if ruptures else []
        given = pd.concat([*parts, *self._points], ignore_index=True)
        columns: dict[str, Any] = dict.fromkeys(RUPTURE_COLUMNS, np.nan) | dict(given.items())
        table = event_table(Rows(Path(), given["line"]), columns)
        corners = {rupture.event_id: rupture.fault.corners for rupture in ruptures}
        headings = [self.headings[name] for name in table["source_id"].unique()]
        sources = pd.DataFrame(
            [(heading.source_id, heading.name, heading.group) for heading in headings],
            columns=["source_id", "name", "group"],
        )
        catalog = Catalog(table, corners, tuple(notes), tuple(dict.fromkeys(files)))
        rules = {heading.source_id: heading.rule for heading in headings}
        return SourceModel(sources, catalog, self._recurrences, rules, year)

    def _claim(self, heading: Heading, line: int | None) -> None:
        if (first := self.headings.setdefault(heading.source_id, heading)) is not heading:
            cause = Message("sources.repeated", code=heading.source_id, file=first.file.path.name)
            raise InputError(cause, heading.file.path, line)

    def _shared(self, fault: Fault) -> Fault:
        """The first fault that was just like this one, so that distances are found once."""
        first = self._faults.setdefault((fault.hypocentre, fault.corners.tobytes()), fault)
        self._order.setdefault(first, len(self._order))
        return first

    def _place(self, rupture: Rupture) -> int:
        return self._order[rupture.fault]


def _fault_table(ruptures: Sequence[Rupture], common: Sequence[dict[str, str]]) -> pd.DataFrame:
    table = pd.DataFrame(ruptures).join(pd.DataFrame(common))
    table[["lon", "lat", "depth_km"]] = [fault.hypocentre for fault in table.pop("fault")]
    signed = table.pop("magnitude").to_numpy()
    return table.assign(**by_scale(signed))

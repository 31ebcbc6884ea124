"""Lays sources of ground data one over another, and records which one each site takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.messages import Message
from gridcalc.model.arrays import Integers, Singles
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.land import bundled_positions
from gridcalc.model.site.columns import (
    MARK_COLUMNS,
    PROXY_COLUMNS,
    SIDE_M,
    SITE_COLUMNS,
    SURFACE_COLUMNS,
)
from gridcalc.model.site.ground import MEASURED, MODELLED, geology_of, knowledge
from gridcalc.model.site.sites import Sites

# In `site_source`; 0 is average ground.
PROXY_SOURCE = 1


@dataclass
class Ground:
    """The ground of some sites, and where it came from.

    Attributes:
        columns: A value for each site, by the names in columns.py, with NaN where unknown.
        source: For each site, the position in `labels` of the layer that gave its surface ground.
        labels: The layers' names, from the bottom up.
        notes: Warnings from reading the layers.
        side_m: For each site, the side of the cell or pixel that gave its surface ground, or 0.
    """

    columns: dict[str, Singles]
    source: NDArray[np.int16]
    labels: list[str]
    notes: list[str]
    side_m: Singles

    def overlay(self, values: pd.DataFrame, label: str) -> None:
        """Lays one more layer on top, in place.

        Args:
            values: Site columns, with a row for each site and NaN where the layer says nothing.
                It may have `SIDE_M` too.
            label: The layer's name.
        """
        given = values.reindex(columns=list(SITE_COLUMNS))
        # A mark without its velocity would fall on that of the layer below.
        marks = {name: given[name].where(given["avs30"].notna()) for name in MARK_COLUMNS}
        given = given.assign(**marks).dropna(axis=1, how="all")
        wins = given.reindex(columns=list(SURFACE_COLUMNS)).notna().any(axis=1).to_numpy()
        for name in self.columns.keys() & {*PROXY_COLUMNS, *SURFACE_COLUMNS, *MARK_COLUMNS}:
            self.columns[name][wins] = np.nan
        for name, column in given.items():
            below = self.columns.get(str(name), np.nan)
            self.columns[str(name)] = np.where(column.isna(), below, column).astype(np.float32)
        self.source[wins] = len(self.labels)
        self.side_m[wins] = values[SIDE_M].fillna(0).to_numpy()[wins] if SIDE_M in values else 0
        self.labels.append(label)

    def knowledge(self) -> NDArray[np.int8]:
        """UNKNOWN, MODELLED or MEASURED for each site."""
        anywhere = np.zeros(len(self.source))
        return knowledge(Sites(anywhere, anywhere, self.columns))

    def summary(self) -> str:
        """How many sites each layer gave, and of which kind, in English, for the log."""
        counts = np.bincount(self.source, minlength=len(self.labels))
        kinds = self.knowledge() if counts[PROXY_SOURCE + 1 :].any() else None
        parts = []
        for source in np.flatnonzero(counts):
            part = f"{self.labels[source]} at {counts[source]:,}"
            if kinds is not None and (taken := _taken_as(kinds[self.source == source])):
                part += f" ({taken})"
            parts.append(part)
        return ", ".join(parts)


def _taken_as(kinds: NDArray[np.int8]) -> str:
    counts = {"measured": (kinds == MEASURED).sum(), "modelled": (kinds == MODELLED).sum()}
    return " and ".join(f"{count:,} taken as {word}" for word, count in counts.items() if count)


def average_ground(cells: Integers) -> Ground:
    """Ground of which nothing is known, for as many sites as there are `cells`."""
    labels: list[str] = [Message("model.average_ground"), Message("model.proxy_ground")]
    return Ground({}, np.zeros(len(cells), np.int16), labels, [], np.zeros(len(cells), np.float32))


def bundled_ground(cells: Integers) -> Ground:
    """The bundled proxy, and average ground in the cells that the bundled mesh lacks.

    Args:
        cells: 1-km codes, which may repeat. For a finer mesh pass `mesh.km_cells(cells)`.
    """
    ground = average_ground(cells)
    positions, found = bundled_positions(cells)
    land = data.land_mesh()
    avs30, sigma = (
        np.where(found, values[positions], np.float32("nan"))
        for values in (land.avs30_m_s, land.avs30_sigma_log10)
    )
    ground.columns |= zip(PROXY_COLUMNS, (avs30, sigma, geology_of(avs30)), strict=True)
    ground.source[found], ground.side_m[found] = PROXY_SOURCE, MESH_1KM.side_m
    return ground

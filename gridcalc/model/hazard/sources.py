"""Prepares a source model for the relations, as events.py does a catalog."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats
from gridcalc.model.events import Events, resolve
from gridcalc.model.hazard.source_model import MAGNITUDE_STEP, RUPTURE_COLUMNS, SourceModel
from gridcalc.model.layers.hazard import Horizon
from gridcalc.model.magnitudes import complete_magnitudes
from gridcalc.model.slab import Slabs
from gridcalc.model.source import JshisRule, Source

SOURCE_FIELDS = [attribute.name for attribute in fields(Source)]


@dataclass(frozen=True)
class NamedSource(Source):
    """A fault, trough or zone. As a `Source` it is its largest earthquake, under its own id.

    Attributes:
        ruptures: A record for each, with the attributes of `Source` and `RUPTURE_COLUMNS`.
        recurrences, rule: Its own of those in `SourceModel`, if it has them.
    """

    ruptures: NDArray = field(default_factory=lambda: np.empty(0))
    recurrences: Floats | None = None
    rule: JshisRule | None = None


@dataclass(frozen=True)
class Sources(Events):
    """Named sources in the place of a job's events. Iterating gives a `NamedSource` for each.

    Attributes:
        table: As that of `Events`, for each source's largest earthquake. `annual_rate` is the whole
            source's, and `first_rupture` and `ruptures` are the start and number of its records.
        records: All the ruptures, source after source.
        recurrences, rules, from_year: As in `SourceModel`.
    """

    records: NDArray
    recurrences: dict[str, Floats]
    rules: dict[str, JshisRule]
    from_year: float | None

    def __iter__(self) -> Iterator[NamedSource]:
        spans = self.table[["first_rupture", "ruptures"]].to_numpy()
        for largest, (first, count) in zip(super().__iter__(), spans, strict=True):
            yield NamedSource(
                **vars(largest),
                ruptures=self.records[first : first + count],
                recurrences=self.recurrences.get(largest.event_id),
                rule=self.rules.get(largest.event_id),
            )

    def fingerprints(self) -> NDArray[np.uint64]:
        """For each source, a hash of all that its hazard depends on."""
        plain = pd.DataFrame(self.records).drop(columns="fault_corners")
        of_rows = pd.util.hash_pandas_object(plain, index=False).to_numpy()
        hashes = []
        for source, first in zip(self, self.table["first_rupture"], strict=True):
            digest = hashlib.sha256(repr((source.event_id, source.rule)).encode())
            digest.update(of_rows[first : first + len(source.ruptures)].tobytes())
            for array in (source.recurrences, *source.ruptures["fault_corners"]):
                digest.update(b"" if array is None else np.ascontiguousarray(array).tobytes())
            hashes.append(digest.digest()[:8])
        return np.frombuffer(b"".join(hashes), dtype=np.uint64).copy()


def resolve_sources(model: SourceModel, slabs: Slabs, horizon: Horizon) -> Sources:
    """Gives each rupture what `resolve` gives an event, and gathers the ruptures by source.

    Args:
        model: The sources as they were read.
        slabs: The tops of the two slabs.
        horizon: The window over which a recurring source's yearly rate is averaged.
    """
    events, ids = resolve(model.ruptures, slabs), model.sources["source_id"]
    table = events.table.assign(number=pd.Index(ids).get_indexer(events.table["source_id"]))
    table = table.sort_values("number", kind="stable", ignore_index=True)
    corners = [events.fault_corners.get(name) for name in table["event_id"]]
    records = table.assign(fault_corners=pd.Series(corners, dtype=object))
    records = records[[*SOURCE_FIELDS, *RUPTURE_COLUMNS]].to_records(index=False)

    largest, counts = _largest_ruptures(table), np.bincount(table["number"])
    rates = table.groupby("number")["annual_rate"].sum().set_axis(ids)
    for source_id, chances in model.recurrences.items():
        in_window = chances[horizon.windows.index(horizon.years)]
        rates[source_id] = in_window @ np.arange(1, len(in_window) + 1) / horizon.years
    faults = {name: corners[row] for name, row in zip(ids, largest.index, strict=True)}
    named = largest.reset_index(drop=True).assign(
        event_id=ids.to_numpy(),
        name=model.sources["name"].to_numpy(),
        group=model.sources["group"].to_numpy(),
        annual_rate=rates.to_numpy(),
        first_rupture=counts.cumsum() - counts,
        ruptures=counts,
    )
    faults = {name: planes for name, planes in faults.items() if planes is not None}
    return Sources(
        named, faults, np.asarray(records), model.recurrences, model.rules, model.from_year
    )


def _largest_ruptures(table: pd.DataFrame) -> pd.DataFrame:
    """Each source's largest rupture, and of several the most frequent."""
    greatest = table["max_magnitude"] - MAGNITUDE_STEP / 2
    on_its_scale = table.assign(
        mj=greatest.where(table["mj_is_given"]), mw=greatest.mask(table["mj_is_given"])
    )
    mj, mw = np.where(greatest.notna(), complete_magnitudes(on_its_scale), table[["mj", "mw"]].T)
    ranked = table.assign(mj=mj, mw=mw).sort_values(["number", "mw", "annual_rate"], kind="stable")
    return ranked.drop_duplicates("number", keep="last")

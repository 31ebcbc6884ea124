"""Chooses how each named source's chances are found for a job's windows, and notes what it did."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridcalc.inputs.sources.jshis import segments
from gridcalc.inputs.sources.jshis.activity import POISSON, STATED_YEARS, Activity
from gridcalc.inputs.sources.jshis.builder import Fault
from gridcalc.inputs.sources.jshis.occurrence import (
    STATED_WINDOWS,
    Window,
    is_before_last,
    is_reproduced,
    modelled_counts,
    stated_counts,
)
from gridcalc.messages import Message, some_of
from gridcalc.model.arrays import Floats
from gridcalc.model.hazard import renewal

# A yearly rate for a Poisson source, and else the counts in each window.
Occurrence = float | list[Floats]


class Timing:
    """The occurrence of the sources in `rows`, in windows of these `years` from `from_year`."""

    def __init__(
        self, rows: Mapping[str, Activity], from_year: float | None, years: Sequence[int]
    ) -> None:
        self.rows = rows
        self.epoch = next((row.epoch for row in rows.values()), None)
        self.from_year = self.epoch if from_year is None or self.epoch is None else from_year
        self._is_chosen = from_year is not None
        self._start = (self.from_year or 0) - (self.epoch or 0)
        self.windows = [Window(self._start, length) for length in years]
        self._from_figures: list[str] = []

    def of_source(self, code: str) -> Occurrence:
        """That of a source which breaks by itself."""
        row = self.rows[code]
        if not is_reproduced(row, [modelled_counts(row, window) for window in STATED_WINDOWS]):
            return self._stated(row)
        if row.process in POISSON:
            return 1 / row.mean_years
        return [c for w in self.windows if (c := modelled_counts(row, w)) is not None]

    def of_faults(self, faults: Mapping[str, Fault]) -> dict[str, Occurrence]:
        """That of each of a file's faults, of which some may be segments of others."""
        found: dict[str, Occurrence] = {}
        for cluster in segments.find_clusters(self.rows, faults):
            found |= self._of_cluster(cluster)
        return {code: found[code] if code in found else self.of_source(code) for code in faults}

    def notes(self) -> list[Message]:
        if self.epoch is None:
            return [Message("sources.year_of_no_use")] if self._is_chosen else []
        notes = []
        if not self._is_chosen:
            notes.append(Message("sources.from_epoch", year=self.epoch))
        elif self._start > 0:
            notes.append(Message("sources.quiet_since", epoch=self.epoch, year=self.from_year))
        if early := [code for code, row in self.rows.items() if is_before_last(row, self._start)]:
            notes.append(Message("sources.before_last", year=self.from_year, codes=some_of(early)))
        if self._from_figures:
            notes.append(Message("sources.from_figures", codes=some_of(self._from_figures)))
        return notes

    def _of_cluster(self, cluster: segments.Cluster) -> dict[str, Occurrence]:
        def counts(windows: Sequence[Window]) -> dict[str, list[Floats]]:
            found = [segments.shared_counts(cluster, self.rows, window) or {} for window in windows]
            return {code: [each[code] for each in found] for code in found[0]}

        at_epoch: dict[str, Sequence[Floats | None]] = dict(counts(STATED_WINDOWS))
        alone = sorted(segments.members(cluster))
        if not segments.is_shared_in_file(cluster, self.rows):
            for code in alone:
                at_epoch[code] = [modelled_counts(self.rows[code], w) for w in STATED_WINDOWS]
        codes = [*alone, *cluster]
        if all(
            code in at_epoch and is_reproduced(self.rows[code], at_epoch[code]) for code in codes
        ):
            return dict(counts(self.windows))
        return {code: self._stated(self.rows[code]) for code in codes}

    def _stated(self, row: Activity) -> Occurrence:
        self._from_figures.append(row.code)
        if row.process == "POI":
            return float(-np.log1p(-row.stated[0]) / STATED_YEARS[0]) + 0.0
        return [stated_counts(row, window) for window in self.windows]

    def recurrences(self, occurrence: Occurrence, weight: float = 1.0) -> Floats:
        """As `SourceModel.recurrences` has them, for a source of which a share is kept."""
        if isinstance(occurrence, float):
            occurrence = [renewal.poisson_counts(occurrence * w.years) for w in self.windows]
        return renewal.stacked([renewal.thinned(counts, weight) for counts in occurrence])

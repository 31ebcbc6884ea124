"""The counts by area that a job's workers left in its store."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.job.totals.area_counts import SETTINGS_FILE, AreaCounts, CountSettings
from gridcalc.model.losses.areas import Columns, Steps
from gridcalc.model.losses.curves import Curves
from gridcalc.store.ledger import Ledger


class StoredCounts:
    """Merges the regions' counts of a few events at a time, so that memory stays flat."""

    def __init__(self, ledger: Ledger, total: AreaCounts) -> None:
        self.settings, self._ledger, self._total = total.settings, ledger, total
        self._merged = lru_cache(1)(self._merge)

    @classmethod
    def of(cls, ledger: Ledger, exposure: MappedExposure, curves: Curves) -> "StoredCounts | None":
        """None unless the store has counts of this very exposure, areas and curves."""
        if not exposure.exposure or not (content := ledger.read(SETTINGS_FILE)):
            return None
        settings = TypeAdapter(CountSettings).validate_json(content)
        is_same = settings.key == exposure.key(settings.kinds, curves)
        return cls(ledger, AreaCounts(settings, curves)) if is_same else None

    def sums(self, event: int) -> tuple[Columns, Steps]:
        """An event's columns, and each area's highest intensity in hundredths."""
        batch, row = divmod(event, self.settings.batch_size)
        within = row % self._total.events_per_state
        merged = self._merged(batch, row - within)
        columns = dict(zip(self.settings.columns, merged["sums"][within], strict=True))
        return columns, merged["highest"][within]

    def simulated(self, event: int) -> NDArray[np.float32]:
        """An event's houses lost, by area, official grade and simulated map."""
        return self._merged(*divmod(event, self.settings.batch_size))["simulated"]

    def _merge(self, batch: int, row: int) -> dict[str, NDArray]:
        state = self._total.start(0, 0)
        for region in range(self._ledger.manifest.regions):
            name, _ = self._total.state_name(batch, region, row)
            self._total.merge_files(state, name, self._read)
        return self._total.finish(state)

    def _read(self, file: str) -> bytes:
        if (content := self._ledger.read(file)) is None:
            raise self._ledger.damaged(file)
        return content

"""What every total does, and how its state is kept in a store."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gridcalc.job.event import Event
from gridcalc.job.region import Region
from gridcalc.model.layers import Floor
from gridcalc.model.shaking import Model
from gridcalc.model.source import Source
from gridcalc.store.frames import CODEC
from gridcalc.store.receipts import batch_task, total_file

# Arrays by a name that no other total uses. Only their last axis may grow.
State = dict[str, NDArray]


class Total(ABC):
    """A reducer: it takes events on a worker, merges with its like, and finishes.

    It holds only settings. What it has added up is a `State`, which is saved with a task's chunks,
    and so is resumed, reused and verified as they are. A total is of one of two kinds:

    - Of cells, the usual kind. A state holds a batch of events. A region's states are merged in the
      order of their events, and finish as maps of the catalog's layers. Any other array that it
      finishes with is saved as a state is.
    - Of events, if `events_per_state` is set. The regions' states of the same events are merged,
      when a table is made from the store.

    A total that draws random numbers starts a generator for each event. Its results then depend on
    neither the batches nor the workers.
    """

    events_per_state: int | None = None
    # The arrays that are saved in a smaller type than they are added up in.
    saved_as: ClassVar[dict[str, type]] = {}

    @abstractmethod
    def floor(self, source: Source, model: Model) -> Floor:
        """How weak an event's shaking it can ignore."""

    @abstractmethod
    def start(self, cells: int, first_event: int) -> State:
        """The state of no events, for a region of `cells` cells."""

    @abstractmethod
    def add(self, state: State, event: Event) -> None:
        """Take an event into `state`."""

    def skip(self, state: State, region: Region, position: int) -> None:  # noqa: B027
        """Take an event that was not computed, as all the region is under the floor."""

    def merge(self, state: State, later: State) -> None:
        """Take another state into `state`."""
        for name, array in state.items():
            array += later[name]

    @abstractmethod
    def finish(self, state: State) -> dict[str, NDArray]:
        """The results by name. Those of a total of cells are layers, as a store holds them."""

    def state_name(self, batch: int, region: int, row: int) -> tuple[str, bool]:
        """The name of the state that holds a batch's event `row`, and whether that fills it."""
        if not self.events_per_state:
            return batch_task(batch, region), False
        number, within = divmod(row, self.events_per_state)
        return f"{batch_task(batch, region)}.{number}", within == self.events_per_state - 1

    def files(self, state: State, state_name: str) -> dict[str, bytes]:
        """A state as the content of files, by their names in a store."""
        saved = {name: a.astype(self._dtype(name, a), copy=False) for name, a in state.items()}
        # Blosc cannot unpack what it makes of an empty array.
        packed = {name: CODEC.encode(array) if array.size else b"" for name, array in saved.items()}
        return {total_file(state_name, name): content for name, content in packed.items()}

    def merge_files(self, state: State, state_name: str, read: Callable[[str], bytes]) -> None:
        """Take into `state` what `files` gave for `state_name`."""
        later = {}
        for name, array in state.items():
            unpacked = (content := read(total_file(state_name, name))) and CODEC.decode(content)
            later[name] = np.frombuffer(unpacked, self._dtype(name, array)).reshape(
                *array.shape[:-1], -1
            )
        self.merge(state, later)

    def _dtype(self, name: str, array: NDArray) -> np.dtype:
        return np.dtype(self.saved_as.get(name, array.dtype))

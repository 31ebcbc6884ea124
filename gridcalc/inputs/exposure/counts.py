"""An exposure: the people and houses in each cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.losses.stock import is_wooden
from gridcalc.model.mesh.codes import Mesh


@dataclass(frozen=True)
class Exposure:
    """The people and houses in each cell. As it is read, the cells are of 1 km.

    Attributes:
        cells: Ascending mesh codes. Each count has a value for each.
        people: Residents, or None if the files do not count them.
        households: Likewise.
        houses: Houses by kind. None is of two kinds, so `WOODEN` is only those of no other kind.
        wooden_share: The user's number of wooden houses for each household, if one was given.
        has_default_share: Whether wooden houses were estimated from households by the default.
        files: The files that were read.
        prefectures: Those whose side of a border cell it has alone, if its files are theirs.
        finer: The same counts in smaller cells, for those 1-km cells that were given so.
    """

    cells: NDArray[np.int64]
    people: NDArray[np.float64] | None
    households: NDArray[np.float64] | None
    houses: dict[str, NDArray[np.float64]]
    wooden_share: float | None
    has_default_share: bool
    files: list[Path]
    prefectures: tuple[int, ...] = ()
    finer: "Finer | None" = None

    @classmethod
    def joined(cls, parts: Sequence["Exposure"]) -> "Exposure":
        """Parts that have the same kinds of count, and no cell in common."""
        cells = np.concatenate([part.cells for part in parts])
        order, counts = np.argsort(cells), zip(*(part._counts for part in parts), strict=True)
        return parts[0]._with(cells[order], (np.concatenate(each)[order] for each in counts))

    def scaled(self, rows: NDArray[np.integer], factors: NDArray | float = 1) -> "Exposure":
        """Some `rows`, with their counts times `factors`."""
        return self._with(self.cells[rows], (count[rows] * factors for count in self._counts))

    def summed(self, mesh: Mesh, own_mesh: Mesh) -> "Exposure":
        """On the cells of a `mesh` that is no finer than its `own_mesh`."""
        if mesh == own_mesh:
            return self
        larger = self.cells // 10 ** (own_mesh.halvings - mesh.halvings)
        cells, positions = np.unique(larger, return_inverse=True)
        return self._with(cells, (sums(positions, count, len(cells)) for count in self._counts))

    @property
    def weights(self) -> NDArray[np.float64]:
        """What a cell is shared among areas by: its people, or else households, or houses."""
        return np.sum(self._counts[: 1 if self._has_residents else None], axis=0)

    @property
    def _has_residents(self) -> bool:
        return self.people is not None or self.households is not None

    @property
    def _counts(self) -> list[NDArray[np.float64]]:
        return [
            *(n for n in (self.people, self.households) if n is not None),
            *self.houses.values(),
        ]

    def _with(self, cells: NDArray[np.int64], counts: Iterator[NDArray[np.float64]]) -> "Exposure":
        people, households = (
            n if n is None else next(counts) for n in (self.people, self.households)
        )
        houses = dict(zip(self.houses, counts, strict=True))
        own = self.wooden_share, self.has_default_share, self.files, self.prefectures
        return Exposure(cells, people, households, houses, *own)

    @property
    def wooden_houses(self) -> NDArray[np.float64] | None:
        return self._sum(wooden=True)

    @property
    def other_houses(self) -> NDArray[np.float64] | None:
        return self._sum(wooden=False)

    def _sum(self, wooden: bool) -> NDArray[np.float64] | None:
        parts = [counts for kind, counts in self.houses.items() if is_wooden(kind) == wooden]
        return np.sum(parts, axis=0) if parts else None


class Finer(NamedTuple):
    """Counts that were given in cells under 1 km, of sizes up to `coarsest`, all on `mesh`."""

    counts: Exposure
    mesh: Mesh
    coarsest: Mesh


def sums(bins: NDArray[np.integer], values: NDArray, size: int) -> NDArray[np.float64]:
    """The total of the values that fall in each of `size` bins."""
    return np.bincount(bins, values, size).astype(np.float64, copy=False)

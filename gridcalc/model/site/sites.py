"""The places at which shaking is computed: the cells of some tiles, or a list of stations."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.geodesy import unit_vectors

Result = TypeVar("Result")
# Some sites: a range, or their positions in ascending order.
Span = slice | Integers


class Sites:
    """Places and their ground, with a cache for results that are the same for every event.

    Args:
        lon, lat: Longitudes and latitudes, in degrees.
        ground: Columns by the names in columns.py, with NaN where a value is unknown.
        site_ids: The stations' ids, by which a relation may find their own terms.
    """

    def __init__(
        self,
        lon: ArrayLike,
        lat: ArrayLike,
        ground: Mapping[str, ArrayLike] | None = None,
        site_ids: ArrayLike | None = None,
    ) -> None:
        self.lon = np.atleast_1d(np.asarray(lon, dtype=np.float64))
        self.lat = np.atleast_1d(np.asarray(lat, dtype=np.float64))
        self.site_ids = None if site_ids is None else np.asarray(site_ids, dtype=object)
        self._ground = {k: np.asarray(v, dtype=np.float32) for k, v in (ground or {}).items()}
        self._kept: dict[Hashable, Any] = {}
        self._whole: tuple[Sites, Span] | None = None

    def __len__(self) -> int:
        return len(self.lon)

    def given(self, column: str) -> Singles:
        """A site `column` as the user or the bundled layer gave it, with NaN where nobody did."""
        if column in self._ground:
            return self._ground[column]
        return np.full(len(self), np.nan, dtype=np.float32)

    def once(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """The result of `compute`, worked out for the first event and cached under `key`."""
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    def once_for_each(self, key: Hashable, compute: Callable[["Sites"], Result]) -> Result:
        """As `once`, for a result with a value for each site, which every `part` can share.

        Args:
            key: What to cache it under.
            compute: Is given the whole set of sites. It returns an array whose last axis is the
                sites, or an object with a method `part(span)`.

        Returns:
            The result, cut to these sites.
        """
        if self._whole is None:
            return self.once(key, lambda: compute(self))
        if key not in self._kept:
            whole, span = self._whole
            kept: Any = whole.once_for_each(key, compute)
            self._kept[key] = cut(kept, span) if isinstance(kept, np.ndarray) else kept.part(span)
        return cast(Result, self._kept[key])

    def part(self, span: Span) -> "Sites":
        """The sites in `span`, which share this set's results of `once_for_each`."""
        if len(lon := self.lon[span]) == len(self):
            return self
        ground = {name: column[span] for name, column in self._ground.items()}
        site_ids = None if self.site_ids is None else self.site_ids[span]
        part = Sites(lon, self.lat[span], ground, site_ids)
        part._whole = self, span
        return part

    @property
    def vectors(self) -> Floats:
        """Earth-centred unit vectors, shape (3, sites)."""
        return self.once_for_each(
            "vectors", lambda whole: np.ascontiguousarray(unit_vectors(whole.lon, whole.lat))
        )


def cut(values: NDArray, span: Span) -> NDArray:
    """The `values` of the sites in `span`, where the last axis is the sites."""
    return values[..., span] if isinstance(span, slice) else values.take(span, axis=-1)

"""Prepares a catalog's events for the relations: tectonic type, Mj and Mw, and fault planes."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.catalog import Catalog
from gridcalc.model.magnitudes import complete_magnitudes
from gridcalc.model.paths.faults import MAX_GAP_KM, MAX_PLANES, gap_km
from gridcalc.model.paths.rupture import plane_corners
from gridcalc.model.slab import Slabs
from gridcalc.model.slab.classify import classify
from gridcalc.model.source import Source

_SOURCE_COLUMNS = [field.name for field in fields(Source) if field.name != "fault_corners"]
_PLANE_COLUMNS = [
    "lon", "lat", "depth_km", "mw", "type", "strike", "dip", "length_km", "width_km",
]  # fmt: skip
# Ours, for an outline with no bottom_km: the deepest that any boundary is taken to break.
_DEEPEST_KM = 80.0
_MOST_OTHER_PLATE_WEIGHT = 0.2


@dataclass(frozen=True)
class Events:
    """Earthquakes that are ready for the relations. Iterating gives a `Source` for each.

    Attributes:
        table: A row for each event, with the catalog's columns and the attributes of `Source`.
        fault_corners: By event id, the fault planes of those that have any, as in `Source`.
    """

    table: pd.DataFrame
    fault_corners: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.table)

    def __iter__(self) -> Iterator[Source]:
        for start in range(0, len(self), 4096):
            part = self.table.iloc[start : start + 4096]
            for row in zip(*(part[name].tolist() for name in _SOURCE_COLUMNS), strict=True):
                values = dict(zip(_SOURCE_COLUMNS, row, strict=True))
                yield Source(**values, fault_corners=self.fault_corners.get(values["event_id"]))

    def take(self, positions: Integers | slice) -> Self:
        """The events at the row numbers `positions`, in that order, with their faults."""
        table = self.table.iloc[positions].reset_index(drop=True)
        ids = self.fault_corners.keys() & table["event_id"].tolist() if self.fault_corners else ()
        faults = {name: self.fault_corners[name] for name in sorted(ids)}
        return replace(self, table=table, fault_corners=faults)

    def fingerprints(self) -> NDArray[np.uint64]:
        """For each event, a hash of all that its maps depend on."""
        hashes = pd.util.hash_pandas_object(self.table[_SOURCE_COLUMNS], index=False)
        hashes = hashes.to_numpy(copy=True)
        positions = pd.Index(self.table["event_id"]).get_indexer(list(self.fault_corners))
        for position, corners in zip(positions, self.fault_corners.values(), strict=True):
            digest = hashlib.sha256(np.ascontiguousarray(corners).tobytes()).digest()
            hashes[position] ^= np.frombuffer(digest, dtype=np.uint64)[0]
        return hashes


def resolve(catalog: Catalog, slabs: Slabs) -> Events:
    """Gives each event its type and plate, both magnitudes, and the planes of any fault.

    Planes that the catalog lists come first, then an outline laid on a slab, then a rectangle from
    the strike and a length or width.

    Args:
        catalog: The events as they were read.
        slabs: The tops of the two slabs.

    Returns:
        The events, in the catalog's order.

    Raises:
        InputError: A fault's outline cannot be laid on a slab near its hypocentre.
    """
    given = catalog.table.reset_index(drop=True)
    table = given.assign(**dict(classify(given, slabs).items()))
    mj, mw = complete_magnitudes(table)
    table = table.assign(
        mj=mj, mw=mw, mj_is_given=given["mj"].notna(), mw_is_given=given["mw"].notna(),
        type_is_given=given["type"] != "",
    )  # fmt: skip
    # A mechanism alone makes no plane: it does not say which of its two planes broke.
    has_plane = table["strike"].notna() & table[["length_km", "width_km"]].notna().any(axis=1)
    planes = table.loc[has_plane].set_index("event_id")[_PLANE_COLUMNS]
    corners = {name: plane_corners(*values) for name, *values in planes.itertuples()}
    for _, event in table[table["fault_outline"] != ""].iterrows():
        corners[event["event_id"]] = _planes_from_outline(event, catalog, slabs)
    return Events(table, corners | catalog.fault_corners)


def _planes_from_outline(event: pd.Series, catalog: Catalog, slabs: Slabs) -> Floats:
    from gridcalc.model.slab.draping import draped

    top_km = np.nan_to_num(event["top_km"])
    bottom_km = np.nan_to_num(event["bottom_km"], nan=_DEEPEST_KM)
    corners = draped(event["fault_outline"], getattr(slabs, event["plate"]), top_km, bottom_km)
    slab = Message("model.pacific_top" if event["plate"] == "pacific" else "model.philippine_top")
    name, philippine = event["event_id"], event["philippine_weight"]
    if min(philippine, 1 - philippine) > _MOST_OTHER_PLATE_WEIGHT:
        cause = Message("model.either_slab", event=name)
    elif not len(corners):
        depths = {"top_km": top_km, "bottom_km": bottom_km}
        cause = Message("model.outline_misses_slab", event=name, slab=slab, **depths)
    elif len(corners) > MAX_PLANES:
        cause = Message("model.outline_too_big", event=name, planes=len(corners), most=MAX_PLANES)
    elif (km := gap_km(corners, event[["lon", "lat", "depth_km"]].to_numpy(float))) > MAX_GAP_KM:
        cause = Message("model.outline_far_away", event=name, slab=slab, km=km)
    else:
        return corners
    file = catalog.files[event.get("file", 0)] if catalog.files else None
    raise InputError(cause, file, int(event["line"]) or None)

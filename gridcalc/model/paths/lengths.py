"""Every distance from one earthquake to its sites, each worked out when first asked for."""

from collections.abc import Callable, Hashable
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from gridcalc import data
from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.paths import polar
from gridcalc.model.paths.fronts import back_arc_outline, back_arc_share
from gridcalc.model.paths.rays import trace
from gridcalc.model.paths.rupture import distance_without_planes_km, reach_km
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import Slabs, SlabSurface
from gridcalc.model.source import Source

Result = TypeVar("Result")

LENGTH_NAMES = ("epicentral_km", "hypocentral_km", "rupture_km", "l1_km", "l2_km", "r1_km", "r2_km")


class Paths:
    """Distances in km, as float32 arrays with a value for each site.

    Relations share the arrays, and must not change them.

    Args:
        source: The earthquake.
        sites: The sites.
        slabs: The tops of the two slabs, through which rays are traced.
    """

    def __init__(self, source: Source, sites: Sites, slabs: Slabs) -> None:
        self._source, self._sites, self._slabs = source, sites, slabs
        self._plate = "philippine" if source.plate == "philippine" else "pacific"
        self._traced: dict[str, tuple[Singles, Singles]] = {}
        self._shared: dict[Hashable, Singles] = {}
        self._of_place: dict[Hashable, Any] = {}

    def resized(self, source: Source) -> "Paths":
        """The paths of a `source` that differs only in size, and so has the same rays."""
        paths = object.__new__(Paths)
        vars(paths).update(vars(self), _source=source, _shared={})
        if source.fault_corners is None:
            vars(paths).pop("rupture_km", None)
        return paths

    def _once_for_place(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """As `_once`, for a result that the `resized` paths share too."""
        if key not in self._of_place:
            self._of_place[key] = compute()
        return self._of_place[key]

    def _once(self, key: Hashable, compute: Callable[[], Singles]) -> Singles:
        """Caches a result that several measures of this event need. Nobody may change it."""
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]

    @cached_property
    def epicentral_km(self) -> Singles:
        """Δ, the great-circle distance from the epicentre."""
        return polar.epicentral_km(self._source.lon, self._source.lat, self._sites)

    @cached_property
    def hypocentral_km(self) -> Singles:
        """R = √(Δ² + depth²), the hypocentral distance in a flat section."""
        return polar.slant_km(self.epicentral_km, float(self._source.depth_km))

    @cached_property
    def rupture_km(self) -> Singles:
        """X, the shortest distance to the fault planes.

        Without planes it is R up to Mw 6, and above that `distance_without_planes_km`.
        """
        source = self._source
        if source.fault_corners is not None:
            from gridcalc.model.paths.planes import distance_to_fault_km

            return distance_to_fault_km(source.fault_corners, self._sites)
        if (reach := reach_km(source)) == 0:
            return self.hypocentral_km
        return distance_without_planes_km(self.epicentral_km, reach, source.depth_km)

    @property
    def l1_km(self) -> Singles:
        """L1 of Takai (2005), eq. 3.6: the ray's length inside the slab.

        Ours: it is 0 for a source above the slab's top, unless that is typed as intraslab.
        """
        return self._legs[0]

    @property
    def l2_km(self) -> Singles:
        """L2 of Takai (2005), eq. 3.6: the ray's length above the slab. Where L1 is 0, it is R."""
        return self._legs[1]

    @cached_property
    def r1_km(self) -> Singles:
        """R1 = R·Δ1/Δ, the fore-arc part of the hypocentral distance: Takai (2005), eq. 4.1."""
        return self.hypocentral_km - self.r2_km

    @cached_property
    def r2_km(self) -> Singles:
        """R2 = R·Δ2/Δ, the part behind the volcanic front: Takai (2005), eq. 4.2."""
        source = self._source
        share = back_arc_share(_back_arc(self._plate), source.lon, source.lat, self._sites)
        return self.hypocentral_km * np.clip(share, 0, 1)

    def _through(self, plate: str) -> tuple[Singles, Singles]:
        """L1 and L2 through one plate's slab, from its top if the source plots above that."""
        if plate not in self._traced:
            source, slab = self._source, self._slab(plate)
            depth_km = max(source.depth_km, self._top_km(plate))
            self._traced[plate] = trace(
                slab, source.lon, source.lat, depth_km, self.epicentral_km, self._bearings
            )
        return self._traced[plate]

    @cached_property
    def _legs(self) -> tuple[Singles, Singles]:
        if self._source.type == "slab" or self._source.depth_km >= self._top_km(self._plate):
            return self._through(self._plate)
        return np.zeros_like(self.hypocentral_km), self.hypocentral_km

    @cached_property
    def _bearings(self) -> Singles:
        return polar.bearings(self._source.lon, self._source.lat, self._sites)

    def _slab(self, plate: str) -> SlabSurface:
        return self._slabs.philippine if plate == "philippine" else self._slabs.pacific

    def _top_km(self, plate: str) -> float:
        return float(self._slab(plate).depth_at(self._source.lon, self._source.lat))


@cache
def _back_arc(plate: str) -> Floats:
    return back_arc_outline(data.line(f"volcanic_front_{plate}"))

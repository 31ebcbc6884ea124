"""Tectonic types from an earthquake's place against the two slabs, and from its mechanism.

The rules are ours, and docs/types.md tabulates them. Every threshold is a ramp, so that the
weights, and any shaking blended by them, have no jumps.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridcalc.model.arrays import Floats
from gridcalc.model.geodesy import distance_km
from gridcalc.model.slab.mechanism import ramp, slab_normal, thrust_evidence
from gridcalc.model.slab.surface import Slabs, SlabSurface
from gridcalc.model.source import TECTONIC_TYPES

_SLAB_THICKNESS_KM = 50
_BELOW_ANY_CRUST_KM = (40, 60)
_IZU_PENINSULA = (138.98, 34.95)


@dataclass(frozen=True)
class _Position:
    """Where earthquakes lie against one slab."""

    depth_km: Floats
    top_km: Floats
    off_map_km: Floats
    thrust: Floats  # see thrust_evidence

    @property
    def below_top_km(self) -> Floats:
        return self.depth_km - self.top_km

    @property
    def km_outside(self) -> Floats:
        """The distance to the body of the slab, which is 0 inside it."""
        vertical_km = np.maximum(-self.below_top_km, self.below_top_km - _SLAB_THICKNESS_KM)
        return np.hypot(np.maximum(vertical_km, 0), self.off_map_km)


def classify(table: pd.DataFrame, slabs: Slabs) -> pd.DataFrame:
    """The tectonic type and the plate of each earthquake, and the weights behind them.

    Args:
        table: A row for each event, with `lon` and `lat` in degrees, `depth_km` and `type`; and, if
            known, `strike`, `dip` and `rake` in degrees and `subducting_plate`. A type or plate
            that it gives is kept.
        slabs: The tops of the two slabs.

    Returns:
        A row for each event, with `type`, `plate` and the three weights as in `Source`, and the
        depths of the slabs' tops under the epicentre, `pacific_top_km` and `philippine_top_km`.
    """
    lon, lat = table["lon"].to_numpy(float), table["lat"].to_numpy(float)
    pacific = _locate(table, slabs.pacific, heading_deg=np.interp(lat, (34, 43), (278, 298)))
    philippine = _locate(table, slabs.philippine, np.interp(lon, (124, 129), (340, 315)))

    # Just above the Pacific slab's top an earthquake is more likely on it than in the slab above.
    lead_km = pacific.km_outside - philippine.km_outside + 3 * (philippine.thrust - pacific.thrust)
    # The further it is from both, the less sure its plate.
    uncertainty_km = 10 + 0.8 * np.minimum(pacific.km_outside, philippine.km_outside)
    share = ramp((lead_km - 11) / uncertainty_km, -1, 1)
    plate = table.get("subducting_plate", "")
    share = np.where(plate == "", share, plate == "philippine")
    interface, slab = (1 - share) * _pacific_weights(pacific, philippine)
    interface, slab = (interface, slab) + share * _philippine_weights(philippine, pacific, lon, lat)

    given = table["type"].to_numpy(object)
    typed = np.isin(given, TECTONIC_TYPES)
    interface = np.where(typed, given == "interface", interface)
    slab = np.where(typed, given == "slab", slab)
    crustal = interface + slab < 0.5
    return pd.DataFrame(
        {
            "type": np.select([crustal, interface > slab], ["crustal", "interface"], "slab"),
            "plate": np.select([crustal, share > 0.5], ["overriding", "philippine"], "pacific"),
            "pacific_top_km": pacific.top_km,
            "philippine_top_km": philippine.top_km,
            "interface_weight": interface,
            "slab_weight": np.minimum(slab, 1 - interface),  # against rounding
            "philippine_weight": share,
        },
        index=table.index,
    )


def _locate(table: pd.DataFrame, surface: SlabSurface, heading_deg: Floats) -> _Position:
    columns = table.reindex(columns=["lon", "lat", "depth_km", "strike", "dip", "rake"])
    lon, lat, depth_km, strike, dip, rake = columns.to_numpy(float).T
    thrust = thrust_evidence(strike, dip, rake, slab_normal(surface, lon, lat), heading_deg)
    off_map_km = surface.km_off_map(lon, lat)
    thrust *= ramp(off_map_km, 40, 20)  # further out there is no top to compare with
    return _Position(depth_km, surface.depth_at(lon, lat), off_map_km, thrust)


def _pacific_weights(pacific: _Position, philippine: _Position) -> Floats:
    # Under Kanto the cold Philippine Sea slab keeps the boundary below it brittle to 80 km.
    covered = ramp(philippine.off_map_km, 30, 0)
    # Far offshore, catalogs put many earthquakes of the boundary at or near the surface.
    reach_km = 20 + 12 * ramp(pacific.top_km, 42, 30)
    return _weights(pacific, reach_km, interface_end_km=58 + 22 * covered)


def _philippine_weights(
    philippine: _Position, pacific: _Position, lon: Floats, lat: Floats
) -> Floats:
    # North of 32°N the slab is shallow under land, where depths are good and crustal faults near.
    mainland = ramp(lat, 31.5, 33)
    reach_km = 20 - 10 * mainland * ramp(philippine.top_km, 55, 40)
    # The young, warm slab of the Nankai Trough stops slipping in earthquakes at the tremor belt.
    nankai = mainland * ramp(lon, 139.3, 138.7)
    # Izu and Taiwan are arc crust that collides and does not sink, and the Izu-Bonin arc, though
    # seaward of the troughs, overrides the Pacific slab.
    sinking = ramp(distance_km(lon, lat, *_IZU_PENINSULA), 30, 42) * ramp(lon, 121.7, 122.3)
    oceanic = ramp(pacific.top_km, 280, 340)
    return _weights(philippine, reach_km, 52 - 16 * nankai, sinking, oceanic)


def _weights(
    at: _Position,
    reach_km: Floats,
    interface_end_km: Floats,
    sinking: Floats | float = 1,
    oceanic: Floats | float = 1,
) -> Floats:
    """Rows: the interface weight and the slab weight, if the earthquake has to do with this slab.

    `reach_km` is how far above the top an earthquake with no mechanism is as likely on it as in
    the crust. `sinking` is 0 where no shallow earthquake is this slab's, and `oceanic` 0 where
    the plate seaward of the trench is no outer rise.
    """
    thrust, other = np.maximum(at.thrust, 0), np.maximum(-at.thrust, 0)
    height = -at.below_top_km / (reach_km * (1 + 0.5 * thrust - 0.7 * other))
    at_top = ramp(height, 1.4, 0.6) * ramp(at.off_map_km, 20, 5)
    off_map = ramp(at.off_map_km, 0, 10 + 20 * thrust)
    # Off the map, a nearest mapped depth this small means that the nearest edge is the trench.
    outer_rise = ramp(at.top_km, 22, 14) * ramp(at.off_map_km, 500, 300) * oceanic
    shallow = np.maximum(at_top, outer_rise * ramp(at.off_map_km, 0, 5)) * sinking
    # Far from any slab, a depth a little too great for the crust is more likely a poor one.
    deep = ramp(at.depth_km - 10 * ramp(at.km_outside, 30, 70), *_BELOW_ANY_CRUST_KM)
    subduction = np.maximum(shallow, deep)

    # Far offshore, where the top is shallow, no station is near enough to fix a depth.
    slack_km = 11 + 17 * ramp(at.top_km, 38, 22) + 15 * thrust
    on_top = ramp(at.below_top_km - slack_km, 7, -7)
    brittle = ramp(at.depth_km - interface_end_km - 8 * thrust, 8, -8)
    # An earthquake far above the top that is too deep for the crust is not on the boundary.
    near = ramp(at.below_top_km, -45, -30)
    interface = on_top * brittle * near * (1 - off_map) * (1 - other)
    return np.array([subduction * interface, subduction * (1 - interface)])

"""The highest intensity of each area: the higher of its readings and its cells' estimates."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from gridcalc.inputs.exposure.zones import Zones
from gridcalc.model.losses.areas import Steps
from gridcalc.model.losses.curves import STEPS_PER_UNIT
from gridcalc.model.peaks import ESTIMATED, OBSERVED, Peak, Reading
from gridcalc.model.scale import CLASS_NAMES, class_index
from gridcalc.model.stations import cells_around, is_in_region, listed_town, named_town
from gridcalc.store.maps import Maps
from gridcalc.store.observed import Observed, read_observed


def peak_columns(highest: Steps, readings: dict[int, Reading]) -> pd.DataFrame:
    """The `highest_` columns, from each area's highest intensity in hundredths and its reading."""
    estimated = _intensity(highest)
    # The last name is for the class of NaN.
    classes = np.array([*CLASS_NAMES, None])[class_index(estimated)]
    basis = np.where(np.isnan(estimated), np.array(None), ESTIMATED)
    read_classes, stations = np.full((2, len(estimated)), None)
    measured = np.full(len(estimated), np.nan)
    for area, reading in readings.items():
        read_classes[area], stations[area] = CLASS_NAMES[reading.jma_class], reading.station
        measured[area] = reading.intensity if reading.is_instrumental else np.nan
        if Peak(estimated[area], reading).observed:
            classes[area], basis[area] = read_classes[area], OBSERVED
    return pd.DataFrame(
        {
            "highest_class": pd.array(classes, dtype="str"),
            "highest_basis": pd.array(basis, dtype="str"),
            "highest_estimated_intensity": estimated,
            "highest_observed_class": pd.array(read_classes, dtype="str"),
            "highest_observed_intensity": measured,
            "highest_observed_station": pd.array(stations, dtype="str"),
        }
    )


def _intensity(highest: Steps) -> np.ndarray:
    return np.where(highest < 0, np.nan, highest / STEPS_PER_UNIT)


class AreaPeaks:
    """An `event` of None stands for all events.

    Args:
        zones: From a kind of area to its zones.
        highest: From an event and a kind to each area's highest intensity, in hundredths.
    """

    def __init__(self, maps: Maps, zones: Callable[[str], Zones], highest: Callable) -> None:
        self._maps, self._zones, self._highest = maps, zones, highest
        self._town_of = cache(self._find_town)

    @cached_property
    def observed(self) -> Observed:
        """By event id, its readings on the map and in its region. No list is empty."""
        every, area = read_observed(self._maps.location), self._maps.area
        if not area:
            return every
        is_in = cache(partial(is_in_region, area))
        own = {
            event_id: [each for each in readings if is_in(each.station, each.mesh, each.city_code)]
            for event_id, readings in every.items()
        }
        return {event_id: readings for event_id, readings in own.items() if readings}

    def estimated(self, event: int | None, kind: str) -> np.ndarray:
        """For each area, its highest cell. NaN for one that is wholly off the map."""
        return _intensity(self._highest(event, kind))

    def readings(self, event: int | None, kind: str) -> dict[int, Reading]:
        """The highest reading of each area that has any, by its position."""
        ids = self.observed if event is None else [self._maps.event_ids[event]]
        every = [reading for event_id in ids for reading in self.observed.get(event_id, ())]
        highest: dict[int, Reading] = {}
        for reading in sorted(every, key=lambda reading: -reading.intensity):
            if (area := self._area_of(reading, kind)) is not None:
                highest.setdefault(area, reading)
        return highest

    def _area_of(self, reading: Reading, kind: str) -> int | None:
        if kind == "total":
            return 0
        town = self._town_of(reading.station, reading.mesh, reading.city_code)
        if town is None or kind == "municipality":
            return town
        return int(self._prefecture_of_town[town])

    @cached_property
    def _prefecture_of_town(self) -> np.ndarray:
        known, own = (self._zones(k).labels["prefecture"] for k in ("prefecture", "municipality"))
        return pd.Index(known).get_indexer(pd.Index(own))

    @cached_property
    def _towns_by_code(self) -> dict[int, int]:
        listed = self._zones("municipality").labels["city_code"]
        return {int(code): town for town, code in enumerate(listed) if code}

    @cached_property
    def _town_names(self) -> list[str]:
        return self._zones("municipality").labels["city_name"].tolist()

    @cached_property
    def _towns_by_mesh(self) -> dict[int, list[int]]:
        """Of the cells around the stations, each with its largest share first."""
        zones, towns = self._zones("municipality"), defaultdict(list)
        meshes = np.unique([each.mesh for own in self.observed.values() for each in own])
        km_cells = self._maps.grid.mesh.km_cells(self._maps.cells)
        near = np.flatnonzero(np.isin(km_cells, cells_around(meshes)))
        parts = np.flatnonzero(np.isin(zones.cell, near))
        land = pd.Series(zones.land[parts]).groupby(
            [km_cells[zones.cell[parts]], zones.zone[parts]]
        )
        for cell, zone in land.sum().sort_values(ascending=False, kind="stable").index:
            towns[cell].append(zone)
        return towns

    def _find_town(self, station: str, mesh: int, city_code: int) -> int | None:
        """By a telegram's own word, or else by the station's name, or else by its cell."""
        if code := listed_town(city_code, self._towns_by_code):
            return self._towns_by_code[code]
        [around] = cells_around([mesh]).tolist()
        near = [town for cell in around for town in self._towns_by_mesh.get(cell, ())]
        return near[named_town(station, [self._town_names[t] for t in near])] if near else None

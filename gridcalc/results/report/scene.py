"""The setting of a store's figures: its events, the slabs, the faults, and the area to show."""

import logging
import re
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from contourpy import contour_generator

from gridcalc.data.examples import name_in
from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.slabs import load_slabs
from gridcalc.inputs.tables.times import JST
from gridcalc.messages import Message
from gridcalc.model.geodesy import Floats
from gridcalc.model.layers import MAX_EVENT, Layer
from gridcalc.model.mesh.grid import Box, grown
from gridcalc.model.slab import Slabs, SlabSurface
from gridcalc.results.report.fault_lines import fault_edges
from gridcalc.results.report.words import Words
from gridcalc.store.gis.palettes import SOURCE_LAYERS, Palette, palette_of
from gridcalc.store.maps import Maps
from gridcalc.store.reader import fault_corners

logger = logging.getLogger(__name__)

PLATES = ("pacific", "philippine")
SLAB_COLOURS = {"pacific": "#2F7F73", "philippine": "#8A63A8"}
FRONT_COLOUR, SEA_COLOUR, LAND_COLOUR = "#8C3B12", "#DFEDF3", "#FBFAF7"
_CONTOURS_KM = {"pacific": (50, 100, 200, 300, 400, 500), "philippine": (20, 40, 60, 100, 200)}
# Hokkaido to Kyushu. With the outlying islands too, these would fill a quarter of the frame.
_MAIN_ISLANDS = (128.3, 30.0, 149.2, 45.9)
# A view of more land than this takes in an epicentre that is this near to it.
_WIDE_KM2, _NEAR_DEG = 10_000, 3.0
_LEAST_LOSS_VIEW_DEG, _LEAST_SHOWN_LOSS = 0.4, 1e-5


class Scene:
    """A store, with what its figures draw around the maps. An `event` is a position in it.

    Args:
        maps: The store.
        language: `en` or `ja`.
    """

    def __init__(self, maps: Maps, language: str = "en") -> None:
        self.maps, self.words = maps, Words(language, maps.is_loss)
        self.lon, self.lat = maps.grid.mesh.centre(maps.cells)
        self._faults = fault_corners(maps.location)

    @property
    def created(self) -> datetime:
        """When the maps were computed, in Japan's time."""
        return datetime.fromisoformat(self.maps.attributes["created"]).astimezone(JST)

    def title(self, usual: str = "") -> str:
        """The scenario's name, or else the `usual` title, with the region if it does not say it."""
        name, area = self.maps.attributes["configuration"].get("name"), self.maps.area
        title, region = name or usual, area.name(self.words.language) if area else ""
        if not title or region in title:
            return title
        return self.words("name_in" if name else "title_in", title=title, area=region)

    @cached_property
    def slab_origin(self) -> str:
        """The key of the phrase that says which slabs are drawn."""
        files = [Path(file) for file in self.maps.attributes["configuration"]["slab"]]
        if not files:
            return "slab_bundled"
        recorded = {str(Path(k)): v for k, v in self.maps.attributes["input_checksums"].items()}
        now = file_checksums(file for file in files if file.is_file())
        if all(str(file) in now and now[str(file)] == recorded.get(str(file)) for file in files):
            return "slab_recorded"
        logger.warning(Message("report.slab_replaced"))
        return "slab_replaced"

    @property
    def slab_caveat(self) -> str:
        """Why the slabs drawn are not those of the maps, if they are not."""
        if self.slab_origin == "slab_replaced":
            return self.words("slab_replaced")
        return self.words("slab_earlier") if self.maps.is_of_first_release else ""

    @cached_property
    def slabs(self) -> Slabs:
        files = self.maps.attributes["configuration"]["slab"]
        return load_slabs(files if self.slab_origin == "slab_recorded" else ())

    @cached_property
    def jshis_edition(self) -> str:
        """Such as Y2017, if the source model was J-SHIS's, whose folder may have any name."""
        files = self.maps.attributes["input_checksums"]
        found = (re.search(r"P-(Y\d{4}\w*)-PRM[^/\\]*$", file) for file in files)
        return next((match[1] for match in found if match), "")

    @cached_property
    def source_names(self) -> list[str]:
        return [*map(self.worded_name, self.maps.source_names)]

    def worded_name(self, name: str) -> str:
        """An event's or a source's. Only J-SHIS's and the examples' are partly ours to word."""
        if self.jshis_edition:
            return self.words.source_text(name)
        return name_in(name, self.words.language)

    def short_name(self, event: int) -> str:
        """Its name, or its id if it has none."""
        row = self.maps.events.iloc[event]
        return self.worded_name(row["name"]) or row["event_id"]

    @property
    def period(self) -> str:
        """The years that a hazard map is for."""
        assert self.maps.horizon
        years, start = self.maps.horizon.years, self.maps.attributes.get("from_year")
        if start is None:
            return self.words("any_years", years=years)
        return self.words("years_from", years=years, start=f"{start:g}")

    def counted(self, count: int) -> str:
        """So many events, or in a hazard map sources."""
        key = "source_count" if self.maps.horizon else "event_count"
        return self.words(key, count=f"{count:,}")

    def palette(self, layer: Layer) -> Palette:
        maps, words = self.maps, self.words
        site_labels = [*map(words.stored_text, maps.site_labels)]
        return palette_of(layer, maps.event_ids, site_labels, self.source_names, words.language)

    def blank_label(self, name: str) -> str:
        """What -1 stands for on land, in a layer that has it."""
        keys = {MAX_EVENT.name: "no_event"} | dict.fromkeys(SOURCE_LAYERS, "no_source")
        return self.words(keys[name]) if name in keys else ""

    def slab(self, plate: str) -> SlabSurface:
        return self.slabs.philippine if plate == "philippine" else self.slabs.pacific

    def fault_edges(self, event_id: str) -> list[Floats]:
        return fault_edges(self._faults[event_id]) if event_id in self._faults else []

    def plate_of(self, event: int) -> str:
        """The plate whose slab and front the relations use for an event."""
        return "philippine" if self.maps.events["plate"][event] == "philippine" else "pacific"

    def contours(self, plate: str) -> list[tuple[int, Floats]]:
        """Contours of the slab's top: each a depth in km, and its longitudes and latitudes."""
        slab = self.slab(plate)
        lines = contour_generator(*slab.nodes(), np.ma.array(slab.depth_km, mask=~slab.mapped))
        found = ((km, np.asarray(line)) for km in _CONTOURS_KM[plate] for line in lines.lines(km))
        return [(km, line) for km, line in found if len(line) > 10]

    def strongest_event(self) -> int:
        """The event that causes the greatest value anywhere on the map."""
        envelope = self.maps.stored(next(iter(self.maps.catalog_layers)))
        event = int(self.maps.stored(MAX_EVENT.name)[envelope.argmax()])
        # Where none shakes the map, the greatest.
        return event if event >= 0 else int(self.maps.events["mw"].argmax())

    def view(self, event: int | None) -> Box:
        """The box to show: the main islands and the strongest shaking, or all of a small map."""
        west, south, east, north = _MAIN_ISLANDS
        shown = (self.lon > west) & (self.lon < east) & (self.lat > south) & (self.lat < north)
        if shown.mean() < 0.9:
            shown[:] = True
        layers = self.maps.catalog_layers if event is None else self.maps.event_layers
        values = self.maps.stored(next(iter(layers)), event)
        # Some far island is always among a hazard map's highest.
        if values.max() > 0 and not self.maps.horizon:
            shown |= values >= 0.85 * values.max()
        if self.maps.is_loss and values.max() > 0 and not self.maps.has_rates:
            # A scenario may touch a small part of the portfolio.
            shown = values >= _LEAST_SHOWN_LOSS * values.max()
        lon, lat = self.lon[shown], self.lat[shown]
        box = np.array([lon.min(), lat.min(), lon.max(), lat.max()])
        if event is not None and shown.sum() > _WIDE_KM2 * self.maps.grid.mesh.cells_per_km**2:
            point = self.maps.events.loc[event, ["lon", "lat"]].to_numpy(float)
            if (point > box[:2] - _NEAR_DEG).all() and (point < box[2:] + _NEAR_DEG).all():
                box = np.concatenate([np.minimum(box[:2], point), np.maximum(box[2:], point)])
        margin = max(0.03 * (box[2:] - box[:2]).max(), 0.02)
        if self.maps.is_loss:
            # A few buildings need a coast or a border around them.
            margin = max(margin, (_LEAST_LOSS_VIEW_DEG - (box[2:] - box[:2]).max()) / 2)
        return tuple(np.round(grown(box, margin), 4).tolist())

    def event_name(self, event: int) -> str:
        return self.label_of(self.maps.events.iloc[event])

    def label_of(self, event: Any) -> str:
        """The name and the id of a row of an event table."""
        name, event_id = self.worded_name(event["name"]), event["event_id"]
        return f"{name} ({event_id})" if name and name != event_id else event_id

    def event_facts(self, event: int) -> str:
        row = self.maps.events.iloc[event]
        given = [m for m in ("mj", "mw") if m in row["magnitudes_given"].split()] or ["mw"]
        magnitudes = [f"{m.capitalize()} {row[m]:.1f}" for m in given]
        if row["magnitudes_given"] == "placeholder":
            magnitudes[0] += f" ({self.words('placeholder')})"
        depth = self.words("depth_of", km=f"{row['depth_km']:.0f}")
        return " · ".join([*magnitudes, depth, self.words(row["type"]), row["relation"]])

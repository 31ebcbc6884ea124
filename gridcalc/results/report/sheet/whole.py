"""A sheet with all but its colours: the page, the land, the marks and the names."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.inputs.facilities import Facilities
from gridcalc.messages import joined, translated
from gridcalc.model.mesh.grid import Box
from gridcalc.results.report.credits import files_used
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.sheet import marks
from gridcalc.results.report.sheet.framing import remark_on_frame
from gridcalc.results.report.sheet.land import Land
from gridcalc.results.report.sheet.names import write_names
from gridcalc.results.report.sheet.page import Page
from gridcalc.results.report.sheet.wording import credit_line, estimate_line, heading_of

_MOST_POINTS = 20_000


class Extras(NamedTuple):
    """What a user adds to a sheet.

    Attributes:
        title: In place of the scenario's and the event's names.
        areas: The areas whose borders and names are drawn, in place of the bundled towns.
        facilities: Points to mark.
        has_slabs: Whether the slabs' contours and the volcanic fronts are drawn.
    """

    title: str | None = None
    areas: MappedExposure | None = None
    facilities: Facilities | None = None
    has_slabs: bool = False


class Sheet:
    """Colour its `land`, add the key to its `page`, and `finish` it.

    Args:
        event: A position in the store, or None for all events.
        box: What the sheet must show.
        subject: What the colours show.
        notes: Sentences about them, for the small print.
        exposure: The files of people and houses that the colours come from.
        has_long_legend: As for `Page`.
    """

    def __init__(
        self,
        scene: Scene,
        event: int | None,
        extras: Extras,
        box: Box,
        subject: str,
        notes: Sequence[str] = (),
        exposure: Iterable[Path] = (),
        has_long_legend: bool = False,
    ) -> None:
        self._scene, self._event, self._extras = scene, event, extras
        language = scene.words.language
        used = files_used(extras.areas, exposure, extras.facilities)
        if extras.has_slabs and scene.slab_caveat:
            notes = [*notes, scene.slab_caveat]
        paragraphs = [
            joined(part, "space") for part in (notes, estimate_line(scene, event)) if part
        ]
        small_print = [*paragraphs, credit_line(scene, used, extras.has_slabs)]
        self.page = Page(
            box,
            language,
            heading_of(scene, event, subject, extras.title),
            [translated(text, language) for text in small_print],
            has_long_legend,
            np.column_stack([scene.lon, scene.lat])[:: 1 + len(scene.lon) // _MOST_POINTS],
        )
        remark_on_frame(self.page, scene)
        self.land = Land(self.page, scene.maps.area, extras.areas)

    def finish(self, values: Mapping[int, str] | None = None) -> Figure:
        """Draws the borders, marks and names. `values` are as for `write_names`."""
        page, scene, extras = self.page, self._scene, self._extras
        self.land.draw()
        # A zone of a hazard map has no one epicentre, and a loss job's may be only a sample.
        has_sources = not (scene.maps.horizon or scene.maps.is_loss)
        symbols = marks.draw_sources(page, scene, self._event) if has_sources else []
        if extras.facilities:
            symbols += marks.draw_facilities(page, scene, extras.facilities)
        if extras.has_slabs:
            symbols += marks.draw_slabs(page, scene)
        page.add_symbols(symbols)
        write_names(page, self.land, values)
        return page.figure

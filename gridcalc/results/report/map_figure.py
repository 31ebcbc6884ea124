"""A layer's map, cell by cell, on a sheet."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gridcalc.messages import Message
from gridcalc.model.layers import INTENSITY, MAX_INTENSITY, PREFECTURE, SITE_SOURCE
from gridcalc.results.report.scene import LAND_COLOUR, Scene
from gridcalc.results.report.sheet.framing import framed_box
from gridcalc.results.report.sheet.text import shortened
from gridcalc.results.report.sheet.whole import Extras, Sheet
from gridcalc.results.report.sheet.wording import title_and_facts
from gridcalc.store.gis.palettes import SOURCE_LAYERS, by_extent

_MOST_LEGEND_ROWS, _MOST_SOURCE_ROWS = 12, 9


def map_figure(scene: Scene, event: int | None, name: str, extras: Extras) -> Figure:
    """Draws the layer `name` for the event at a position, or with None for the whole catalog."""
    maps, words, layer = scene.maps, scene.words, scene.maps.layers[name]
    palette, values = scene.palette(layer), maps.values(name, event)
    if name in SOURCE_LAYERS:
        palette, values = by_extent(scene.source_names, values)
    index = palette.index(values)
    is_blank = (values < 0) & bool(scene.blank_label(name))
    index[is_blank] = -1

    notes: list[str] = []
    is_intensity = name in (INTENSITY, MAX_INTENSITY.name)
    subject = Message("print.intensity") if is_intensity else words.title(name)
    if name in (f"max_{measure}" for measure in maps.measures) and len(maps.events) > 1:
        subject = Message("print.of_envelope", what=subject)
        notes.append(Message("print.envelope"))
    box = framed_box(scene, event, is_of_shaking=name not in (PREFECTURE.name, SITE_SOURCE.name))
    sheet = Sheet(scene, event, extras, box, subject, notes, has_long_legend=palette.is_named)
    if name in (own.name for own in maps.loss_layers):
        from gridcalc.results.report.loss_figure import draw_squares

        palette, title = draw_squares(sheet, scene, name)
    else:
        _draw_cells(sheet, scene, index, [*palette.colours, LAND_COLOUR])
        title = words.layer(layer)

    rows = list(reversed(range(len(palette.labels))))
    if palette.is_named:
        most = _MOST_SOURCE_ROWS if name in SOURCE_LAYERS else _MOST_LEGEND_ROWS
        counts = np.bincount(index[~is_blank], minlength=1)
        rows = [i for i in np.argsort(-counts, kind="stable")[:most] if counts[i]]
    # Zones' names differ only at their ends.
    letters = 78 if name in SOURCE_LAYERS else 44
    swatches = [(palette.colours[i], shortened(palette.labels[i], letters)) for i in rows]
    if is_blank.any():
        swatches.append((LAND_COLOUR, scene.blank_label(name)))
    sheet.page.add_key(title, swatches)
    return sheet.finish()


def add_title(axes: Axes, scene: Scene, event: int | None) -> None:
    """Heads a figure that is no sheet."""
    title, facts = title_and_facts(scene, event)
    axes.set_title(shortened(title, 64), loc="left", fontsize=13, pad=20)
    axes.annotate(
        facts,
        (0, 1),
        (0, 6),
        xycoords="axes fraction",
        textcoords="offset points",
        fontsize=9,
        color="#555555",
    )


def _draw_cells(sheet: Sheet, scene: Scene, index: NDArray, colours: list[str]) -> None:
    """Makes a picture of only the cells in view, as the store's whole grid may be huge."""
    mesh, (west, south, east, north) = scene.maps.grid.mesh, sheet.page.view
    row, column = mesh.row_column(scene.maps.cells)
    is_seen = (row >= mesh.row_at(south)) & (row <= mesh.row_at(north))
    is_seen &= (column >= mesh.column_at(west)) & (column <= mesh.column_at(east))
    if not is_seen.any():
        return
    row, column = row[is_seen], column[is_seen]
    image = np.zeros((np.ptp(row) + 1, np.ptp(column) + 1, 4), np.uint8)
    rgba = (to_rgba_array(colours) * 255).round().astype(np.uint8)
    image[row.max() - row, column - column.min()] = rgba[index[is_seen]]
    left, right = mesh.column_lon([column.min() - 0.5, column.max() + 0.5])
    bottom, top = mesh.row_lat([row.min() - 0.5, row.max() + 0.5])
    # Some PDF viewers blur an image's pixels, so each of a few cells is given many.
    repeats = max(1000 // max(image.shape), 1)
    image = image.repeat(repeats, axis=0).repeat(repeats, axis=1)
    extent = left, right, bottom, top
    axes = sheet.page.axes
    sheet.land.clip(
        axes.imshow(image, extent=extent, interpolation="none", aspect="auto", zorder=1)
    )

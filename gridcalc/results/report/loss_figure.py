"""The squares of a loss job's map, in a figure."""

import numpy as np
from matplotlib.collections import PolyCollection

from gridcalc.results.report.amounts import Amounts
from gridcalc.results.report.loss_squares import (
    SIDES,
    is_sparse,
    legend_title,
    square_palette,
    squares_of,
)
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.sheet.whole import Sheet
from gridcalc.store.gis.palettes import Palette
from gridcalc.store.losses import read_losses

_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def draw_squares(sheet: Sheet, scene: Scene, name: str) -> tuple[Palette, str]:
    """Draws a layer in the finest squares that show on a sheet. Returns its palette and title."""
    maps, mesh, view = scene.maps, scene.maps.grid.mesh, sheet.page.view
    per_degree = np.array([mesh.columns_per_degree, mesh.rows_per_degree])
    cells_across = (np.subtract(view[2:], view[:2]) * per_degree).max()
    most_across = 80 if is_sparse(maps) else 240
    side = next((side for side in SIDES if cells_across / side <= most_across), SIDES[-1])
    squares, amounts = squares_of(maps, side), Amounts(scene.words, read_losses(maps.ledger))
    palette = square_palette(maps, squares, name, amounts)
    row, column = mesh.row_column(maps.cells[squares.cells])
    origins = np.column_stack([column // side, row // side])
    outlines = (origins[:, None] + _CORNERS) * side / per_degree + [100, 0]
    colours = np.array(palette.colours)[palette.index(squares.layers[name])]
    edges = "#1C2733" if is_sparse(maps) else "face"
    drawn = PolyCollection(list(outlines), fc=colours, ec=edges, lw=0.3, zorder=1)
    sheet.page.axes.add_collection(drawn, autolim=False)
    # One of a few squares must not be cut down to a speck of coast, nor lie under a name.
    if is_sparse(maps):
        sheet.page.taken += [*sheet.page.points(outlines[:, ::2]).reshape(-1, 4)]
    else:
        sheet.land.clip(drawn)
    return palette, legend_title(maps, side, name, amounts)

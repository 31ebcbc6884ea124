"""A loss map summed over squares of several cells, so that scattered cells show on all Japan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats
from gridcalc.results.report.amounts import Amounts
from gridcalc.store.gis.breaks import fitted_breaks
from gridcalc.store.gis.palettes import Palette, ramp
from gridcalc.store.maps import Maps

# In cells. Each divides the side of a first-level mesh square.
SIDES = (1, 2, 5, 10, 20, 40)
_FEW_CELLS = 300


class Squares(NamedTuple):
    """The squares of one `side` that hold any of the portfolio.

    Attributes:
        cells: For each square, the position in the store of its most valuable cell.
        layers: The store's three layers by name, with a value for each square.
    """

    side: int
    cells: NDArray[np.intp]
    layers: dict[str, Floats]


def is_sparse(maps: Maps) -> bool:
    """Whether the squares are so few that each must be large and outlined to catch the eye."""
    return len(maps.cells) < _FEW_CELLS


def squares_of(maps: Maps, side: int) -> Squares:
    loss, ratio, value = (layer.name for layer in maps.loss_layers)
    row, column = maps.grid.mesh.row_column(maps.cells)
    _, square = np.unique((row // side << 20) + column // side, return_inverse=True)
    lost, held = (np.bincount(square, maps.values(name)) for name in (loss, value))
    order = np.lexsort((-maps.values(value), square))
    leading = order[np.searchsorted(square[order], np.arange(len(lost)))]
    # In the store's order, in which positions pack best.
    by_cell = np.argsort(leading)
    shares = np.divide(lost, held, out=np.zeros_like(lost), where=held > 0)
    layers = {loss: lost[by_cell], ratio: shares[by_cell], value: held[by_cell]}
    return Squares(side, leading[by_cell], layers)


def square_palette(maps: Maps, squares: Squares, name: str, amounts: Amounts) -> Palette:
    """Colours that suit the squares. A ratio has the same ones for squares of any side."""
    if name != maps.loss_layers[1].name:
        return ramp(fitted_breaks(squares.layers[name]), amounts.spelt)
    palette = ramp(
        fitted_breaks(maps.values(name)), lambda limit: amounts.spelt(limit * amounts.per_ratio)
    )
    return replace(palette, labels=tuple(label + amounts.ratio_unit for label in palette.labels))


def legend_title(maps: Maps, side: int, name: str, amounts: Amounts) -> str:
    words, title = amounts.words, amounts.words.title(name)
    if amounts.money and name != maps.loss_layers[1].name:
        title = words("with_unit", title=title, unit=amounts.money)
    return words("per_square", title=title, km=f"{side / maps.grid.mesh.cells_per_km:g}")

"""A rough guess at each earthquake's loss, by which the effort is shared out. It is ours.

    level = min(M, 8.3) + 0.0065·min(D, 100) + 0.9 − 1.72·log(X + 10) − 0.0034·X
    share lost = odds / (1 + odds),  where odds = 10^(1.2·(level − 6.5))

D is the depth and X the distance to the fault, in km. The guess falls off more slowly than any real
loss, so that nothing that matters is left to a rare draw. A poor guess would widen the sampling
error, but it cannot bias a result. It takes no notice of what the buildings are made of, so that a
retrofit leaves the draws as they were.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors
from gridcalc.model.jit import kernel
from gridcalc.model.paths.planes import distance_to_fault_km
from gridcalc.model.site.sites import Sites

_DECADES_PER_LEVEL, _HALF_LOST_LEVEL = 1.2, 6.5
_MOST_BOXES, _LEAST_BOX_DEG = 800, 0.02
_ROWS_AT_ONCE = 2048


class Boxes(NamedTuple):
    """A portfolio in a few hundred boxes: their `centres`, and their `values` and `places`."""

    centres: Sites
    values: Floats
    places: Floats


class Ruptures(NamedTuple):
    """Earthquakes, of which those of a background's point share a row of `table`.

    Attributes:
        table: `lon`, `lat`, `depth_km`, and `fault_corners` or None.
        rows: Each earthquake's row, ascending.
        magnitudes, rates: Each earthquake's magnitude and yearly rate.
    """

    table: pd.DataFrame
    rows: Integers
    magnitudes: Floats
    rates: Floats


def boxes_of(places: pd.DataFrame, values: Floats) -> Boxes:
    """The smallest boxes of which `places`, with their `values`, fill no more than 800."""
    where = places[["lon", "lat"]].to_numpy()
    for growth in count():
        corners = np.floor(where / (_LEAST_BOX_DEG * 1.3**growth)).astype(np.int64) @ (2**20, 1)
        if (box := pd.factorize(corners)[0]).max() < _MOST_BOXES:
            break
    members = np.bincount(box).astype(float)
    centres = Sites(*(np.bincount(box, axis) / members for axis in where.T))
    # The 1 keeps a portfolio of no value from dividing by 0.
    held = np.bincount(box, values).astype(float) + 1e-9 * (values.sum() or 1)
    return Boxes(centres, held, members)


def rough_losses(ruptures: Ruptures, boxes: Boxes) -> tuple[Floats, Floats]:
    """Each earthquake's rough loss, in two measures whose scale is arbitrary.

    Args:
        ruptures: The earthquakes.
        boxes: The portfolio.

    Returns:
        The value lost; and the sum over places of the loss as a share of the place's own yearly
        loss. By the second, a quiet or a thinly insured region gets its part of the draws.
    """
    yearly = np.zeros(len(boxes.values))
    of_value = _summed(ruptures, boxes.centres, boxes.values, yearly)
    if len(ruptures.rows) == len(ruptures.table):  # Nothing is drawn.
        return of_value, of_value
    # The root keeps a few remote islands from taking as much as a region.
    weights = np.sqrt(boxes.places) / np.maximum(yearly, 1e-100)
    return of_value, _summed(ruptures, boxes.centres, weights, np.zeros_like(yearly))


def _summed(ruptures: Ruptures, centres: Sites, weights: Floats, yearly: Floats) -> Floats:
    sums = np.empty(len(ruptures.rows))
    depths_km = ruptures.table["depth_km"].to_numpy()[ruptures.rows]
    levels = np.minimum(ruptures.magnitudes, 8.3) + 0.0065 * np.minimum(depths_km, 100) + 0.9
    sizes = 10 ** (_DECADES_PER_LEVEL * (levels - _HALF_LOST_LEVEL))
    for first, x_km in _distances_km(ruptures.table, centres):
        nearness = 10 ** (-_DECADES_PER_LEVEL * (1.72 * np.log10(x_km + 10) + 0.0034 * x_km))
        own = slice(*np.searchsorted(ruptures.rows, [first, first + len(x_km)]))
        of_events = ruptures.rows[own] - first, sizes[own], ruptures.rates[own]
        _add_up(nearness, *of_events, weights, yearly, sums[own])
    return sums


def _distances_km(table: pd.DataFrame, centres: Sites) -> Iterator[tuple[int, Singles]]:
    ends_km = (centres.vectors * EARTH_RADIUS_KM).astype(np.float32)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        some = table.iloc[first : first + _ROWS_AT_ONCE]
        radii_km = EARTH_RADIUS_KM - some["depth_km"].to_numpy()
        starts_km = (unit_vectors(some["lon"], some["lat"]) * radii_km).astype(np.float32)
        x_km = np.sqrt(
            sum(np.subtract.outer(*ab) ** 2 for ab in zip(starts_km, ends_km, strict=True))
        )
        for row, corners in enumerate(some["fault_corners"]):
            if corners is not None:
                x_km[row] = distance_to_fault_km(corners, centres)
        yield first, x_km


@kernel
def _add_up(
    nearness: Singles,
    rows: Integers,
    sizes: Floats,
    rates: Floats,
    weights: Floats,
    yearly: Floats,
    sums: Floats,
) -> None:
    for event in range(len(rows)):
        near, total = nearness[rows[event]], 0.0
        for box in range(len(near)):
            odds = sizes[event] * near[box]
            share = odds / (1 + odds) + 1e-30
            yearly[box] += rates[event] * share
            total += weights[box] * share
        sums[event] = total

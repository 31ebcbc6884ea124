"""The shaking at facilities, from the cells of a store's maps that hold them."""

import pandas as pd

from gridcalc.model.layers import INTENSITY, MAX_INTENSITY
from gridcalc.results.impact.counts import Impact


def facility_table(impact: Impact, event: int | None) -> pd.DataFrame:
    """A row for each of `impact.facilities` that is on the map, under its own index there.

    Returns:
        The columns of its `points`; `city_name`; `intensity`; `level`, the position of its class in
        the JMA scale; and, where the scatter is known, `p_class_5lower` … `p_class_7`, the chances
        of that class or higher.
    """
    assert impact.facilities
    maps, points = impact.maps, impact.facilities.points
    cells, is_mapped = maps.find(maps.grid.mesh.code_at(points["lon"], points["lat"]))
    intensity = maps.values(MAX_INTENSITY.name if event is None else INTENSITY, event)
    return points.assign(
        city_name=impact.towns["city_name"].to_numpy()[cells],
        intensity=intensity[cells],
        level=maps.classes(event)[cells],
    )[is_mapped]

"""The layers of each event's median shaking, one for each measure."""

from gridcalc.model.layers import NO_FLOOR, Floor, Group, median_layer
from gridcalc.model.scale import INTENSITY

GROUP = Group(
    layers=lambda measures: [*map(median_layer, measures)],
    values=lambda source, estimates, model: [each.median for each in estimates.values()],
    # A store cuts intensity off at 0, but a peak motion never falls to 0.
    floor=lambda source, model: Floor(0) if model.measures == (INTENSITY,) else NO_FLOOR,
)

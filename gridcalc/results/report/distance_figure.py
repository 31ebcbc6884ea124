"""One event's shaking against distance, with the fore-arc apart from the back-arc."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.geodesy import distance_km
from gridcalc.model.paths.fronts import back_arc_outline
from gridcalc.results.plotting import new_figure
from gridcalc.results.report.map_figure import add_title
from gridcalc.results.report.scene import Scene
from gridcalc.store.gis.palettes import is_intensity

_SIDES = (("fore_arc", False, "#D9541E"), ("back_arc", True, "#1F6FB5"))
_DOTS = 3000
_BANDS = 30
_DECADES = 4


def distance_figure(scene: Scene, event: int, name: str) -> Figure:
    """Plots the layer `name` against hypocentral distance (km), for the event at a position."""
    row, words, plate = scene.maps.events.iloc[event], scene.words, scene.plate_of(event)
    km = np.hypot(distance_km(row["lon"], row["lat"], scene.lon, scene.lat), row["depth_km"])
    km, values = np.maximum(km, 0.1), scene.maps.values(name, event)
    behind = is_back_arc(plate, scene.lon, scene.lat)
    # Far away, intensity is stored as 0.
    reach_km = 1.15 * km[values > 0].max() if values.max() > 0 else km.max()
    band = np.searchsorted(np.geomspace(km.min(), reach_km, _BANDS + 1)[1:-1], km)

    figure = new_figure(7, 4.8)
    axes = figure.add_subplot(xscale="log", xlabel=words("distance"))
    for side, wanted, colour in _SIDES:
        chosen = (behind == wanted) & (km <= reach_km)
        if not chosen.any():
            continue
        cells = pd.DataFrame({"km": km[chosen], "value": values[chosen], "band": band[chosen]})
        # As many from each band, or the few near cells would vanish among the far ones.
        dots = cells.sample(frac=1, random_state=0).groupby("band").head(_DOTS // _BANDS)
        axes.scatter(dots["km"], dots["value"], s=5, c=colour, alpha=0.25, lw=0, rasterized=True)
        medians = cells.groupby("band").median()
        axes.plot(medians["km"], medians["value"], color=colour, lw=2, label=words(side), zorder=3)
    axes.legend(title=words("divided_by", front=words(f"front_{plate}")), title_fontsize=8)
    if reach_km > 4 * km.min():
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_xscale("linear")
    style_value_axis(axes, scene, name, values)
    add_title(axes, scene, event)
    return figure


def style_value_axis(axes: Axes, scene: Scene, name: str, values: NDArray) -> None:
    """Labels and scales the y axis for a layer: linear for intensity, and logarithmic for peaks."""
    layer = scene.maps.layers[name]
    axes.set_ylabel(scene.words.layer(layer))
    if is_intensity(name):
        axes.set_ylim(0, max(np.ceil(values.max() + 0.3), 2))
    elif layer.step is None and values.max() > 0:
        axes.set_yscale("log")
        least = max(values[values > 0].min(), values.max() / 10**_DECADES)
        axes.set_ylim(least / 1.5, values.max() * 1.5)
    axes.grid(color="#E3E3E3", lw=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def is_back_arc(plate: str, lon: NDArray, lat: NDArray) -> NDArray[np.bool_]:
    """Whether each point (degrees) is behind the volcanic front of `pacific` or `philippine`."""
    outline = shapely.Polygon(back_arc_outline(data.line(f"volcanic_front_{plate}")))
    return shapely.contains_xy(outline, lon, lat)

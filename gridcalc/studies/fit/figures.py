"""Plots a relation's errors against the observed intensity, distance, depth, Mj and place."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gridcalc.data import prefecture_outlines
from gridcalc.results.plotting import new_figure

_ERROR_LABEL = "predicted − observed"
_MOST_DOTS = 20_000
_BINS = 12


def residual_figure(residuals: pd.DataFrame, title: str) -> Figure:
    """One sheet of plots, from a table of `validation.residual_table`."""
    figure = new_figure(14, 7, dpi=110)
    figure.suptitle(title)
    axes = figure.subplot_mosaic(
        [["observed", "distance", "map"], ["depth", "mj", "map"]], width_ratios=[1, 1, 1.9]
    )
    dots = residuals.sample(min(len(residuals), _MOST_DOTS), random_state=0)
    _dots(axes["observed"], dots["observed"], dots["predicted"])
    axes["observed"].axline((0, 0), slope=1, color="black", linewidth=0.8)
    axes["observed"].set(xlabel="observed", ylabel="predicted", xlim=(0, 7.2), ylim=(0, 7.2))

    _trend(axes["distance"], dots["epicentral_km"], dots["error"], is_log=True)
    axes["distance"].set(xlabel="epicentral distance, km", ylabel=_ERROR_LABEL)
    events = residuals.groupby("event_id")[["depth_km", "mj", "error"]].mean()
    _trend(axes["depth"], events["depth_km"], events["error"], is_log=True)
    axes["depth"].set(xlabel="depth, km", ylabel=f"event's mean of {_ERROR_LABEL}")
    _trend(axes["mj"], events["mj"], events["error"], is_log=False)
    axes["mj"].set(xlabel="Mj", ylabel=f"event's mean of {_ERROR_LABEL}")
    _station_map(figure, axes["map"], residuals.groupby("site_id")[["lon", "lat", "error"]].mean())
    return figure


def _dots(axes: Axes, x: pd.Series, y: pd.Series) -> None:
    crowded = len(x) > 2000
    axes.scatter(x, y, s=3 if crowded else 12, alpha=0.15 if crowded else 0.5, linewidths=0)


def _trend(axes: Axes, x: pd.Series, error: pd.Series, is_log: bool) -> None:
    """Dots, with the mean and standard deviation in bins that hold several."""
    if is_log:
        x = x.clip(lower=1)
        axes.set_xscale("log")
        axes.set_xlim(x.min() / 1.3, x.max() * 1.3)
    _dots(axes, x, error)
    bins = pd.cut(np.log(x) if is_log else x, _BINS)
    groups = pd.DataFrame({"x": x, "error": error}).groupby(bins, observed=True)
    means = groups.mean().assign(spread=groups["error"].std())[groups.size() >= 5]
    axes.errorbar(means["x"], means["error"], means["spread"], fmt="o", color="#B03000", ms=4)
    axes.axhline(0, color="black", linewidth=0.8)


def _station_map(figure: Figure, axes: Axes, stations: pd.DataFrame) -> None:
    rings = [ring for outline in prefecture_outlines().values() for ring in outline]
    axes.add_collection(LineCollection(rings, colors="0.6", linewidths=0.4, zorder=0))
    dots = axes.scatter(
        stations["lon"],
        stations["lat"],
        c=stations["error"],
        s=6 if len(stations) > 1000 else 20,
        cmap="coolwarm",
        vmin=-1.5,
        vmax=1.5,
        linewidths=0,
    )
    axes.set_xlim(stations["lon"].min() - 1, stations["lon"].max() + 1)
    axes.set_ylim(stations["lat"].min() - 1, stations["lat"].max() + 1)
    axes.set(xlabel="°E", ylabel="°N", aspect=1 / np.cos(np.radians(stations["lat"].mean())))
    figure.colorbar(dots, label=f"station's mean of {_ERROR_LABEL}", extend="both", shrink=0.7)

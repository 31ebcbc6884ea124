"""Figures of soil columns, their motions, and boreholes on the mesh."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.results.plotting import new_figure
from gridcalc.studies.soil.propagation import Motions


def column_figure(result: Mapping[str, Any], power_ratio: pd.DataFrame | None) -> Figure:
    """The velocity profile beside the transfer function."""
    figure = new_figure(10, 5)
    figure.suptitle(
        "{profile}: quarter-wave period {period_s:.3f} s, AVS20 {avs20:.0f} m/s, "
        "AVS30 {avs30:.0f} m/s".format(**result)
    )
    profile, transfer = figure.subplots(1, 2, width_ratios=[1, 2])
    bottom_m = max(1.15 * result["base_depth_m"], 1)
    edges_m = [*result["layers"]["top_m"], bottom_m]
    profile.stairs(result["layers"]["vs_m_s"], edges_m, orientation="horizontal", baseline=None)
    profile.axhspan(result["base_depth_m"], bottom_m, color="0.9", zorder=0)
    profile.set(xlabel="Vs (m/s)", ylabel="Depth (m)", xlim=(0, None), ylim=(bottom_m, 0))

    rows = result["transfer_function"]
    transfer.plot(rows["frequency_hz"], rows["amplification"], label="From the layers")
    if power_ratio is not None:
        ratio = power_ratio["frequency_hz"], power_ratio["from_power_spectra"]
        transfer.plot(*ratio, "--", linewidth=1, label="From the smoothed power spectra")
    if peak_s := result["first_peak_s"]:
        label = f"First peak, {peak_s:.3f} s"
        transfer.plot(1 / peak_s, result["first_peak_amplification"], "ko", label=label)
    lowest_hz = 0.2 / max(result["period_s"], 1)
    transfer.set(xscale="log", xlim=(lowest_hz, rows["frequency_hz"].max()), ylim=(0, None))
    transfer.set(xlabel="Frequency (Hz)", ylabel="Surface / outcropping base")
    transfer.grid(which="both", color="0.92")
    transfer.legend(loc="lower right")
    return figure


def motions_figure(motions: Motions, result: Mapping[str, Any]) -> Figure:
    """The surface motion over the incident wave, beside peak acceleration against depth."""
    figure = new_figure(11, 5.5)
    figure.suptitle(
        f"{result['record']} in {result['profile']}: intensity "
        f"{result['surface']['intensity']:.1f} at the surface, "
        f"{result['outcrop']['intensity']:.1f} on outcropping base"
    )
    names = motions.surface.horizontal_names
    left, right = figure.subfigures(1, 2, width_ratios=[3, 1], squeeze=False).flat
    waves = left.subplots(2, len(names), sharex=True, sharey=True, squeeze=False)
    depth = right.subplots()
    for index, name in enumerate(names):
        places = {"Surface": motions.surface, "Incident": motions.incident}
        for axes, (place, record) in zip(waves[:, index], places.items(), strict=True):
            axes.plot(record.time_s, record.horizontal_gal[index], f"C{index}", linewidth=0.5)
            axes.set(title=f"{place}, {name.upper()}", xlabel="Time (s)", ylabel="gal")
            axes.margins(x=0)
            axes.label_outer()
        rows = result["boundaries"]
        depth.plot(rows[f"pga_{name}_gal"], rows["depth_m"], "o-", label=name.upper())
    depth.set(xlabel="Peak acceleration (gal)", ylabel="Depth (m)", xlim=(0, None))
    depth.invert_yaxis()
    depth.legend()
    return figure


def layer_figure(layer: pd.DataFrame, boreholes: pd.DataFrame) -> Figure:
    """A map of the cells and their boreholes, coloured by AVS20, which every usable one has."""
    figure = new_figure(8, 6.5)
    axes = figure.subplots()
    half_cell = 0.5 / np.array([MESH_1KM.columns_per_degree, MESH_1KM.rows_per_degree])
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * half_cell
    centres = np.column_stack(MESH_1KM.centre(layer["mesh"]))
    norm = Normalize(boreholes["avs20"].min() - 1, boreholes["avs20"].max() + 1)
    cells = PolyCollection(list(centres[:, np.newaxis] + corners), array=layer["avs20"], norm=norm)
    axes.add_collection(cells)
    used = boreholes["avs20"].notna()
    size = float(np.clip(8000 / len(boreholes), 1, 40))
    dots = boreholes[used]
    style: dict[str, Any] = {"s": size, "linewidths": size / 40}
    axes.scatter(dots["lon"], dots["lat"], c=dots["avs20"], norm=norm, edgecolors="w", **style)
    axes.scatter(boreholes["lon"][~used], boreholes["lat"][~used], c="r", marker="x", **style)
    axes.set_aspect(1 / np.cos(np.radians(centres[:, 1].mean())), adjustable="datalim")
    axes.ticklabel_format(useOffset=False)
    title = f"{len(layer):,} cells from {used.sum():,} boreholes (dots); crosses were too short"
    axes.set(title=title, xlabel="Longitude (°E)", ylabel="Latitude (°N)")
    figure.colorbar(cells, label="AVS20 (m/s)")
    return figure

"""Figures of records and their spectra."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridcalc.results.plotting import new_figure
from gridcalc.studies.records.model import Record
from gridcalc.studies.records.summary import AVERAGED

_LABELS = {
    "period_s": "Period (s)",
    "frequency_hz": "Frequency (Hz)",
    "acceleration_gal": "Absolute acceleration (gal)",
    "acceleration_ratio": "Acceleration / PGA",
    "velocity_cm_s": "Relative velocity (cm/s)",
    "amplitude_cm_s": "Fourier amplitude (cm/s)",
    "smoothed_power_gal2_hz": "Smoothed power (gal²/Hz)",
}


def record_figure(record: Record, result: Mapping[str, Any]) -> Figure:
    """Waveforms over spectra. `result` holds the record's summary and its tables."""
    figure = new_figure(12, 10)
    bound = "at least " if result["intensity_is_lower_bound"] else ""
    figure.suptitle(
        f"{record.name}: 計測震度 (JMA intensity) {bound}{result['intensity']:.1f}, "
        f"PGA {result['pga_gal']:.4g} gal, PGV {result['pgv_cm_s']:.3g} cm/s"
    )
    top, middle, bottom = figure.subfigures(3, 1, squeeze=False).flat
    waves = top.subplots(len(record.components), sharex=True, sharey=True, squeeze=False)[:, 0]
    for index, axes in enumerate(waves):
        axes.plot(record.time_s, record.acceleration_gal[index], f"C{index}", linewidth=0.5)
        axes.set_ylabel(f"{record.components[index].upper()} (gal)")
        axes.margins(x=0)
    waves[-1].set_xlabel("Time (s)")

    response = result["response_spectra"]
    middle.suptitle(_response_title(response))
    for axes, name in zip(middle.subplots(1, 3), AVERAGED, strict=True):
        _by_component(axes, response, "period_s", name)
    fourier = result["fourier_spectra"].query("0.1 <= frequency_hz <= 30")
    names = ("amplitude_cm_s", "smoothed_power_gal2_hz")
    for axes, name in zip(bottom.subplots(1, 2), names, strict=True):
        _by_component(axes, fourier, "frequency_hz", name)
    return figure


def mean_figure(mean: pd.DataFrame, responses: Sequence[pd.DataFrame]) -> Figure:
    """The mean response spectra, over those of each horizontal component in grey."""
    figure = new_figure(12, 4)
    count = mean["components"].max()
    figure.suptitle(f"{_response_title(mean)}: mean of {count} horizontal components (grey)")
    for axes, name in zip(figure.subplots(1, 3), AVERAGED, strict=True):
        for response in responses:
            for _, rows in response.query("component != 'ud'").dropna().groupby("component"):
                axes.plot(rows["period_s"], rows[name], color="0.75", linewidth=0.6)
        axes.plot(mean["period_s"], mean[name], "k", marker=_marker(mean))
        _logarithmic(axes, _LABELS["period_s"], _LABELS[name])
    return figure


def comparison_figure(name: str, comparison: Mapping[str, Any]) -> Figure:
    """A record's spectrum over the predicted median and its band of one standard deviation."""
    figure = new_figure(7, 5.5)
    axes = figure.subplots()
    rows = comparison["spectrum"].query("period_s > 0")
    period_s, median, spread = rows["period_s"], rows["predicted_gal"], 10 ** rows["sigma_log10"]
    axes.fill_between(period_s, median / spread, median * spread, alpha=0.2, label="± σ")
    axes.plot(period_s, median, label="Zhao et al. (2006)")
    axes.plot(period_s, rows["observed_gal"], "k.-", label="Observed")
    axes.set_title(
        "{name} and event {event_id}\n{type}, Mw {mw:.1f}, {rupture_km:.0f} km, "
        "AVS30 {avs30:.0f} m/s".format(name=name, **comparison)
    )
    _logarithmic(axes, _LABELS["period_s"], "Acceleration, 5 % damping (gal)")
    axes.legend()
    return figure


def _by_component(axes: Axes, table: pd.DataFrame, x: str, y: str) -> None:
    for component, rows in table.groupby("component", sort=False):
        values = rows[y].where(rows[y] > 0)
        axes.plot(rows[x], values, linewidth=0.8, marker=_marker(rows), label=component.upper())
    _logarithmic(axes, _LABELS[x], _LABELS[y])
    axes.legend(loc="lower center", ncols=3)


def _logarithmic(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
    axes.grid(which="both", color="0.92")
    axes.set_axisbelow(True)


def _marker(rows: pd.DataFrame) -> str:
    return "." if len(rows) < 20 else ""


def _response_title(table: pd.DataFrame) -> str:
    return f"Response spectra, {100 * table['damping'].iloc[0]:g} % damping"

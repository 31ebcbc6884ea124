"""Tables of a soil column's properties and motions, with the columns that users get."""

from typing import Any

import numpy as np
import pandas as pd

from gridcalc.studies.records.fourier import power_ratio_amplification
from gridcalc.studies.records.summary import summarise
from gridcalc.studies.soil.column import SoilColumn
from gridcalc.studies.soil.propagation import Motions
from gridcalc.studies.soil.transfer import first_peak, transfer_function

_HIGHEST_HZ = 25.0


def describe_column(column: SoilColumn, sd_gammas: tuple[float, float] | None) -> dict[str, Any]:
    """The periods, AVS20 and AVS30 in m/s, Sd, and tables of the layers and transfer function."""
    peak_s, height = first_peak(column) or (None, None)
    # Ten frequencies or more lie under the first peak, however deep the column.
    steps = 1250 * int(np.ceil(max(column.period_s, 1) / 5))
    frequency_hz = np.linspace(0, _HIGHEST_HZ, min(steps, 25_000) + 1)[1:]
    transfer = transfer_function(column, frequency_hz)
    return {
        "period_s": column.period_s,
        "first_peak_s": peak_s,
        "first_peak_amplification": height,
        "avs20": column.average_vs_m_s(20),
        "avs30": column.average_vs_m_s(30),
        "sd": column.goto_sd(*sd_gammas) if sd_gammas else None,
        "base_depth_m": column.depth_m,
        "layers": pd.DataFrame(
            {
                "top_m": column.top_m,
                "thickness_m": np.append(column.thickness_m, np.nan),
                "density_g_cm3": column.density_g_cm3,
                "vs_m_s": column.vs_m_s,
                "n_value": column.n_value,
                "damping": column.damping,
            }
        ),
        "transfer_function": pd.DataFrame(
            {
                "frequency_hz": frequency_hz,
                "period_s": 1 / frequency_hz,
                "amplification": np.abs(transfer),
                "phase_deg": np.angle(transfer, deg=True),
            }
        ),
    }


def describe_motions(motions: Motions) -> dict[str, Any]:
    """Intensity and peaks at the surface and the base, and the PGA at each layer boundary."""
    surface, outcrop = summarise(motions.surface), summarise(motions.outcrop)
    peaks_gal = np.abs(motions.boundaries_gal).max(axis=2)
    boundaries = pd.DataFrame({"depth_m": motions.column.top_m, "pga_gal": peaks_gal.max(axis=1)})
    boundaries[[f"pga_{name}_gal" for name in motions.surface.horizontal_names]] = peaks_gal
    return {
        "intensity_over_outcrop": surface["intensity_unrounded"] - outcrop["intensity_unrounded"],
        "surface": surface,
        "outcrop": outcrop,
        "incident": summarise(motions.incident),
        "boundaries": boundaries,
    }


def power_ratio_table(motions: Motions) -> pd.DataFrame:
    """The transfer function from the motions' power spectra, and that from the layers."""
    frequency_hz, ratio = power_ratio_amplification(
        motions.surface.horizontal_gal, motions.outcrop.horizontal_gal, motions.surface.step_s
    )
    table = pd.DataFrame({"frequency_hz": frequency_hz, "from_power_spectra": ratio})
    table["amplification"] = np.abs(transfer_function(motions.column, frequency_hz))
    return table[(frequency_hz > 0) & (frequency_hz <= _HIGHEST_HZ)]


def boundary_motion_table(motions: Motions) -> pd.DataFrame:
    """Time down the rows, and a column for each horizontal component at each boundary."""
    names = [
        f"{component}_at_{depth_m:.10g}m_gal"
        for depth_m in motions.column.top_m
        for component in motions.surface.horizontal_names
    ]
    table = pd.DataFrame(motions.boundaries_gal.reshape(len(names), -1).T.round(4), columns=names)
    table.insert(0, "time_s", motions.surface.time_s.round(9))
    return table

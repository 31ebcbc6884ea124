"""Tables of a record's intensity, peaks and spectra, with the columns that users get."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridcalc.model.scale import CLASS_NAMES, class_index, reported_intensity
from gridcalc.studies.records.fourier import fourier_spectrum
from gridcalc.studies.records.measures import instrumental_intensity, velocity_cm_s
from gridcalc.studies.records.model import Record

# 0.05 to 4 s, as in Tsuchida and Uwabe (1972).
DEFAULT_PERIODS_S = np.concatenate([np.arange(5, 100), np.arange(100, 401, 5)]) / 100
AVERAGED = ("acceleration_gal", "acceleration_ratio", "velocity_cm_s")


def summarise(record: Record) -> dict[str, Any]:
    """Intensity and peaks. PGA and PGV are those of the larger horizontal component."""
    intensity = instrumental_intensity(record.acceleration_gal, record.step_s)
    summary = {
        "intensity": float(reported_intensity(intensity)),
        "intensity_class": CLASS_NAMES[int(class_index(intensity))],
        "intensity_unrounded": intensity,
        "intensity_is_lower_bound": len(record.components) < 3,
    }
    velocity = velocity_cm_s(record.acceleration_gal, record.step_s)
    for name, unit, motion in (("pga", "gal", record.acceleration_gal), ("pgv", "cm_s", velocity)):
        peaks = np.abs(motion).max(axis=1)
        summary[f"{name}_{unit}"] = peaks[record.is_horizontal].max()
        summary[f"{name}_vector_{unit}"] = np.linalg.norm(motion, axis=0).max()
        for component, peak in zip(record.components, peaks, strict=True):
            summary[f"{name}_{component}_{unit}"] = peak
    return summary | {"rate_hz": 1 / record.step_s, "duration_s": record.samples * record.step_s}


def response_table(record: Record, periods_s: ArrayLike, damping: float) -> pd.DataFrame:
    """Response spectra, a row for each component and period. `damping` is a fraction."""
    from gridcalc.studies.records.response import response_spectrum

    parts = []
    for component, motion_gal in zip(record.components, record.acceleration_gal, strict=True):
        spectrum = response_spectrum(motion_gal, record.step_s, periods_s, damping)
        parts.append(
            {
                "component": component,
                "period_s": spectrum.periods_s,
                "damping": damping,
                "acceleration_gal": spectrum.acceleration_gal,
                "acceleration_ratio": spectrum.acceleration_gal
                / (np.abs(motion_gal).max() or np.nan),
                "pseudo_acceleration_gal": spectrum.pseudo_acceleration_gal,
                "velocity_cm_s": spectrum.velocity_cm_s,
                "displacement_cm": spectrum.displacement_cm,
            }
        )
    return _stacked(parts)


def fourier_table(record: Record) -> pd.DataFrame:
    """Fourier and power spectra, a row for each component and frequency."""
    return _stacked(
        {"component": component} | vars(fourier_spectrum(motion_gal, record.step_s))
        for component, motion_gal in zip(record.components, record.acceleration_gal, strict=True)
    )


def mean_table(responses: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Response spectra's means and standard deviations, over horizontal components that move."""
    rows = pd.concat(responses).query("component != 'ud'").dropna()
    by_period = rows.groupby(["period_s", "damping"])
    mean = by_period.size().to_frame("components")
    for name in AVERAGED:
        mean[name], mean[f"std_{name}"] = by_period[name].mean(), by_period[name].std()
    return mean.reset_index()


def motion_table(record: Record) -> pd.DataFrame:
    """The record as plain columns, which can be read back."""
    rows = zip(record.components, record.acceleration_gal, strict=True)
    return pd.DataFrame({"time_s": record.time_s.round(9)} | {f"{c}_gal": row for c, row in rows})


def _stacked(parts: Iterable[dict[str, Any]]) -> pd.DataFrame:
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

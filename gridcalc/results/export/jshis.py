"""A hazard map in the layout of J-SHIS's own CSV, by NIED's guide to the file "Seismic Hazard Map".

We compute no curve of velocity. The velocities are converted from each intensity I, as J-SHIS's
own files relate them:

    I = 2.68 + 1.72·log SV        BV = SV / ARV        ARV = (400 / AVS30)^0.852
"""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.tables.times import JST
from gridcalc.model.layers.ground import AVS30
from gridcalc.model.layers.hazard import JSHIS_CHANCES
from gridcalc.model.relations import pgv
from gridcalc.model.scale import reported_intensity
from gridcalc.results.files import replacing
from gridcalc.store.maps import Maps

# Not one of J-SHIS's names, so that it is never taken for the official file.
FILE = "jshis_layout.csv"

_CLASSES = {"I45": "5lower", "I50": "5upper", "I55": "6lower", "I60": "6upper"}
_BEDROCK_M_S = 400
_ROWS_AT_ONCE = 50_000
_NOTES = (
    "Computed by gridcalc {version}. This is not the official map of J-SHIS.",
    "CODE is of the {size} mesh in JGD2011, not of the Tokyo Datum, and so has no N.",
    "SV and BV are not computed but converted from the intensity I, before it is cut to SI:",
    "I = 2.68 + 1.72 log10(SV), fitted for I from 4 to 7; BV = SV / (400 / AVS30)^0.852.",
    "All three are 0 where I is under 0.5, and are lower bounds where SI is 7.0.",
)


def write_jshis(maps: Maps, events: list[int], layers: list[str], folder: Path) -> None:
    """Writes `FILE`. Its columns are fixed, whatever `layers` are chosen."""
    columns = _columns(maps)
    with replacing(folder / FILE) as file, file.open("w", encoding="ascii", newline="") as stream:
        stream.writelines(f"# {line}".rstrip() + "\n" for line in _header(maps, list(columns)))
        for start in range(0, len(maps.cells), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            texts = [_texts(values[rows], form) for values, form in columns.values()]
            stream.writelines(", ".join(row) + "\n" for row in zip(*texts, strict=True))


def _columns(maps: Maps) -> dict[str, tuple[NDArray, str]]:
    """Each column's values and printf format, by its header."""
    columns: dict[str, tuple[NDArray, str]] = {"CODE": (maps.cells, "%d")}
    for header, key in _CLASSES.items():
        columns[f"T30_{header}_PS"] = maps.values(f"p30_class_{key}"), "%9.6e"
    avs30_m_s = np.clip(maps.values(AVS30.name), *pgv.AVS30_LIMITS)
    amplification = (_BEDROCK_M_S / avs30_m_s) ** -pgv.AVS30_EXPONENT
    for percent, years in JSHIS_CHANCES:
        intensity = maps.values(f"intensity_{percent}pct_{years}y")
        log_pgv = (intensity - pgv.INTENSITY_AT_1_CM_S_1999) / pgv.INTENSITY_PER_LOG_PGV_1999
        surface_cm_s = np.where(intensity > 0, 10**log_pgv, 0)
        stem = f"T{years}_P{percent:02}"
        columns[f"{stem}_SI"] = reported_intensity(intensity), "%3.1f"
        columns[f"{stem}_BV"] = surface_cm_s / amplification, "%9.6e"
        columns[f"{stem}_SV"] = surface_cm_s, "%9.6e"
    return columns


def _header(maps: Maps, headers: list[str]) -> list[str]:
    made = datetime.fromisoformat(maps.attributes["created"]).astimezone(JST).date()
    size = f"{maps.grid.mesh.side_m} m" if maps.grid.mesh.halvings else "1-km"
    about = {"version": maps.attributes["gridcalc_version"], "size": size}
    # The history of updates is the layout's only place for free text.
    notes = [f"  {made} {note.format(**about)}" for note in _NOTES]
    # Where no probability depends on the date, any is true.
    given = maps.attributes["configuration"]["hazard"]["from_year"]
    epoch = _date_of(maps.attributes.get("from_year") or given or made.year)
    lines = ["", "VER. = 1.0", "", f"DATE = {made}", "", "UPDATED", *notes, ""]
    return [*lines, f"EPOCH = {epoch}", ", ".join(headers)]


def _date_of(year: float) -> date:
    start, end = date(int(year), 1, 1), date(int(year) + 1, 1, 1)
    return start + timedelta(days=round(year % 1 * (end - start).days))


def _texts(values: NDArray, form: str) -> list[str]:
    """Each distinct value is formatted once."""
    positions, distinct = pd.factorize(values)
    return np.array([form % value for value in distinct.tolist()], object)[positions].tolist()

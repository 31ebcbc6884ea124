"""The great trench earthquakes of the example source model.

Intervals and last dates are those of the Earthquake Research Committee's long-term evaluations:
Nankai (2013), Sagami (2014), the Japan Trench (2011) and the Kuril Trench (2004, and 2017 for its
largest earthquake). Outlines, depths, moment magnitudes, patterns, weights and aperiodicities are
ours. Each is at least Mw 8, where the background ends, so that none counts twice.
"""

from typing import NamedTuple

import pandas as pd
import shapely

from gridcalc.model.slab import bundled_slabs
from gridcalc.model.slab.draping import draped


class Rupture(NamedTuple):
    event_id: str
    mw: float
    outline: str
    top_km: float
    bottom_km: float
    pattern: str = ""
    pattern_weight: float | None = None


class Trench(NamedTuple):
    source_id: str
    name: str
    subducting_plate: str
    mean_interval_years: float
    last_year: float
    aperiodicity: float
    ruptures: list[Rupture]


# The Nankai Trough parts off Cape Shiono. In 1944 it did not break east of Hamamatsu.
_SURUGA = "138 33.75, 138.35 34.1, 138.5 34.7, 138.62 35.1, 138.5 35.45, 137.5 35.5"
_ASHIZURI = "133 34, 132.3 33.3, 133.55 31.55, 134.05 31.9"
_EAST = f"135.9 32.68, 137.05 33.1, {_SURUGA}, 135.5 34.7"
_TONANKAI = "135.9 32.68, 137.05 33.1, 138 33.75, 137.4 35.45, 135.5 34.7"
_WEST = f"135.5 34.7, 135 34.5, {_ASHIZURI}, 135 32.35, 135.9 32.68"
_WHOLE = f"135 32.35, 137.05 33.1, {_SURUGA}, 135 34.5, {_ASHIZURI}"
_WITH_HYUGA = (
    f"131.3 31.7, 132.9 30.9, 133.55 31.55, 134.05 31.9, 135 32.35, 137.05 33.1, {_SURUGA}, "
    "135 34.5, 133 34, 131.3 32.5"
)
_TAISHO = "139 35.3, 139.3 35.1, 139.85 34.75, 140.15 34.8, 140.3 35.15, 139.8 35.5, 139.15 35.65"
_GENROKU = "139 35.3, 139.3 35.1, 139.85 34.7, 140.9 34.4, 141.1 34.95, 139.8 35.55, 139.15 35.65"
_TOHOKU = "140.3 36.2, 142.4 35.8, 143.8 37.6, 144.2 39.7, 141.6 39.9, 141 38.3"
_AOMORI = "141.9 39.9, 143.6 39.9, 143.9 41, 142.9 41.8, 142 41.7"
_TOKACHI = "142.9 42, 144 41.2, 145.5 42, 144.7 43"
_NEMURO = "144.7 43, 145.5 42, 147 42.7, 146.2 43.6"
_SHIKOTAN = "146.2 43.6, 147 42.7, 148.6 43.5, 147.7 44.4"
_ETOROFU = "147.7 44.4, 148.6 43.5, 151.4 44.9, 150.4 45.9"
_KURIL = "142.9 42, 144.4 40.9, 147.6 42.3, 146.2 43.6, 144.7 43"


def _pacific(
    source_id: str, name: str, years: tuple[float, float, float], mw: float, outline: str
) -> Trench:
    top_km = 0 if mw > 8.6 else 15
    return Trench(source_id, name, "pacific", *years, [Rupture(source_id, mw, outline, top_km, 50)])


TRENCHES = [
    Trench("nankai", "南海トラフ Nankai Trough", "philippine", 88.2, 1946.0, 0.22, [
        Rupture("nankai_whole", 8.7, _WHOLE, 10, 30, "as 1707", 0.3),
        Rupture("nankai_1854_east", 8.4, _EAST, 10, 30, "as 1854", 0.35),
        Rupture("nankai_1854_west", 8.5, _WEST, 10, 30, "as 1854", 0.35),
        Rupture("nankai_1944", 8.2, _TONANKAI, 10, 30, "as 1944 and 1946", 0.3),
        Rupture("nankai_1946", 8.4, _WEST, 10, 30, "as 1944 and 1946", 0.3),
        Rupture("nankai_largest", 9.1, _WITH_HYUGA, 0, 35, "largest", 0.05),
    ]),
    # One in six is like Genroku, which comes about every 2,300 years.
    Trench("sagami", "相模トラフ Sagami Trough", "philippine", 390, 1923.7, 0.4, [
        Rupture("sagami_1923", 8.0, _TAISHO, 0, 30, "as 1923", 0.83),
        Rupture("sagami_1703", 8.4, _GENROKU, 0, 30, "as 1703", 0.17),
    ]),
    _pacific("tohoku", "東北地方太平洋沖型 Tohoku-oki", (600, 2011.2, 0.24), 9.0, _TOHOKU),
    _pacific("aomori", "三陸沖北部 Northern Sanriku-oki", (97, 1968.4, 0.24), 8.2, _AOMORI),
    _pacific("tokachi", "十勝沖 Tokachi-oki", (72.2, 2003.7, 0.24), 8.3, _TOKACHI),
    _pacific("nemuro", "根室沖 Nemuro-oki", (72.2, 1973.5, 0.24), 8.0, _NEMURO),
    _pacific("shikotan", "色丹島沖 Shikotan-oki", (72.2, 1969.6, 0.24), 8.2, _SHIKOTAN),
    _pacific("etorofu", "択捉島沖 Etorofu-oki", (72.2, 1963.8, 0.24), 8.5, _ETOROFU),
    _pacific("kuril", "千島海溝17世紀型 Kuril Trench, 17th century", (360, 1624, 0.5), 8.8, _KURIL),
]  # fmt: skip


def trench_rows() -> pd.DataFrame:
    """A row for each rupture, with its hypocentre in the middle of its fault."""
    rows = []
    for trench in TRENCHES:
        slab = getattr(bundled_slabs(), trench.subducting_plate)
        for rupture in trench.ruptures:
            ring = f"{rupture.outline}, {rupture.outline.partition(',')[0]}"
            outline = f"POLYGON (({ring}))"
            planes = draped(outline, slab, rupture.top_km, rupture.bottom_km)
            middle = shapely.geometrycollections(shapely.polygons(planes[..., :2])).centroid
            lon, lat = round(middle.x, 2), round(middle.y, 2)
            place = {"lon": lon, "lat": lat, "depth_km": round(float(slab.depth_at(lon, lat)))}
            own = {"name": f"{trench.name} (独自 unofficial)", "fault_outline": outline}
            rows.append(trench._asdict() | rupture._asdict() | place | own | {"type": "interface"})
    return pd.DataFrame(rows).drop(columns=["ruptures", "outline"])

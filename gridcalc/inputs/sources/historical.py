"""Past earthquakes as a background: declustered, and smoothed within the crust and each slab."""

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import event_table
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.completeness import LEAST_MAGNITUDE, Complete, complete_part
from gridcalc.inputs.tables import Rows
from gridcalc.inputs.tables.files import FilePath
from gridcalc.messages import Message, joined, some_of, translated
from gridcalc.model.arrays import Floats
from gridcalc.model.catalog import Catalog
from gridcalc.model.hazard import seismicity, smoothing
from gridcalc.model.hazard.source_model import BACKGROUND, MAGNITUDE_STEP, SourceModel
from gridcalc.model.magnitudes import complete_magnitudes, mj_from_mw
from gridcalc.model.slab import bundled_slabs
from gridcalc.model.slab.classify import classify

# Ours: about Nobi 1891 in the crust. Beyond Mw 8 no point can stand for a fault.
LARGEST_MW = {"crustal": 7.5, "interface": 8.0, "slab": 8.0}
# By type and plate, the entry that names each source.
_ZONES = {
    ("crustal", "overriding"): "history.crust",
    ("interface", "pacific"): "history.pacific_interface",
    ("slab", "pacific"): "history.pacific_slab",
    ("interface", "philippine"): "history.philippine_interface",
    ("slab", "philippine"): "history.philippine_slab",
}
# A zone with fewer main shocks, or a b-value outside these, takes that of the whole catalog.
_FEWEST_FOR_B, _B_VALUES = 100, (0.6, 1.4)
# Outside these it warns, as it does if so many earthquakes are due above the catalog's largest.
_USUAL_B_VALUES, _MOST_MISSING = (0.7, 1.2), 12
_SHORT_YEARS = 30
# Kyushu to Hokkaido, a little inside their coasts.
_MAIN_ISLANDS = smoothing.Box(130.5, 31.5, 145.0, 44.0)
_HYPOCENTRE = ["lon", "lat", "depth_km"]


def background_of_history(
    table: pd.DataFrame, settings: HazardSettings, options: CatalogOptions | None, path: FilePath
) -> SourceModel:
    """A background source for the crust, and for the top and the inside of each slab.

    Args:
        table: A catalog's rows, each with a time.
        settings: Any b-value and largest magnitude of the user's.
        options: The filters that the rows have passed.
        path: The catalog, for errors.

    Returns:
        A model whose notes are only the new ones.
    """
    events = table.assign(**dict(classify(table, bundled_slabs()).items()))
    # Converted magnitudes fill the bins unevenly, so the catalog's commoner scale is kept.
    scale = "mj" if table["mj"].count() > table["mw"].count() else "mw"
    events["mj"], events["mw"] = complete_magnitudes(events)
    events["edge"] = seismicity.lower_edges(events[scale].to_numpy())
    complete = complete_part(events, scale.capitalize(), options or CatalogOptions(), path)
    box = smoothing.Box(*events[["lon", "lat"]].min(), *events[["lon", "lat"]].max())
    overall_b = settings.b_value or _overall_b(complete, path)

    sources, points, laws = [], [], []
    for (kind, plate), key in _ZONES.items():
        own = complete.events[complete.events["type"].eq(kind) & complete.events["plate"].eq(plate)]
        if own.empty:
            continue
        b = settings.b_value or _own_b(own["edge"].to_numpy(), complete.least) or overall_b
        greatest = settings.largest_magnitude or LARGEST_MW[kind]
        if scale == "mj":
            greatest = round(float(mj_from_mw(greatest, kind == "crustal")), 1)
        places, counts = _smoothed(own[_HYPOCENTRE].to_numpy(float), kind, plate, box)
        share = seismicity.share_between(b, LEAST_MAGNITUDE, greatest)
        rates = counts / complete.years * share / 10 ** (-b * complete.least)
        source_id = kind if kind == "crustal" else f"{plate}_{kind}"
        columns = {
            "event_id": [f"{source_id}#{n}" for n in range(1, len(rates) + 1)],
            **dict(zip(_HYPOCENTRE, places.T, strict=True)),
            "type": kind, "subducting_plate": "" if kind == "crustal" else plate,
            scale: LEAST_MAGNITUDE, "max_magnitude": greatest, "b_value": b, "annual_rate": rates,
            "source_id": source_id, "pattern": np.nan, "pattern_weight": np.nan,
        }  # fmt: skip
        points.append(event_table(Rows(path, np.zeros(len(rates))), columns))  # type: ignore[arg-type]
        name = Message(key)
        label = f"{translated(name, 'ja')} {translated(name, 'en')}"
        sources.append({"source_id": source_id, "name": label, "group": BACKGROUND})
        fields = {"rate": rates.sum(), "least": LEAST_MAGNITUDE, "greatest": greatest, "b": b}
        laws.append(Message("history.law", zone=name, scale=scale.capitalize(), **fields))
    notes = [*complete.notes, Message("history.laws", laws=joined(laws, "semicolon"))]
    notes += _cautions(events, complete, box, settings)
    ruptures = Catalog(pd.concat(points, ignore_index=True), notes=tuple(notes))
    return SourceModel(pd.DataFrame(sources), ruptures)


def _overall_b(complete: Complete, path: FilePath) -> float:
    b = seismicity.b_value(complete.events["edge"].to_numpy(), complete.least)
    if not _B_VALUES[0] <= b <= _B_VALUES[1]:
        raise InputError(Message("history.odd_b", b=b), path)
    return round(b, 2)


def _own_b(edges: Floats, least: float) -> float | None:
    b = seismicity.b_value(edges, least)
    is_sound = len(edges) >= _FEWEST_FOR_B and _B_VALUES[0] <= b <= _B_VALUES[1]
    return round(b, 2) if is_sound else None


def _smoothed(
    hypocentres: Floats, kind: str, plate: str, box: smoothing.Box
) -> tuple[Floats, Floats]:
    if kind == "crustal":
        nodes = smoothing.crust_nodes(box)
    else:
        slab = getattr(bundled_slabs(), plate)
        nodes = smoothing.slab_nodes(hypocentres, box, slab, kind == "interface")
    return smoothing.smoothed(hypocentres, nodes)


def _cautions(
    events: pd.DataFrame, complete: Complete, box: smoothing.Box, settings: HazardSettings
) -> list[Message]:
    """What the background lacks."""
    notes = [Message("history.only_history")]
    largest = settings.largest_magnitude or events["type"].map(LARGEST_MW)
    if len(great := events[events["mw"] > largest].sort_values("mw", ascending=False)):
        named = [f"{name} (Mw {mw:.1f})" for name, mw in great[["event_id", "mw"]].to_numpy()]
        notes.append(Message("history.great", count=len(great), events=some_of(named, 5)))
    if settings.b_value is None:
        edges = complete.events["edge"].to_numpy()
        b, top = seismicity.b_value(edges, complete.least), edges.max() + MAGNITUDE_STEP
        missing = len(edges) * 10 ** (-b * (top - complete.least))
        if missing > _MOST_MISSING and top < min(LARGEST_MW.values()):
            notes.append(Message("history.cut_off", top=top, count=round(missing)))
        elif not _USUAL_B_VALUES[0] <= b <= _USUAL_B_VALUES[1]:
            notes.append(Message("history.unusual_b", b=b))
    if complete.years < _SHORT_YEARS:
        notes.append(Message("history.short", years=complete.years))
    if (np.subtract(box, _MAIN_ISLANDS) * (1, 1, -1, -1) > 0).any():
        notes.append(Message("history.regional", **box._asdict()))
    return notes

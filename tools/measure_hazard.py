"""The hazard against the stations' readings: `python -m tools.measure_hazard SOURCES/ DATA/`.

It prints the tables of docs/hazard-stations.md: the stations expected to reach each class from 2004
to 2021, over those that did.
"""

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.data.examples import FOLDER
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.ground.stacking import ground_of_sites
from gridcalc.inputs.observations import read_observations
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.reader import read_sources
from gridcalc.model.hazard.curves import Curves
from gridcalc.model.hazard.declustering import main_shocks
from gridcalc.model.hazard.exceedance import UNCUT_SIGMAS
from gridcalc.model.hazard.sources import NamedSource, resolve_sources
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.land import prefectures
from gridcalc.model.paths.faults import corner_positions
from gridcalc.model.relations import Relation, get_relation
from gridcalc.model.relations.national import bundled_fit
from gridcalc.model.relations.national.editions import LATEST
from gridcalc.model.shaking import Model
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs
from tools.hazard_histories import Histories
from tools.national.design import design_of
from tools.national.evidence import read_evidence
from tools.national.regression import solve

START, END = (pd.Timestamp(year=year, month=1, day=1, tz="Asia/Tokyo") for year in (2004, 2022))
YEARS = END.year - START.year
SETTINGS = HazardSettings(years=YEARS, from_year=START.year)
# The share of the large earthquakes that the readings have.
KEPT = 0.85
CLASSES = {"4": 3.5, "5-lower": 4.5, "5-upper": 5.0, "6-lower": 5.5, "6-upper": 6.0}
# Each with its last prefecture.
REGIONS = {
    "Hokkaido": 1, "Tohoku": 7, "Kanto": 14, "Chubu": 23, "Kinki": 30, "Chugoku, Shikoku": 39,
    "Kyushu, Okinawa": 47,
}  # fmt: skip
JAPAN = "Japan"
# Tohoku 2011 with its foreshocks and its aftershocks' window.
TOHOKU = tuple(pd.Timestamp(year=year, month=3, day=1, tz="Asia/Tokyo") for year in (2011, 2014))
OTHER_YEARS = YEARS - (TOHOKU[1].year - TOHOKU[0].year)
# Of the recurring sources, only Nankai and Tohoku-oki are this large.
GREAT_MW = 9.0


class Method(NamedTuple):
    sources: list[NamedSource]
    relation: Relation
    sites: Sites
    cut_sigmas: float = UNCUT_SIGMAS


class Forecast(NamedTuple):
    """Each station's chance of each class, and its peak in each simulated history."""

    chances: NDArray
    peaks: NDArray


def read_peaks(folder: Path) -> tuple[pd.DataFrame, dict[str, NDArray]]:
    """The stations that operated throughout, and their highest readings from some earthquakes."""
    large, small = (
        read_observations(folder / name, options=CatalogOptions(skip_bad_rows=True))
        for name in ("observations", "observations_small")
    )
    days = pd.read_csv(folder / "observations" / "stations.csv", dtype=str)
    throughout = (days["start"] <= f"{START:%F}") & (days["end"].fillna("9") >= f"{END:%F}")
    throughout &= days["end"] != "unknown"
    stations = large.stations[large.stations["site_id"].isin(days["site_id"][throughout])]
    events = pd.concat([large.catalog.table, small.catalog.table]).drop_duplicates("event_id")
    # No source model has smaller earthquakes.
    events = events[events["mj"].fillna(events["mw"]) >= 5].reset_index(drop=True)
    size = events["mw"].fillna(events["mj"]).to_numpy()
    owners = main_shocks(
        ((events["time"] - START) / pd.Timedelta(days=1)).to_numpy(),
        corner_positions(events[["lon", "lat", "depth_km"]].to_numpy()),
        size,
    )
    within = events["time"].between(START, END)
    is_main, of_tohoku = owners == np.arange(len(events)), events["time"].between(*TOHOKU)
    readings = pd.concat([large.readings, small.readings]).query("is_instrumental")

    def peaks(counted: NDArray) -> NDArray:
        own = readings[readings["event_id"].isin(events["event_id"][within & counted])]
        highest = own.groupby("site_id")["intensity"].max()
        return stations["site_id"].map(highest).fillna(0).to_numpy()

    counted = {"all": within, "no Tohoku": ~of_tohoku, "main shocks": is_main & ~of_tohoku}
    return stations, {name: peaks(mask) for name, mask in counted.items()}


def named_sources(path: Path) -> list[NamedSource]:
    model = read_sources(str(path), SETTINGS, CatalogOptions())[0]
    return [*resolve_sources(model, bundled_slabs(), SETTINGS.horizon)]


def fitted_before(folder: Path) -> Relation:
    """Our relation, fitted only to the earthquakes before the window. It keeps its variances."""
    evidence = read_evidence(folder)
    design = design_of(evidence)
    is_earlier = (evidence.events.table["time"] < START).to_numpy()
    fit = solve(evidence, design, is_earlier[design.event]).fit
    fit = replace(fit, variances=bundled_fit().variances)
    return replace(get_relation(LATEST.name), compute=fit.intensity)


def forecasts(method: Method) -> tuple[Forecast, Forecast]:
    """For the years outside TOHOKU without the two great sources; and for everything."""
    sites, model = method.sites, Model(method.relation)
    curves = Curves((YEARS,), method.cut_sigmas, tuple(CLASSES.values()))
    shares = KEPT * OTHER_YEARS / YEARS, KEPT
    histories = Histories(sites, model, YEARS, shares, method.cut_sigmas)
    rates = np.zeros((1, len(CLASSES), len(sites)))
    poisson = [source for source in method.sources if source.recurrences is None]
    for source in poisson:
        curves.add_poisson(source, sites, model, rates[0])
    histories.add_poisson(poisson)

    def with_recurring(are_great: bool) -> Forecast:
        for source in method.sources:
            if source.recurrences is not None and (source.mw >= GREAT_MW) == are_great:
                own = source.recurrences[SETTINGS.horizon.windows.index(YEARS)]
                curves.add_recurring(replace(source, recurrences=own[None]), sites, model, rates)
                histories.add_recurring(source, own)
        chances = -np.expm1(-rates[0] * YEARS * shares[are_great])
        return Forecast(chances, histories.peaks[int(are_great)].copy())

    return with_recurring(are_great=False), with_recurring(are_great=True)


def ratios(forecast: Forecast, peaks: NDArray, among: NDArray) -> list[str]:
    """Expected over seen, and the same for the 5th and 95th percentiles of the histories."""
    cells = []
    for chances, limit in zip(forecast.chances, CLASSES.values(), strict=True):
        expected, seen = chances[among].sum(), (peaks[among] >= limit).sum()
        low, high = np.quantile((forecast.peaks[:, among] >= limit).sum(axis=1), (0.05, 0.95))
        cell = f"{expected:.1f} ({low:.0f}–{high:.0f}), none seen"
        if seen:
            cell = f"{expected / seen:.2f} ({low / seen:.2f}–{high / seen:.2f})"
        cells.append(cell if low <= seen <= high else f"**{cell}**")
    return cells


def counts(peaks: NDArray) -> list[str]:
    return [f"{(peaks >= limit).sum():,}" for limit in CLASSES.values()]


def show(title: str, rows: dict[str, list[str]]) -> None:
    lines = [[title, *CLASSES], ["---"] * (len(CLASSES) + 1), *([k, *v] for k, v in rows.items())]
    print("", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def report(name: str, method: Method, seen: dict[str, NDArray], regions: dict[str, NDArray]):
    without, whole = forecasts(method)
    rows = {f"{k}, everything": ratios(whole, seen["all"], m) for k, m in regions.items()}
    rows["Japan, with aftershocks"] = ratios(without, seen["no Tohoku"], regions[JAPAN])
    rows |= {place: ratios(without, seen["main shocks"], mask) for place, mask in regions.items()}
    # The two are computed independently, but for the relation.
    means = [(without.peaks >= limit).sum(axis=1).mean() for limit in CLASSES.values()]
    rows["histories over curves"] = [f"{x:.2f}" for x in means / without.chances.sum(axis=1)]
    show(name, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path, help="J-SHIS's source model of 2017")
    held = "holds observations/, observations_small/ and for_fitting/"
    parser.add_argument("data", type=Path, help=held)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)

    stations, seen = read_peaks(arguments.data)
    with_terms, as_mapped = (
        ground_of_sites(table, ())[0] for table in (stations, stations.assign(site_id=""))
    )
    prefecture = prefectures(MESH_1KM.code_at(stations["lon"], stations["lat"]))
    region = np.searchsorted(list(REGIONS.values()), prefecture)
    regions = {JAPAN: region >= 0} | {name: region == n for n, name in enumerate(REGIONS)}
    rows = {name: counts(peaks) for name, peaks in seen.items()}
    rows |= {
        f"{k}, {m.sum():,} stations": counts(seen["main shocks"][m]) for k, m in regions.items()
    }
    show("Stations that reached it", rows)

    ours, official = get_relation(LATEST.name), named_sources(arguments.sources)
    for name, method in {
        "The example": Method(named_sources(FOLDER / "hazard.csv"), ours, as_mapped),
        "jshis": Method(official, get_relation("jshis"), as_mapped, cut_sigmas=3),
        LATEST.name: Method(official, ours, as_mapped),
        "With the stations' terms": Method(official, ours, with_terms),
        "Fitted before 2004": Method(official, fitted_before(arguments.data), as_mapped),
    }.items():
        report(name, method, seen, regions)


if __name__ == "__main__":
    main()

"""The bundled data against the real ones: `python -m tools.measure_data WHAT FILES...`.

places MESH_LIST CENSUS    files that --municipalities and --exposure take
ground JSHIS [HELD.csv]    a file that --site takes, and tools.fit_ground's --held-out
stations OBSERVATIONS/     a folder that validate takes
slabs SLAB2/*_dep_*.grd
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.data import land_mesh
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.exposure.municipalities import read_municipalities
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.ground.stacking import ground_of_sites, stack_ground
from gridcalc.inputs.observations import read_observations
from gridcalc.inputs.slabs import load_slabs
from gridcalc.model.events import Events, resolve
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.land import town_shares
from gridcalc.model.relations import get_relation
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import Slabs, bundled_slabs
from gridcalc.model.slab.classify import classify
from gridcalc.model.source import Source
from gridcalc.studies.fit.scores import errors, score
from gridcalc.studies.fit.study import assemble
from tools.official_list import equal_shares

# Longitude, latitude, depth in km and Mj.
EARTHQUAKES = {
    "Kushiro-oki 1993": (144.35, 42.92, 101, 7.5),
    "Hokkaido-toho-oki 1994": (147.67, 43.37, 28, 8.2),
    "Kobe 1995": (135.04, 34.6, 16, 7.3),
    "Geiyo 2001": (132.69, 34.13, 46, 6.7),
    "Miyagi-oki 2003": (141.65, 38.82, 72, 7.1),
    "Ogasawara 2015": (140.68, 27.86, 682, 8.1),
    "Off Mie 2019": (137.4, 33.16, 393, 6.6),
    "Chiba 2021": (140.1, 35.59, 75, 5.9),
    "On the seam at 35°N": (139.0, 35.0, 150, 7.0),
}
_RELATIONS = (
    "gridcalc2026_formula", "si_midorikawa1999", "morikawa_fujiwara2013", "jma_eew",
    "takai2005_path",
)  # fmt: skip


def places(official: Path, census: Path) -> dict[str, float]:
    land, listed, people = land_mesh(), read_municipalities([official]), read_exposure([census])
    shared = np.isin(land.codes, listed.cells)
    agrees = np.isin(land.codes * 100 + land.prefecture, listed.cells * 100 + listed.codes // 1000)
    ours, theirs = town_shares(people.cells), equal_shares(official, people.cells)
    by_us, by_list = (
        np.bincount(s.code // 1000, people.people[s.cell] * s.share, 48)[1:] for s in (ours, theirs)
    )
    return {
        "cells": len(land),
        "missing": len(np.unique(listed.cells)) - shared.sum(),
        "extra": (~shared).sum(),
        "prefecture agrees, of shared cells": agrees[shared].mean(),
        "prefecture agrees, of all ours": agrees.mean(),
        "people outside": people.people[~np.isin(people.cells, land.codes)].sum(),
        "worst prefecture": np.abs(by_us / by_list - 1).argmax() + 1,
        "worst prefecture's error": np.abs(by_us / by_list - 1).max(),
    }


def ground(jshis: Path, in_place_of_bundled: Sequence[Path] = ()) -> pd.DataFrame:
    """`morikawa_fujiwara2013` on the bundled ground, less the same on J-SHIS's."""
    model = Model(get_relation("morikawa_fujiwara2013"))
    return _differences((_sites(in_place_of_bundled), model), (_sites([jshis]), model))


def slabs(files: Sequence[Path]) -> pd.DataFrame:
    """`takai2005_path` on the bundled slabs, less the same on the files."""
    model, sites = Model(get_relation("takai2005_path")), _sites(())
    return _differences((sites, model), (sites, replace(model, slabs=load_slabs(files))))


def stations(folder: Path) -> pd.DataFrame:
    """The rmse, and in brackets that within events, with each station's own ground hidden."""
    found = read_observations(folder)
    events = resolve(found.catalog, bundled_slabs())
    table = events.table.assign(merged=events.table["event_id"].isin(found.merged))
    events = Events(table, events.fault_corners)
    own = assemble(events, found.stations, found.readings, bundled_slabs())
    own, bare = own.where(own.rows["observed"].notna()), found.stations[["site_id", "lon", "lat"]]
    studies = {
        "average": replace(own, sites=ground_of_sites(bare, [SiteFile(path=Path("none"))])[0]),
        "bundled": replace(own, sites=ground_of_sites(bare, [])[0]),
        "their own": own,
    }
    results = pd.DataFrame()
    for label, study in studies.items():
        for name in _RELATIONS:
            predicted, rows = study.predict(get_relation(name)).median, study.rows
            within = pd.Series(errors(rows, predicted)).groupby(rows["event"]).var(ddof=0).mean()
            results.loc[label, name] = f"{score(rows, predicted)['rmse']:.3f} ({within**0.5:.3f})"
    return results


def _sites(files: Sequence[Path]) -> Sites:
    cells = land_mesh().codes
    return Sites(
        *MESH_1KM.centre(cells), stack_ground(cells, [SiteFile(path=f) for f in files]).columns
    )


def _source(name: str, slabs: Slabs) -> Source:
    given = dict(zip(("lon", "lat", "depth_km", "mj"), EARTHQUAKES[name], strict=True))
    kind = classify(pd.DataFrame([given | {"type": ""}]), slabs).iloc[0]
    fields = {key: kind[key] for key in kind.index if key in Source.__dataclass_fields__}
    return Source(name, **given, mw=given["mj"], **fields)


def _differences(*sides: tuple[Sites, Model]) -> pd.DataFrame:
    rows = {}
    for name in EARTHQUAKES:
        ours, theirs = (
            shake(_source(name, model.slabs), sites, model).estimates["intensity"].median
            for sites, model in sides
        )
        apart = pd.Series(ours - theirs)
        felt = apart[theirs >= 0.5]
        rows[name] = {
            "rms, all cells": (apart**2).mean() ** 0.5,
            "rms, felt": (felt**2).mean() ** 0.5,
            "mean, felt": felt.mean(),
            "largest, felt": felt.abs().max(),
        }
    return pd.DataFrame(rows).T.astype(float).round(3)


def main() -> None:
    measures = {
        "places": lambda files: pd.Series(places(*files)).map("{:.6g}".format),
        "ground": lambda files: ground(files[0], files[1:]),
        "slabs": slabs,
        "stations": lambda files: stations(*files),
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=measures)
    parser.add_argument("files", type=Path, nargs="+", help="as listed above")
    arguments = parser.parse_args()
    print(measures[arguments.what](arguments.files).to_string())


if __name__ == "__main__":
    main()

"""What a program can read: the files, columns and JSON keys that each command writes.

Columns are in their order. Anything else is sorted.
"""

import contextlib
import io
import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import xarray as xr

import gridcalc
from gridcalc.cli import main

CONFIGS = Path(__file__).parents[2] / "configs"
_MAPS = "--direct --bbox 140.9,38.2,141.1,38.35"
_LAYERS = "--layer scatter --layer class_probability --layer expected_damage"
_EXTRAS = f"--measure pga_gal --measure sa_1.0_gal {_LAYERS}"
_PEOPLE = "--exposure people.csv --wooden-share 0.5 --municipalities towns.csv"
_FORMATS = ("gpkg", "geojson", "csv", "parquet", "netcdf", "zarr3")
# They run in order, in one folder. What each prints or puts at its --out is observed.
LINES = (
    f"run events.csv {_MAPS} {_EXTRAS} --observations seen --out all.zarr",
    f"run events.csv {_MAPS} --summary --out summary.zarr",
    f"run revised.csv {_MAPS} --out revised.zarr",
    "predict events.csv --sites seen/stations.csv",
    f"predict events.csv --sites seen/stations.csv {_EXTRAS}",
    "predict events.csv --sites seen/stations.csv --relation takai2005_path",
    "predict events.csv --sites seen/stations.csv --relation takai2005_front",
    "predict events.csv --sites seen/stations.csv --relation morikawa_fujiwara2013",
    "catalog events.csv",
    "catalog tohoku2011.csv",
    "catalog nankai.csv",
    "query all.zarr 140.95,38.25",
    "query summary.zarr 140.95,38.25",
    "diff all.zarr revised.zarr --json",
    "impact all.zarr",
    "impact summary.zarr --exposure people.csv --wooden-share 0.5",
    *(f"impact all.zarr --by {by} {_PEOPLE}" for by in ("total", "municipality", "cell")),
    "export revised.zarr --event a --out geotiff",
    *(f"export revised.zarr --format {name} --out {name}" for name in _FORMATS),
    "validate seen --relation takai2005_path --json --out scores",
    "calibrate seen --station-terms --out fit.json",
    "record wave.csv --event one.csv --sites wave-site.csv --json --out record",
    "soil aomori.csv --record wave.csv --to miyako.csv --json --out column",
    "soil boreholes.csv --sd-gammas 0.1,0.1 --site-layer layer.csv --json --out boreholes",
)
# Under these, JSON's keys are the user's ids or settings.
_USERS_KEYS = {"events_changed", "settings", "station_terms", "class_terms"}


def outputs(folder):
    topics = {}
    with contextlib.chdir(folder):
        _write_inputs()
        for line in LINES:
            words = shlex.split(line)
            printed = _printed(words)
            if "--json" in words:
                topics[line] = sorted(_json_keys(json.loads(printed)))
            if "--out" in words:
                topics |= _written(Path(words[words.index("--out") + 1]))
            elif "--json" not in words:
                topics[line] = _header(printed)
        topics |= _written(Path("layer.csv"))
        topics["gridcalc.predict"] = list(gridcalc.predict("events.csv", "seen/stations.csv"))
    return topics


def _printed(words):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    with contextlib.redirect_stdout(stream):
        assert main(words) == 0, words
    stream.seek(0)
    return stream.read()


def _written(path):
    name = f"file {path.as_posix()}"
    if path.suffix in (".zarr", ".nc"):
        with xr.open_dataset(path, engine="zarr" if path.is_dir() else "h5netcdf") as cube:
            arrays = [f"{key}({', '.join(array.dims)})" for key, array in cube.variables.items()]
            return {name: sorted([*arrays, *(f"attribute {key}" for key in cube.attrs)])}
    if path.is_dir():
        inside = sorted(path.iterdir(), key=Path.as_posix)
        parts = (_written(file).items() for file in inside)
        return {name: [file.name for file in inside], **{k: v for p in parts for k, v in p}}
    if path.suffix == ".csv":
        return {name: _header(path.read_text("utf-8-sig"))}
    if path.suffix == ".parquet":
        return {name: list(pd.read_parquet(path))}
    if path.suffix in (".gpkg", ".geojson"):
        return {name: list(pyogrio.read_info(path)["fields"])}
    if path.suffix == ".json":
        return {name: sorted(_json_keys(json.loads(path.read_bytes())))}
    return {}


def _header(text):
    return text.partition("\n")[0].split(",")


def _json_keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in _json_keys(item, f"{path}[]")} or {path}
    if isinstance(value, dict) and path.rpartition(".")[2] not in _USERS_KEYS:
        return {key for name, item in value.items() for key in _json_keys(item, f"{path}.{name}")}
    return {path.removesuffix("[]")}


def _write_inputs():
    examples = (
        "boreholes",
        "nankai",
        "nankai_planes",
        "tohoku2011",
        "ports/aomori",
        "ports/miyako",
    )
    for name in examples:
        shutil.copy(CONFIGS / f"{name}.csv", ".")
    header = "event_id,name,time,lon,lat,depth_km,mj,annual_rate\n"
    rows = [
        "a,宮城県沖,2003-05-26T18:24+09:00,141.65,38.82,72,7.1,0.01\n",
        "b,,2010-01-01T00:00+09:00,141.2,39.4,120,6.4,0.01\n",
        "c,,2011-01-01T00:00+09:00,141.3,37.6,85,6.1,0.01\n",
    ]
    Path("seen").mkdir()
    texts = {
        "events.csv": header + "".join(rows),
        "seen/events.csv": header + "".join(rows),
        "one.csv": header + rows[0],
        "revised.csv": header + rows[0].replace("7.1", "7.3"),
        "people.csv": "mesh,population,households\n57402796,100,40\n",
        "towns.csv": "mesh,city_code,city_name\n57402796,04103,若林区\n",
        "wave-site.csv": "site_id,lon,lat,avs30\nwave,140.9,38.3,250\n",
    }
    for name, text in texts.items():
        Path(name).write_text(text, encoding="utf-8")

    random = np.random.default_rng(0)
    ids = [f"s{i}" for i in range(60)]
    places = {"lon": random.uniform(140.4, 141, 60), "lat": random.uniform(37.9, 38.9, 60)}
    pd.DataFrame({"site_id": ids, **places}).to_csv("seen/stations.csv", index=False)
    readings = {"event_id": np.repeat(list("abc"), 60), "site_id": ids * 3, "is_instrumental": 1}
    intensity = (np.repeat([5, 3.5, 3], 60) + random.normal(0, 0.3, 180)).round(1)
    pd.DataFrame(readings | {"intensity": intensity}).to_csv("seen/intensities.csv", index=False)
    time_s = np.arange(1000) / 100
    wave_gal = 100 * np.hanning(1000) * np.sin(2 * np.pi * time_s)
    wave = {"time_s": time_s, "ns": wave_gal, "ew": -wave_gal, "ud": wave_gal / 2}
    pd.DataFrame(wave).to_csv("wave.csv", index=False)

"""Runs OpenQuake's event_based_risk calculator on a list of points, and reads its losses."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import pandas as pd

from benchmarks import openquake_setup
from benchmarks.measuring import Cost
from benchmarks.openquake_hazard import AVS30, NRML, REGION
from gridcalc.model.arrays import Floats
from gridcalc.model.conditioning import fitted_correlation
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.relations.pgv import log_pgv_2005
from gridcalc.model.relations.si_midorikawa1999 import log_motion

RETURN_PERIODS = (10, 50, 200, 1000)
# Its spatial correlation, with as much of the variance between events as we have.
CORRELATED = {
    "ground_motion_correlation_model": "JB2009",
    "ground_motion_correlation_params": {"vs30_clustering": False},
    "with_betw_ratio": round((1 / fitted_correlation().event - 1) ** 0.5, 3),
}
_JOB = {
    "description": "benchmark",
    "calculation_mode": "event_based_risk",
    "rupture_model_file": "ruptures.csv",
    "exposure_file": "exposure.xml",
    "structural_vulnerability_file": "curves.xml",
    "gsim": "SiMidorikawa1999Asc",
    "reference_vs30_value": AVS30,
    "truncation_level": 5,  # Our losses' scatter is not cut.
    "investigation_time": 1,
    "ignore_covs": "true",
    "aggregate_exposure": "true",  # A cell's buildings of one structure become one asset.
    "return_periods": list(RETURN_PERIODS),
    "aggregate_loss_curves_types": "oep, aep",
}
# It is linear in PGV between a curve's points, and we in intensity, so it gets many.
_CURVE_STEP = 0.02
_HALF_SIDE_DEG, _HALF_HEIGHT_KM = 1e-4, 0.01


class Results(NamedTuple):
    cost: Cost
    fields: Floats  # The portfolio's loss, by rupture and field.
    cells: pd.Series  # The mean yearly loss, by mesh code.
    curves: pd.DataFrame  # `occurrence_loss` and `annual_loss`, by return period.


def run(
    folder: Path,
    events: pd.DataFrame,
    buildings: pd.DataFrame,
    curves: pd.DataFrame,
    fields: int,
    settings: Mapping[str, object],
) -> Results:
    """Simulates `fields` of each of the `events`, which have one rate. It exports nothing."""
    _write_ruptures(events, folder)
    _write_exposure(buildings, folder)
    _write_curves(curves, folder)
    least = 10 ** log_pgv_2005(curves["intensity"].min())
    job = _JOB | {
        "number_of_ground_motion_fields": fields,
        "ses_per_logic_tree_path": round(fields / events["annual_rate"].iloc[0]),
        "minimum_intensity": {"PGV": least},
        "maximum_distance": _reach_km(least, events["mw"], events["depth_km"].max()),
    }
    cost = openquake_setup.run_job(folder, job | dict(settings), "processpool")
    stores = (path for path in folder.rglob("calc_*.hdf5") if "tmp" not in path.name)
    with h5py.File(max(stores, key=lambda path: path.stat().st_mtime)) as store:
        return Results(cost, _fields(store, len(events)), _by_cell(store), _curves(store))


def _reach_km(least_pgv: float, mw: pd.Series, depth_km: float) -> list[tuple[float, int]]:
    """By Mw, the distance beyond which the curves' first point is out of reach at 3 sigmas."""
    km, reach = np.arange(1, 1000, dtype=np.float32), []
    for size in np.linspace(mw.min() - 0.01, mw.max() + 0.01, 5).round(2).tolist():
        greatest = 1.41 * 10 ** (log_motion("pgv_cm_s", size, depth_km, "crustal", km) + 3 * 0.2)
        reach.append((size, int(km[np.argmax(greatest < least_pgv)])))
    return reach


def _write_ruptures(events: pd.DataFrame, folder: Path) -> None:
    """Each is a plane of 20 m, since its list has no points."""
    across, down = _HALF_SIDE_DEG * np.array([-1, 1, -1, 1]), np.array([-1, -1, 1, 1])
    meshes = [
        json.dumps([[[[x] * 4], [list(y + across)], [list(z + _HALF_HEIGHT_KM * down)]]])
        for x, y, z in events[["lon", "lat", "depth_km"]].to_numpy().tolist()
    ]
    columns = {
        "seed": np.arange(len(events)) + 1,
        "mag": events["mw"],
        "rake": 0,
        "lon": events["lon"],
        "lat": events["lat"],
        "dep": events["depth_km"],
        "multiplicity": 1,
        "trt": REGION,
        "kind": "ParametricProbabilisticRupture PlanarSurface",
        "mesh": meshes,
        "extra": [json.dumps({"occurrence_rate": rate}) for rate in events["annual_rate"]],
    }
    table = pd.DataFrame(columns).to_csv(index=False)
    (folder / "ruptures.csv").write_text(f"#,\"trts=['{REGION}']\"\n{table}")


def _write_exposure(buildings: pd.DataFrame, folder: Path) -> None:
    names = {"site_id": "id", "lon": "lon", "lat": "lat", "structure": "taxonomy"}
    assets = buildings[list(names)].rename(columns=names)
    assets = assets.assign(number=1, structural=buildings["value"])
    assets.to_csv(folder / "assets.csv", index=False)
    (folder / "exposure.xml").write_text(
        f'{NRML}<exposureModel id="e" category="buildings" taxonomySource="own">'
        "<description>benchmark</description><conversions><costTypes>"
        '<costType name="structural" type="aggregated" unit="JPY"/></costTypes></conversions>'
        "<assets>assets.csv</assets></exposureModel></nrml>"
    )


def _write_curves(curves: pd.DataFrame, folder: Path) -> None:
    functions = ""
    for structure, own in curves.groupby("structure"):
        at = np.arange(own["intensity"].min(), own["intensity"].max() + 1e-9, _CURVE_STEP)
        levels = " ".join(f"{10 ** log_pgv_2005(intensity):.6g}" for intensity in at)
        ratios = " ".join(f"{r:.6g}" for r in np.interp(at, own["intensity"], own["loss_ratio"]))
        functions += (
            f'<vulnerabilityFunction id="{structure}" dist="LN"><imls imt="PGV">{levels}</imls>'
            f"<meanLRs>{ratios}</meanLRs><covLRs>{'0 ' * len(at)}</covLRs></vulnerabilityFunction>"
        )
    (folder / "curves.xml").write_text(
        f'{NRML}<vulnerabilityModel id="v" assetCategory="buildings" lossCategory="structural">'
        f"<description>benchmark</description>{functions}</vulnerabilityModel></nrml>"
    )


def _fields(store: h5py.File, ruptures: int) -> Floats:
    rupture_of = store["events"]["rup_id"]
    rows = store["risk_by_event"]
    losses = np.bincount(rows["event_id"][:], rows["loss"][:], len(rupture_of))
    return losses[np.argsort(rupture_of, kind="stable")].reshape(ruptures, -1)


def _by_cell(store: h5py.File) -> pd.Series:
    assets, means = store["assetcol/array"], store["avg_losses-rlzs/structural"][:, 0]
    return (
        pd.Series(means, dtype=float).groupby(MESH_1KM.code_at(assets["lon"], assets["lat"])).sum()
    )


def _curves(store: h5py.File) -> pd.DataFrame:
    names = {"loss_oep": "occurrence_loss", "loss_aep": "annual_loss"}
    columns = {ours: store["aggcurves"][theirs][:] for theirs, ours in names.items()}
    return pd.DataFrame(columns, store["aggcurves/return_period"][:])

"""Runs OpenQuake's classical calculator on background points, and reads its curves."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import openquake_setup
from benchmarks.measuring import Cost
from gridcalc.model.arrays import Floats
from gridcalc.model.hazard.source_model import MAGNITUDE_STEP
from gridcalc.model.layers.hazard import CURVE_INTENSITIES
from gridcalc.model.relations.pgv import log_pgv_2005
from gridcalc.model.scale import ROUNDING_ALLOWANCE

# Its Si and Midorikawa takes one velocity for all sites, and has J-SHIS's factor for this one.
AVS30 = 400
YEARS = 30
# Of a site's degrees. It gives them back in single precision, which keeps no more.
DECIMALS = 4
NRML = '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">'
REGION = "Active Shallow Crust"
_JOB = {
    "description": "benchmark",
    "calculation_mode": "classical",
    "source_model_file": "sources.xml",
    "gsim": "SiMidorikawa1999Asc",
    "sites_csv": "sites.csv",
    "reference_vs30_value": AVS30,
    "investigation_time": YEARS,
    "truncation_level": 3,
    "rupture_mesh_spacing": 5,
    "width_of_mfd_bin": MAGNITUDE_STEP,
    "max_sites_disagg": 1,  # With ten sites or fewer it would store every rupture.
}


def write_sources(points: pd.DataFrame, folder: Path) -> None:
    """The `points` of a background of Mj, as sources whose ruptures are points too."""
    kinds = points[points["annual_rate"] > 0].groupby(["mj", "max_magnitude", "depth_km"])
    sources = "".join(_multi_point(n, *kind, own) for n, (kind, own) in enumerate(kinds))
    (folder / "sources.xml").write_text(
        f'{NRML}<sourceModel name="background"><sourceGroup tectonicRegion="{REGION}">'
        f"{sources}</sourceGroup></sourceModel></nrml>"
    )


def run(
    folder: Path, sites: pd.DataFrame, settings: Mapping[str, object], distribute: str = "no"
) -> tuple[Cost, Floats]:
    """The cost of a job, and its probabilities in 30 years, of shape (sites, intensities)."""
    levels = [10 ** log_pgv_2005(i - ROUNDING_ALLOWANCE) for i in CURVE_INTENSITIES]
    job = _JOB | {"intensity_measure_types_and_levels": {"PGV": levels}, "export_dir": folder}
    sites[["lon", "lat"]].to_csv(folder / "sites.csv", index=False)
    cost = openquake_setup.run_job(folder, job | dict(settings), distribute, "--exports", "csv")

    [written] = folder.glob("hazard_curve-mean-PGV*.csv")
    curves = pd.read_csv(written, skiprows=1).round(dict.fromkeys(("lon", "lat"), DECIMALS))
    written.unlink()
    places = pd.MultiIndex.from_frame(sites[["lon", "lat"]])
    return cost, curves.set_index(["lon", "lat"]).loc[places].filter(regex="^poe-").to_numpy()


def _multi_point(
    number: int, least_mj: float, greatest_mj: float, depth_km: float, points: pd.DataFrame
) -> str:
    """Gutenberg and Richter's bins are worked out here, and not by the code that is compared."""
    edges = np.linspace(least_mj, greatest_mj, round((greatest_mj - least_mj) / MAGNITUDE_STEP) + 1)
    above = 10 ** (-np.outer(points["b_value"], edges))
    rates = -np.diff(above) / (above[:, :1] - above[:, -1:]) * points[["annual_rate"]].to_numpy()

    def listed(values: Floats) -> str:
        return " ".join(f"{value:.7g}" for value in values.ravel())

    # J-SHIS's Mw = 0.78·Mj + 1.08 makes the bins narrower.
    first_mw, step = 0.78 * (least_mj + MAGNITUDE_STEP / 2) + 1.08, 0.78 * MAGNITUDE_STEP
    return f"""
<multiPointSource id="m{number}" name="m{number}">
<multiPointGeometry><gml:posList>{listed(points[["lon", "lat"]].to_numpy())}</gml:posList>
<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>100</lowerSeismoDepth></multiPointGeometry>
<magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
<multiMFD kind="incrementalMFD" size="{len(points)}">
<bin_width>{step:.6g}</bin_width><min_mag>{first_mw:.6g}</min_mag>
<occurRates>{listed(rates)}</occurRates><lengths>{f"{len(edges) - 1} " * len(points)}</lengths>
</multiMFD>
<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="1" depth="{depth_km}"/></hypoDepthDist>
</multiPointSource>"""

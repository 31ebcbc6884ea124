"""PEER's verification cases for hazard codes, against the answers of USGS's nshmp-haz.

The cases are moved east from California to Japan, which changes no distance. ln PGA stands in for
the intensity. Run with `-s` to see each case's worst error.
"""

import json
from math import sqrt
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely

from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.catalogs import sources_of_catalog
from gridcalc.model.hazard.curves import Curves
from gridcalc.model.hazard.sources import resolve_sources
from gridcalc.model.layers.hazard import Horizon
from gridcalc.model.relations import Estimate, FittedRange, Relation
from gridcalc.model.scale import ROUNDING_ALLOWANCE
from gridcalc.model.shaking import Model
from gridcalc.model.site.sites import Sites

EAST_DEG = 260.0
KM_PER_DEG = np.radians(6371.0)
LEAST_PROBABILITY = 1e-5


def sadigh1997(distance, has_scatter):
    """Rock and strike-slip, at the `distance` of `Paths` that has this name."""

    def compute(source, sites, paths, measure):
        small = source.mw <= 6.5
        c1, c2, c5, c6 = (-0.624, 1.0, 1.29649, 0.25) if small else (-1.274, 1.1, -0.48451, 0.524)
        near_km = np.exp(c5 + c6 * source.mw)
        ln_pga = c1 + c2 * source.mw - 2.1 * np.log(getattr(paths, distance) + near_km)
        return Estimate(ln_pga, max(1.39 - 0.14 * source.mw, 0.38) if has_scatter else 1e-6)

    return Relation(
        name="sadigh1997",
        summary="ln PGA in g, as an intensity",
        citation="Sadigh et al. (1997)",
        measures=("intensity",),
        inputs=("mw", distance),
        fitted=FittedRange(),
        scatter="the paper's",
        compute=compute,
    )


def vertices(text):
    return np.add(np.array([row.split(",")[:2] for row in text.split()], float), (EAST_DEG, 0))


def fault_ruptures(source):
    """An upright fault that runs north: all of it, or ruptures that float evenly over it."""
    law, geometry = source.find("IncrementalMfd").attrib, source.find("Geometry")
    (lon, north), (_, south) = vertices(geometry.findtext("Trace"))
    mw, fault_km = float(law["m"]), ((north - south) * KM_PER_DEG, float(geometry.get("width")))
    width_km = sqrt(10 ** (mw - 4) / 2)
    size_km = (2 * width_km, width_km) if law["floats"] == "true" else fault_km

    def middles_km(whole, own):
        count = max(round((whole - own) / 0.25), 1)
        return own / 2 + (whole - own) * (np.arange(count) + 0.5) / count

    along_km, depth_km = (a.ravel() for a in np.meshgrid(*map(middles_km, fault_km, size_km)))
    table = pd.DataFrame({"lon": lon, "lat": south + along_km / KM_PER_DEG, "depth_km": depth_km})
    table[["mw", "strike", "dip", "length_km", "width_km"]] = mw, 0, 90, *size_km
    return table.assign(annual_rate=float(law["rate"]) / len(table))


def area_points(source, step_deg):
    """A background on the case's own grid, with the case's rate in our bins of magnitude."""
    law = source.find("IncrementalMfd").attrib
    magnitudes, rates = (np.array(json.loads(law[name])) for name in ("mags", "rates"))
    border = shapely.Polygon(vertices(source.findtext("Border")))
    west, south, east, north = np.round(np.array(border.bounds) / step_deg)
    grid = np.meshgrid(np.arange(west, east + 1), np.arange(south, north + 1))
    lon, lat = (step_deg * steps.ravel() for steps in grid)
    places = pd.DataFrame({"lon": lon, "lat": lat})[shapely.contains_xy(border, lon, lat)]
    by_depth = source.find("SourceProperties").get("magDepthMap").split("::")[1].strip("[]")
    depths = [map(float, pair.split(":")) for pair in by_depth.split(",")]
    table = places.merge(pd.DataFrame(depths, columns=["depth_km", "share"]), how="cross")
    share, half_bin = table.pop("share"), (magnitudes[1] - magnitudes[0]) / 2
    return table.assign(
        annual_rate=rates.sum() * share / share.sum(),
        mw=round(magnitudes[0] - half_bin, 6),
        max_magnitude=round(magnitudes[-1] + half_bin, 6),
        b_value=round(-np.polyfit(magnitudes, np.log10(rates), 1)[0], 6),
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "tolerance"), [("1", 0.02), ("8a", 0.05), ("10", 0.02), ("11", 0.02)]
)
def test_a_case(shared, tmp_path, case, tolerance):
    folder = shared / "testdata/hazard/peer" / f"Set1-Case{case}"
    config = json.loads((folder / "config.json").read_text(encoding="utf-8"))
    source = ElementTree.parse(folder / "source.xml").find("Source")
    is_area = source.find("Border") is not None
    step_deg = float(config["model"]["areaGridScaling"].removeprefix("UNIFORM_").replace("P", "."))
    table = area_points(source, step_deg) if is_area else fault_ruptures(source)
    path = tmp_path / "sources.csv"
    table.assign(source_id="peer", type="crustal").to_csv(path, index_label="event_id")

    has_scatter = config["hazard"]["exceedanceModel"] != "NONE"
    model = Model(sadigh1997("hypocentral_km" if is_area else "rupture_km", has_scatter))
    stated = sources_of_catalog(read_catalog(path), HazardSettings(), path)
    [named] = resolve_sources(stated, model.slabs, Horizon())
    expected = pd.read_csv(folder / "expected.csv", index_col="name")
    sites = Sites(expected.pop("lon") + EAST_DEG, expected.pop("lat"))
    limits = np.log(expected.columns.astype(float)) + ROUNDING_ALLOWANCE
    rates = np.zeros((len(limits), len(sites)))
    Curves((1,), intensities=tuple(limits)).add_poisson(named, sites, model, rates)

    found, expected = -np.expm1(-rates.T), expected.to_numpy()
    counts = expected > LEAST_PROBABILITY
    errors = found[counts] / expected[counts] - 1
    print(f"Case {case}: {errors.min():+.2%} to {errors.max():+.2%} in {counts.sum()} values")
    assert np.abs(errors).max() <= tolerance
    assert found[~counts].max(initial=0) <= LEAST_PROBABILITY * (1 + tolerance)

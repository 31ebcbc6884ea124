"""The official recipe, against OpenQuake's PGV, J-SHIS's specification and closed forms."""

from dataclasses import replace
from math import log10, pi, sqrt

import numpy as np
import pandas as pd
import pytest

from gridcalc.model.layers.hazard import CURVE_INTENSITIES
from gridcalc.model.relations import get_relation, regional
from gridcalc.model.relations.bend import STRAIGHT, bend_of
from gridcalc.model.relations.jshis import rule_for
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import JshisRule, JshisSource, Source

INLAND = JshisRule("crustal", is_disc=False, converts_mj=True, correction="", is_inland=True)
TRENCH = JshisRule("interface", is_disc=True, converts_mj=False, correction="", is_inland=False)
KM_PER_DEGREE = 6371 * pi / 180


def north_of(km, rule, measure="pgv_cm_s", avs30=400.0, depth_km=20.0, mj=7.0, **facts):
    """The estimate at some distances due north of an earthquake that has only an Mj."""
    km = np.atleast_1d(km)
    facts = {"mw": 1.0, "mw_is_given": False} | facts
    source = JshisSource("a", 140.0, 36.0, depth_km, mj, rule=rule, **facts)
    sites = Sites(140 + 0 * km, 36 + km / KM_PER_DEGREE, {"avs30": avs30 + 0 * km})
    model = Model(get_relation("jshis"), measures=(measure,))
    return shake(source, sites, model).estimates[measure]


def pgv_400(mw, km, depth_km=20, d=0.0):
    """Si and Midorikawa (1999), times 1.41."""
    spreading = log10(km + 0.0028 * 10 ** (mw / 2))
    return 1.41 * 10 ** (0.58 * mw + 0.0038 * depth_km + d - 1.29 - spreading - 0.002 * km)


@pytest.mark.parametrize("region", ["", "ne", "sw"])
def test_pgv_and_sigma_are_openquakes(shared, estimate, monkeypatch, region):
    name = "si_midorikawa_1999" + (region and f"_{region}")
    rows = pd.read_csv(shared / "relations/reference" / f"{name}.csv")
    rows = rows[rows["vs30_m_s"] == 600]
    if region == "sw":  # its south-west term changes sign above 30 km
        rows = rows[rows["hypo_depth_km"] >= 30]
    assert len(rows)
    for (type, mw, depth_km), group in rows.groupby(["source_type", "mw", "hypo_depth_km"]):
        line_km = group.get("xvf_km", group.get("xtr_km"))
        monkeypatch.setattr(regional, "signed_distance_km", lambda *_, km=line_km: km.values)
        rule = JshisRule(type, False, False, region, is_inland=type == "crustal")
        monkeypatch.setattr("gridcalc.model.relations.jshis.rule_for", lambda _, rule=rule: rule)
        median, sigma = estimate(
            *("jshis", "pgv_cm_s", group["rrup_km"], {"avs30": 400.0}),
            hypocentral_km=group.get("rhypo_km", 0.0),
            fault_corners=np.full((1, 4, 3), float(depth_km)),
            mw=mw,
        )
        np.testing.assert_allclose(median, 1.41 * group["pgv_cm_s"], rtol=1e-3)
        np.testing.assert_allclose(sigma, group["pgv_sigma_log10"], rtol=1e-3)


def test_the_amplification_is_that_of_the_specifications_example():
    ratio = north_of(50, INLAND, avs30=641.3).median / north_of(50, INLAND).median
    assert ratio == pytest.approx(0.6689, abs=1e-4)


@pytest.mark.parametrize(
    ("converts_mj", "facts", "mw"),
    [
        (True, {}, 0.78 * 7 + 1.08),
        (False, {}, 7.0),
        (True, {"mw": 6.8, "mw_is_given": True}, 6.8),
        (False, {"mw": 9.1, "mw_is_given": True}, 8.3),
    ],
)
def test_the_magnitude(converts_mj, facts, mw):
    median = north_of(15, INLAND._replace(converts_mj=converts_mj), **facts).median
    assert median == pytest.approx(pgv_400(mw, 25), rel=1e-3)


def test_a_disc_has_utsus_area():
    radius_km = sqrt(1000 / pi)
    expected = [pgv_400(7, km, d=-0.02) for km in (20, 20, 25)]
    median = north_of([0, radius_km, radius_km + 15], TRENCH).median
    assert median == pytest.approx(expected, rel=1e-3)


def test_a_fault_has_the_depth_that_its_file_states():
    point = np.tile([140.0, 36.0, 10.0], (1, 4, 1))
    median = north_of(0, TRENCH, depth_km=40.0, fault_corners=point).median
    assert median == pytest.approx(pgv_400(7, 10, depth_km=40, d=-0.02), rel=1e-3)


def test_the_scatter_goes_by_the_group_and_not_the_type():
    # The faults of the Sea of Japan's eastern margin are interplate, and yet LND.
    assert north_of([0, 100], TRENCH._replace(is_inland=True)).sigma == pytest.approx([0.23, 0.2])
    assert north_of([0, 400], TRENCH, mj=8.3).sigma == pytest.approx([0.15, 0.2])


def test_intensity_at_a_trench():
    km = [0, 60, 200]
    velocity, intensity = north_of(km, TRENCH), north_of(km, TRENCH, "intensity")
    assert intensity.median == pytest.approx(2.68 + 1.72 * np.log10(velocity.median), abs=1e-4)
    assert intensity.sigma == pytest.approx(1.72 * velocity.sigma)
    assert bend_of(intensity) is STRAIGHT


def test_inland_scatter_is_normal_in_log_pgv_at_every_intensity_of_a_curve():
    km = np.geomspace(1, 300, 40)
    velocity, intensity = (north_of(km, INLAND, m, 200.0, 3.0) for m in ("pgv_cm_s", "intensity"))
    bend = bend_of(intensity)
    for limit in CURVE_INTENSITIES:
        sigmas = (bend.level(limit) - bend.level(intensity.median)) / intensity.sigma
        x = np.log10(velocity.median) + sigmas * velocity.sigma
        reached = 2.165 + 2.262 * x if limit < 4 else 2.002 + 2.603 * x - 0.213 * x**2
        np.testing.assert_allclose(reached, limit, atol=1e-4)


def test_a_source_without_a_rule_takes_that_of_its_kind():
    source = Source("a", 131.0, 32.0, 100.0, 7.0, 7.0)
    assert rule_for(source) == INLAND
    assert rule_for(replace(source, type="interface", plate="philippine")) == TRENCH
    kyushu = replace(source, type="slab", plate="philippine")
    others = replace(kyushu, lon=136.0), replace(kyushu, plate="pacific")
    assert [rule_for(one).correction for one in (kyushu, *others)] == ["sw", "", "ne"]

"""Values printed in the papers, or worked by hand from their equations."""

from math import log10

import numpy as np
import pytest

from gridcalc.model.relations import pgv
from gridcalc.model.relations.coefficient_tables import coefficient_table


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("path", 2.3 + 7 - 4 - 0.0004 * 60 - 0.0074 * 40 + 0.21),
        ("path_avs", 2.7 + 7 - 4 - 0.0004 * 60 - 0.0081 * 40 - 0.0021 * 200),
        ("distance", 2.7 + 0.77 * 7 - 4 - 0.08 + 0.21),
        ("front", -0.64 + 1.35 * 7 + 0.0038 * 80 - 4 - 0.0024 * 70 - 0.011 * 30 + 0.21),
        ("front_avs", -0.4 + 1.4 * 7 + 0.0042 * 80 - 4 - 0.003 * 70 - 0.011 * 30 - 0.0017 * 200),
        ("front_distance", -0.43 + 1.41 * 7 + 0.0018 * 80 - 4 - 0.69 + 0.21),
    ],
)
def test_takai_takes_one_site_term(estimate, name, expected):
    lengths = {"l1_km": 60, "l2_km": 40, "r1_km": 70, "r2_km": 30}
    ground = {"geology": 3, "avs20": 200}
    found = estimate(f"takai2005_{name}", ground=ground, depth_km=80.0, mw=5.0, **lengths)
    assert found.median == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("mj", "km", "landform", "printed"),
    [(7.9, 191, 3, 121), (7.4, 108, 9, 170), (7.7, 111, 10, 277), (6.7, 78, 5, 157)],
)
def test_atsumi_shiga_table_1(estimate, mj, km, landform, printed):
    found = estimate("atsumi_shiga", "pga_gal", km, {"landform": landform}, mj=mj)
    assert found.median == pytest.approx(printed, rel=0.005)


def test_atsumi_shiga_on_unknown_ground(estimate):
    found = estimate("atsumi_shiga", "pga_gal", ground={"geology_proxy": 3})
    assert found.median == pytest.approx(72.8 * 10 ** (0.489 * 7) / 100**1.578, rel=1e-5)


@pytest.mark.parametrize(
    ("measure", "log_motion", "log_site", "sigma"),
    [
        ("pga_gal", 2.308 + 0.193 * 7 - 0.719 * 2, -1.1125 + 0.2745 * 5, 0.240),
        ("pgv_cm_s", 0.061 + 0.242 * 7 - 0.332 * 2, -0.5359 + 0.1373 * 5, 0.263),
        ("pgd_cm", -1.540 + 0.356 * 7 - 0.218 * 2, -0.6119 + 0.1742 * 5, 0.268),
    ],
)
def test_goto_kameda(estimate, measure, log_motion, log_site, sigma):
    found = estimate("goto_kameda", measure, ground={"sd": [np.nan, 5]}, epicentral_km=70)
    assert np.log10(found.median) == pytest.approx([log_motion, log_motion + log_site], abs=1e-5)
    assert found.sigma == sigma


@pytest.mark.parametrize(
    ("measure", "slab", "crustal"),
    [
        ("pga_gal", (-0.053, 0.139, 0.159), (0.0, 0.0)),
        ("sa_0.2_gal", (-0.064, 0.163, 0.186), (0.0, 0.0)),
        ("sa_1.0_gal", (0.050, 0.106, 0.031), (0.047, -0.090)),
        ("sa_5.0_gal", (-0.027, -0.012, 0.025), (0.118, -0.269)),
    ],
)
def test_zhaos_squared_terms_are_those_of_fukushimas_table_1(measure, slab, crustal):
    row = coefficient_table("zhao2006")[measure]
    assert (row["WS"], row["PS"], row["QS"]) == pytest.approx(slab, abs=0.001)
    assert (row["WC"], row["QC"]) == pytest.approx(crustal, abs=0.005)


def test_pgv_to_intensity():
    hundred = np.float32([2.0])
    assert pgv.intensity_1999(hundred) == pytest.approx(6.12, abs=0.005)
    assert pgv.intensity_2005(hundred) == pytest.approx(6.36, abs=0.005)
    assert pgv.intensity_2005(np.float32([0.0])) == pytest.approx(2.165)
    steps = np.diff(pgv.intensity_2005(np.arange(-8, 14, 0.001, dtype=np.float32)))
    assert steps.min() >= 0 and steps.max() < 0.003


def test_si_midorikawa_amplifies_pgv_by_nieds_factor_and_pga_not_at_all(estimate):
    ground = {"avs30": [600, 400]}
    stiff, soft = estimate("si_midorikawa1999", "pgv_cm_s", ground=ground).median
    assert stiff == pytest.approx(10 ** (4.06 + 0.076 - 1.29 - 0.2) / 108.854, rel=1e-3)
    assert soft / stiff == pytest.approx(1.41, abs=0.005)
    assert np.ptp(estimate("si_midorikawa1999", "pga_gal", ground=ground).median) == 0


def test_si_midorikawa_takes_the_faults_mean_depth(estimate):
    corners = np.array([[[142, 38, 10], [142, 39, 10], [141, 39, 50], [141, 38, 50]]], dtype=float)
    with_plane = estimate("si_midorikawa1999", depth_km=12.0, fault_corners=corners)
    assert with_plane.median == pytest.approx(estimate("si_midorikawa1999", depth_km=30.0).median)


def test_early_warning_recipe(estimate):
    mw = 7 - 0.171
    distance = 100 - 10 ** (0.5 * mw - 1.85) / 2
    near = 0.0028 * 10 ** (0.5 * mw)
    log_pgv = 0.58 * mw + 0.0038 * 20 - 1.29 - log10(distance + near) - 0.002 * distance
    expected = 2.68 + 1.72 * (log_pgv + log10(0.9))
    found = estimate("jma_eew", ground={"avs30": 700}, mw=5.0, type="slab", rupture_km=1)
    assert found.median == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["morikawa_fujiwara2013", "si_midorikawa1999"])
@pytest.mark.parametrize(("variant", "plate"), [("_ne", "philippine"), ("_sw", "pacific")])
def test_regional_terms_skip_the_other_plate(estimate, name, variant, plate):
    event = {"depth_km": 70.0, "type": "slab", "plate": plate}
    assert estimate(name + variant, **event).median == estimate(name, **event).median


def test_morikawa_north_east_term_lifts_sendai_and_lowers_akita(estimate):
    places = {"at": ([140.87, 140.10], [38.27, 39.72]), "depth_km": 130.0, "type": "slab"}
    change = (
        estimate("morikawa_fujiwara2013_ne", **places).median
        - estimate("morikawa_fujiwara2013", **places).median
    )
    assert change == pytest.approx(2 * 6.1e-5 * 100 * np.array([26, -79]), abs=0.01)

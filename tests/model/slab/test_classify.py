import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.imaging.beachball import aux_plane

from gridcalc.model.slab import bundled_slabs
from gridcalc.model.slab.classify import classify
from tools.measure_types import agrees, takai_events

WEIGHTS = ["interface_weight", "slab_weight", "philippine_weight"]


def typed(lon, lat, depth_km, angles=(np.nan,) * 3, type=""):
    columns = {"lon": lon, "lat": lat, "depth_km": np.atleast_1d(depth_km), "type": type}
    columns |= dict(zip(("strike", "dip", "rake"), angles, strict=True))
    return classify(pd.DataFrame(columns), bundled_slabs())


# Earthquakes whose kind is common knowledge, at rounded hypocentres.
KNOWN = {
    "Kobe 1995": (135.0, 34.6, 16, "crustal", "overriding"),
    "Iburi 2018": (142.0, 42.7, 37, "crustal", "overriding"),
    "Okushiri 1993": (139.2, 42.8, 35, "crustal", "overriding"),
    "Kita-Izu 1930": (139.0, 35.05, 1, "crustal", "overriding"),
    "Kozushima 2000": (139.2, 34.2, 15, "crustal", "overriding"),
    "Chi-Chi 1999": (120.8, 23.85, 8, "crustal", "overriding"),
    "Tohoku 2011": (142.9, 38.1, 24, "interface", "pacific"),
    "Tokachi-oki 2003": (144.1, 41.8, 45, "interface", "pacific"),
    "Sanriku 1994, put at the surface": (143.7, 40.4, 0, "interface", "pacific"),
    "Kanto 1923": (139.15, 35.35, 23, "interface", "philippine"),
    "south-west Ibaraki 2016": (139.89, 36.03, 42, "interface", "philippine"),
    "Nankai 1946": (135.8, 32.9, 24, "interface", "philippine"),
    "Hyuganada 2024": (131.7, 31.7, 31, "interface", "philippine"),
    "Kushiro-oki 1993": (144.35, 42.9, 101, "slab", "pacific"),
    "Miyagi-oki 2003": (141.65, 38.8, 72, "slab", "pacific"),
    "Geiyo 2001": (132.7, 34.1, 46, "slab", "philippine"),
    "Satsuma 2009": (130.5, 31.1, 167, "slab", "philippine"),
    "Sanriku 1933, outer rise": (145.1, 39.1, 10, "slab", "pacific"),
    "Kii 2004, outer rise": (137.15, 33.1, 44, "slab", "philippine"),
    "Mie 2019, under the other slab": (137.4, 33.15, 393, "slab", "pacific"),
    "Bonin 2015, beyond the edge": (140.7, 27.9, 682, "slab", "pacific"),
    "west of the mapped slab": (128.0, 42.0, 580, "slab", "pacific"),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_earthquakes(name):
    *hypocentre, kind, plate = KNOWN[name]
    assert typed(*hypocentre).loc[0, ["type", "plate"]].tolist() == [kind, plate]


@pytest.mark.parametrize(
    ("hypocentre", "angles", "kind"),
    [
        ((142.2, 38.2, 45), (195, 18, 85), "interface"),
        ((142.2, 38.2, 45), (20, 40, 90), "slab"),  # compression down the dip
        ((142.2, 38.2, 45), (195, 18, -90), "slab"),
        ((142.2, 38.2, 45), (195, 18, np.nan), "interface"),
        ((142.2, 38.2, 45), (100, 80, np.nan), "slab"),
        ((142.2, 38.2, 45), (np.nan, np.nan, -90), "slab"),
        ((142.5, 38.2, 12), (195, 45, -90), "crustal"),
        ((147.7, 43.4, 28), (158, 41, 24), "slab"),  # Hokkaido-toho-oki 1994
        ((140.1, 35.6, 73), (180, 25, 85), "interface"),  # Chiba 2005, under the other slab
        ((139.6, 35.2, 15), (290, 20, 150), "interface"),  # Sagami, at a slant
        ((139.6, 35.2, 15), (290, 20, 90), "interface"),
        ((135.0, 33.0, 10), (245, 10, 90), "interface"),
    ],
)
def test_mechanism_decides_near_the_top(hypocentre, angles, kind):
    assert typed(*hypocentre, angles).loc[0, "type"] == kind


@given(st.integers(150, 240), st.integers(5, 50), st.integers(40, 140))
def test_either_nodal_plane_gives_the_same_weights(strike, dip, rake):
    first = typed(142.2, 38.2, 45, (strike, dip, rake))
    second = typed(142.2, 38.2, 45, aux_plane(strike, dip, rake))
    np.testing.assert_allclose(first[WEIGHTS], second[WEIGHTS], atol=1e-6)


def test_a_given_type_wins_and_still_gets_a_plate():
    result = typed(135.0, 33.0, [18] * 3, type=["crustal", "interface", "slab"])
    assert result["type"].tolist() == ["crustal", "interface", "slab"]
    assert result["plate"].tolist() == ["overriding", "philippine", "philippine"]
    assert result[WEIGHTS[:2]].to_numpy().tolist() == [[0, 0], [1, 0], [0, 1]]


@pytest.mark.parametrize("angles", [(np.nan,) * 3, (200, 20, 90), (20, 60, -90)])
def test_weights_are_shares_with_no_jumps(angles):
    random = np.random.default_rng(0)
    count = 50_000
    start = np.array(
        [
            random.uniform(120, 155, count),
            random.uniform(20, 50, count),
            random.choice([70, 700], count) * random.random(count),
        ]
    )
    # A jump anywhere along a walk would survive halving the steepest part again and again.
    end = start + random.uniform(-1, 1, start.shape) * [[0.3], [0.3], [10]]
    before, after = (typed(*point, angles)[WEIGHTS].to_numpy() for point in (start, end))
    assert before.min() >= 0 and before.max() <= 1 and (before[:, :2].sum(1) <= 1 + 1e-12).all()
    steep = np.abs(after - before).max(1) > 0.05
    start, end, before, after = start[:, steep], end[:, steep], before[steep], after[steep]
    for _ in range(14):
        middle = (start + end) / 2
        between = typed(*middle, angles)[WEIGHTS].to_numpy()
        first = np.abs(between - before).max(1) > np.abs(after - between).max(1)
        start, end = np.where(first, start, middle), np.where(first, middle, end)
        before = np.where(first[:, None], before, between)
        after = np.where(first[:, None], between, after)
    assert steep.sum() > 1000
    assert np.abs(after - before).max() < 0.01


def test_rows_keep_their_index_and_may_be_none():
    table = takai_events().iloc[[9, 4]]
    assert classify(table, bundled_slabs())["type"].to_dict() == {9: "crustal", 4: "slab"}
    assert classify(table.iloc[:0], bundled_slabs()).empty


def test_agreement_with_takai():
    events = takai_events()
    agreed = agrees(events, bundled_slabs())
    assert len(events) == 65
    assert agreed.sum() >= 55
    assert agreed[events["takai_type"] == "C"].all()

import numpy as np
import pytest

from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites


def site(**columns):
    return Sites(140.0, 38.0, {name: [value] for name, value in columns.items()})


@pytest.mark.parametrize("columns", [{}, {"jcode": 0}, {"avs30": np.nan}])
def test_nothing_known_is_average_ground(columns):
    nowhere = site(**columns)
    assert ground.class_term(nowhere) == [0]
    assert ground.avs30(nowhere) == [350]
    assert ground.avs20(nowhere) == pytest.approx(292.5, abs=0.1)
    assert ground.z1400_m(nowhere) == [300]


def test_each_relation_takes_its_own_kind_and_only_that():
    known = site(geology=1, landform=10, jcode=1, avs20=200, avs30=500, geology_proxy=1)
    assert ground.class_term(known) == pytest.approx(0.46)
    assert ground.avs20(known) == [200]
    assert ground.avs30(known) == [500]


def test_velocities_convert():
    assert ground.avs30(site(avs20=200)) == pytest.approx(245.5)
    assert ground.avs20(site(avs30=245.5, jcode=1)) == pytest.approx(200)
    assert ground.avs30(site(jcode=13, geology=1)) < 200 < 600 < ground.avs30(site(jcode=1))


@pytest.mark.parametrize(("geology", "term"), [(1, -0.26), (2, -0.04), (3, 0.21)])
def test_a_class_keeps_its_effect_through_a_velocity(geology, term):
    assert ground.class_term(site(geology=geology)) == pytest.approx(term)
    velocity = ground.avs30(site(geology=geology))[0]
    assert ground.class_term(site(avs30=velocity)) == pytest.approx(term, abs=1e-5)


def test_a_linear_term_stops_at_its_limits():
    assert ground.class_term(site(avs20=3000)) == ground.class_term(site(avs20=600))
    assert ground.class_term(site(avs20=20)) == ground.class_term(site(avs20=100))


def test_the_proxy_yields_to_anything_given():
    proxy = {"avs30_proxy": 200, "geology_proxy": 3}
    assert ground.avs30(site(**proxy)) == [200]
    assert ground.class_term(site(**proxy)) == pytest.approx(0.21)
    assert ground.class_term(site(**proxy, avs30=350)) == pytest.approx(0, abs=1e-6)
    assert ground.avs30(site(**proxy, geology=1)) == ground.avs30(site(geology=1))


def test_a_velocity_takes_the_geology_class_with_the_nearest_term():
    # Eq. 5.6 puts the midpoints of the terms, -0.15 and 0.085, at AVS30 of 431 and 304 m/s.
    classes = ground.geology_of(np.array([776, 432, 430, 305, 303, 135, np.nan], np.float32))
    np.testing.assert_array_equal(classes, [1, 1, 2, 2, 3, 3, np.nan])


def test_results_are_kept_and_cannot_be_changed():
    one = site(avs30=400)
    assert ground.avs30(one) is ground.avs30(one)
    with pytest.raises(ValueError, match="read-only"):
        ground.avs30(one)[0] = 1

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridcalc.model.paths.lengths import LENGTH_NAMES, Paths
from gridcalc.model.relations import all_relations
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs
from gridcalc.model.source import Source

RELATIONS = pytest.mark.parametrize("relation", all_relations(), ids=lambda r: r.name)
WITH_INTENSITY = [relation for relation in all_relations() if "intensity" in relation.measures]

sources = st.builds(
    Source,
    event_id=st.just("any"),
    lon=st.floats(120, 156),
    lat=st.floats(18, 50),
    depth_km=st.floats(0, 750),
    mj=st.floats(0, 9.5),
    mw=st.floats(0, 10),
    type=st.sampled_from(["crustal", "interface", "slab"]),
    plate=st.sampled_from(["pacific", "philippine", "overriding"]),
)


@pytest.fixture(scope="module")
def slabs():
    return bundled_slabs()


def scattered_sites(source, chosen=slice(None)):
    """The epicentre, Japan's far corners and some places between, on extreme ground."""
    lon = np.array([source.lon, 153.98, 122.94, 148.7, 136.07, 139.7, 141.0, 130.4])
    lat = np.array([source.lat, 24.28, 24.45, 45.5, 20.42, 35.7, 43.0, 33.6])
    nan = np.nan
    ground = {
        "avs30": np.array([30, 4000, nan, nan, nan, nan, nan, nan]),
        "avs20": np.array([nan, nan, 15, nan, nan, nan, nan, nan]),
        "landform": np.array([nan, nan, nan, 1, 11, nan, nan, nan]),
        "jcode": np.array([nan, nan, nan, nan, nan, 0, 13, nan]),
        "z1400_m": np.array([0, 20000, nan, nan, nan, nan, nan, nan]),
        "sd": np.array([20, 0, nan, nan, nan, nan, nan, nan]),
    }
    return Sites(lon[chosen], lat[chosen], {name: part[chosen] for name, part in ground.items()})


@settings(max_examples=40)
@given(source=sources)
def test_every_relation_is_finite_everywhere(slabs, source):
    sites = scattered_sites(source)
    paths = Paths(source, sites, slabs)
    for name in LENGTH_NAMES:
        getattr(paths, name).flags.writeable = False
    for relation in all_relations():
        for measure in {*relation.measures[:4], relation.measures[-1]}:
            median, sigma = relation.compute(source, sites, paths, measure)
            assert median.dtype == np.float32 and median.shape == (len(sites),), relation.name
            assert np.isfinite(median).all(), (relation.name, measure)
            assert median.max() <= 7.5 if measure == "intensity" else median.min() >= 0
            assert np.all(np.isnan(sigma) if relation.scatter == "not published" else sigma > 0)


@RELATIONS
def test_a_site_does_not_depend_on_the_others(slabs, relation):
    source = Source("slab", 141.8, 38.8, 72.0, 7.1, 7.0, "slab", "pacific", slab_weight=1.0)

    def median(sites):
        paths = Paths(source, sites, slabs)
        return relation.compute(source, sites, paths, relation.measures[0]).median

    alone = [median(scattered_sites(source, [index]))[0] for index in range(8)]
    assert median(scattered_sites(source)).tolist() == alone


@pytest.mark.parametrize("relation", WITH_INTENSITY, ids=lambda r: r.name)
@pytest.mark.parametrize(
    "source",
    [
        Source("at the surface", 137.0, 35.5, 0.0, 7.3, 7.0),
        Source("giant", 142.9, 38.1, 24.0, 8.4, 9.0, "interface", "pacific", interface_weight=1.0),
    ],
    ids=lambda source: source.event_id,
)
def test_intensity_over_a_great_source_is_severe_but_on_the_scale(slabs, relation, source):
    sites = Sites(source.lon, source.lat)
    median = relation.compute(source, sites, Paths(source, sites, slabs), "intensity").median
    assert 5.5 <= median[0] <= 7.0


@RELATIONS
def test_inputs_name_real_things(relation):
    columns = {"geology", "landform", "jcode", "avs20", "avs30", "z1400_m", "sd"}
    assert set(relation.inputs) <= {*Source.__annotations__, *dir(Paths), *columns}

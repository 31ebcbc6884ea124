"""USGS's finite-fault models and OpenQuake's ruptures."""

import json

import numpy as np
import pytest

from gridcalc.errors import InputError
from tests.inputs.catalog.samples import COMPLEX, OPENQUAKE, PLANAR, SIMPLE, ffm, nrml, subfault

KM_A_DEGREE = 111.195
PLANE = [[141.2, 38.4, 40], [141.2, 38.6, 40], [141.3, 38.6, 50], [141.3, 38.4, 50]]


def planes(catalog):
    (corners,) = catalog.fault_corners.values()
    return corners


def angles(catalog):
    return catalog.table.loc[0, ["strike", "dip", "rake"]].tolist()


def test_a_subfault_in_metres(read):
    catalog = read(ffm(subfault(38.4, 38.6), date="2020-02-02T00:00:00.000000Z"))
    np.testing.assert_allclose(planes(catalog), [PLANE])
    # 10 km down in 0.1° of longitude, which is 8.64 km at that depth.
    assert angles(catalog) == [0, 49, 90]
    assert catalog.notes == ("the model gives only the date: took 00:00 UTC",)


def test_a_models_margins_are_left_out(read):
    edges = np.linspace(38, 39, 401)
    slips = np.where(np.abs(edges[:-1] - 38.499) < 0.1, 2.0, 0.01)
    rakes = [350, 390] * 200
    text = ffm(*map(subfault, edges, edges[1:], slips, rakes))
    assert text.index("metadata") > 2**17
    catalog = read(text)
    assert [planes(catalog)[..., 1].min(), planes(catalog)[..., 1].max()] == [38.4, 38.6]
    assert angles(catalog)[2] == 10
    assert "80 of 400 subfaults" in catalog.notes[0]


def test_a_large_subfault_counts_for_more(read):
    small, large = subfault(38.0, 38.01, slip=10), subfault(38.1, 38.9, slip=1)
    assert len(planes(read(ffm(small, large, subfault(38.9, 39, slip=0.1))))) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ffm().replace("0000.0", "0.0"), "not in metres"),
        (ffm(subfault(), subfault(slip=None)), "feature 2: a subfault is"),
        (ffm(subfault(slip=0)), "no subfault that slips"),
        (json.dumps({"features": [subfault()]}), "epicenter has no lon"),
        (nrml("sourceModel", PLANAR), "OpenQuake's sourceModel is not read"),
        (nrml("griddedRupture", "<griddedSurface/>"), "OpenQuake's griddedRupture is not read"),
        (nrml("multiPlanesRupture", PLANAR + "<kiteSurface/>"), "line 8: kiteSurface is not read"),
        (nrml(surface=""), "has no surface"),
        (
            nrml().replace('depth="40"', 'depth="x"'),
            "line 5: planarSurface has 'x' where its depth",
        ),
        (nrml().replace("topLeft", "topRight"), "needs one each"),
        (nrml().replace("</nrml>", "<singlePlaneRupture/></nrml>"), "exactly one"),
        (nrml("simpleFaultRupture", SIMPLE.replace(">45<", ">0<")), "needs a dip"),
        (nrml("complexFaultRupture", COMPLEX.replace(" 24 ", " ")), "3 numbers for each point"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_planar_ruptures(read):
    np.testing.assert_allclose(planes(read(nrml())), [PLANE])
    assert angles(read(nrml())) == [0, 49, 90]
    opposite = PLANAR.replace("141.3", "141.1")
    catalog = read(nrml("multiPlanesRupture", PLANAR + opposite))
    assert len(planes(catalog)) == 2
    np.testing.assert_equal(angles(catalog), [np.nan, np.nan, 90])


@pytest.mark.parametrize(("trace", "side"), [("38.4 141 38.5 141 38.6", 1), ("38.6 141 38.4", -1)])
def test_a_trace_dips_to_its_right(read, trace, side):
    catalog = read(nrml("simpleFaultRupture", SIMPLE.replace("38.4 141 38.5 141 38.6", trace)))
    lon, lat, depth_km = planes(catalog).reshape(-1, 3).T
    east_km = (lon - 141) * KM_A_DEGREE * np.cos(np.radians(lat))
    np.testing.assert_allclose(east_km, side * depth_km, atol=0.01)
    assert set(depth_km) == {2, 20}
    np.testing.assert_allclose([lat.min(), lat.max()], [38.4, 38.6], atol=1e-3)
    assert angles(catalog)[:2] == [90 - 90 * side, 45]


def test_edges_with_unlike_points(read):
    corners = planes(read(nrml("complexFaultRupture", COMPLEX)))
    depths = {141: (10, 10, 10), 141.2: (20, 24, 20), 141.4: (50, 50, 50)}
    expected = {(x, y, z) for x in depths for y, z in zip((38, 38.25, 39), depths[x], strict=True)}
    assert set(map(tuple, corners.reshape(-1, 3).round(3).tolist())) == expected
    assert len(corners) == 4


def test_openquakes_regions_and_no_rates(read):
    row = OPENQUAKE.splitlines(keepends=True)[-1][1:]
    regions = ["Active Shallow Crust", "Subduction IntraSlab", "Subduction InSlab", "Volcanic"]
    rows = [f"{n}{row.replace('Subduction Interface', trt)}" for n, trt in enumerate(regions)]
    catalog = read(OPENQUAKE + "".join(rows))
    assert catalog.table["type"].tolist() == ["interface", "crustal", "slab", "slab", ""]
    assert catalog.table["annual_rate"].isna().all()
    assert "'Volcanic'" in catalog.notes[0] and "took no rates" in catalog.notes[1]


def test_openquakes_columns_in_any_order(read):
    text = "\n".join(",".join(line.split(",")[::-1]) for line in OPENQUAKE.splitlines()[1:])
    assert read(text).table.loc[0, ["lon", "mw"]].tolist() == [141.25, 6.4]


def test_openquakes_older_table_with_a_rate_added(read):
    text = OPENQUAKE.replace("rup_id", "rupid").replace("rake\n", "rake,annual_rate\n")
    catalog = read(text.replace("E+01\n", "E+01,0.003\n").replace(",", "\t"))
    assert catalog.table.loc[0, ["event_id", "annual_rate"]].tolist() == ["7", 0.003]
    assert catalog.notes == ()

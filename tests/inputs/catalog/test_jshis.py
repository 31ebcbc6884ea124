"""J-SHIS's source files. Their terms forbid copies, so these are made up in their layouts."""

import io
import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer

import gridcalc
from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.catalog.writer import write_catalog
from gridcalc.model.events import resolve
from gridcalc.model.slab import bundled_slabs
from tests.inputs.catalog.test_fuzz import damaged, fuzzing

TOP = "#\n# VER. = 1.0\n# DATE = 2030-04-12\n#\n"
PLANES = f"""{TOP}LND_A98F,   4
F900101,-7.1,   1,Aoba fault zone
   1,140.603, 38.397,140.600, 38.400,  3.0, 56.0, 18.0,216.0, 45.0
F90020A,-7.2,   2,Aoba fault zone (North/South, all segments)
   1,137.863, 35.627,137.860, 35.630,  2.0, 37.5, 18.0,214.0, 70.0
   2,137.863, 35.627,137.860, 35.630,  2.0, 41.5, 18.0, 10.0,150.0
F900301, 7.0,   1,緑川東断層
   1,136.173, 35.627,136.170, 35.630,  0.0, 13.0, 12.0,353.4, 90.0
F900401,-6.5,   1,Kita-Aoba fault
   1,141.543, 43.454,141.539, 43.456,  3.0, 22.0, 18.0,  0.0, 40.0
"""
CHANCES = f"""{TOP}# EPOCH = 2030-01-01
# CODE,PROC,AVRACT,NEWACT,ALPHA,P_T30,P_T50,NAME
F900101,POI,17000,-,0,1.76E-03,2.94E-03,Aoba fault zone
F90020A,SIM,-,-,0,0.00E+00,0.00E+00,Aoba fault zone (North/South)
F900301,BPT,1100,1417,0.24,1.41E-01,2.25E-01,Midorikawa
ANNKI,BPT,88.2,71,0.22,7.13E-01,9.27E-01,The trough
"""
SHAPES, ACT = "P-Y2030-PRM-SHP_TYPE1_LND_A98F_EN.csv", "P-Y2030-PRM-ACT_{}_LND_A98F_EN.csv"


def cloud(columns, rows):
    east, north = np.mgrid[:columns, :rows].reshape(2, -1)
    lon, lat = 132.5 + 0.054 * east, 32.2 + 0.045 * north + 0.012 * east
    return np.column_stack([lon.round(3), lat.round(3), (6 + 0.55 * north).round(1)])


def clouds(*shapes):
    text = f"{TOP}PLE_ANNKI,{len(shapes):4}\n"
    for case, shape in enumerate(shapes):
        points = cloud(*shape)
        text += f"ANN{case}0,-8.8, 20.0,{len(points):4},The trough (case {case})\n"
        for n, (lon, lat, depth_km) in enumerate(points, 1):
            text += f"{n:4},{lon + 0.003:7.3f},{lat - 0.003:7.3f},{lon},{lat:7.3f},{depth_km:5}\n"
    return text


def by_a_spreadsheet(text, delimiter=","):
    """No padding, no trailing zeros, and every row as wide as the widest."""
    rows = [re.split(r",(?! all)", line) for line in text.splitlines()]
    rows = [[re.sub(r"^ *(-?\d+)\.0$", r"\1", cell).strip() for cell in row] for row in rows]
    rows = [[f'"{cell}"' if "," in cell else cell for cell in row] for row in rows]
    width = max(map(len, rows))
    return "".join(delimiter.join(row + [""] * (width - len(row))) + "\r\n" for row in rows)


def as_text(catalog):
    write_catalog(catalog, stream := io.StringIO())
    return stream.getvalue()


def net_of(line, steps=200):
    """Points all over a plane, stepping along geodesics of the ellipsoid."""
    lon, lat, top_km, length_km, width_km, strike, dip = map(float, line.split(",")[3:])
    along, down = np.mgrid[0 : length_km : steps * 1j, 0 : width_km : steps * 1j].reshape(2, -1)
    walk, same = Geod(ellps="GRS80").fwd, np.ones(len(along))
    lons, lats, back = walk(lon * same, lat * same, strike * same, along * 1000)
    lons, lats, _ = walk(lons, lats, back + 270, down * math.cos(math.radians(dip)) * 1000)
    return np.column_stack([lons, lats, top_km + down * math.sin(math.radians(dip))])


def nearest_km(points, sites):
    to_space = Transformer.from_crs(4979, 4978, always_xy=True).transform
    fault = np.array(to_space(points[:, 0], points[:, 1], -1000 * points[:, 2])).T
    places = np.array(to_space(*sites.T, np.zeros(len(sites)))).T
    return np.array([np.linalg.norm(fault - place, axis=1).min() / 1000 for place in places])


def predicted_km(catalog, event, sites):
    file = catalog.with_name("sites.txt")
    pd.DataFrame(sites, columns=["lon", "lat"]).to_csv(file, index_label="site_id")
    return gridcalc.predict(catalog, file, select={"events": event})["rupture_km"].to_numpy()


def test_codes_names_magnitudes_and_types(read):
    table = read(PLANES).table
    assert table["event_id"].tolist() == ["F900101", "F90020A", "F900301", "F900401"]
    assert table["name"][1] == "Aoba fault zone (North/South, all segments)"
    assert table[["mj", "mw"]].fillna(0).to_numpy().tolist()[1:3] == [[0, 7.2], [7.0, 0]]
    assert set(table["type"]) == {"crustal"} and table["annual_rate"].isna().all()
    assert table["depth_km"][0] == pytest.approx(3 + 9 * math.sin(math.pi / 4), abs=0.05)
    trough = read(clouds((3, 3))).table.iloc[0]
    assert trough[["type", "depth_km", "lon", "lat"]].tolist() == ["interface", 20, 132.554, 32.257]


@pytest.mark.parametrize(("event", "lines"), [(0, [6]), (1, [8, 9]), (2, [11]), (3, [13])])
def test_planes_and_distances_against_geodesics(save, event, lines):
    file = save(PLANES)
    code, corners = list(read_catalog(file).fault_corners.items())[event]
    nets = [net_of(PLANES.splitlines()[line]) for line in lines]
    for plane, net in zip(corners, nets, strict=True):
        ends = net[[0, 199, -200, -1]]
        apart = np.abs(plane[:, None] - ends) * (90, 111, 1)
        assert np.linalg.norm(apart, axis=2).min(axis=0).max() < 0.2
    points = np.concatenate(nets)
    sites = points[:, :2].mean(axis=0) + np.random.default_rng(0).normal(0, 0.3, (60, 2))
    expected = nearest_km(points, sites)
    assert predicted_km(file, code, sites) == pytest.approx(expected, abs=0.25, rel=0.004)


def test_the_distance_to_6000_points_is_that_to_the_nearest(save):
    file = save(clouds((3, 3), (120, 50)))
    sites = np.random.default_rng(0).uniform((130, 31), (141, 37), (300, 2))
    expected = nearest_km(cloud(120, 50), sites)
    assert predicted_km(file, "ANN10", sites) == pytest.approx(expected, abs=0.02, rel=0.004)


@pytest.mark.parametrize("text", [PLANES, clouds((4, 3), (2, 2))])
@pytest.mark.parametrize(
    ("changed", "encoding"),
    [
        (by_a_spreadsheet, "cp932"),
        (lambda text: by_a_spreadsheet(text, "\t"), "utf-16"),
        (lambda text: by_a_spreadsheet(text, ";").replace(".", ","), "utf-8-sig"),
        (lambda text: text.replace(TOP, ""), "utf-8"),
        (lambda text: TOP * 100 + text.replace("\n", "\r\n\r\n"), "cp932"),
    ],
)
def test_a_file_as_people_save_it(save, text, changed, encoding):
    clean = as_text(read_catalog(save(text)))
    assert as_text(read_catalog(save(changed(text), encoding=encoding))) == clean


def test_what_catalog_prints_reads_back(read):
    catalog = read(clouds((120, 50)))
    again = read(as_text(catalog))
    assert np.array_equal(again.fault_corners["ANN00"], catalog.fault_corners["ANN00"])
    assert again.fault_corners["ANN00"][:, 0].tolist() == cloud(120, 50).tolist()


def test_a_list_to_look_at(save, cli):
    lines = cli("catalog", save(clouds((120, 50))), "--no-faults").stdout.splitlines()
    assert lines[1].endswith(",8.8,interface,philippine,The trough (case 0)")


@pytest.mark.parametrize("as_folder", [False, True])
def test_rates_reproduce_the_30_year_probability(save, as_folder):
    file = save(PLANES, SHAPES)
    chances = save(by_a_spreadsheet(CHANCES), ACT.format("AVR"))
    catalog = read_catalog(file.parent if as_folder else file)
    rates = catalog.table["annual_rate"].to_numpy()
    assert 1 - np.exp(-30 * rates[:3]) == pytest.approx([1.76e-3, 0, 0.141], rel=1e-9)
    assert np.isnan(rates[3]) and "has none for F900401" in catalog.notes[-1]
    assert catalog.fault_files == (chances,)


def test_the_cases_of_a_group_get_no_rate(save):
    save(CHANCES, ACT.format("AVR"))
    catalog = read_catalog(save(clouds((2, 2), (3, 3)), "P-Y2030-PRM-SHP_TYPE2_PLE_ANNKI.csv"))
    assert catalog.table["annual_rate"].isna().all()
    assert (
        "no rate for 2 events of ANNKI: the probability is that of the whole" in catalog.notes[-1]
    )


def test_mean_and_greatest_probabilities_are_not_chosen_unasked(save):
    file = save(PLANES, SHAPES)
    save(CHANCES, ACT.format("AVR"))
    save(CHANCES.replace("1.76E-03", "5.00E-01"), ACT.format("MAX"))
    both = read_catalog(file.parent)
    assert both.table["annual_rate"].isna().all() and "--jshis-case" in both.notes[-1]
    greatest = read_catalog(file.parent, CatalogOptions(jshis_case="MAX"))
    assert greatest.table["annual_rate"][0] == pytest.approx(math.log(2) / 30)


def test_a_group_with_one_case_keeps_it(save):
    save(CHANCES, ACT.format("AVR"))
    catalog = read_catalog(save(PLANES, SHAPES), CatalogOptions(jshis_case="max"))
    assert catalog.table["annual_rate"].notna().sum() == 3 and "ACT_AVR" in catalog.notes[2]
    assert catalog.notes[1].startswith("there is no ACT_MAX file")
    assert catalog.notes[-1].startswith("--jshis-case max had no effect")


def test_the_sagami_trough_is_philippine_even_off_boso(read):
    text = "{},1\nASG09,-7.9,25.0,1,East\n1,141.003,34.997,141.0,35.0,20.0\n"
    for group, plate in (("PLE_ASGMI", "philippine"), ("PLE_AOTHR", "pacific")):
        (source,) = resolve(read(text.format(group)), bundled_slabs())
        assert (source.type, source.plate) == ("interface", plate)


def test_a_background_zone_is_read_with_a_warning(read):
    text = "CYNG,1,,,,\nCYNG,-7.8,40,1,A zone,\n1,122.301,25.496,122.3,25.5,40\n"
    assert "zone of background earthquakes" in read(text).notes[-1]


@pytest.mark.parametrize("edition", ["Y2024", "Y2013_M2", "Y2030_M2"])
def test_another_editions_probabilities_are_not_used(save, edition):
    save(CHANCES, ACT.format("AVR").replace("Y2030", edition))
    catalog = read_catalog(save(PLANES, SHAPES))
    assert catalog.table["annual_rate"].isna().all() and "of this edition" in catalog.notes[-1]


def test_the_rated_sources_give_a_map_of_30_year_chances(save, tmp_path):
    save(CHANCES, ACT.format("AVR"))
    select = {"min_rate": 0}
    box = (136.1, 35.6, 136.2, 35.7)
    store = gridcalc.run(save(PLANES, SHAPES), tmp_path / "a.zarr", select=select, bbox=box)
    # Over its own fault class 1 is certain, and the others add under 0.2 %.
    chances = gridcalc.open_store(store)["p30_class_5lower"]
    assert 0.12 < float(chances.max()) < 0.143


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (f"{TOP}LND_BAKIT,   1,   1,   1\n   1,-7.5,1.00000,   1\n", "a", "SHP_TYPE3"),
        (f"{TOP}PSE_COUT,   2,   7\n   1, 7.6,0.00461,   1\n", "a", "SHP_TYPE4"),
        (PLANES, "P-Y2030-PRM-SHP_TYPE5_PSE_X.csv", "SHP_TYPE5"),
        (f"{TOP}# MNO, JLG, JLA, WLG, WLA, FRQ\n1,140,40,140,40,1e-4\n", "a", "background"),
        (f"{TOP}# JLON, JLAT, WLON, WLAT\n123,25,123,25\n", "a", "AREA_SHP"),
        (f"{TOP}# EQCODE, EQTYPE, SPTYPE\nLND_A98F,1,3,2,0\n", "a", "attenuation"),
        (CHANCES, "a", "ACT file"),
    ],
)
def test_other_kinds_are_refused_by_name(save, cli, text, name, cause):
    result = cli("catalog", save(text, name))
    assert (result.returncode, result.stdout) == (2, "") and cause in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("150.0", "190.0", "line 10: dip '190.0' is outside 0 to 180"),
        ("150.0", "", "line 10: 9 values, where 10 belong"),
        ("-7.2,   2", "-7.2,   3", "line 8: 2 lines follow, where 3 were announced"),
        ("   2,137.863", "   1,137.863", "line 10: the line's number is repeated"),
        ("-7.1", "x", "line 6: magnitude 'x' is not a number"),
        ("F900301", "F900101", "line 11: duplicate event_id 'F900101'"),
        ("A98F,   4", "A98F,   5", "line 5: LND_A98F has 4 of its 5 sources"),
    ],
)
def test_a_bad_line_is_named(read, old, new, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(PLANES.replace(old, new))


def test_a_bad_probability_is_named(save):
    save(CHANCES.replace("1.41E-01", "14.1"), ACT.format("AVR"))
    with pytest.raises(InputError, match=r"ACT_AVR.*line 9: P_T30 '14.1' is outside 0 to 1"):
        read_catalog(save(PLANES, SHAPES))


def test_a_position_that_was_changed_in_one_datum_is_pointed_out(read):
    assert "two positions disagree" in read(PLANES.replace("140.603", "140.803")).notes[-1]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@fuzzing
@given(st.one_of(damaged(PLANES), damaged(clouds((2, 2), (1, 3)))), st.just(0) | damaged(CHANCES))
def test_damaged_files_give_faults_or_an_input_error(tmp_path, shapes, chances):
    (tmp_path / SHAPES).write_bytes(shapes)
    (tmp_path / ACT.format("AVR")).write_bytes(chances or CHANCES.encode())
    try:
        catalog = read_catalog(tmp_path / SHAPES, CatalogOptions(format="jshis"))
    except InputError:
        return
    assert catalog.fault_corners.keys() == set(catalog.table["event_id"])
    assert all(np.isfinite(corners).all() for corners in catalog.fault_corners.values())
    assert not (catalog.table["annual_rate"] < 0).any()

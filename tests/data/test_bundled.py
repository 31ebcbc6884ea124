import numpy as np
import pandas as pd
import pytest
import shapely

from gridcalc import data
from gridcalc.model.mesh.codes import MESH_1KM, is_valid
from gridcalc.model.mesh.land import town_shares
from tools import measure_data


def cell_at(lon, lat):
    (index,) = np.flatnonzero(data.land_mesh().codes == MESH_1KM.code_at(lon, lat))
    return index


def test_the_mesh_is_sorted_valid_and_read_only():
    land = data.land_mesh()
    assert 378_000 < len(land) < 395_000
    assert (np.diff(land.codes) > 0).all() and is_valid(land.codes).all()
    assert set(land.prefecture) == set(range(1, 48))
    assert land.avs30_m_s.min() > 100 and land.avs30_m_s.max() < 800
    assert land.avs30_sigma_log10.min() > 0
    assert not any(array.flags.writeable for array in vars(land).values())


@pytest.mark.parametrize(
    ("lon", "lat", "code", "names"),
    [
        (141.35, 43.06, 1, ("北海道", "Hokkaido")),
        (139.69, 35.69, 13, ("東京都", "Tokyo")),
        (142.2, 27.08, 13, ("東京都", "Tokyo")),  # Chichijima
        (153.98, 24.287, 13, ("東京都", "Tokyo")),  # Minamitorishima
        (138.38, 34.98, 22, ("静岡県", "Shizuoka")),
        (135.18, 34.7, 28, ("兵庫県", "Hyogo")),
        (129.29, 34.2, 42, ("長崎県", "Nagasaki")),  # Tsushima
        (129.49, 28.37, 46, ("鹿児島県", "Kagoshima")),  # Amami
        (128.43, 27.04, 46, ("鹿児島県", "Kagoshima")),  # Yoron
        (130.15, 32.17, 46, ("鹿児島県", "Kagoshima")),  # Nagashima
        (123.0, 24.46, 47, ("沖縄県", "Okinawa")),  # Yonaguni
    ],
)
def test_places_have_their_prefecture(lon, lat, code, names):
    assert data.land_mesh().prefecture[cell_at(lon, lat)] == code
    assert data.prefecture_names()[code] == names
    outline = shapely.MultiPolygon([(ring,) for ring in data.prefecture_outlines()[code]])
    assert outline.distance(shapely.Point(lon, lat)) < 0.02


def test_the_sea_and_the_neighbours_are_left_out():
    # Open sea, Busan, Jeju, Ulleungdo, Sakhalin's southern cape.
    lon, lat = [143, 129.05, 126.5, 130.87, 142.07], [38, 35.15, 33.4, 37.5, 45.95]
    assert not np.isin(MESH_1KM.code_at(lon, lat), data.land_mesh().codes).any()


def test_deltas_are_soft_and_old_mountains_hard():
    def avs30(*places):
        return data.land_mesh().avs30_m_s[[cell_at(*place) for place in places]]

    # Eastern Tokyo, Osaka, Nobi and Niigata; the Akaishi, Kitakami and Kii mountains.
    assert avs30((139.85, 35.72), (135.47, 34.68), (136.75, 35.13), (139.05, 37.85)).max() < 230
    assert avs30((138.2, 35.5), (141.5, 39.6), (135.8, 34.1)).min() > 600


@pytest.mark.parametrize(
    ("lon", "lat", "code", "names"),
    [
        (139.66, 35.56, 14130, ("川崎市", "Kawasaki City")),
        (130.82, 32.79, 43443, ("益城町", "Mashiki Town")),
        (140.87, 38.27, 4100, ("仙台市", "Sendai City")),  # which JMA draws in two parts
        (135.35, 34.82, 28214, ("宝塚市", "Takarazuka City")),
        (137.26, 37.45, 17205, ("珠洲市", "Suzu City")),
    ],
)
def test_places_have_their_town(lon, lat, code, names):
    assert town_shares(MESH_1KM.code_at([lon], [lat])).code[0] == code
    assert data.town_names()[code] == names


def test_each_cell_is_shared_out_whole_even_off_the_land():
    off_kamakura, open_sea = MESH_1KM.code_at([139.53, 143], [35.28, 38])
    cells = np.concatenate([[open_sea, off_kamakura], data.land_mesh().codes])
    cell, code, share = town_shares(cells)
    np.testing.assert_allclose(np.bincount(cell, share), np.ones(len(cells)))
    assert (np.diff(share)[np.diff(cell) == 0] <= 0.03).all()  # the largest first, but for rounding
    assert code[0] == 0 and code[1] // 1000 == 14
    assert set(code) - set(data.town_names()) == {0, 1000, 13000}


def test_lines():
    lon, lat = data.line("volcanic_front_pacific").T
    assert 140.3 < np.interp(38.27, lat, lon) < 140.87  # between Yamagata and Sendai
    with pytest.raises(KeyError, match="trench"):
        data.line("moat")


def test_the_data_is_small_and_credited():
    credits = (data.FOLDER / "SOURCES.md").read_text(encoding="utf-8")
    files = [file for file in data.FOLDER.glob("[!._]*") if file.name != "SOURCES.md"]
    assert files and all(file.name in credits for file in files)
    assert sum(file.stat().st_size for file in files) < 8_000_000


@pytest.mark.slow
def test_places_against_the_official_list(shared):
    folder = shared / "testdata"
    measured = measure_data.places(
        folder / "mesh/mesh1km_municipality.csv.gz", folder / "census/census2020_1km.csv.gz"
    )
    assert measured["missing"] < 1500 and measured["extra"] < 700
    assert measured["prefecture agrees, of shared cells"] > 0.999
    assert measured["worst prefecture's error"] < 0.01


def test_names_against_the_official_list(shared):
    official = pd.read_csv(shared / "testdata/mesh/municipality_names.csv", index_col=0)[
        "city_name"
    ]
    official = official.str.normalize("NFC")
    both = {code: name for code, (name, _) in data.town_names().items() if code in official}
    assert len(both) > 1700
    # The list puts a town's county first. Sasayama was renamed in 2019.
    assert [name for code, name in both.items() if not official[code].endswith(name)] == [
        "丹波篠山市"
    ]


@pytest.mark.slow
def test_a_map_is_near_that_on_jshis(shared):
    apart = measure_data.ground(shared / "testdata/site/jshis_v3_avs30_1km.csv.gz")
    assert apart["rms, all cells"].max() < 0.17

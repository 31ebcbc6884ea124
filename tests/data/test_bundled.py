import numpy as np
import pytest
import shapely

from gridcalc import data
from gridcalc.model.mesh.codes import code_at, is_valid
from tools.measure_land import against_official, avs30_by_class


def cell_at(lon, lat):
    (index,) = np.flatnonzero(data.land_mesh().codes == code_at(lon, lat))
    return index


def test_the_mesh_is_sorted_valid_and_read_only():
    land = data.land_mesh()
    assert 378_000 < len(land) < 395_000
    assert (np.diff(land.codes) > 0).all() and is_valid(land.codes).all()
    assert set(land.prefecture) == set(range(1, 48))
    assert set(land.geology) == {1, 2, 3}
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
    assert not np.isin(code_at(lon, lat), data.land_mesh().codes).any()


def test_plains_and_volcanoes_are_soft_and_old_mountains_hard():
    # Kanto, Osaka and Niigata plains, Fuji; Akaishi and Kitakami mountains.
    places = [(139.8, 35.9), (135.5, 34.68), (139.05, 37.85), (138.73, 35.36)]
    places += [(138.2, 35.5), (141.5, 39.6)]
    assert [data.land_mesh().geology[cell_at(*place)] for place in places] == [3, 3, 3, 3, 1, 1]


def test_lines():
    lon, lat = data.line("volcanic_front_pacific").T
    assert 140.3 < np.interp(38.27, lat, lon) < 140.87  # between Yamagata and Sendai
    with pytest.raises(KeyError, match="trench"):
        data.line("moat")


def test_the_data_is_small_and_credited():
    credits = (data.FOLDER / "SOURCES.md").read_text(encoding="utf-8")
    files = [file for file in data.FOLDER.glob("[!._]*") if file.name != "SOURCES.md"]
    assert files and all(file.name in credits for file in files)
    assert sum(file.stat().st_size for file in files) < 5_000_000


def test_the_mesh_against_the_official_list(shared):
    measured = against_official(shared / "testdata/mesh/mesh1km_municipality.csv.gz")
    assert measured["missing"] < 2500 and measured["extra"] < 5500
    assert measured["prefecture agrees"] > 0.985


def test_the_proxy_orders_avs30(shared):
    hard, medium, soft = avs30_by_class(shared / "testdata/observations/stations.csv")["50%"]
    assert hard > 1.2 * medium > 1.2**2 * soft

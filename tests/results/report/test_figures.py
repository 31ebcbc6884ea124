import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.colors import to_hex
from PIL import Image

import gridcalc
from gridcalc.results.report.figures import figure_of
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.section_figure import ray, section_of
from gridcalc.store.maps import Maps
from tests.results.stores import (
    EAST_LON,
    HOSTILE_IDS,
    LAT,
    LON,
    ORANGE,
    RED,
    events,
    make_store,
    refused,
)

# Matplotlib only warns of a character that its fonts lack.
pytestmark = pytest.mark.filterwarnings("error:Glyph")


@pytest.fixture(scope="module")
def tohoku(tmp_path_factory):
    """An intraslab event, and a strip across both coasts."""
    catalog = events({"deep": 7.1}, lon=141.65, lat=38.82, depth_km=90, type="slab")
    settings = {"relation": "takai2005_path", "site": ["none"], "bbox": (139.5, 38.6, 142, 39)}
    return make_store(tmp_path_factory.mktemp("tohoku"), catalog, **settings)


def test_the_map_puts_each_cell_in_its_place(tmp_path):
    # The epicentre's star would hide the cell, unless the map is as close as this.
    store = make_store(tmp_path, events({"big": 7.8}), bbox=(139.72, 35.65, 139.82, 35.71))
    figure = figure_of(Scene(Maps(store)), "map")
    figure.canvas.draw()
    image = np.asarray(figure.canvas.buffer_rgba())
    for lon, colour in ((LON, RED), (EAST_LON, ORANGE)):
        x, y = figure.axes[0].transData.transform((lon + 0.005, LAT + 0.003)).astype(int)
        assert to_hex(image[-y, x] / 255).upper() == colour


def test_the_fore_arc_is_drawn_apart_from_the_back_arc(tohoku):
    [axes] = figure_of(Scene(Maps(tohoku)), "distance").axes
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    # The front passes about 65 km west of the epicentre, so 110 km from the hypocentre.
    assert lines["Fore-arc"][:, 0].min() == pytest.approx(90, abs=3)
    assert lines["Fore-arc"][:, 0].max() < 125
    assert lines["Back-arc"][:, 0].min() > 100
    assert lines["Back-arc"][:, 0].max() > 180


def test_the_drawn_rays_are_those_of_the_relation(tohoku, tmp_path):
    section = section_of(Scene(Maps(tohoku)), 0, 270)
    at = np.searchsorted(section.x_km, [20, 80, 150])
    sites = pd.DataFrame({"site_id": at, "lon": section.lon[at], "lat": section.lat[at]})
    sites.to_csv(tmp_path / "sites.csv", index=False)
    catalog = tohoku.with_name("catalog.csv")
    used = gridcalc.predict(catalog, tmp_path / "sites.csv", relation="takai2005_path")
    drawn = [np.hypot(*np.diff(ray(section, 90, True, x), axis=0).T) for x in section.x_km[at]]
    np.testing.assert_allclose(drawn, used[["l1_km", "l2_km"]], atol=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("figure", "phrase"), [("map", "火山フロント"), ("distance", "震源距離"), ("section", "波線")]
)
def test_japanese_and_hostile_text(cli, hostile_store, tmp_path, figure, phrase):
    flags = "--lang=ja", f"--figure={figure}", f"--event={HOSTILE_IDS[4]}"
    # A sheet has the event's name and not its id.
    flags += ("--slabs", f"--title={HOSTILE_IDS[4]}") if figure == "map" else ()
    assert cli("plot", hostile_store, "--out", tmp_path / "a.svg", *flags).returncode == 0
    # Each text is in a comment beside its outlines.
    drawing = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert phrase in drawing
    assert "$x^{2$ {name}" in drawing
    assert "<img" not in drawing


@pytest.mark.slow
def test_a_long_japanese_name_stays_in_the_figure(tmp_path):
    store = make_store(tmp_path, events({"big": 7.8}, name="南海トラフ巨大地震" * 7))
    figure = figure_of(Scene(Maps(store), "ja"), "distance")
    figure.canvas.draw()
    assert figure.axes[0].get_title("left").endswith("…")
    assert figure.get_tightbbox().x1 <= figure.get_figwidth()


@pytest.mark.slow
def test_the_jobs_own_slab_is_drawn_or_its_loss_is_stated(tmp_path):
    lat, lon = np.arange(30, 46.0, 0.5), np.arange(135, 148.0, 0.5)
    depth = xr.DataArray(np.tile(20 * (148 - lon), (len(lat), 1)), {"lat": lat, "lon": lon})
    depth.to_dataset(name="depth").to_netcdf(tmp_path / "slab.nc", engine="h5netcdf")
    catalog = events({"deep": 7.0}, depth_km=180, type="slab")
    store = make_store(tmp_path, catalog, slab=[tmp_path / "slab.nc"])
    section = section_of(Scene(Maps(store)), 0, 90)
    assert np.interp(0, section.x_km, section.top_km) == pytest.approx(20 * (148 - LON), abs=1)
    (tmp_path / "slab.nc").unlink()
    [legend] = figure_of(Scene(Maps(store)), "section").legends
    assert "slab files are gone" in legend.get_title().get_text()


@pytest.mark.slow
def test_png_and_pdf(cli, summary_store, pga_store, tmp_path):
    flags = "--layer=p30_class_6lower", "--lang=ja"
    assert cli("plot", summary_store, "--out", tmp_path / "a.png", *flags).returncode == 0
    assert max(Image.open(tmp_path / "a.png").size) == 3507
    flags = "--figure=distance", "--lang=ja"
    assert cli("plot", pga_store, "--out", tmp_path / "a.pdf", *flags).returncode == 0
    assert b"IPAexGothic" in (tmp_path / "a.pdf").read_bytes()


def test_wrong_requests_write_nothing(cli, store, summary_store, tmp_path):
    out = "--out", tmp_path / "a.png"
    assert refused(cli("plot", store, "--out", tmp_path / "a.jpg"), "must end in .png")
    assert refused(cli("plot", store, *out, "--azimuth=90"), "for --figure section")
    assert refused(cli("plot", store, *out, "--layer=max_event", "--event=big"), "all events")
    assert refused(cli("plot", summary_store, *out, "--figure=distance"), "summary store")
    assert not any(tmp_path.iterdir())

"""The printed maps, read back from their pixels and their texts."""

import json
import re
from itertools import combinations

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex
from PIL import Image
from pyproj import Geod

from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.results import printing
from gridcalc.results.impact.from_files import impact_of
from gridcalc.results.opening import open_maps
from gridcalc.results.report.sheet.text import width_pt, wrapped
from gridcalc.store.maps import Maps
from tests.results.stores import (
    CELL,
    HOSTILE_IDS,
    LAT,
    LON,
    ORANGE,
    RED,
    events,
    make_store,
    refused,
    table,
)

pytestmark = [pytest.mark.filterwarnings("error:Glyph"), pytest.mark.slow]

SEA, NEIGHBOUR = "#DFEDF3", "#F5F4F0"
YOKOHAMA_CELL = 53391459


@pytest.fixture
def draw(monkeypatch, tmp_path):
    """As `plot`, but gives the figure."""
    figures = []
    monkeypatch.setattr(printing, "save_figure", lambda figure, _: figures.append(figure))

    def drawn(store, prefecture=(), town=(), within=None, sources=None, **flags):
        sources = sources or Sources()
        maps = open_maps(store, RegionChoice(prefecture, town, within), sources)
        printing.plot(maps, sources, tmp_path / "a.png", **flags)
        figures[-1].set_dpi(100)
        figures[-1].canvas.draw()
        return figures[-1]

    return drawn


@pytest.fixture
def houses(tmp_path):
    rows = f"{CELL},9000,3000\n{YOKOHAMA_CELL},3000,1000\n"
    (tmp_path / "houses.csv").write_text(f"mesh,people,wooden_houses\n{rows}")
    return str(tmp_path / "houses.csv")


def colour_at(figure, lon, lat):
    x, y = figure.axes[0].transData.transform((lon, lat)).astype(int)
    return to_hex(np.asarray(figure.canvas.buffer_rgba())[-y, x] / 255).upper()


def names(figure):
    return [text for text in figure.texts if text.get_label() == "name"]


def words(figure):
    legends = [text for legend in figure.legends for text in legend.get_texts()]
    return " ".join(text.get_text() for text in [*figure.texts, *legends])


def test_a_region_is_framed_and_nothing_else_is_coloured(draw, store):
    figure = draw(store, ["東京都"], event_id="big", language="ja")
    assert (figure.get_size_inches() * 25.4).round().tolist() == [297, 210]
    # Machida, the south of Saitama, and Tokyo Bay.
    assert colour_at(figure, 139.41, 35.6) == ORANGE
    assert colour_at(figure, 139.72, 35.85) == NEIGHBOUR
    assert colour_at(figure, 139.88, 35.54) == SEA
    said = words(figure)
    assert all(part in said for part in ("東京都：", "離島は図の範囲外", "1 km メッシュ", "埼玉県"))
    assert "火山フロント" not in said and "ground.csv" in said


def test_names_do_not_collide_and_stand_in_their_towns(draw, store):
    figure = draw(store, ["東京都"], event_id="big", language="ja")
    boxes = {text.get_text(): text.get_window_extent() for text in names(figure)}
    assert len(boxes) > 45
    assert not any(a.overlaps(b) for a, b in combinations(boxes.values(), 2))
    # Setagaya's ward office.
    middle = figure.axes[0].transData.inverted().transform(boxes["世田谷区"].corners().mean(axis=0))
    assert middle == pytest.approx((139.653, 35.646), abs=0.035)


def test_the_scale_bar_is_true_in_both_directions(draw, store):
    figure = draw(store, town=["横浜市"])
    assert (figure.get_size_inches() * 25.4).round().tolist() == [210, 297]
    bar = [patch.get_window_extent() for patch in figure.artists if patch.get_gid() == "scale"]
    length = sum(half.width for half in bar)
    km = max(float(t.get_text()) for t in figure.texts if re.fullmatch(r"[\d.]+", t.get_text()))
    start = figure.axes[0].bbox.corners().mean(axis=0)
    to_degrees = figure.axes[0].transData.inverted().transform
    for step in ((length, 0), (0, length)):
        metres = Geod(ellps="WGS84").inv(*to_degrees(start), *to_degrees(start + step))[2]
        assert metres == pytest.approx(1000 * km, rel=0.002)


def test_towns_have_the_values_of_the_table(draw, cli, store, houses):
    counted = table(cli("impact", store, "--by=municipality", "--exposure", houses))
    worst = counted.groupby("city_name")["half_or_worse"].max()
    assert worst["千代田区"] > 10
    sources = Sources(exposure=(houses,))
    figure = draw(store, sources=sources, figure="towns", layer="half_or_worse", language="ja")
    labels = dict(t.get_text().split("\n") for t in names(figure) if "\n" in t.get_text())
    for town in ("千代田区", "横浜市", "練馬区"):
        assert float(labels[town]) == pytest.approx(worst[town], rel=0.05, abs=0.5)
    assert "値は合計できません" in words(figure) and "houses.csv" in words(figure)


def test_districts_have_their_highest_class_and_facilities_are_marked(draw, store, tmp_path):
    boxes = {
        "$駅前": (LON - 0.02, LAT - 0.02, LON + 0.02, LAT + 0.02),
        "西": (139.6, 35.65, 139.7, 35.7),
    }
    features = [
        {
            "type": "Feature",
            "properties": {"学区": name},
            "geometry": shapely.geometry.mapping(shapely.box(*box)),
        }
        for name, box in boxes.items()
    ]
    file = tmp_path / "districts.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (tmp_path / "halls.csv").write_text("site_id,lon,lat\na,139.61,35.66\nb,135.5,34.7\n")
    sources = Sources(
        municipalities=(str(file),), area_field="学区", facilities=(str(tmp_path / "halls.csv"),)
    )
    figure = draw(store, ["東京都"], sources=sources, figure="towns", event_id="big")
    assert {"$駅前\n6-", "西\n5+"} <= {text.get_text() for text in names(figure)}
    assert colour_at(figure, LON + 0.016, LAT - 0.016) == RED
    assert colour_at(figure, 139.69, 35.655) == ORANGE
    assert "Facilities (1 of 2)" in words(figure) and "districts.geojson" in words(figure)
    assert "西" in {text.get_text() for text in names(draw(store, ["東京都"], sources=sources))}


def test_a_facility_beyond_the_regions_edge_is_not_marked(draw, store, tmp_path):
    # The edge runs through the middle of the cell that has both halls.
    box = shapely.geometry.mapping(shapely.box(LON - 0.02, LAT - 0.02, LON, LAT + 0.02))
    features = [{"type": "Feature", "properties": {}, "geometry": box}]
    (tmp_path / "box.geojson").write_text(json.dumps({"features": features}))
    halls = tmp_path / "halls.csv"
    halls.write_text(f"site_id,lon,lat\nin,{LON - 0.001},{LAT}\nout,{LON + 0.001},{LAT}\n")
    sources = Sources(facilities=(str(halls),))
    figure = draw(store, within=tmp_path / "box.geojson", sources=sources, event_id="big")
    assert "Facilities (1 of 2)" in words(figure)


def test_a_polygon_shades_the_towns_that_it_cuts(draw, store, tmp_path):
    # All of Chiyoda, and a corner of Setagaya.
    box = shapely.geometry.mapping(shapely.box(139.66, 35.62, 139.8, 35.72))
    features = [{"type": "Feature", "properties": {}, "geometry": box}]
    (tmp_path / "box.geojson").write_text(json.dumps({"features": features}))
    figure = draw(store, within=tmp_path / "box.geojson", figure="towns", event_id="big")
    assert colour_at(figure, 139.6625, 35.6585) == ORANGE
    assert colour_at(figure, 139.657, 35.64) == NEIGHBOUR
    assert "counted only in part" in words(figure)


def test_a_fine_map_says_that_its_ground_is_coarse(draw, tmp_path):
    settings = {"mesh": 250, "municipality": ["千代田区"], "bbox": None, "site": []}
    said = words(draw(make_store(tmp_path, events({"big": 7.8}), **settings)))
    assert all(part in said for part in ("cells of 250 m", "only a proxy", "only of about 1 km"))


@pytest.mark.parametrize("layer", ["collapsed_share", "deaths_saved", "seriously_injured"])
def test_other_layers_by_town(draw, cli, store, houses, layer):
    flags = "--event=big", "--by=municipality", "--exposure", houses, "--retrofit=0.5"
    row = table(cli("impact", store, *flags)).set_index("city_name").loc["千代田区"]
    row["collapsed_share"] = 100 * row["collapsed"] / row["wooden_houses"]
    row["seriously_injured"] = row["seriously_injured_official_formula"]
    sources = Sources(exposure=(houses,), retrofit=0.5)
    chosen = {"figure": "towns", "layer": layer, "event_id": "big"}
    figure = draw(store, town=["千代田区"], sources=sources, **chosen)
    [label] = [text.get_text() for text in names(figure) if "Chiyoda" in text.get_text()]
    assert float(label.split()[1]) == pytest.approx(row[layer], rel=0.05, abs=0.1)


def test_a_title_keeps_the_earthquakes_name(draw, store):
    said = words(draw(store, town=["横浜市"], event_id="big", title="資料 $1$\n" + "長" * 200))
    assert "資料 $1$ 長" in said and "長…" in said and "big · Mj 7.8" in said


def test_a_job_prints_a_few_events_under_safe_names(
    hostile_store, houses, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(printing, "MOST_PRINTED_EVENTS", 1)
    sources = Sources(exposure=(houses,))
    maps = open_maps(hostile_store, RegionChoice((), ["千代田区"], None), sources)
    folder, ids = tmp_path / "out", HOSTILE_IDS[2:4]
    files = printing.write_printed_maps(
        maps, impact_of(maps, sources), folder, ["pdf"], ["ja"], ids
    )
    assert sorted(files) == sorted(folder.iterdir())
    stems = [re.sub(r"~\w+", "", file.name) for file in files]
    assert stems == ["map-up.ja.pdf", "towns-up.ja.pdf", "towns.ja.pdf"]
    assert "only the 1 of 2 events" in caplog.text
    assert b"/FontFile2" in files[0].read_bytes()


def test_a_hazard_map_has_one_sheet_at_300_dpi(hazard_store, tmp_path):
    [file] = printing.write_printed_maps(Maps(hazard_store), None, tmp_path, ["png"], ["en"])
    assert file.name == "map.en.png" and sorted(Image.open(file).size) == [2480, 3507]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--exposure=a.csv"], "map has no use for --exposure"),
        (["--figure=distance", "--slabs", "--facilities=a"], "no use for --facilities, --slabs"),
        (["--figure=towns", "--seed=1"], "no use for --seed"),
        (["--figure=towns", "--layer=deaths"], "needs --exposure"),
        (["--figure=towns", "--layer=deaths_saved", "--exposure=a"], "needs --retrofit"),
        (["--figure=towns", "--layer=intensity"], "choose from highest_class"),
        (["--layer=collapsed"], "add --figure towns"),
    ],
)
def test_no_flag_is_ignored(cli, store, tmp_path, flags, cause):
    assert refused(cli("plot", store, "--out", tmp_path / "a.png", *flags), cause)


def test_wrapping_loses_nothing_and_keeps_to_the_width():
    random = np.random.default_rng(1)
    for _ in range(200):
        text = "".join(random.choice([*"震度。（）ab W,", "long" * 9], random.integers(1, 60)))
        lines = wrapped(text, 7, 60)
        assert "".join(lines).replace(" ", "") == text.replace(" ", "")
        assert max(width_pt(line, 7) for line in lines) <= 60

"""A document's words: Japanese throughout, with no flag, and no caution that does not apply."""

import re
import zipfile
from pathlib import Path

import pytest

import gridcalc
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.inputs.scenario import LossSettings, RegionChoice, Scenario
from gridcalc.inputs.scenario_file import SECTION_PATH_KEYS
from gridcalc.messages import Message
from gridcalc.messages.catalog import entries
from gridcalc.model.relations import all_relations
from gridcalc.results.impact.from_files import impact_of
from gridcalc.results.opening import open_maps
from gridcalc.results.report import inputs, notes
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.stored_warnings import stored_warnings
from gridcalc.results.report.words import Words
from gridcalc.store.maps import Maps
from tests.results.stores import CELL, events

ENGLISH = re.compile(r"(?<![\w.])[a-z]{2,} [a-z]{2,}(?![\w.])", re.ASCII)
FOR_THE_MAKER = re.compile(r"(?<![\w-])--[a-z]|Options|オプション|`|gridcalc (data|report|hazard)")


def said(maps, language="ja", **sources):
    scene, impact = Scene(maps, language), impact_of(maps, Sources(**sources))
    texts = [*notes.warnings_of(scene, impact), notes.answer_note(scene, impact)]
    texts += notes.impact_notes(scene, impact)
    for heading, lines in notes.inputs_of(scene, impact).items():
        texts += [f"{scene.words(heading)} {line} {remark}" for line, remark in lines]
    return "\n".join(texts)


@pytest.fixture(scope="module")
def crustal(tmp_path_factory):
    """Mw 7.7 with no fault under Tokyo Station, on a map that reaches Sado, 300 km away."""
    folder = tmp_path_factory.mktemp("crustal")
    catalog = events({"a": 7.0}, depth_km=10, type="crustal", time="2020-01-01 12:00")
    catalog.assign(mj=None, mw=7.7).to_csv(folder / "catalog.csv", index=False)
    (folder / "people.csv").write_text(f"mesh,population,households\n{CELL},1000,400\n")
    settings = {"municipality": ["千代田区", "佐渡市", "与那国町"], "layers": ["scatter"]}
    gridcalc.run(folder / "catalog.csv", folder / "a.zarr", **settings)
    return folder


def cut(folder, town):
    return open_maps(str(folder / "a.zarr"), RegionChoice(municipality=[town]), Sources())


def test_the_japanese_has_no_english_and_neither_language_has_a_flag(crustal):
    maps = Maps(crustal / "a.zarr")
    for sources in ({}, {"exposure": (str(crustal / "people.csv"),)}):
        assert not ENGLISH.findall(said(maps, **sources))
        assert not FOR_THE_MAKER.findall(said(maps, **sources) + said(maps, "en", **sources))
    assert "追加のレイヤー：ばらつき" in said(maps) and "1 km メッシュ" in said(maps)


def test_a_caution_is_given_only_where_it_applies(crustal):
    people = {"exposure": (str(crustal / "people.csv"),)}
    near, far, furthest = (
        said(cut(crustal, t), **people) for t in ("千代田区", "佐渡市", "与那国町")
    )
    assert "頭打ち" in near and "頭打ち" not in far
    assert "断層面を与えずに" in near and "断層面を与えずに" not in furthest
    assert "沖縄県の木造" in furthest and "沖縄県の木造" not in near
    assert "スラブ" not in near and "千代田区の範囲内" in near


def test_the_hour_and_the_retrofit_are_stated(crustal):
    maps, people = Maps(crustal / "a.zarr"), (str(crustal / "people.csv"),)
    usual, chosen = said(maps, exposure=people), said(maps, exposure=people, hour=12, retrofit=0.3)
    assert "発生時刻は 5 時" in usual and "耐震化" not in usual and "職場" not in usual
    assert "発生時刻は 12 時" in chosen and "30 % を耐震化" in chosen and "職場" in chosen
    assert "発生時刻" not in said(maps)


def test_takais_grades_and_ranges_are_explained_only_where_shown(store, summary_store):
    assert "D1" in said(Maps(store)) and "スラブ" in said(Maps(store))
    assert not re.search("D1|被害率|幅", said(Maps(summary_store)))


def test_the_warning_about_the_nankai_trough_is_not_given_elsewhere(crustal):
    for town, count in (("千代田区", 1), ("佐渡市", 0)):
        maps = cut(crustal, town)
        maps.warnings = [Message("hazard.lower_than_official", relation="a")]
        assert len(stored_warnings(Scene(maps))) == count


@pytest.mark.parametrize("archive", ["version_1.zip", "stores_1.1.0.zip"])
def test_the_stores_of_earlier_releases_read_as_well(archive, tmp_path):
    zipfile.ZipFile(Path(__file__).parents[2] / "release" / archive).extractall(tmp_path)
    stores = [*tmp_path.glob("*.zarr")] or [tmp_path]
    for maps in map(Maps, stores):
        assert not ENGLISH.findall(said(maps))
        assert not FOR_THE_MAKER.findall(said(maps) + said(maps, "en"))


def test_every_setting_and_relation_has_its_japanese():
    keys = {*Scenario.model_fields, *CatalogOptions.model_fields, *LossSettings.model_fields}
    keys -= {*inputs.NOT_SETTINGS, *SECTION_PATH_KEYS["loss"]}
    keys -= {"select", "hazard", "loss", "products", "relation"}
    assert not {f"setting_{key}" for key in keys} - entries("report_inputs").keys()
    assert not [r.name for r in all_relations() if ENGLISH.search(inputs.citation(r, "ja"))]


def test_a_warning_names_a_file_without_its_folder():
    warning = Message("inputs.no_job_cells", file=r"C:\Users\sato\ground.csv")
    assert Words("en").sentence(warning) == "ground.csv has no value in any cell of the map."

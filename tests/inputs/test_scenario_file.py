"""A scenario's products, and Windows paths in its YAML."""

import json
import re
from typing import get_args

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.products import ExportFormat
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.messages import translated
from gridcalc.results.export.formats import FORMATS


def test_every_export_format_can_be_named():
    assert get_args(ExportFormat) == tuple(FORMATS)


def test_files_start_at_the_scenario_and_names_stay_names(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "municipalities").mkdir()
    text = """products:
      counts: total
      exposure: [census, ./census, a.csv]
      municipalities: municipalities
      curves: [cabinet_office, b.csv]"""
    wanted = load_scenario(saved(text, "s.yaml").name).products
    assert (wanted.exposure[0], wanted.curves[0]) == ("census", "cabinet_office")
    assert wanted.files() == [tmp_path / n for n in ("census", "a.csv", "municipalities", "b.csv")]


def test_products_are_not_recorded_and_none_are_none():
    assert load_scenario(None, {"products": {"report": "ja"}}).recorded() == (
        load_scenario().recorded()
    )
    assert load_scenario(None, {"products": {"report": []}}).products is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("products:\n  report: ja\n  export: [csv, tiff]", "line 3: products.export: .*'geotiff'"),
        ("products:\n  exports: csv", "line 2: products.exports: no such setting; is it export"),
        ("products:\n  report: ja, en", "line 2: products.report: .*needs brackets"),
        ("name: a\nreport: ja", "line 2: report: .*belongs under `products`"),
        ('out: "out\\"\nname: a\n', "line 1: .*'single quotes'"),
        ("products:\n  export: csv\n  largest: 0", "line 3: products.largest"),
        ("products:\n  export: csv\n  layers: [a]\n  curves: b", "curves has no use without"),
    ],
)
def test_a_mistake_has_its_line_though_a_flag_is_on_top(saved, text, message):
    with pytest.raises(InputError, match=message):
        load_scenario(saved(text, "s.yaml"), {"products": {"counts": "total"}})


@pytest.mark.parametrize("escape", [*"ntrabfev0NLP_ ", "x41"])
@pytest.mark.parametrize(
    "form", ["out: %s", "slab: [a, %s]", "site: [{path: %s}]", "products: {exposure: %s}"]
)
def test_an_escape_in_a_path_is_refused(saved, form, escape):
    text = "name: a\n" + form % f'"out\\{escape}ew.zarr"'
    with pytest.raises(InputError, match=r"line 2: .*'single quotes'"):
        load_scenario(saved(text, "s.yaml"))


@given(st.text('an \\"/地震😀_', min_size=1, max_size=120).map("x{}x".format))
def test_a_path_that_a_program_wrote_is_read_as_it_was(saved, tmp_path, path):
    values = {"out": path.replace("/", "/x"), "name": "two\nlines"}
    as_json = json.dumps(values, ensure_ascii=False)
    for text in (yaml.safe_dump(values, default_style='"'), yaml.safe_dump(values), as_json):
        assert load_scenario(saved(text, "s.yaml")).out == str(tmp_path / values["out"])


@pytest.mark.parametrize(
    ("text", "japanese"),
    [
        ("sigma: big", "1 行目：sigma：有限の数値で"),
        ("sigma: .inf", "有限の数値で"),
        ("sigma: 9", "sigma：3 以下に"),
        ("sigma: 0", "0.05 以上に"),
        ("tile_size: 1.5", "整数で"),
        ("summary: maybe", "true か false"),
        ("name: [a]", "文字列で"),
        ("name: ''", "空にはできません"),
        ("within: [a]", "パスを"),
        ("select: 3", "select：{項目: 値} の形"),
        ("site: [{quantity: avs30}]", "site.path：この項目は必須"),
        ("curves: ours", "curves：'gridcalc2028', 'gridcalc2027' または 'cabinet_office' を"),
        ("curves: {collapsed: {median: 6, sigma: 1}}", "curves.half_or_worse：この項目は必須"),
        ("layers: scatter, ground", "角かっこ"),
        ("relaton: auto", "relation ではありませんか"),
        ("xyz: 1", "この設定項目はありません"),
        ("bbox: 1,2,3", "西端,南端,東端,北端"),
        ("bbox: {a: 1}", "リストで"),
        ("schedule: 0 25 * * *", "時の指定"),
        ("schedule: 0 0 * * 9", "曜日の指定"),
        ("stations: a.csv", "観測震度"),
        ("products: {curves: a}", "curves は、exposure と一緒に"),
        ("name: a\nname: b", "2 行目：YAML として読めません：name が 2 回"),
        ("select:\n\tsince: 2011", "タブ文字"),
        ("name: a: b", "コロン"),
        ("name: a\nout\nmesh: b", "字下げ"),
        ("select:\n    since: 2011\n  until: 2012", "字下げ"),
        ("layers: [scatter\nname: a", "かっこ"),
        ("name: 'a\nout: b", "1 行目：YAML として読めません：引用符が閉じ"),
        ('out: "C:\\data"', "一重引用符"),
        ('out: "C:\\new"', "\\n が別の文字"),
        *((f"name: {mark}", "記号で始まる") for mark in ("@a", "!a b", "*.csv", "&", "> a", "%a")),
        ("name: a\n---\nname: b", "2 つ目の文書"),
        ("name: a\x7f", "制御文字"),
        pytest.param("name: " + "[" * 600 + "]" * 600, "入れ子", id="nested"),
    ],
)
def test_a_mistake_is_told_in_japanese(saved, text, japanese):
    with pytest.raises(InputError) as caught:
        load_scenario(saved(text, "s.yaml"))
    told = translated(message_of(caught.value), "ja").partition("s.yaml")[2]
    assert japanese in told
    assert not re.search("[a-z]+ [a-z]+", told)

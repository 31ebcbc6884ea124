"""A scenario's products, and Windows paths in its YAML."""

import json
from typing import get_args

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.scenario import ExportFormat
from gridcalc.inputs.scenario_file import load_scenario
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

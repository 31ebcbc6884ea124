"""`gridcalc.export`, `gridcalc.impact` and `gridcalc.report`."""

import pandas as pd
import pytest
import rasterio

import gridcalc
from tests.results.stores import AT_CELL, CELL, LAT, LON, table


def test_export(store, tmp_path):
    folder = gridcalc.export(store, tmp_path / "gis", event="big", layer=["intensity"])
    assert sorted(file.name for file in folder.iterdir()) == [
        ".gridcalc-files",
        "big",
        "events.csv",
    ]
    with rasterio.open(folder / "big/intensity.tif") as raster:
        assert next(raster.sample([(LON, LAT)]))[0] == pytest.approx(AT_CELL, abs=0.006)


def test_impact_is_the_commands_table(cli, store, saved):
    people = saved(f"mesh,people\n{CELL},1000\n")
    found = gridcalc.impact(str(store), by="total", exposure=people)
    assert found[["event_id", "people"]].values.tolist() == [["small", 1000], ["big", 1000]]
    printed = table(cli("impact", store, "--by", "total", "--exposure", people))
    pd.testing.assert_frame_equal(found, printed, check_dtype=False)
    chosen = gridcalc.impact(store, by="cell", event=found["event_id"][1:], exposure=[people])
    assert chosen["intensity"].tolist() == pytest.approx([AT_CELL], abs=0.006)


@pytest.mark.slow
def test_report(summary_store, tmp_path):
    page = gridcalc.report(summary_store, str(tmp_path / "a.html"), lang="ja")
    assert '<html lang="ja"' in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "keywords", "cause"),
    [
        ("export", {"format": ["csv", "tiff"]}, "format must be one of geotiff"),
        ("export", {"event": []}, "event is an empty list"),
        ("export", {"event": "other"}, "no event 'other'"),
        ("export", {"out": None}, "out must be text or a path"),
        ("impact", {"by": ["total"]}, "by must be one of"),
        ("impact", {"envelope": "no"}, "True or False"),
        ("impact", {"envelope": True, "event": "big"}, "envelope is of all events"),
        ("impact", {"exposure": pd.DataFrame({"mesh": []})}, "not DataFrame"),
        ("impact", {"wooden_share": "half"}, "a fraction"),
        ("impact", {"seed": -1}, "whole number"),
        ("report", {"lang": "jp"}, "lang must be one of en, ja"),
        ("report", {}, "must end in .html"),
    ],
)
def test_bad_values(store, tmp_path, name, keywords, cause):
    out = {} if name == "impact" else {"out": tmp_path / "a"}
    with pytest.raises(gridcalc.InputError, match=cause):
        getattr(gridcalc, name)(store, **out | keywords)
    assert not list(tmp_path.iterdir())

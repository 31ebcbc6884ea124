"""What `predict` adds to a list of sites, and the formats that it writes."""

import codecs
import csv
import io
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely
from scipy.stats import norm

import gridcalc

EVENTS = "event_id,lon,lat,depth_km,mj\na,139.4,35.4,10,7.3\nb,139.9,35.6,30,6\n"
OWN = {
    "名称": ['=HYPERLINK("x")', "中央,公園\n東"],
    "番号": ["007", "#N/A"],
    "標高": ["-1.50", "3"],
    "fid": ["1", "2"],
    "intensity": ["強", ""],
    "率": ["0.123456789", "2"],
}
KEPT = [name.replace("intensity", "intensity_input") for name in OWN]
TYPED = [['=HYPERLINK("x")', "007", "-1.50", 1, "強", 0.123456789]]
TYPED += [["中央,公園\n東", "#N/A", "3", 2, None, 2]]


@pytest.fixture
def files(saved):
    sites = pd.DataFrame({"lon": [139.4123456, 139.6], "lat": [35.4, 35.5]} | OWN)
    return saved(EVENTS), saved(sites.to_csv(index=False), "sites.csv")


@pytest.fixture
def written(cli, files, tmp_path, monkeypatch):
    monkeypatch.setattr("gridcalc.job.predict.ROWS_PER_PART", 2)

    def write(suffix):
        result = cli("predict", files[0], "--sites", files[1], "--out", tmp_path / f"表{suffix}")
        assert result.returncode == 0, result.stderr
        return tmp_path / f"表{suffix}"

    return write


def test_the_class_and_its_chances(files):
    table = gridcalc.predict(*files, relation="jma_eew", sigma=0.5)
    limits = {"5lower": 4.5, "5upper": 5, "6lower": 5.5, "6upper": 6, "7": 6.5}
    # JMA rounds to two decimals first.
    for key, limit in limits.items():
        expected = norm.sf(limit - 0.005, table["intensity"], 0.5)
        np.testing.assert_allclose(table[f"p_class_{key}"], expected, atol=2e-4)
    edges = np.array([2.5, 3.5, *limits.values(), 9]) - 0.005
    names = ["震度3", "震度4", "震度5弱", "震度5強", "震度6弱", "震度6強", "震度7"]
    assert [*table["jma_class_ja"]] == [*pd.cut(table["intensity"], edges, labels=names)]


def test_without_a_scatter_there_are_no_chances(files):
    table = gridcalc.predict(*files, relation="jma_eew")
    assert [*table][-len(KEPT) - 3 :] == ["jma_class_ja", "lon", "lat", *KEPT]


def test_csv(written):
    content = written(".csv").read_bytes()
    assert content.startswith(codecs.BOM_UTF8)
    header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    assert header[-8:] == ["lon", "lat", *KEPT]
    first, second = map(list, zip(*OWN.values(), strict=True))
    assert [row[-6:] for row in rows] == [[f"'{first[0]}", *first[1:]], second] * 2
    assert rows[0][-8] == "139.4123456"


def test_parquet_has_the_numbers_of_the_csv(written):
    table = pd.read_parquet(written(".parquet"))
    assert table[KEPT].to_numpy(object, na_value=None).tolist() == TYPED * 2
    np.testing.assert_allclose(table["intensity"], pd.read_csv(written(".csv"))["intensity"])


def test_a_workbook_has_no_formula(written):
    header, *rows = openpyxl.load_workbook(written(".xlsx")).active.rows
    assert [cell.value for cell in header[2:10]] == [*KEPT, "intensity", "jma_class_ja"]
    assert [[cell.value for cell in row[2:8]] for row in rows] == TYPED * 2
    assert {cell.data_type for row in rows for cell in row} == {"s", "n"}


def test_a_geopackage_opens_in_gdal(written, require):
    meta, _, shapes, columns = pyogrio.raw.read(path := written(".gpkg"))
    assert (meta["crs"], [*meta["fields"][-6:]]) == ("EPSG:6668", KEPT)
    assert [*map(list, zip(*columns[-6:], strict=True))] == TYPED * 2
    assert shapely.from_wkb(shapes[2]) == shapely.Point(139.4123456, 35.4)
    require(shutil.which("ogrinfo"), "GDAL")
    result = subprocess.run(["ogrinfo", "-al", path], capture_output=True, encoding="utf-8")
    assert "番号 (String) = 007" in result.stdout and not result.stderr


def test_too_many_rows_for_excel_are_refused_before_any_is_computed(cli, saved, monkeypatch):
    monkeypatch.setattr("gridcalc.job.predict.shake", None)
    events = "lon,lat,depth_km,mj\n" + "".join(f"139.{n:04},35,10,6\n" for n in range(128))
    sites = saved("id,lon,lat\n" + "".join(f"{n},139,35.5\n" for n in range(8192)), "sites.csv")
    result = cli("predict", saved(events), "--sites", sites, "--out", sites.with_suffix(".xlsx"))
    assert result.returncode == 2 and "1,048,576 rows" in result.stderr


def test_a_failure_keeps_the_earlier_workbook(cli, saved, tmp_path):
    sites = saved(f"id,lon,lat,note\na,139,35.5,{'x' * 40_000}\n", "sites.csv")
    result = cli("predict", saved(EVENTS), "--sites", sites, "--out", out := saved("old", "a.xlsx"))
    assert result.returncode == 2 and "32,767 characters" in result.stderr
    assert out.read_text() == "old" and len([*tmp_path.iterdir()]) == 3

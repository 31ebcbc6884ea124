"""A town's whole damage estimate, from one scenario file, as the guide makes a prefecture's."""

import json

import openpyxl
import pytest

import gridcalc
from gridcalc.inputs.cells import job_cells
from tests.results.stores import table

pytestmark = pytest.mark.slow

CATALOG = "event_id,lon,lat,depth_km,mw\nnear,139.45,35.47,12,7.0\nfar,139.9,35.6,40,7.0\n"
SCENARIO = """
catalog: catalog.csv
out: yamato.zarr
municipality: 大和市
mesh: 250
products:
  exposure: people.csv
  facilities: shelters.csv
  retrofit: 0.5
  hour: 18
  report: ja
  workbook: ja
  print: pdf
  export: geotiff
  layers: max_intensity
"""


@pytest.fixture
def inputs(saved):
    cells = job_cells(None, (139.4, 35.4, 139.5, 35.55))
    saved("mesh,people,households\n" + "".join(f"{c},9000,4000\n" for c in cells), "people.csv")
    saved("名称,緯度,経度,収容\n市役所,35.487,139.458,1.23456\n", "shelters.csv")
    return saved(CATALOG, "catalog.csv").parent


def test_one_scenario_file_makes_every_document(saved, cli, inputs):
    store = gridcalc.run(config=saved(SCENARIO, "yamato.yaml"))
    folder = inputs / "yamato.zarr.products"
    sheets = "map-far", "map-near", "towns-far", "towns-near", "towns"
    assert {*json.loads((folder / "products.json").read_bytes())["files"]} >= {
        "estimate.ja.xlsx", "report.ja.html", "gis/max_intensity.tif",
        *(f"maps/{name}.ja.pdf" for name in sheets),
    }  # fmt: skip
    asked = {"exposure": inputs / "people.csv", "retrofit": 0.5, "hour": 18}
    [town] = gridcalc.compare(store, **asked).to_dict("records")
    assert (town["city_name"], town["worst_event_id"]) == ("大和市", "near")
    # 9,000 people in each cell of 1.05 km², over the city's 27.09 km².
    assert town["people"] == pytest.approx(9000 * 27.09 / 1.049, rel=0.03)
    again = gridcalc.workbook(store, inputs / "a.xlsx", config=inputs / "yamato.yaml")
    of_job, of_call = (
        [[*sheet.values] for sheet in openpyxl.load_workbook(file).worksheets[1:-1]]
        for file in (folder / "estimate.ja.xlsx", again)
    )
    assert of_job == of_call and "市役所" in str(of_job)
    at_dawn = table(cli("compare", store, "--config", inputs / "yamato.yaml", "--hour=5"))
    deaths = "worst_deaths_official_formula"
    assert at_dawn[deaths][0] * 0.6 == pytest.approx(town[deaths], rel=0.01)


def test_bad_facilities_are_refused_before_any_map_is_computed(saved, inputs):
    saved("名称,緯度,経度\n市役所,北,139.458\n", "shelters.csv")
    with pytest.raises(gridcalc.InputError, match=r"shelters\.csv, line 2"):
        gridcalc.run(config=saved(SCENARIO, "yamato.yaml"))
    assert not (inputs / "yamato.zarr").exists()


def test_a_hazard_map_of_a_ward_is_printed(saved, cli, inputs):
    square = [[139.55, 35.45], [139.57, 35.45], [139.57, 35.47], [139.55, 35.47], [139.55, 35.45]]
    ward = {
        "type": "Feature",
        "geometry": {"type": "Polygon", "coordinates": [square]},
        "properties": {"N03_003": "横浜市", "N03_004": "旭区", "N03_007": "14112"},
    }
    sources = saved("lon,lat,depth_km,mj,annual_rate\n139.5,35.4,20,7,0.01\n", "rated.csv")
    region = "--municipality=旭区", "--municipalities", saved(json.dumps(ward), "wards.geojson")
    result = cli("hazard", sources, "--out", inputs / "h.zarr", "--direct", *region, "--print=png")
    assert result.returncode == 0, result.stderr
    assert (inputs / "h.zarr.products/maps/map.en.png").exists()
    result = cli("hazard", sources, "--sites", inputs / "shelters.csv", "--direct")
    assert result.stdout.splitlines()[1].endswith(",1.23456")

import json

import pytest
import xarray as xr

from tests.results.stores import (
    AT_CELL,
    CELL,
    EAST_CELL,
    EAST_LON,
    LAT,
    LON,
    SEA_LAT,
    SEA_LON,
    SOFT_TERM,
    damage_d1,
    events,
    intensity,
    make_store,
    refused,
    table,
)


@pytest.mark.parametrize(
    "place",
    [CELL, "5339-46-11", "5339461132", "５３３９４６１１", "139.767,35.681", "35.681, 139.767"],
)
def test_a_place_may_be_written_in_several_ways(cli, store, place):
    [row] = table(cli("query", store, place, "--event=big")).itertuples()
    assert (row.mesh, row.jma_class, row.max_event, row.prefecture) == (CELL, "6-", "big", 13)
    assert row.intensity == pytest.approx(AT_CELL, abs=0.0051)
    assert row.damage_d1 == pytest.approx(damage_d1(AT_CELL), abs=0.002)


def test_rows_come_in_the_order_of_the_places(cli, store):
    rows = table(cli("query", store, EAST_CELL, CELL, EAST_CELL, "--layer=intensity"))
    east = [intensity(EAST_LON, LAT, mj) for mj in (6.0, 7.8)]
    soft = [intensity(mj=mj) + SOFT_TERM for mj in (6.0, 7.8)]
    assert rows["event_id"].tolist() == ["small", "big"] * 3
    assert rows["intensity"].tolist() == pytest.approx([*east, *soft, *east], abs=0.0051)


def test_a_summary_store_gives_a_row_for_each_place(cli, summary_store):
    rows = table(cli("query", summary_store, EAST_CELL, CELL))
    assert rows["max_jma_class"].tolist() == ["5+", "6-"]


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        (f"{SEA_LON},{SEA_LAT}", "at sea or outside this store; the nearest cell is 5339"),
        ("141.35,43.06", "at sea or outside this store"),
        ("2.35,48.85", "outside Japan's mesh"),
        ("nan,nan", "outside Japan's mesh"),
        ("53399911", "not a mesh code"),
        ("Tokyo", "neither LON,LAT"),
        (LON, "neither LON,LAT"),
    ],
)
def test_a_place_without_a_value_is_refused(cli, store, place, cause):
    assert refused(cli("query", store, place), cause)


def difference(cli, old, new):
    result = cli("diff", old, new, "--json")
    assert result.returncode == 0
    return json.loads(result.stdout)


@pytest.mark.slow
def test_order_and_tiling_are_no_difference(cli, store, tmp_path):
    other = make_store(tmp_path, events({"big": 7.8, "small": 6.0}), tile_size=160)
    assert difference(cli, store, other)["same"]
    assert cli("diff", store, store).stdout == "The stores have the same events and maps.\n"


def test_a_revised_magnitude_and_a_new_event(cli, store, tmp_path):
    tonight = make_store(tmp_path, events({"new": 5.0, "big": 7.9}))
    found = difference(cli, store, tonight)
    assert not found["same"]
    assert (found["events_added"], found["events_removed"]) == (["new"], ["small"])
    assert found["events_changed"]["big"]["mj"] == [7.8, 7.9]
    changes = {(change["event_id"], change["layer"]): change for change in found["maps"]}
    assert (None, "max_event") not in changes
    change = changes["big", "intensity"]
    before, after = (xr.open_zarr(s)["intensity"][1].values.round(2) for s in (store, tonight))
    crossed = sum(((before < limit) & (after >= limit)).sum() for limit in (4.5, 5, 5.5, 6))
    assert change["cells"] == found["cells_compared"]
    assert change["largest"] == pytest.approx(0.77 * 0.1, abs=0.01)
    assert (change["cells_class_up"], change["cells_class_down"]) == (crossed, 0)
    assert "big: mj 7.8 → 7.9" in cli("diff", store, tonight).stdout


@pytest.mark.slow
def test_one_changed_cell_is_found_in_a_smaller_area(cli, store, tmp_path):
    catalog = events({"small": 6.0, "big": 7.8})
    found = difference(
        cli, store, make_store(tmp_path, catalog, site=["none"], bbox=(139.7, 35.65, 139.8, 35.7))
    )
    assert found["cells_compared"] == 8 * 6
    assert found["cells_removed"] == xr.open_zarr(store)["max_intensity"].count() - 8 * 6
    [change] = [c for c in found["maps"] if (c["event_id"], c["layer"]) == ("big", "intensity")]
    assert (change["cells"], change["largest_at_mesh"], change["cells_class_down"]) == (1, CELL, 1)
    assert change["largest"] == pytest.approx(-SOFT_TERM, abs=0.011)


@pytest.mark.slow
def test_stores_with_other_layers(cli, store, summary_store, pga_store):
    assert "intensity" in difference(cli, store, summary_store)["layers_removed"]
    found = difference(cli, store, pga_store)
    assert "pga_gal" in found["layers_added"]
    assert found["settings"]["relation"] == ["takai2005_distance", "zhao2006"]


def test_what_is_no_store_is_refused(cli, store, tmp_path):
    assert refused(cli("diff", store, tmp_path / "absent.zarr"), "no such store")
    assert refused(cli("query", store.parent, CELL), "gridcalc store")


def test_refusals_come_in_japanese(cli, store, tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDCALC_LANG", "ja")
    assert refused(cli("query", store, "533946"), "'533946' は 10 km メッシュのコードです。1 km")
    assert refused(cli("query", store, f"{SEA_LON},{SEA_LAT}"), "海上か、このストアの計算範囲外")
    assert refused(cli("plot", store, "--out", tmp_path / "a.jpg"), ".png または .pdf または .svg")

"""A flag or a file that had no effect is named, and a fault goes to its own event."""

import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.model.geodesy import distance_km

EVENTS = (
    "地震ID,地震名,経度,緯度,深さ,Mw,断層ファイル\n"
    "A1,北,139.4,35.7,10,7.1,planes.csv\nA2,南,139.4,35.7,10,6.6,planes.csv\n"
)
PLANES = (
    "{},経度(度),緯度(度),上端深さ(m),走向(度),傾斜角(度),断層長さ(km),断層の幅\n"
    "{},139.48,35.65,2000,315,90,34,18\n{},139.48,35.65,2000,315,90,12,12\n"
)
TYPED = "event_id,time,lon,lat,depth,mw\nA1,2020-01-02T03:04Z,139.4,35.7,10,7\n"


def test_a_fault_file_has_the_catalogs_own_headers(read, save):
    save(PLANES.format("地震ID", "A1", "A2"), "planes.csv")
    faults = read(EVENTS).fault_corners
    for name, length_km, bottom_km in (("A1", 34, 20), ("A2", 12, 14)):
        (corners,) = faults[name]
        assert distance_km(*corners[0, :2], *corners[1, :2]) == pytest.approx(length_km, abs=0.1)
        assert sorted(set(corners[:, 2].round(6))) == [2, bottom_km]


@pytest.mark.parametrize("owners", [("対象", "A1", "A2"), ("地震名", "北", "南")])
def test_planes_that_name_their_events_in_another_column_are_refused(read, save, owners):
    save(PLANES.format(*owners), "planes.csv")
    with pytest.raises(InputError, match=f"{owners[0]}' seems to say which event"):
        read(EVENTS)


def test_planes_that_several_events_share_are_noted(read, save):
    save(PLANES.format("番号", 1, 2), "planes.csv")
    assert "all of it is the fault of each of 2 events" in read(EVENTS).notes[0]


def test_a_fault_file_that_no_event_names(save):
    save(PLANES.format("event_id", "A1", "A1"), "planes.csv")
    catalog = read_catalog(save(TYPED).parent)
    assert not catalog.fault_corners
    assert catalog.notes[0].startswith("no event uses the fault file planes.csv")


def test_a_catalog_that_lacks_a_magnitude_is_not_taken_for_a_fault(save):
    save("lon,lat,depth,size\n" + "139.4,35.7,10,7\n139.5,35.7,10,7\n" * 2, "more.csv")
    with pytest.raises(InputError, match="needs a magnitude"):
        read_catalog(save(TYPED).parent)


def test_a_rupture_model_beside_a_table_is_said_to_be_an_earthquake(save):
    origin = '"metadata": {"id": "B", "lon": 140, "lat": 36, "depth": 9, "mag": 6, "locstring": ""}'
    save(f'{{"type": "FeatureCollection", {origin}, "features": []}}', "rupture.json")
    catalog = read_catalog(save(TYPED).parent)
    assert len(catalog) == 2 and "took rupture.json as an earthquake of its own" in catalog.notes[0]


def test_a_revision_that_drops_a_fault(save):
    save(PLANES.format("event_id", "A1", "A2"), "planes.csv")
    save(EVENTS, "1.csv")
    notes = read_catalog(save(TYPED, "2.csv").parent).notes
    assert "the fault given for A1 is not used: a later report of it has no fault" in notes


@pytest.mark.parametrize(
    ("option", "value", "text"),
    [
        ("magnitude_type", "mw", TYPED.replace("mw", "mag")),
        ("time_zone", "utc", TYPED.replace("04Z", "04")),
        ("placeholder_magnitude", 9.0, TYPED.replace(",7\n", ",Ｍ８を超える巨大地震\n")),
        ("jshis_case", "avr", None),
    ],
)
def test_an_option_is_named_only_if_it_had_no_effect(read, save, option, value, text):
    said = f"--{option.replace('_', '-')} {value} had no effect"
    assert read(TYPED, **{option: value}).notes[0].startswith(said)
    if text:
        folder = save(text.replace("A1", "B").replace("2020", "2021"), "other").parent
        assert "no effect" not in str(read_catalog(folder, CatalogOptions(**{option: value})).notes)


def test_inputs_that_the_relation_does_not_read(save, cli):
    save(PLANES.format("event_id", "A1", "A2"), "planes.csv")
    sites = save("site_id,lon,lat,z1400\na,139.7,35.6,500\n", "sites.csv")
    words = ("predict", save(EVENTS), "--sites", sites, "--relation")
    said = cli(*words, "takai2005_distance").stderr
    assert "the catalog's faults had no effect" in said and "z1400_m had no effect" in said
    assert "no effect" not in cli(*words, "morikawa_fujiwara2013").stderr

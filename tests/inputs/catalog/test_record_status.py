"""What a publisher marks as deleted, rejected, preferred or renamed; and one earthquake twice."""

import json

import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import NoEvents, read_catalog
from tests.inputs.catalog.samples import FEATURE

COMCAT = "time,latitude,longitude,depth,mag,magType,id,updated,status,locationSource\n"


def comcat(event_id, size, status="reviewed", updated="01:00", time="00:00:07"):
    day = "2030-01-01T"
    return f"{day}{time}Z,38,142,30,{size},mww,{event_id},{day}{updated}Z,{status},us\n"


def usgs(*features):
    made = [
        FEATURE | {"id": event_id, "properties": FEATURE["properties"] | properties}
        for event_id, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": made})


def quakeml(*parts):
    return f"""<q:quakeml xmlns:q="urn:q"><eventParameters><event publicID="smi:x/e1">
{"".join(parts)}</event></eventParameters></q:quakeml>"""


def origin(name, lon=142, status="reviewed"):
    return f"""<origin publicID="{name}"><time><value>2030-01-01T00:00:00Z</value></time>
<longitude><value>{lon}</value></longitude><latitude><value>38</value></latitude>
<depth><value>30000</value></depth><evaluationStatus>{status}</evaluationStatus></origin>"""


def magnitude(name, value, kind="Mw", status="reviewed", of=""):
    return f"""<magnitude publicID="{name}"><mag><value>{value}</value></mag><type>{kind}</type>
<evaluationStatus>{status}</evaluationStatus><originID>{of}</originID></magnitude>"""


def prefers(what, name):
    return f"<preferred{what}ID>{name}</preferred{what}ID>"


def sizes(catalog):
    return dict(zip(catalog.table["event_id"], catalog.table["mw"], strict=True))


@pytest.mark.parametrize(
    "text",
    [
        COMCAT + comcat("real", 6.5) + comcat("ghost", 7.5, "deleted"),
        usgs(("real", {"mag": 6.5}), ("ghost", {"mag": 7.5, "status": "deleted"})),
        "id,lon,lat,depth,mw,情報形態\nreal,142,38,30,6.5,発表\nghost,142,38,30,7.5,取消\n",
        "id,lon,lat,depth,mw,deleted\nreal,142,38,30,6.5,0\nghost,142,38,30,7.5,1\n",
        usgs(("real", {"mag": 6.5, "quality": "best"}), ("ghost", {"quality": "deleted"})),
    ],
)
def test_a_deleted_record_is_skipped_and_counted(read, text):
    catalog = read(text)
    assert sizes(catalog) == {"real": 6.5}
    assert "skipped 1 record marked as deleted or rejected" in catalog.notes


def test_a_deletion_reaches_an_earlier_download_whatever_its_name(save, tmp_path):
    save(COMCAT + comcat("ghost", 7.5, "deleted", updated="02:00"), "a.csv")
    save(COMCAT + comcat("ghost", 7.5) + comcat("real", 6.5), "b.csv")
    assert sizes(read_catalog(tmp_path)) == {"real": 6.5}


def test_the_record_updated_last_wins(save, tmp_path):
    save(COMCAT + comcat("e", 7.3, updated="02:00"), "a.csv")
    save(COMCAT + comcat("e", 6.0), "b.csv")
    assert sizes(read_catalog(tmp_path)) == {"e": 7.3}


def test_a_renamed_event_is_not_counted_under_its_old_id_too(save, tmp_path):
    save(usgs(("us1", {"mag": 7.3, "ids": ",at1,us1,", "updated": 1580680000000})), "a.json")
    save(usgs(("at1", {"mag": 6.9, "ids": ",at1,", "updated": 1580671000000})), "b.json")
    catalog = read_catalog(tmp_path)
    assert sizes(catalog) == {"us1": 7.3}
    assert "1 event given another id by a later report: at1" in catalog.notes


def test_a_deletion_takes_the_events_other_ids_with_it(save, tmp_path):
    save(usgs(("at1", {"ids": ",at1,"}), ("real", {"mag": 6.5})), "a.json")
    save(usgs(("us1", {"ids": ",at1,us1,", "status": "deleted"})), "b.json")
    assert sizes(read_catalog(tmp_path)) == {"real": 6.5}


def test_two_lists_numbered_from_one_do_not_revise_each_other(save, tmp_path):
    header = "番号,発生日時,経度,緯度,深さ,Mj\n"
    save(header + "1,2016/04/16 01:25,130.76,32.75,12,7.3\n", "2016.csv")
    save(header + "1,2018/09/06 03:07,142.0,42.69,37,6.7\n", "2018.csv")
    with pytest.raises(InputError, match=r"2018\.csv, line 2: the id '1' .* km away in 2016\.csv"):
        read_catalog(tmp_path)


@pytest.mark.parametrize(
    "doubtful",
    [
        magnitude("m0", 7.5, of="rejected"),
        magnitude("m0", 7.5, of="earlier"),
        magnitude("m0", 7.5, "Mw(mB)", of="chosen"),
        magnitude("m0", 7.5, "Mwp"),
    ],
)
def test_with_none_preferred_the_chosen_origins_own_mw_wins(read, doubtful):
    origins = origin("rejected", status="rejected"), origin("earlier"), origin("chosen")
    own = prefers("Origin", "chosen"), magnitude("m1", 5.9, of="chosen")
    assert sizes(read(quakeml(*origins, doubtful, *own))) == {"e1": 5.9}


def test_the_preferred_magnitude_wins_over_an_untyped_one(read):
    listed = magnitude("m0", 5.5, ""), magnitude("m1", 6.2, "mb"), magnitude("m2", 7.6, "MS")
    table = read(quakeml(origin("o"), *listed, prefers("Magnitude", "m2"))).table
    assert table[["other_magnitude", "other_magnitude_type"]].values.tolist() == [[7.6, "ms"]]
    assert table[["mj", "mw"]].isna().all(axis=None)


def test_the_preferred_magnitude_wins_over_a_larger_one(read):
    listed = magnitude("m0", 6.6, "ML"), magnitude("m1", 6.1, "mb"), prefers("Magnitude", "m1")
    assert read(quakeml(origin("o"), *listed)).table.at[0, "other_magnitude"] == 6.1


def test_rejected_origins_and_magnitudes_are_passed_over(read):
    origins = origin("o0", 140, "rejected"), origin("o1", 142)
    catalog = read(quakeml(*origins, magnitude("m0", 8, status="rejected"), magnitude("m1", 6)))
    assert catalog.table[["lon", "mw"]].values.tolist() == [[142, 6]]


@pytest.mark.parametrize(
    "parts",
    [
        [origin("o", status="rejected")],
        [origin("o0", status="preliminary"), origin("o", 141, "rejected"), prefers("Origin", "o")],
        [origin("o"), "<type>not existing</type>"],
    ],
)
def test_a_rejected_event_is_withdrawn(read, parts):
    with pytest.raises(NoEvents) as nothing:
        read(quakeml(*parts, magnitude("m", 7)))
    assert nothing.value.catalog.withdrawn == {"e1"}


def test_an_id_repeated_with_no_sign_of_which_is_later_is_refused(read):
    with pytest.raises(InputError, match="line 3"):
        read(COMCAT + comcat("e", 6.0) + comcat("e", 7.3))


def test_one_earthquake_from_two_publishers_gets_a_warning_that_names_both(save, tmp_path):
    save("id,time,lon,lat,depth,mj\nj1,2030-01-01 09:00:08,142.04,38.02,32,6.6\n", "jma.csv")
    save(COMCAT + comcat("us1", 6.5) + comcat("us2", 6.4, time="00:05:00"), "usgs.csv")
    (warning,) = (note for note in read_catalog(tmp_path).notes if "twice" in note)
    assert "1 pair: us1 in usgs.csv and j1 in jma.csv (1 s and 4 km apart)" in warning


def test_a_saturated_mb_does_not_hide_a_twin_in_the_same_file(read):
    rows = "a,2030-01-01T00:00:07Z,142,38,30,7.3,\nb,2030-01-01T00:00:08Z,142,38,30,,6.4\n"
    assert "a and b" in read("id,time,lon,lat,depth,mj,mb\n" + rows).notes[0]


def test_scenarios_that_share_a_date_and_a_place_get_no_such_warning(read):
    rows = "".join(f"2030-01-01T00:00Z,142,38,30,7.{n}\n" for n in range(3))
    assert read("time,lon,lat,depth,mw\n" + rows).notes == ()

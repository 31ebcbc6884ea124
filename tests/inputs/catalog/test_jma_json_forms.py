"""DMDATA's telegrams and JMA's daily hypocentres, made up from their formats' rules."""

import json

import pandas as pd
import pytest

from gridcalc.errors import InputError

TIME = pd.Timestamp("2025-02-03T04:05+09:00")


def telegram(minute=8, size=None, depth="10", **head):
    place = {"latitude": {"value": "37.2000"}, "longitude": {"value": "139.3000"}}
    earthquake = {
        "originTime": TIME.isoformat(),
        "hypocenter": {"coordinate": place, "depth": {"unit": "km", "value": depth}},
        "magnitude": size or {"unit": "Mj", "value": "6.2"},
    }
    return {
        "_schema": {"type": "earthquake-information"},
        "type": "震源・震度に関する情報",
        "status": "通常",
        "infoType": "発表",
        "eventId": "20250203040510",
        "pressDateTime": f"2025-02-02T19:{minute:02}:00Z",
        "body": {"earthquake": earthquake},
    } | head


def summary(catalog):
    return catalog.table[["time", "lon", "lat", "depth_km", "mj"]].to_numpy().tolist()


def test_a_dmdata_telegram(read):
    catalog = read(json.dumps(telegram()))
    assert summary(catalog) == [[TIME, 139.3, 37.2, 10, 6.2]] and not catalog.notes


def test_dmdata_follows_the_rules_of_telegrams(read):
    later = telegram(20, {"unit": "Mj", "value": "6.4"})
    assert read(json.dumps([later, telegram()])).table["mj"].tolist() == [6.4]
    great = {"unit": "Mj", "value": None, "condition": "Ｍ８を超える巨大地震"}
    event = read(json.dumps(telegram(size=great, depth=None))).table.iloc[0]
    assert (event["mw"], event["depth_km"], event["mw_is_placeholder"]) == (8.5, 10, 1)
    for void in ([telegram(), telegram(9, infoType="取消", body={})], telegram(status="訓練")):
        with pytest.raises(InputError, match="no event is left"):
            read(json.dumps(void))
    with pytest.raises(InputError, match="is not a position"):
        read(json.dumps(telegram(depth="deep")))


def test_jmas_daily_hypocentres(read):
    properties = {"date": "2025/02/03.04:05", "dep": "10", "mag": "6.2", "place": "沖", "si": "4"}
    point = {"type": "Point", "coordinates": [139.3, 37.2]}
    features = [
        {"type": "Feature", "geometry": point, "properties": properties | given}
        for given in ({}, {"date": "2025/02/03.05:00", "mag": " "})
    ]
    catalog = read(json.dumps({"type": "FeatureCollection", "features": features}))
    assert summary(catalog) == [[TIME, 139.3, 37.2, 10, 6.2]]
    assert catalog.notes == ("skipped 1 record with no magnitude",)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("#Total number of fault_segments= 1\n#Lon. Lat. Depth\n 139.5 35.4 5.0\n", "FFM.geojson"),
        ("#Source: made up\n" + "139.50 35.45 2.0\n139.50 35.65 9.0\n" * 3, "rupture.json"),
    ],
)
def test_usgs_text_forms_are_named_with_the_file_to_give(read, text, advice):
    with pytest.raises(InputError, match=advice):
        read(text)

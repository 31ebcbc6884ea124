"""Prefectures and municipalities by any usual spelling. The codes are those of JIS X 0402."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.regions.names import prefecture_code, town_code, town_names

TOWNS = town_names({14104: "横浜市中区", 14113: "横浜市緑区", 14151: "相模原市緑区"})


@pytest.mark.parametrize(
    "text",
    [
        "神奈川県",
        "神奈川",
        "Kanagawa",
        "kanagawa-ken",
        "Kanagawa Prefecture",
        "14",
        "１４",
        "14000",
        "140007",
    ],
)
def test_a_prefecture(text):
    assert prefecture_code(text) == 14


def test_kyoto_is_not_tokyo():
    assert [*map(prefecture_code, ("京都", "京都府", "東京", "Tōkyō", "北海道", "01"))] == [
        26,
        26,
        13,
        13,
        1,
        1,
    ]


@pytest.mark.parametrize(
    ("code", "texts"),
    [
        (43443, ["益城町", "益城", "熊本県益城町", "熊本県上益城郡益城町"]),
        (43443, ["上益城郡益城町", "Mashiki", "43443", "434434"]),
        (14207, ["茅ヶ崎市", "茅ケ崎", "茅ｹ崎市", "Chigasaki-shi"]),
        (13206, ["東京都府中市", "東京都　府中市", "Fuchu, Tokyo"]),
        (14100, ["横浜市", "神奈川県横浜", "141003"]),
        (14104, ["横浜市中区", "神奈川県横浜市中区", "神奈川県中区", "14104"]),
        (1100, ["札幌市", "01100", "1100"]),
        (7203, ["郡山市", "福島県郡山市"]),
        (29203, ["奈良県大和郡山市"]),
        (26100, ["京都市"]),
        (34100, ["広島市"]),
        (13100, ["東京23区", "東京２３区"]),
    ],
)  # fmt: skip
def test_a_municipality(code, texts):
    assert [town_code(text, TOWNS) for text in texts] == [code] * len(texts)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("府中市", r"fits several .*東京都府中市 \(13206\), 広島県府中市 \(34208\)"),
        ("緑区", "fits several .*横浜市緑区.*相模原市緑区"),
        ("横須加市", "the closest are 神奈川県横須賀市"),
        ("横浜市西区", "give its boundaries"),
        ("99999", "no municipality has"),
        ("神奈川県", "is a prefecture"),
        ("141004", "no municipality has"),
        (__file__, "is a file"),
    ],
)
def test_nothing_is_guessed(text, cause):
    with pytest.raises(InputError, match=cause):
        town_code(text, TOWNS)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.sampled_from(sorted(set(data.town_names()) - {1403, 1696})))
def test_a_town_is_found_after_its_prefecture(code):
    whole = data.prefecture_names()[code // 1000][0] + data.town_names()[code][0]
    assert town_code(whole, TOWNS) == code

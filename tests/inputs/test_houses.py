"""A site's structure and year, and the damage that `predict` gives for them."""

import numpy as np
import pytest
from scipy.stats import norm

import gridcalc
from gridcalc.inputs.ground.lists import read_sites
from gridcalc.inputs.tables.times import year_in
from tests.results.stores import LAT, LON, events, table

OFFICIAL = ["damage_collapsed", "damage_half_or_worse"]


def listing(headers, *rows):
    lines = (f"s{n},{LON},{LAT},{row}\n" for n, row in enumerate(rows))
    return f"site_id,lon,lat,{headers}\n{''.join(lines)}"


@pytest.fixture
def catalog(saved):
    return saved(events({"a": 7.3}, depth_km=10, type="crustal").to_csv(index=False), "quake.csv")


@pytest.mark.parametrize(
    "cell",
    [
        "1975", "１９７５年", "1975.0", "1,975", "1975年築", "1975年6月", "1975-06", "197506",
        "昭和50年", "昭和５０年６月", "S50", "s.50", "S50.6", "S50.6.1", "昭和50年6月1日",
        "1975-06-01", "1975/6/1 0:00", "19750601", "06/01/1975", "6/30/1975", "30.6.1975",
    ],
)  # fmt: skip
def test_spellings_of_a_year(cell):
    assert year_in(cell) == 1975


def test_eras_meet_in_one_year():
    assert year_in("昭和64年") == year_in("平成元年") == year_in("H1") == 1989
    assert year_in("H31") == year_in("令和元年5月") == 2019


@pytest.mark.parametrize(
    "cell", ["50", "築50年", "昭和65年", "S0", "S501", "1975-80", "1970年代", "27546", "1975.55"]
)
def test_what_is_no_year(cell):
    assert year_in(cell) is None


@pytest.mark.parametrize(
    ("row", "kind"),
    [
        (",", "wooden_houses"),
        (",1962", "wooden_to_1962"),
        ("木造,1963", "wooden_1963_1971"),
        ("Ｗ,S55", "wooden_1972_1980"),
        ("Wood,1981", "wooden_1981_1989"),
        ("W造,2002", "wooden_from_2002"),
        ("ＲＣ造,1970", "concrete_to_1970"),
        ("SRC,1971", "concrete_1971_1980"),
        ("鉄骨鉄筋コンクリート造,不明", "concrete_houses"),
        ("Reinforced concrete,1981", "concrete_from_1981"),
        ("S造,1980", "steel_1971_1980"),
        ("軽量鉄骨造,平成元年", "steel_from_1981"),
        ("非木造,", "nonwooden_houses"),
        ("non-wooden,1960", "nonwooden_to_1970"),
    ],
)
def test_kinds(saved, caplog, row, kind):
    sites = read_sites(saved(listing("構造,建築年（西暦）", row)), with_houses=True)
    assert sites["house_kind"].tolist() == [kind] and not caplog.text


def test_each_site_has_the_damage_of_its_kind(saved, catalog):
    sites = saved(listing("structure,year_built", "RC,1975", "wood,1960", "steel,1990", ","))
    settings = {"curves": "cabinet_office", "layers": ["expected_damage"]}
    found = gridcalc.predict(catalog, sites, **settings)
    medians = [[7.05, 6.67], [6.25, 5.90], [7.50, 7.10]]
    sigmas = [[0.54, 0.54], [0.27, 0.315], [0.60, 0.58]]
    expected = norm.cdf(round(found["intensity"][0], 2), medians, sigmas)
    assert expected.min() > 1e-4
    assert found[OFFICIAL][:3].to_numpy() == pytest.approx(expected, rel=1e-4)
    takai = found.filter(regex=r"damage_d\d")
    assert takai.isna().sum(axis=1).tolist() == [10, 0, 10, 0]

    plain = gridcalc.predict(catalog, saved(listing("note", "x"), "plain.csv"), **settings)
    ours, after = list(plain.columns.drop("note")), plain.columns.get_loc("relation") + 1
    assert list(found)[:-2] == [*ours[:after], "house_kind", *ours[after:]]
    np.testing.assert_equal(
        found[list(takai) + OFFICIAL].values[3], plain[list(takai) + OFFICIAL].values[0]
    )


def test_odd_rows_are_named_and_have_no_damage(cli, saved, catalog):
    sites = saved(listing("構造,built", "木造,1990", "レンガ造,1990", "RC,35", "不明,", "S,2975"))
    result = cli("predict", catalog, "--sites", sites)
    found = table(result)
    assert found["house_kind"].fillna("").tolist() == ["wooden_1990_2001", "", "", "", ""]
    assert found["intensity"].notna().all()
    assert found.filter(like="damage").isna().sum(axis=1).tolist() == [0, 7, 7, 7, 7]
    for text in (
        "the damage of 4 sites is left blank",
        "line 3: 構造 'レンガ造' is not one of wooden, concrete, steel, nonwooden",
        "line 4: built '35' is not a year",
        "line 5: 構造 '不明'",
        "line 6: built '2975' is not a year",
    ):
        assert text in result.stderr


def test_what_has_no_effect_is_said(cli, saved, catalog):
    sites = saved(listing("structure,築年数", "RC,35"))
    result = cli("predict", catalog, "--sites", sites, "--relation=zhao2006")
    assert "house_kind" not in table(result)
    assert "structures and years had no effect" in result.stderr and "築年数" in result.stderr

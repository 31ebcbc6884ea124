"""Units, currencies, deductibles and limits, and that every amount is accounted for."""

import csv
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gridcalc.errors import InputError

QUICK = settings(
    max_examples=30,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def lines(headers, *rows):
    return [f"mesh,structure,built,{headers}", *(f"53394611,wood,2000,{row}" for row in rows)]


@pytest.mark.parametrize(
    ("header", "cell", "currency"),
    [
        ("value", "30000000", ""),
        ("value_jpy", "30000000", "JPY"),
        ("value (million yen)", "30", "JPY"),
        ("value (USD thousands)", "30000", "USD"),
        ("value (US$)", "30000000", "USD"),
        ("保険金額_千円", "30000", "JPY"),
        ("評価額（単位：百万円）", "30", "JPY"),
        ("保険金額（建物）（億円）", "0.3", "JPY"),
        ("value", '"¥30,000,000"', "JPY"),
        ("value", '"30,000,000円"', "JPY"),
        ("保険金額（兆円）", "0.00003", "JPY"),
        ("value", "３０００万円", "JPY"),
        ("value", "$30000000", "$"),
        ("保険金額（千円）", "30000000円", "JPY"),
        ("value,currency", "30000000,aud", "AUD"),
        ("value,単位", "30000000,円", "JPY"),
    ],
)
def test_every_unit_is_converted(read, header, cell, currency):
    portfolio = read(*lines(header, cell))
    assert (portfolio.sites["value"][0], portfolio.currency) == (3e7, currency)


@pytest.mark.parametrize(
    ("headers", "cells", "deductible", "limit"),
    [
        ("deductible,limit", ",", 0, np.inf),
        ("deductible,limit", "なし,無制限", 0, np.inf),
        ("deductible,limit", "0,0", 0, np.inf),
        ("deductible,limit", "5%,５０％", 1e6, 1e7),
        ("免責（%）,limit_pct", "5,50", 1e6, 1e7),
        ("免責率,limit", "0.05,10000000円", 1e6, 1e7),
        ("Ded,LOL", "1000000,10000000", 1e6, 1e7),
        ("excess,Limit of Liability (%)", "1000000,50", 1e6, 1e7),
        ("免責金額,免責率", "0,5%", 1e6, np.inf),
    ],
)
def test_terms(read, headers, cells, deductible, limit):
    sites = read(*lines(f"value,{headers}", f"20000000,{cells}")).sites
    assert (sites["deductible"][0], sites["limit"][0]) == (deductible, limit)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (lines("value,deductible", "20000000,0.05"), "write a percentage"),
        (lines("value,deductible", "20000000,150%"), "percentage from 0 to 100"),
        (lines("value,limit", "20000000,-1"), "limit '-1'"),
        (lines("value,免責金額,免責率", "20000000,1000,5%"), "different amounts"),
        (lines("保険金額（万円）,免責", "2000,10"), "'免責' does not"),
        (lines("保険金額,免責（万円）", "2000,10"), "'保険金額' does not"),
        (lines("value,免責", "300000,5万円"), "'value' does not"),
        (lines("value,免責", "3000万円,10"), "'免責' does not"),
        (lines("value (JPY),免責（万円）,limit", "30000000,5,1000"), "'limit' does not"),
        (lines("value (JPY),limit (USD)", "2000,1000"), "several currencies"),
        (lines("value,通貨", "2000,円", "2000,USD"), r"several currencies \(JPY, USD\)"),
        (lines("value", "2000円", "$2000"), "several currencies"),
        (lines("value,通貨", "2000,千円"), "put that in the header"),
        (lines("value,単位", "3000,円", "3000,万円"), "put that in the header"),
        (lines("value", "3000万円", "2500"), "line 3: value '2500' has no unit"),
        (lines("保険金額（百億円）", "2"), "an amount of money"),
        (lines("value (×1000)", "2000"), "an amount of money"),
        (["物件一覧（千円）", *lines("保険金額", "2000")], "line 1: .*'千円'"),
        (lines("保険金額（家財）", "2000"), "add a column value"),
    ],
)
def test_what_is_in_doubt_is_refused(read, table, cause):
    with pytest.raises(InputError, match=cause):
        read(*table)


@pytest.mark.parametrize(
    ("header", "cell", "note"),
    [
        ("deductible", "5", "tiny beside the value"),
        ("deductible", "20000000", "nothing can be paid"),
        ("limit", "0", "as no limit"),
        ("count", "", "taken as one building"),
        *(
            (header, "0.5", f"did not apply the column {header!r}")
            for header in [
                "our_share",
                "Coinsurance",
                "縮小割合",
                "保険金額（家財）",
                "ContentsValue",
                "再保険",
                "SIR",
                "XS",
                "attachment",
                "Layer1",
                "保険金額",
            ]
        ),
    ],
)
def test_what_is_assumed_or_unapplied_is_said(read, header, cell, note):
    portfolio = read(*lines(f"再調達価額,{header}", f"20000000,{cell}"))
    assert portfolio.sites["value"][0] == 2e7 and note in portfolio.notes[0]
    assert [*portfolio.groups] == ["structure", "prefecture"]


@pytest.mark.parametrize(
    ("header", "cell", "is_money"),
    [
        ("PML", "1e6", True),
        ("x", "50000", True),
        ("x", "5万円", True),
        ("保険料", "321", True),
        ("city", "13101", False),
        ("郵便番号", "1000000", False),
        ("価格帯", "高", False),
    ],
)
def test_other_money_does_not_pass_in_silence(read, header, cell, is_money):
    portfolio = read(*lines(f"value,{header}", f"20000000,{cell}"))
    assert any("seems to hold money" in note for note in portfolio.notes) == is_money
    assert (header in portfolio.groups) != is_money


def test_commas_among_tabs_mark_thousands_if_one_amount_shows_it(read):
    rows = "mesh\tvalue\tstructure", "53394611\t30,000,000\twood", "53394612\t500,000\twood"
    assert read(*rows).sites["value"].tolist() == [3e7, 5e5]


ROWS = st.tuples(
    st.sampled_from(["139.767 35.681", "141.5 34.0", "2.35 48.85", " "]),
    st.sampled_from(["wood", "ＲＣ造", "鉄骨", "brick", ""]),
    st.integers(0, 10**10),
    st.sampled_from(["{}", "{:,}", "{}.0", "{:,}円", "¥{}"]),
    st.text("aあ,; \"'0", max_size=5).map(lambda text: f"g{text}g"),
)


@QUICK
@given(
    rows=st.lists(ROWS, max_size=8),
    order=st.permutations(range(6)),
    delimiter=st.sampled_from(",\t;"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_each_row_is_kept_or_left_out_with_its_value(read, rows, order, delimiter, encoding):
    rows = [("139.767 35.681", "wood", 1, "{}", "g"), *rows]
    table = [["site_id", "経度", "緯度", "構造", "保険金額(円)", "branch"]]
    for n, (place, structure, value, form, branch) in enumerate(rows):
        table.append([f"{n:03}", *place.split(" "), structure, form.format(value), branch])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows([row[n] for n in order] for row in table)
    portfolio = read(text.getvalue(), encoding=encoding)
    parts = portfolio.sites, portfolio.left_out
    found = sorted(pair for p in parts for pair in zip(p["site_id"], p["value"], strict=True))
    assert found == [(f"{n:03}", row[2]) for n, row in enumerate(rows)]
    kept = [r for r in rows if r[0].startswith("139") and r[1] not in ("brick", "") and r[2]]
    assert portfolio.groups["branch"].tolist() == [row[4] for row in kept]


@QUICK
@given(st.lists(st.text('0159.,-e%¥$円万計 x"', max_size=6), min_size=2, max_size=2), st.data())
def test_any_cell_gives_an_error_or_a_sound_portfolio(read, cells, data):
    row = ["a", "139.767", "35.681", "2000", "wood", "1975", "1", "10", "1000"]
    for cell in cells:
        row[data.draw(st.integers(0, len(row) - 1))] = cell
    try:
        sites = read(
            "site_id,lon,lat,value,structure,built,count,deductible,limit", ",".join(row)
        ).sites
    except InputError:
        return
    assert np.isfinite(sites[["lon", "lat", "value", "deductible"]].to_numpy()).all()
    assert (sites[["count", "value", "limit"]] > 0).all(axis=None) and sites["deductible"][0] >= 0

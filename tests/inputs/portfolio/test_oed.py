"""Oasis's OED location file."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gridcalc.errors import InputError

USUAL = {
    "PortNumber": 1, "AccNumber": "A", "LocNumber": 1, "CountryCode": "JP", "Latitude": 35.681,
    "Longitude": 139.767, "ConstructionCode": 5050, "YearBuilt": 1975, "LocPerilsCovered": "QEQ",
    "LocCurrency": "JPY", "BuildingTIV": 1_000_000, "LocPeril": "QEQ",
}  # fmt: skip


def oed(*changes):
    rows = [USUAL | change for change in changes]
    names = list({name: None for row in rows for name in row})
    return [",".join(names), *(",".join(str(row.get(n, "")) for n in names) for row in rows)]


def terms(portfolio):
    return portfolio.sites[["deductible", "limit"]].to_numpy().tolist()


def test_a_location_file_in_any_case(read):
    header, row = oed({"LocName": "Head office", "LocUserDef1": "07", "SurgeLeakage": -999})
    portfolio = read(header.lower(), row)
    site = portfolio.sites.iloc[0]
    assert (site["site_id"], site["house_kind"], site["value"]) == ("1", "wooden_1972_1980", 1e6)
    assert portfolio.currency == "JPY" and terms(portfolio) == [[0, np.inf]]
    assert portfolio.groups.iloc[0].to_dict() == {
        "portnumber": "1", "accnumber": "A", "locuserdef1": "07", "structure": "wood",
        "prefecture": "Tokyo",
    }  # fmt: skip
    assert len(portfolio.notes) == 1 and "none of an account file" in portfolio.notes[0]


def test_construction_codes(read):
    codes = [5055, 5159, 5200, 5208, 5257, 5253, 5000, 5100, ""]
    portfolio = read(
        *oed(*({"LocNumber": c or 0, "ConstructionCode": c, "YearBuilt": 0} for c in codes))
    )
    structures = ["wooden", "concrete", "steel", "concrete", "nonwooden", "wooden"]
    assert portfolio.sites["house_kind"].tolist() == [f"{name}_houses" for name in structures]
    assert portfolio.left_out["site_id"].tolist() == ["5000", "5100", "0"]
    assert any("likeliest structure for 2 rows" in note for note in portfolio.notes)


def test_rows_of_other_perils_and_countries_are_left_out(read):
    changes = [{"LocPerilsCovered": p} for p in ("WW1;QQ1", "aa1", "QTS;QFF")]
    changes += [{"CountryCode": "TW"}, {"BuildingTIV": ""}]
    portfolio = read(*oed(*(change | {"LocNumber": n} for n, change in enumerate(changes))))
    assert [cause.key for cause in portfolio.left_out["cause"]] == [
        "portfolio.oed_no_shaking", "portfolio.oed_abroad", "portfolio.no_value"
    ]  # fmt: skip
    assert any("perils in AA1, QQ1, WW1, which cover 2 rows" in note for note in portfolio.notes)


def test_a_location_of_several_rows_counts_once_with_its_terms_for_shaking(read):
    wind = {"LocPeril": "WW1", "LocDed1Building": 999, "ContentsTIV": 70}
    shaking = wind | {"LocPeril": "QQ1", "LocDed1Building": 500}
    rows = wind, shaking | {"CondTag": "x"}, shaking | {"CondTag": "y"}, wind | {"AccNumber": "B"}
    portfolio = read(*oed(*rows))
    assert portfolio.sites["site_id"].tolist() == ["A/1", "B/1"]
    assert terms(portfolio) == [[500, np.inf], [0, np.inf]]
    notes = "\n".join(portfolio.notes)
    assert "ContentsTIV, which is 140 JPY in 2 rows" in notes and "CondTag, for 1 row" in notes


LEVEL = st.tuples(st.sampled_from([0, 2]), st.integers(0, 10), st.integers(0, 10))


@settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.tuples(LEVEL, LEVEL, LEVEL))
def test_the_levels_of_terms_pay_as_if_applied_in_turn(read, levels):
    change, loss = {}, np.linspace(0, 1e6, 41)
    paid = loss
    for name, (kind, deductible, limit) in zip(("1Building", "5PD", "6All"), levels, strict=True):
        unit = 1 if kind else 1e6
        change |= {f"LocDedType{name}": kind, f"LocDed{name}": deductible / 40 * unit}
        change |= {f"LocLimitType{name}": kind, f"LocLimit{name}": limit / 10 * unit}
        paid = np.clip(paid - deductible / 40 * 1e6, 0, limit * 1e5 or np.inf)
    [(deductible, limit)] = terms(read(*oed(change)))
    assert limit > 0
    np.testing.assert_allclose(np.clip(loss - deductible, 0, limit), paid, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"LocDed1Building": 0.1, "LocDedType1Building": 1}, "as a share of the loss, for 1 row"),
        ({"LocDed1Building": 500, "LocDedCode1Building": 2}, "franchise"),
        ({"LocLimit1Building": 500, "LocLimitCode1Building": 1}, "apply LocLimit1Building with"),
        ({"LocDed6All": 500, "BITIV": 1}, "LocDed6All where other coverages share it"),
        ({"LocLimit5PD": 500, "ContentsTIV": 1}, "LocLimit5PD where other coverages share it"),
        ({"LocMinDed1Building": 500}, "apply LocMinDed1Building, for 1 row"),
        ({"LocMaxDed6All": 500}, "apply LocMaxDed6All"),
        ({"LocDed3Contents": 500}, "apply LocDed3Contents"),
        ({"LocParticipation": 0}, "apply LocParticipation"),
        ({"LocExpiryDate": "2020-01-01"}, "apply LocExpiryDate"),
        ({"YearUpgraded": 2010}, "no effect on the loss: YearUpgraded (1 row)"),
        ({"NumberOfBuildings": 0}, "as one building"),
    ],
)
def test_what_is_not_applied_is_named(read, change, note):
    portfolio = read(*oed(change))
    assert terms(portfolio) == [[0, np.inf]] and note in "\n".join(portfolio.notes)


@pytest.mark.parametrize(("flag", "note"), [(1, "whole row"), (0, "buildings' total loss")])
def test_terms_are_for_all_the_buildings_of_a_row(read, flag, note):
    portfolio = read(*oed({"NumberOfBuildings": 4, "IsAggregate": flag, "LocDed1Building": 800}))
    assert terms(portfolio) == [[800, np.inf]] and portfolio.sites["count"][0] == 4
    assert note in portfolio.notes[0]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (oed({}, {"LocNumber": 2, "LocCurrency": "USD"}), "several currencies"),
        (oed({}, {"BuildingTIV": 5}), "line 3: .* line 2, but its BuildingTIV differs"),
        (oed({"LocDed1Building": 5}, {"LocDed1Building": 6}), "other terms for shaking"),
        (oed({"LocDed1Building": 5, "LocDedType1Building": 2}), "from 0 to 1"),
        (oed({"LocDed1Building": 0.05}), "set its type to 2"),
        (oed({"LocDed1Building": 5, "LocDedType1Building": 3}), "LocDedType1Building '3'"),
        (oed({"LocPerilsCovered": "earthquake"}), "peril codes"),
        (oed({"LocPerilsCovered": ""}), "LocPerilsCovered"),
        (oed({"ContentsTIV": -1}), "ContentsTIV '-1'"),
        (["PortNumber,AccNumber,LocNumber,BuildingTIV", "1,1,1,5"], "lacks the columns Latitude"),
        (["PortNumber,AccNumber,AccCurrency,PolNumber", "1,1,JPY,1"], "an OED account file"),
        (["ReinsNumber,ReinsPeril,CededPercent", "1,QEQ,1"], "an OED reinsurance file"),
    ],
)
def test_what_is_refused(read, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(*lines)

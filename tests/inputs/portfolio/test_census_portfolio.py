"""The census as a portfolio of houses and people."""

import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.portfolio.reader import read_portfolio

ESTAT = [
    "KEY_CODE,HTKSYORI,T001100001,T001100034",
    ",,　人口（総数）,　世帯総数",
    "53394611,0,250,100",
    "51410000,0,20,10",
]


def test_an_estat_file_and_its_folder(read, tmp_path):
    portfolio = read(*ESTAT, encoding="cp932", wooden_share=0.5)
    assert portfolio.is_census and portfolio.left_out.empty
    assert portfolio.sites[["mesh", "count", "value", "people"]].to_numpy().tolist() == [
        [51410000, 5, 5, 10],
        [53394611, 50, 50, 125],
    ]
    assert [*portfolio.groups] == ["prefecture", "municipality"]
    assert portfolio.groups["municipality"][1].startswith("1310")
    assert read_portfolio(str(tmp_path), wooden_share=0.5).sites.equals(portfolio.sites)


def test_houses_by_kind(read):
    lines = "mesh,木造_旧耐震,木造_新耐震,RC造", "53394611,10,0,3"
    portfolio = read(*lines)
    assert portfolio.sites.set_index("site_id")["count"].to_dict() == {
        "53394611-wooden_to_1980": 10,
        "53394611-concrete_houses": 3,
    }
    assert "house_kind" in portfolio.groups and "people" not in portfolio.sites
    assert [*read(*lines, group_by=("house_kind",)).groups] == ["house_kind", "prefecture"]
    with pytest.raises(InputError, match="prefecture, municipality, house_kind"):
        read(*lines, group_by=("branch",))


def test_what_is_refused(read):
    with pytest.raises(InputError, match="counts no houses"):
        read("mesh,people", "53394611,10")
    with pytest.raises(InputError, match="only for a census"):
        read("mesh,value,structure,people", "53394611,1,wood,3", wooden_share=0.5)
    with pytest.raises(InputError, match="download"):
        read_portfolio("census")


@pytest.mark.slow
def test_the_nation_has_the_houses_that_impact_counts(shared):
    file = shared / "testdata/census/census2020_1km.csv.gz"
    portfolio = read_portfolio(str(file))
    assert portfolio.sites["count"].sum() == pytest.approx(
        read_exposure([file]).wooden_houses.sum()
    )
    assert portfolio.groups["prefecture"].nunique() == 47


def test_ids_and_groups_do_not_depend_on_which_kinds_are_empty(read):
    header = "mesh,木造（旧耐震）,木造（新耐震）"
    before, after = read(header, "53394611,4,6"), read(header, "53394611,0,10")
    assert set(after.sites["site_id"]) < set(before.sites["site_id"])
    assert [*after.groups] == [*before.groups]

"""A user's table of loss ratios by intensity."""

import numpy as np
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.portfolio.curves import read_loss_curves
from gridcalc.model.losses.stock import KINDS, STOCK

HEADER = "structure,intensity,loss_ratio,cov"


@pytest.fixture
def curves(tmp_path):
    def read(*lines):
        (tmp_path / "curves.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_loss_curves(tmp_path / "curves.csv")

    return read


def test_a_structure_covers_its_kinds_and_the_more_specific_wins(curves):
    found = curves(HEADER, "wood,7,0.5,0.5", "wood,5,0,", "wood_to_1980,7,0.8,", "steel,7,0.2,")
    assert {*found} == {kind for kind in KINDS if kind.startswith(("wooden", "steel"))}
    assert found["wooden_houses"] == found["wooden_from_2002"] == ((5, 7), (0, 0.5), (0, 0.5))
    assert found["wooden_to_1962"].ratios == (0.8,)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_read_by_its_name(curves, kind):
    assert kind in curves(HEADER, f"{kind},7,0.5,")


def test_japanese_periods_and_percentages(curves):
    rows = "木造,旧耐震,7,80", "鉄筋コンクリート造,1971～1980年,7,20", "非木造,,7,10"
    found = curves("構造,建築時期,計測震度,損害率（%）", *rows)
    kinds = "wooden_1963_1971", "concrete_1971_1980", "concrete_from_1981"
    assert [found[kind].ratios for kind in kinds] == [(0.8,), (0.2,), (0.1,)]
    assert "wooden_houses" not in found


def test_a_building_of_unknown_year_gets_the_mix_of_its_periods(curves):
    rows = "wooden_to_1980,5,0,", "wooden_to_1980,7,0.8,", "wooden_from_1981,6,0.2,"
    mix = curves(HEADER, *rows)["wooden_houses"]
    old, every = (sum(STOCK[p] for p in KINDS[k]) for k in ("wooden_to_1980", "wooden_houses"))
    share = old / every
    expected = [share * 0.2, share * 0.8 + (1 - share) * 0.2]
    assert np.interp([5.5, 7], mix.intensities, mix.ratios) == pytest.approx(expected)
    assert mix.covs[-1] * mix.ratios[-1] == pytest.approx(0.6 * np.sqrt(share * (1 - share)))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("wood,7,0.05,", "a curve must not fall"),
        ("wood,6,0.2,", "also at line 2"),
        ("wood,7,50,", r"put \(%\) in the header"),
        ("wood,7,0.5,1", "under 1$"),
        ("wood,7,1,0.1", "under 0$"),
        ("wood,10,0.5,", "intensity '10'"),
        ("brick,7,0.5,", "names no kind of building"),
        ("木造（平屋）,7,0.5,", "names no kind of building"),
        (",7,0.5,", "names no kind of building"),
    ],
)
def test_a_bad_row_is_refused(curves, row, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        curves(HEADER, "wood,6,0.1,", row)

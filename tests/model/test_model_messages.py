"""The model's flags and labels have their Japanese, also when read back from a store."""

import numpy as np
import pytest

from gridcalc.errors import InputError, message_of
from gridcalc.messages import translated
from gridcalc.messages.recognition import recognised
from gridcalc.model.relations import FittedRange, choose, get_relation
from gridcalc.model.site.stack import average_ground
from gridcalc.model.source import Source

KOBE = Source("kobe", 135.0, 34.6, 16.0, 7.3, 6.9)


def in_japanese(messages):
    texts = [translated(message, "ja") for message in messages]
    assert [translated(recognised(str(message)), "ja") for message in messages] == texts
    return texts


def test_the_flags_of_a_built_in_relation():
    assert in_japanese(get_relation("takai2005_path").fitted.violations(KOBE)) == [
        "Mj が 5.5〜7.1 の範囲外",
        "深さが 59〜141 km の範囲外",
        "スラブ内地震以外",
        "太平洋プレート以外の地震",
    ]


@pytest.mark.parametrize(("region", "plate"), [("ne", "pacific"), ("sw", "philippine")])
def test_the_flag_of_a_regional_term(region, plate):
    other = Source("a", 135.0, 34.6, 16.0, 7.3, 6.9, plate="unknown")
    flags = get_relation(f"si_midorikawa1999_{region}").fitted.violations(other)
    assert flags == [f"plate is not {plate} or overriding"]
    assert in_japanese(flags)[0].endswith("陸側のプレート以外の地震")


def test_the_flags_of_a_plug_in_are_still_strings():
    fitted = FittedRange(mw=(np.float32(5), 6.5), types=["interface", "slab"])
    flags = fitted.violations(KOBE)
    assert "; ".join(flags) == "Mw outside 5 to 6.5; type is not interface or slab"
    assert translated(flags[1], "ja") == "地震の種類が interface または slab 以外"


def test_the_labels_of_the_ground():
    labels = average_ground(np.array([53394611])).labels
    assert labels == ["average ground", "bundled geology proxy"]
    assert in_japanese(labels) == ["平均的な地盤", "地形から推定した代用値"]


def test_the_page_names_no_command_for_an_unknown_measure():
    with pytest.raises(InputError) as caught:
        choose("sa_99.0_gal")
    shown = translated(message_of(caught.value), "ja", on_page=True)
    assert shown == "'sa_99.0_gal' を計算できる組み込みの予測式はありません"

"""The catalogs and the scenario that ship with gridcalc."""

import re
from pathlib import Path

FOLDER = Path(__file__).parent
# The one that is for `gridcalc hazard`, and not for `gridcalc run`.
HAZARD = "hazard"
# No catalog: the defaults that `gridcalc hazard --assumptions` replaces.
ASSUMPTIONS = "hazard_assumptions"
# No catalog either: buildings for `gridcalc loss`.
PORTFOLIO = "portfolio"
# The files of each, the one to run first; and what it is.
EXAMPLES = {
    "demo": (("demo.csv",), "four real intraslab earthquakes"),
    "scenario": (("scenario.yaml", "demo.csv"), "a scenario file that explains every setting"),
    "nankai": (("nankai.csv",), "南海トラフ: Mw 9.1, from Suruga Bay to Hyuga-nada"),
    "kanto1923": (("kanto1923.csv",), "大正関東: Mw 8.0, on the Sagami Trough"),
    "tokyo": (("tokyo.csv",), "首都直下: Mw 7.3, in the slab under southern Tokyo"),
    "kumamoto2016": (("kumamoto2016.csv",), "熊本: Mw 7.0, on the Futagawa and Hinagu faults"),
    HAZARD: (("hazard.csv",), "全国: a small source model for a hazard map, with no inland faults"),
    PORTFOLIO: (("portfolio.csv", "hazard.csv"), "made-up buildings in 22 cities, for `loss`"),
    ASSUMPTIONS: (("hazard_assumptions.csv",), "what J-SHIS's source files leave out, to edit"),
}
# The examples' earthquakes are named in Japanese and then in English, in one of these ways.
_TWO_NAMES = re.compile(
    r"(\S+・独自想定) (.+: unofficial)|(\S+) (.+) \(独自 unofficial\)|(\S+背景地震) (background .+)"
)


def name_in(name: str, language: str) -> str:
    """An example's name of an earthquake in `ja` or `en` alone. Any other name stays as it is."""
    if not (found := _TWO_NAMES.fullmatch(name)):
        return name
    japanese, english = filter(None, found.groups())
    if found[3]:
        japanese, english = f"{japanese}・独自想定", f"{english}: unofficial"
    return japanese if language == "ja" else english[0].upper() + english[1:]

"""A workbook's words, the names of its scenarios and towns, and its columns of numbers."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from gridcalc.messages.catalog import template
from gridcalc.model.losses.areas import DEATHS, EVACUEES, INJURED
from gridcalc.model.losses.retrofit import SAVED
from gridcalc.model.scale import CLASS_COLOURS
from gridcalc.results.impact.chance import CHANCE
from gridcalc.results.impact.counts import Impact
from gridcalc.results.report.scene import Scene
from gridcalc.results.workbook.figures import RANGE, Figures, rounded
from gridcalc.results.workbook.page import Cell, text_width

NUMBER_WIDTH = 11.0
WHOLE, UNKNOWN = "#,##0", "—"
_FORMATS = {"area_km2": "#,##0.0", "area_severe": "#,##0.0"}
# Of each group, the first that was counted is shown.
_COLUMNS = (
    ("people", "area_km2"),
    ("people_outside",),
    ("level",),
    (CHANCE,),
    ("expected_severe", "people_severe", "area_severe"),
    *zip(("collapsed", *RANGE, "half", DEATHS, INJURED, EVACUEES)),
    *zip((SAVED["collapsed"], SAVED[DEATHS], SAVED[EVACUEES])),
)
# Of the people. Less than this off the map is worth no column.
_LEAST_OUTSIDE = 0.01
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\'：＊？／＼￥［］\s]+")
# In widths of a digit. With a number and an ellipsis, a sheet's name is within Excel's 31 letters.
_SHEET_NAME_WIDTH, _LABEL_WIDTH = 27, 20


class Contents:
    """What all the sheets are made from. Calling it with a key of workbook.po gives a phrase.

    Attributes:
        columns: The keys of the columns of numbers.
        town_codes, town_names: For each row of the towns.
    """

    def __init__(self, scene: Scene, impact: Impact, scenarios: Sequence[Figures]) -> None:
        self.scene, self.impact, self.scenarios = scene, impact, scenarios
        self.language = scene.words.language
        counted = set(scenarios[0].towns)
        if "people" in counted:
            towns = pd.concat([each.towns[each.is_listed] for each in scenarios])
            every = pd.concat([towns, scenarios[0].total])
            if not (every["people_outside"] > _LEAST_OUTSIDE * every["people"]).any():
                counted.remove("people_outside")
        self.columns = [key for keys in _COLUMNS for key in [k for k in keys if k in counted][:1]]
        labels = impact.labels("municipality")
        self.town_codes: list[str] = labels["city_code"].tolist()
        self.town_names = self._town_names(labels, scenarios[0].towns["level"] >= 0)

    def __call__(self, key: str, /, **fields: object) -> str:
        return template(f"workbook.{key}", self.language).format(**fields)

    def headers(self, keys: Sequence[str]) -> list[str]:
        return [self(f"column_{key.removesuffix('_official_formula')}") for key in keys]

    def cells(self, rows: pd.DataFrame, keys: Sequence[str]) -> list[list[Cell]]:
        """These columns of some `rows`, rounded. One that they lack is left empty."""
        return [[self._cell(row, key) for key in keys] for row in rounded(rows).to_dict("records")]

    def class_cell(self, level: int, is_observed: bool = False) -> Cell:
        if level < 0:
            return Cell(UNKNOWN, is_centred=True)
        name = self.scene.words.class_names[level]
        text = self("observed_class" if is_observed else "class", name=name)
        return Cell(text, colour=CLASS_COLOURS[level][1:], is_centred=True)

    def name(self, event: int | None) -> str:
        return self("envelope") if event is None else self.scene.short_name(event)

    def label(self, number: int) -> str:
        """A scenario's number, counted from 1, and the start of its name."""
        return f"{number} {_start_of(self.name(self.scenarios[number - 1].event), _LABEL_WIDTH)}"

    def sheet_name(self, number: int) -> str:
        """The number keeps it apart from every other sheet's, whatever is cut from the name."""
        name = _NOT_IN_SHEET_NAMES.sub(" ", self.name(self.scenarios[number - 1].event))
        name = "".join(c for c in name if c.isprintable() and ord(c) <= 0xFFFF)
        return f"{number} {_start_of(name, _SHEET_NAME_WIDTH)}".strip()

    def _cell(self, row: Mapping[Any, Any], key: str) -> Cell:
        if key not in row:
            return Cell(None)
        if key == "level":
            return self.class_cell(row[key], row["is_observed"])
        if pd.isna(row[key]):
            return Cell(UNKNOWN, is_centred=True)
        return chance_cell(row[key]) if key == CHANCE else Cell(row[key], _FORMATS.get(key, WHOLE))

    def _town_names(self, labels: pd.DataFrame, is_mapped: pd.Series) -> list[str]:
        """With its prefecture, if the map has several."""
        names = labels["city_name"].where(labels["city_name"] != "", labels["city_code"])
        if self.language == "en" and "city_name_en" in labels:
            names = labels["city_name_en"].where(labels["city_name_en"] != "", names)
        names, prefectures = (
            names.replace("", self("unlisted")),
            labels[f"prefecture_{self.language}"],
        )
        if prefectures[is_mapped].nunique() > 1:
            names = (prefectures + " " + names).str.strip()
        return names.tolist()


def _start_of(name: str, width: int) -> str:
    """As much of a `name` as fits a `width`."""
    whole = start = " ".join(name.split())
    while text_width(start) > width:
        start = start[: min(len(start) - 1, width)]
    if start == whole:
        return whole
    # Whole words, unless that would lose most of it.
    words = whole[: len(start) + 1].rpartition(" ")[0]
    return f"{words if 2 * len(words) > len(start) else start}…"


def widths_of(keys: Sequence[str]) -> list[float]:
    """Of these columns. People run to nine digits."""
    return [NUMBER_WIDTH + 2 * key.startswith(("people", "expected")) for key in keys]


def chance_cell(chance: float) -> Cell:
    """Shown in whole per cent, but never as impossible or as certain."""
    return Cell(chance, '[<0.005]"<1%";[>=0.995]">99%";0%')

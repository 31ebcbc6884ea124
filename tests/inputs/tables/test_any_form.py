"""A known table, written in any form that people use, gives its numbers or is refused."""

import csv
import io
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.ground.lists import read_sites


@dataclass(frozen=True)
class Known:
    """A column: its headers, its values (None for codes), and its units with their sizes."""

    headers: tuple[str, ...]
    values: st.SearchStrategy | None
    units: tuple[tuple[str, str], ...] = (("", "1"),)
    # A heading that it may share with the next column, and its own header beneath that.
    group: tuple[str, str] | None = None


def between(low, high, places=0):
    return st.decimals(low, high, places=places)


DEGREES = (("度", "1"), ("deg", "1"))
LENGTHS = (("km", "1"), ("m", "0.001"), ("meters", "0.001"), ("キロメートル", "1"))
HOUSES = (("棟", "1"), ("百棟", "100"), ("thousands", "1000"))
CATALOG = {
    "lon": Known(("経度", "longitude"), between(135, 142, 3), DEGREES, ("震源", "経度")),
    "lat": Known(("緯度", "Lat."), between(33, 40, 3), DEGREES, ("震源", "緯度")),
    "depth_km": Known(("depth", "深さ", "震源の深さ"), between(1, 99, 3), LENGTHS),
    "mw": Known(("Mw", "モーメントマグニチュード"), between(6, 8, 1)),
    "strike": Known(("走向", "strike"), between(1, 359), DEGREES),
    "length_km": Known(("断層の長さ", "length"), between(5, 90, 1), LENGTHS, ("断層", "長さ")),
    "width_km": Known(("断層幅", "width"), between(5, 30, 1), LENGTHS, ("断層", "幅")),
    "annual_rate": Known(
        ("年発生率", "annual rate"),
        between("0.0001", "0.05", 4),
        (("回/年", "1"), ("%", "0.01"), ("‰", "0.001"), ("×10^-4", "0.0001")),
    ),
}
SITES = {
    "site_id": Known(("観測点番号", "Station Code"), None),
    "lon": Known(
        ("観測点経度", "Station Long."), between(135, 142, 3), DEGREES, ("観測点", "経度")
    ),
    "lat": Known(("観測点緯度", "station_lat"), between(33, 40, 3), DEGREES, ("観測点", "緯度")),
    "avs30": Known(
        ("Vs30", "AVS30"), between(100, 1500), (("m/s", "1"), ("mps", "1"), ("km/s", "1000"))
    ),
    "z1400_m": Known(("z1400", "D1400"), between(1, 3000), (("m", "1"), ("km", "1000"))),
}
EXPOSURE = {
    "mesh": Known(("メッシュコード", "KEY_CODE"), None),
    "people": Known(
        ("人口", "population"),
        between(0, 30_000),
        (("人", "1"), ("千人", "1000"), ("万人", "10000"), ("thousands", "1000"), ("x100", "100")),
    ),
    "wooden_to_1980": Known(("木造（旧耐震）",), between(0, 5000), HOUSES, ("木造", "旧耐震")),
    "wooden_from_1981": Known(("木造_新耐震",), between(0, 5000), HOUSES, ("木造", "新耐震")),
}
# What a sloppier reader would take for the columns above.
DECOYS = {"sites": {"Lat.": "35.5", "Long.": "139.5"}, "catalog": {"観測点緯度": "35.5"}}


def exposure_of(file):
    exposure = read_exposure([file])
    return {"mesh": exposure.cells, "people": exposure.people, **exposure.houses}


KINDS = {
    "catalog": (CATALOG, lambda file: read_catalog(file).table),
    "sites": (SITES, read_sites),
    "exposure": (EXPOSURE, exposure_of),
}


@st.composite
def forms(draw, kind):
    """The true values by column, the rows of text above the data, and the data in their units."""
    count, is_grouped = draw(st.integers(1, 4)), draw(st.booleans())
    place = draw(st.sampled_from(["nowhere", "brackets", "suffix", "row", "title", "cells"]))
    truth, notes, columns, heading = {}, [], [], None
    for name, known in KINDS[kind][0].items():
        truth[name] = [Decimal(53394611 + row) for row in range(count)]
        if known.values is not None:
            truth[name] = draw(st.lists(known.values, min_size=count, max_size=count))
        unit, size = ("", "1") if place == "nowhere" else draw(st.sampled_from(known.units))
        above, header = "", draw(st.sampled_from(known.headers))
        if is_grouped and known.group:
            above, header = known.group[0] * (known.group[0] != heading), known.group[1]
        heading = known.group and known.group[0]
        if unit and place == "title":
            notes.append(f"{known.headers[0]}の単位は{unit}")
        elif unit and place == "brackets":
            header += draw(st.sampled_from(["({})", "（{}）", " [{}]", "\n({})"])).format(unit)
        elif unit and place == "suffix" and unit.isalpha():
            header += f"_{unit}"
        elif unit and place == "suffix":
            header += f" ({unit})"
        cells = [(value / Decimal(size), unit * (place == "cells")) for value in truth[name]]
        columns.append(([above, header, unit * (place == "row")], cells))
    if draw(st.booleans()):
        for header, value in DECOYS.get(kind, {}).items():
            columns.insert(0, (["", header, ""], [(Decimal(value), "")] * count))
    top = [[note] for note in notes] + [list(r) for r in zip(*(c[0] for c in columns)) if any(r)]  # noqa: B905
    return truth, top, list(zip(*(cells for _, cells in columns), strict=True))


def as_text(top, data, delimiter, decimal, thousands):
    def spelt(number, unit):
        is_code = number > 10**7
        text = f"{number.normalize():{'' if is_code else ','}f}"
        return text.translate({ord(","): thousands, ord("."): decimal}) + unit

    text = io.StringIO()
    rows = [*top, *([spelt(*cell) for cell in row] for row in data)]
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def as_workbook(top, data):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (*top, *([f"{n:f}{unit}" if unit else n for n, unit in row] for row in data)):
        book.active.append(row)
    book.save(file)
    return file.getvalue()


# A delimiter, a decimal mark and a mark of thousands; or a workbook.
STYLES = [
    (",", ".", ""), (",", ".", ","), ("\t", ".", ""), ("\t", ",", "."), (";", ",", ""),
    (";", ",", "."), (";", ".", ""), None,
]  # fmt: skip


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("examples", [4, pytest.param(120, marks=pytest.mark.slow)])
def test_any_form_gives_the_same_numbers_or_a_refusal(tmp_path, kind, examples):
    @settings(max_examples=examples)
    @given(drawn=st.data(), style=st.sampled_from(STYLES))
    def test(drawn, style):
        check_a_form(tmp_path, kind, drawn, style)

    test()


def check_a_form(tmp_path, kind, drawn, style):
    (truth, top, data), file = drawn.draw(forms(kind)), tmp_path / "table"
    encoding = drawn.draw(st.sampled_from(["utf-8", "utf-16"]))
    content = as_text(top, data, *style).encode(encoding) if style else as_workbook(top, data)
    file.write_bytes(content)
    try:
        found = KINDS[kind][1](file)
    except InputError as error:
        # The only reasons are a doubtful decimal mark, and a factor that may go either way.
        is_doubtful = style and style[0] != "," and "ambiguous" in error.cause
        assert error.line and (is_doubtful or re.search("x100|×10", str([top, data])))
        return
    for name, values in truth.items():
        assert np.asarray(found[name], float) == pytest.approx(np.array(values, float)), name

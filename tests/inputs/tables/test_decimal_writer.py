"""CSV of amounts in plain decimals."""

import csv

import numpy as np
import pandas as pd
import pytest

from gridcalc.inputs.tables import decimal_writer, write_csv


def written(frame, folder):
    decimal_writer.write_decimal_csv(frame, folder / "t.csv", lambda name: 4, bom=False)
    return cells_of(folder / "t.csv")


def cells_of(file):
    with file.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (1.2e10, "12000000000"),
        (123456789012345.6, "123456789012346"),
        (0.1 + 0.2, "0.3"),
        (-12.3456, "-12.35"),
        (9.99996, "10"),
        (1.23456e-9, "0.000000001235"),
        (-1e-300, "0"),
        (0.0, "0"),
        (np.inf, "inf"),
        (np.nan, ""),
    ],
)
def test_numbers(number, text, tmp_path):
    assert written(pd.DataFrame({"n": [-3], "x": [number]}), tmp_path)[1] == ["-3", text]


def test_text_is_escaped_as_in_every_other_table(tmp_path):
    texts = ["=1+1", " @a", "＋１", "'-x", "a,b", 'a "b"', "a\r=b", "a\nb", "長野", "", None, "007"]
    frame = pd.DataFrame({"=head,er": texts, "n": range(len(texts))})
    write_csv(frame, tmp_path / "usual.csv")
    assert written(frame, tmp_path) == cells_of(tmp_path / "usual.csv")


@pytest.mark.parametrize("rows", [0, 3, 7])
def test_a_table_is_whole_across_its_pieces(rows, tmp_path, monkeypatch):
    monkeypatch.setattr(decimal_writer, "_ROWS_AT_ONCE", 3)
    parts = [pd.DataFrame({"id": [f"s{n}"], "x": [n + 0.5]}) for n in range(8)]
    expected = [["id", "x"], *([f"s{n}", f"{n}.5"] for n in range(rows))]
    assert written(pd.concat(parts)[:rows], tmp_path) == expected

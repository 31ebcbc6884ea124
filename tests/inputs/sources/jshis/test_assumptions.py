import pandas as pd
import pytest
from pytest import approx

from gridcalc.errors import InputError
from gridcalc.inputs.sources.jshis.assumptions import DEFAULTS


def test_the_weights_of_each_trough_add_up_to_one():
    table = pd.read_csv(DEFAULTS, comment="#")
    assert table.groupby(table["code"].str[:3])["value"].sum()[["ANN", "ASG"]].tolist() == approx(
        [1, 1]
    )


def test_a_copy_of_the_defaults_changes_nothing(read):
    pd.testing.assert_frame_equal(read(assumptions=DEFAULTS).ruptures.table, read().ruptures.table)


@pytest.mark.parametrize("value", ["0.1", "０．１", "1e-1"])
def test_a_first_row_is_not_taken_for_units(read, value):
    table = read(rows=f"F900101,weight,{value}\n").ruptures.table.set_index("event_id")
    assert table.loc["F900101", "annual_rate"] == approx(0.1 / 5000)


def test_rows_are_replaced_one_by_one(read):
    model = read(
        rows="LND_CGR5_CRUST_02,max_magnitude,6.8\nann80 + ann70,weight,1\nF900101,weight,0.5\n"
    )
    first = model.ruptures.table.groupby("source_id").first()
    assert first.loc[["LND_CGR5_CRUST_01", "LND_CGR5_CRUST_02"], "max_magnitude"].tolist() == [
        7.35, 6.85,
    ]  # fmt: skip
    assert first.loc["F900101", "annual_rate"] == 0.5 / 5000
    assert model.ruptures.table["pattern_weight"].where(
        model.ruptures.table["source_id"] == "ANNKI"
    ).max() == approx(1 / 1.675)
    assert any("add up to 1.675" in note for note in model.ruptures.notes)


def test_an_assumption_stands_in_for_a_missing_file_or_row(read):
    files = {"-SHP_TYPE4_PSE_CPCF_INTER_02.csv": None, "-ACT_AVR_LND_AGR1_EN.csv": None}
    model = read(files, rows="PSE_CPCF_INTER_02,max_magnitude,8\nG900001,weight,0\n")
    assert model.ruptures.table["max_magnitude"].max() == 8.05
    assert any("G900001" in note for note in model.ruptures.notes)


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        ("ANN99,weight,0.1\n", 2, "nothing in the source model takes its weight from ANN99"),
        ("ANN10,weight,0.1\nANN10,weight,0.2\n", 3, "line 2"),
        ("ANN10,weight,12\n", 2, "outside 0 to 1"),
        ("ANN10,mass,0.1\n", 2, "weight, max_magnitude"),
        ("LND_CGR5,max_magnitude,7.25\n", 2, "in tenths"),
        ("PSE_CPCF_INTER_01,max_magnitude,8\n", 2, "stop at 7.5"),
        ("", None, "no assumptions"),
    ],
)
def test_a_bad_row_is_named(read, rows, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(rows=rows)
    assert (caught.value.file.name, caught.value.line) == ("mine.csv", line)

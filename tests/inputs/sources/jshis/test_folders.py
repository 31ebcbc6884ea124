"""The forms that a source model comes in, and the ways in which it is broken."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.jshis import is_jshis_model, read_jshis
from gridcalc.inputs.sources.reader import read_sources
from tests.inputs.sources.jshis.made_up import FILES, HEAD, edited, grid, write

FORMULAS = "-ATTENUATION_FORMULA.csv"
FAULTS, RATES = "-SHP_TYPE1_LND_A98F_EN.csv", "-ACT_AVR_LND_A98F_EN.csv"
FLOATING, LARGE = "-SHP_TYPE3_PSE_BHGNL.csv", "-SHP_TYPE4_PSE_CPCF_INTER_01.csv"
GRID, EQTHR = "-ACT_LND_CGR5_CRUST_CV_SM.csv", "_AVR_LND_A98F_EQTHR_EN.csv"


def plainly(path):
    return read_jshis(path, HazardSettings(), CatalogOptions())


def without_last(name, lines=1):
    return {name: "".join(FILES[name].splitlines(keepends=True)[:-lines])}


def japanese(text):
    return text.replace("Aoba fault", "青葉断層帯").replace("\n", "\r\n").encode("cp932")


@pytest.mark.parametrize("form", ["folder", "zip", "gztar"])
def test_a_download_is_read_whole_and_unedited(read, tmp_path, form):
    top = tmp_path / "download"
    write(top / "P-Y2017-PRM" / "EN", {n: t.replace("\n", ",,,\r\n") for n, t in FILES.items()})
    twins = {n.replace("_EN", ""): japanese(t) for n, t in FILES.items() if "_EN" in n}
    write(top / "P-Y2017-PRM", twins | {"-ACT_LND_CGR5_CRUST_FR_SS.csv": FILES[GRID]})
    (top / "MultiActivity.csv").write_text("CODE,NAME,SEGMENTS\n")
    path = top if form == "folder" else Path(shutil.make_archive(tmp_path / "any", form, top))
    assert is_jshis_model(path)
    found, usual = plainly(path).ruptures, read().ruptures
    pd.testing.assert_frame_equal(found.table, usual.table)
    assert found.notes == usual.notes
    assert len(found.files) == (len(FILES) - 2 if form == "folder" else 1)  # all but MAX


def test_japanese_files_are_read_where_there_are_no_others(read):
    model = read({FAULTS: None, FAULTS.replace("_EN", ""): japanese(FILES[FAULTS])})
    assert "青葉断層帯" in model.sources["name"].tolist()


def test_a_name_may_hold_commas(read):
    changes = edited(FAULTS, "Ume fault", "Ume fault, east")
    changes |= edited("-ACT_AVR_PME_MTTL_EN.csv", "Nankai Trough", "Nankai, all")
    assert {"Ume fault, east", "Nankai, all"} <= set(read(changes).sources["name"])


def test_other_things_are_no_source_model(tmp_path):
    (tmp_path / "catalog.csv").write_text("lon,lat\n")
    (tmp_path / "damaged.zip").write_bytes(b"PK\x03\x04")
    assert not any(map(is_jshis_model, [tmp_path, tmp_path / "absent", *tmp_path.iterdir()]))
    assert not is_jshis_model(write(tmp_path, FILES) / f"P-Y2017-PRM{FAULTS}")


@pytest.mark.parametrize(
    ("changes", "file", "line", "cause"),
    [
        (without_last(FAULTS), FAULTS, 14, "1 lines follow, where 2"),
        (without_last(FAULTS, 3), FAULTS, 5, "4 of its 5 sources"),
        (without_last(FLOATING), FLOATING, 8, "1 lines follow, where 2"),
        (without_last(LARGE, 2), LARGE, 5, "sizes of plane: found 1, where this line announces 2"),
        (without_last(RATES), FAULTS, 14, "no ACT file has a row for F90030A"),
        (without_last(GRID), GRID, 7, "before they cover zone 2"),
        (without_last(EQTHR), EQTHR, 6, "0 lines follow"),
        ({GRID: FILES[GRID][:-20]}, GRID, 8, ""),
        ({LARGE: ""}, LARGE, None, ""),
        (edited(GRID, "   3,141", "   9,141"), GRID, 8, "numbered 8 is missing"),
        (edited(GRID, "2.00000e-03", "-2"), GRID, 7, "FRQ '-2' is outside"),
        (edited(RATES, "F900101", "F9,POI,9,-,0,0,0\nF900101"), RATES, 7, "shape of F9:"),
        (edited(RATES, "POI", "ABC"), RATES, 7, "PROC 'ABC'"),
        (edited(RATES, "EPOCH", "TIME"), RATES, None, "EPOCH"),
        (edited(RATES, "2017-01-01", "2018-01-01"), "_AGR1_EN.csv", None, "EPOCH differs"),
        (edited(FAULTS, "F900201", "F900101"), FAULTS, 8, "F900101 is also in"),
        (edited(LARGE, "0.00500", "0.00100"), LARGE, 6, "must be cumulative"),
        (edited(LARGE, "0.00100,   2", "0.00100,   3"), LARGE, 8, "none of the file's sizes"),
        (edited(FLOATING, "0.75000", "0.50000"), FLOATING, 6, "add up to 0.75"),
        (edited(EQTHR, "6.8,7.0", "7.2,7.0"), EQTHR, 6, "no magnitudes"),
        (edited(FORMULAS, "PSE_BHGNL,2,4,1,0\n", ""), FORMULAS, None, "no row for the group"),
        ({FORMULAS: None}, "model0", None, "ATTENUATION_FORMULA.csv is missing"),
        ({FLOATING: None}, FORMULAS, 11, "PSE_BHGNL .* no file has its sources"),
        ({GRID: None}, FORMULAS, 12, "LND_CGR5"),
        ({LARGE: None}, "CPCF_INTER_CV_SM.csv", None, "TYPE4_PSE_CPCF_INTER_01.csv is missing"),
        ({"-ACT_PSE_CPCF_INTER_CV_SM.csv": None}, LARGE, None, "CV_SM.csv is missing"),
        ({"-SHP_TYPE4_PSE_COUT_INTRA_01.csv": None}, "_02.csv", None, "zone 1 of PSE_COUT"),
    ],
)
def test_a_broken_folder_is_refused_with_the_file_line_and_cause(read, changes, file, line, cause):
    with pytest.raises(InputError, match=cause or None) as caught:
        read(changes)
    assert str(caught.value.file).endswith(file)
    assert caught.value.line == line


def test_editions_and_copies_are_not_mixed(tmp_path):
    write(write(tmp_path / "a", FILES), {GRID: FILES[GRID]}, "Y2018")
    with pytest.raises(InputError, match=r"edition Y2018, and .* is of Y2017"):
        plainly(tmp_path / "a")
    write(write(tmp_path / "b", FILES) / "old", without_last(GRID))
    with pytest.raises(InputError, match="a copy of the same file"):
        plainly(tmp_path / "b")


def test_what_is_left_out_is_named(read):
    notes = read({EQTHR: None, "-SHP_NEW_LND_X.csv": "1\n"}).ruptures.notes
    assert "INCOMPLETE" in notes[0] and "EQTHR" in notes[0]
    assert "P-Y2017-PRM-SHP_NEW_LND_X.csv" in notes[1]


def test_another_edition_may_have_other_zones(read):
    notes = "\n".join(read({LARGE: None}, edition="Y2024").ruptures.notes)
    assert "edition Y2024" in notes
    assert "the row 'other': PSE_CPCF_INTER_01" in notes


def said(model):
    return "\n".join(model.ruptures.notes)


def test_a_cut_is_noticed_without_outlines(read):
    cut = without_last(GRID) | {"-AREA_SHP_LND_CGR5_02.csv": None}
    cut |= {"-SHP_TYPE4_PSE_COUT_INTRA_02.csv": None}
    notes = said(read(cut))
    assert "2 of this edition's 3 points" in notes and "1 of this edition's 2 zones" in notes
    assert "missing: LND_CGR5, PSE_COUT, PSE_CPCF" in said(read(cut, edition="Y2019"))


def test_a_plate_with_none_of_its_large_earthquakes_is_noticed(read):
    gone = {name: None for name in FILES if "TYPE4_PSE_CPCF" in name}
    with pytest.raises(InputError, match="which has the large earthquakes"):
        read(gone)
    assert "which has the large earthquakes" in said(read(gone, edition="Y2019"))


def test_one_grid_alone_is_read_with_warnings(tmp_path):
    formula = "# EQCODE, EQTYPE, SPTYPE, MTTYPE, CRTYPE\nLND_CGR5,1,1,2,0\n"
    notes = said(plainly(write(tmp_path, {GRID: FILES[GRID], FORMULAS: formula})))
    assert "It lacks the major" in notes and "3 of this edition's 11,209 points" in notes


def test_the_kinds_of_file_that_2024_adds(read):
    idle = ["-PLATE_SHP_PSE_CPCF.csv", "-RATIO_INTER_INTRA.csv", "-RATIO_INTER_INTRA_TYPE4.csv"]
    idle += [GRID.replace("CV_SM", kind) for kind in ("FR_MM_EXCAF", "SC_SS_INCAF", "SL_MM_INCAF")]
    files = dict.fromkeys(idle, FILES[GRID])
    files |= {EQTHR: None, "-AVR_LND_A98F_EQTHR.csv": FILES[EQTHR]}
    usual, model = read(edition="Y2024"), read(files, edition="Y2024")
    pd.testing.assert_frame_equal(model.ruptures.table, usual.ruptures.table)
    assert said(model) == said(usual)
    assert "PSE_COUT_*_CV_SM.csv has 0 of" in said(model)

    trenches = "-ACT_AVR_PME_MTTL_EN.csv"
    files = {
        "-SHP_TYPE5_PSE_BCHTN.csv": f"{HEAD}PSE_BCHTN,   1\n   1,-8.0,   2\n",
        "-ACT_PSE_COUT_INTRA_CV_SM.csv": grid((39.0, 0.1, 1), (38.0, 0.1, 2)),
        trenches: FILES[trenches] + "BCHTN,POI,200.0,-,0.00,1.39e-01,2.21e-01,Kuril\n",
        FORMULAS: FILES[FORMULAS] + "PSE_BCHTN,2,1,1,1\n",
    }
    model = read(files, edition="Y2024")
    assert "INCOMPLETE: it lacks Kuril" in said(model)
    points = model.ruptures.table.query("source_id == 'PSE_COUT_INTRA_01'")
    assert points["max_magnitude"].tolist() == [7.55]


def test_an_unknown_source_is_answered_with_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"F900101 \(Aoba fault\).*gridcalc disaggregate"):
        read_sources(str(write(tmp_path, FILES)), HazardSettings(), CatalogOptions(events="南海"))


@pytest.mark.parametrize("form", ["folder", "parent", "zip", "gztar"])
def test_the_whole_model_as_a_catalog_gets_one_short_error(tmp_path, form):
    folder = write(tmp_path / "top" / "PRM", FILES)
    path = {"folder": folder, "parent": folder.parent}.get(form)
    with pytest.raises(InputError, match="gridcalc hazard") as caught:
        read_catalog(path or shutil.make_archive(tmp_path / "P-Y2017-PRM", form, folder.parent))
    assert caught.value.cause.key == "sources.not_a_catalog"


def test_one_file_as_the_sources_points_to_the_whole_folder(tmp_path):
    write(tmp_path, {FAULTS: FILES[FAULTS]} | without_last(RATES))
    path = str(tmp_path / f"P-Y2017-PRM{FAULTS}")
    with pytest.raises(InputError, match="give J-SHIS's whole folder"):
        read_sources(path, HazardSettings(), CatalogOptions())
    model, _ = read_sources(path, HazardSettings(), CatalogOptions(min_rate=0))
    assert "only one of J-SHIS's files" in said(model) and "sources: F90030A" in said(model)


def test_an_option_for_catalogs_is_refused(read):
    read(select={"events": ["Aoba"], "format": "jshis"})
    with pytest.raises(InputError, match="skip_bad_rows, min_rate"):
        read(select={"min_rate": 0, "skip_bad_rows": True})


@pytest.mark.slow
def test_any_damaged_cell_is_refused_or_gives_a_sound_model(read):
    @settings(max_examples=40)
    @given(st.sampled_from(sorted(FILES)), st.randoms())
    def check(name, random):
        lines = [line.split(",") for line in FILES[name].splitlines()]
        cells = random.choice(lines[4:])
        cells[random.randrange(len(cells))] = random.choice(
            ["", "-", "0", "-1", "1", "1e9", "x", "nan", "0.5", "1,2", "\n"]
        )
        try:
            model = read({name: "\n".join(map(",".join, lines))})
        except InputError as error:
            assert error.file
            return
        table = model.ruptures.table
        assert table["event_id"].is_unique
        assert table[["lon", "lat", "depth_km"]].notna().all(axis=None)
        assert (table["mj"].notna() != table["mw"].notna()).all()
        assert (table["annual_rate"].fillna(table["pattern_weight"]) >= 0).all()
        for counts in model.recurrences.values():
            assert (counts >= 0).all() and (counts.sum(axis=1) <= 1 + 1e-9).all()

    check()

"""Census files and lists of municipalities, made up from their formats' rules."""

import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.exposure.municipalities import read_municipalities

ESTAT = (
    "KEY_CODE,HTKSYORI,HTKSAKI,GASSAN,T0001,T0002,T0034,T0035\r\n"
    ",,,,　人口（総数）,　人口（総数）　男,　世帯総数,　一般世帯数\r\n"
    "53394612,2,53394611,,3,*,2,*\r\n"
    "53394611,1,,53394612,1200,610,500,490\r\n"
)


@pytest.mark.parametrize("encoding", ["cp932", "utf-8-sig", "utf-16"])
def test_an_estat_file_gives_its_totals_even_where_details_are_hidden(saved, encoding):
    exposure = read_exposure([saved(ESTAT, encoding=encoding)], 0.5)
    assert exposure.cells.tolist() == [53394611, 53394612]
    assert exposure.people.tolist() == [1200, 3]
    assert exposure.wooden_houses.tolist() == [250, 1]


def test_a_folder_of_downloads(saved, tmp_path):
    saved(ESTAT, "tblT0S5339.txt", "cp932")
    with zipfile.ZipFile(tmp_path / "tblT0S5340.zip", "w") as archive:
        archive.writestr("tblT0S5340.txt", ESTAT.replace("5339", "5340").encode("cp932"))
    exposure = read_exposure([tmp_path])
    assert exposure.people.tolist() == [1200, 3, 1200, 3]
    assert exposure.has_default_share


@pytest.mark.slow
@given(
    st.dictionaries(st.from_regex(r"5339461[12][1-4][1-4]", fullmatch=True), st.integers(0, 999))
)
def test_finer_cells_add_up(saved, counts):
    counts |= {"5339461111": 1, "5339461211": 2}
    rows = "".join(f"{code},{count}\n" for code, count in counts.items())
    expected = [sum(n for code, n in counts.items() if code[7] == last) for last in "12"]
    assert read_exposure([saved(f"メッシュコード,人口\n{rows}")]).people.tolist() == expected


@pytest.mark.parametrize(
    ("text", "share", "cause"),
    [
        ("mesh,people\n53394611,5\n53394611,6\n", None, "line 3: mesh 53394611 overlaps"),
        ("mesh,people\n53394611,5\n533946111,2\n", None, "counted twice"),
        ("mesh,people\n53394611,-5\n", None, "line 2: people '-5' is outside"),
        ("mesh,people\n53394611,*\n", None, "line 2: people"),
        ("mesh,people\n5339,5\n", None, "line 2: mesh '5339' is a code of the 80 km mesh"),
        ("mesh,people\n", None, "no rows"),
        ("mesh,people\n53394611,5\n5339461,6\n", None, "line 3: .*5 km mesh, unlike other"),
        ("mesh,people\n533946105,5\n", None, "line 2: .*not a mesh code"),
        ("mesh,people\n533946005,5\n533946005,5\n", None, "line 3: mesh 533946005 overlaps"),
        ("KEY_CODE,T0001\n53394611,5\n", None, "keep both header rows"),
        ("mesh,wooden_to_1980,wooden_to_1962\n53394611,5,2\n", None, "includes 'wooden_to_1962'"),
        (
            "mesh,木造,木造（旧耐震）\n53394611,5,2\n53394612,5,7\n",
            None,
            "line 3: 木造 is the total",
        ),
        ("mesh,木造（旧耐震）,木造（1981年～）\n53394611,2,5\n", None, "the total or a part"),
        ("mesh,households\n53394611,5\n", 55, "a fraction from 0 to 1"),
        ("mesh,people\n53394611,5\n", 0.5, "needs a column of households"),
        ("mesh,wooden_houses\n53394611,5\n", 0.5, "has no use"),
    ],
)
def test_bad_exposure_is_refused_with_its_cause(saved, text, share, cause):
    with pytest.raises(InputError, match=cause):
        read_exposure([saved(text)], share)


@pytest.mark.parametrize(
    ("code", "first", "last", "count"),
    [
        (533946005, 53394600, 53394611, 4),
        (5339464, 53394655, 53394699, 25),
        (533945, 53394500, 53394599, 100),
    ],
)
def test_a_coarser_cell_is_shared_among_its_cells(saved, caplog, code, first, last, count):
    exposure = read_exposure([saved(f"mesh,people\n{code},40000\n")])
    assert exposure.cells[[0, -1]].tolist() == [first, last]
    assert exposure.people.tolist() == [40_000 / count] * count
    assert "shared the counts of each" in caplog.text


def test_nobody_is_put_in_the_sea(saved):
    """Most of this 10 km cell is Tokyo Bay."""
    exposure = read_exposure([saved("mesh,people\n533926,9000\n")])
    assert 5 < len(exposure.cells) < 70 and exposure.people.sum() == pytest.approx(9000)


def test_estats_prefectures_add_up_in_a_border_cell(saved):
    tokyo = saved(ESTAT, "tblT001100S13.txt")
    kanagawa = saved(ESTAT.replace("1200", "300"), "tblT001100S14.txt")
    assert read_exposure([tokyo, kanagawa]).people.tolist() == [1500, 6]
    for name in ("tblT001100S5339.txt", "tblT001100S13 (1).txt", "chiba.txt"):
        with pytest.raises(InputError, match="counted twice"):
            read_exposure([tokyo, kanagawa, saved(ESTAT, name)])


def test_estat_files_that_were_joined_into_one(saved):
    joined = saved(ESTAT + ESTAT.replace("5339", "5340"))
    assert read_exposure([joined]).people.tolist() == [1200, 3, 1200, 3]


def test_files_must_count_the_same_things(saved):
    files = saved("mesh,people\n53394611,5\n"), saved("mesh,wooden_houses\n53394612,5\n", "b.csv")
    with pytest.raises(InputError, match=r"b\.csv: no column of people"):
        read_exposure(files)


# As published; as Excel saves it; and with the check digit of the local governments' codes.
@pytest.mark.parametrize("codes", [("01101", "13101"), ("1101", "13101"), ("011011", "131016")])
def test_the_official_list_of_municipalities(saved, codes):
    text = (
        "都道府県市区町村コード,市区町村名,基準メッシュ・コード,備考\r\n"
        f"{codes[0]},札幌市中央区,64414278,\r\n" + f"{codes[1]},千代田区,53394611,\r\n" * 2
    )
    listed = read_municipalities([saved(text, encoding="cp932")])
    assert listed.cells.tolist() == [53394611, 64414278]
    assert listed.codes.tolist() == [13101, 1101]
    assert listed.names == {1101: "札幌市中央区", 13101: "千代田区"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mesh,city_code\n53394611,99101\n", "line 2: city_code '99101' is not a municipality's"),
        ("mesh,city_code\n53394611,131017\n", "not a municipality's code"),
        ("city_code,city_name\n13101,千代田区\n", "has no mesh codes"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_municipalities([saved(text)])

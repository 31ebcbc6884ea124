import csv
import gzip
import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.tables import load, read_chunks, read_table, write_csv
from gridcalc.inputs.tables.vocabulary import Column, columns

COLUMNS = columns("site_id", "lat", "depth_km")
CLEAN = "site_id,lat,depth_km\n007,35.25,10\n仙台,38.125,-2.5\n"
WIDE = str.maketrans("0123456789.-", "０１２３４５６７８９．－")


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("data")
    for row in (
        ["A title"],
        [],
        ["地点", "緯度", "深さ"],
        [7, 35.25, 10.0],
        ["仙台", 38.125, -2.5],
    ):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "cp932", "euc_jp", "utf-16", "utf-16-le", "utf-16-be")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "title and empty rows": "Sites by lat, 2024\n\n" + CLEAN.replace("10\n", "10\n,,\n\n# note\n"),
    "capitals": CLEAN.upper(),
    "japanese": CLEAN.replace("site_id,lat,depth_km", "地点,緯度（度）,深さ（ｋｍ）"),
    "full width": CLEAN.replace("38.125,-2.5", "38.125,-2.5".translate(WIDE)),
    "quoted": CLEAN.replace("007", '"007"').replace("仙台", '"仙台"'),
    "kept zeros": CLEAN.replace("007", '="007"'),
    "trailing commas": CLEAN.replace("10\n", "10,,\n"),
    "joined files": CLEAN.replace("10\n", "10\nsite_id,lat,depth_km\n"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(**{"a/sites.csv": CLEAN, "README.txt": "x", "__MACOSX/._sites.csv": "x"}),
    "xlsx": workbook(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "file"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def column(saved):
    """A table whose column `x` has the given cells."""
    return lambda *cells: read_table(
        saved("x\ty\n" + "".join(f"{cell}\t1\n" for cell in cells)), {"x": Column(), "y": Column()}
    )


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(saved, form):
    table = read_table(saved(SAVED[form]), COLUMNS, list(COLUMNS))
    assert list(table.ids("site_id")) == ["007", "仙台"]
    assert list(table.numbers("lat")) == [35.25, 38.125]
    assert list(table.numbers("depth_km")) == [10, -2.5]
    table.check()


@pytest.mark.parametrize(
    ("content", "cause", "line"),
    [
        (" \n", "the file is empty", None),
        ("title\nsite_id,depth_km\n", "missing column lat", 2),
        ("lat,LAT\n1,2\n", "two columns give lat", 1),
        ("lat,depth_km (m)\n1,2\n", "two different units", 1),
        ('site_id,lat\na,1\n"b,2\nc,3\n', "quotation mark", 3),
        ("site_id,lat\na,35,5\n", "3 values under 2 headers", 2),
        ("site_id lat depth_km\na 35\n", "2 values under 3 headers", 2),
        ("site_id;lat\na;35,125\n", "comma may mark decimals or thousands", 2),
        ("site_id;lat\na;35,5\nb;35.125\n", "point may mark thousands", 3),
        ("lat\n1e999\n", "too large", 2),
        ("lat\n1\n仙台\n".encode() + b"\x81\xff\x81\n", "not valid UTF-8", 4),
        ("lat\n" + "1" * 200_000, "longer than", 2),
        (b"\xd0\xcf\x11\xe0 binary", "old or password-protected Excel", None),
        (gzip.compress(CLEAN.encode())[:-9], "archive is damaged", None),
        (zipped(a=CLEAN, b=CLEAN), "one data file", None),
        (zipped(**{"xl/workbook.xml": "<"}), "workbook cannot be read", None),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_file_that_cannot_be_trusted_is_refused_with_its_line(saved, content, cause, line):
    with pytest.raises(InputError, match=cause) as raised:
        table = read_table(saved(content), COLUMNS, ["lat"])
        table.numbers("lat")
        table.check()
    assert raised.value.line == line


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(a=data)])
def test_files_and_archives_are_bounded(saved, pack):
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        load(saved(pack(b"0" * (2**20 + 1))), max_bytes=2**20)


@pytest.mark.parametrize("rows", [11, 1000])
def test_rows_are_bounded(saved, rows):
    with pytest.raises(InputError, match="limit of 10 rows"):
        read_table(saved("lat\n" + "1\n" * rows), COLUMNS, max_rows=10)


def test_a_guessed_encoding_is_reported(saved, cli):
    text = "event_id,lon,lat,depth_km,mj\ncafé,140,35°30'N,10,6\n"
    result = cli("catalog", saved(text.encode("cp1252")))
    assert "café,,140,35.5,10,6" in result.stdout
    assert "took the text as Windows-1252" in result.stderr


def test_every_bad_row_is_listed(saved):
    rows = ['"two\nlines",1', *["a,x"] * 40, "a,1", "a,99"]
    table = read_table(saved("\n".join(["site_id,lat", *rows])), COLUMNS)
    table.numbers("lat", 0, 90)
    with pytest.raises(InputError) as raised:
        table.check()
    message = str(raised.value)
    assert "line 4: lat 'x' is not a number" in message
    assert message.endswith(
        "line 33: lat 'x' is not a number\n  also lines 34-43, 45\n41 bad rows in all"
    )


@pytest.mark.slow
@pytest.mark.parametrize("quote", ["", '"'])
def test_chunks_cover_a_long_file_with_its_line_numbers(saved, quote):
    text = "site_id,lat\n" + "".join(f"{quote}{'x' * 20}{quote},{n}\n" for n in range(2, 110_000))
    chunks = list(read_chunks(saved(text), COLUMNS, chunk_rows=1000))
    assert len(chunks) > 1
    for values in ([chunk.lines for chunk in chunks], [chunk.numbers("lat") for chunk in chunks]):
        assert np.array_equal(np.concatenate(values), np.arange(2, 110_000))


@pytest.mark.parametrize(
    "spelling",
    [
        "2011-03-21T05:46:00Z", "2011-03-21 14:46", "2011/3/21 14:46:00.0", "2011.03.21 14:46 JST",
        "2011年3月21日(月) 14時46分", "平成23年3月21日 午後2時46分", "H23.3.21 14:46",
        "２０１１／０３／２１　１４：４６", "3/21/2011 2:46 PM", "21.03.2011 14:46", "201103211446",
        "March 21, 2011 14:46:00 +0900", "21 Mar 2011 05:46 UTC", "2011/03/21,14:45:60.0",
    ],
)  # fmt: skip
def test_spellings_of_one_time(column, spelling):
    assert column(spelling).times("x")[0] == pd.Timestamp("2011-03-21T05:46Z")


def test_the_order_of_day_and_month_is_learnt_from_the_column_or_refused(column):
    assert column("03/11/2011 12:00", "25/11/2011 12:00").times("x")[0].month == 11
    assert column("03/11/2011 12:00", "11/25/2011 12:00").times("x")[0].month == 3
    for spelling, cause in {"03/11/2011": "ambiguous", "40613.6": "day number"}.items():
        table = column(spelling)
        table.times("x")
        assert cause in table.cause(0)


@given(st.datetimes(datetime(600, 1, 1), datetime(2500, 1, 1)))
def test_any_time_in_jst_is_nine_hours_ahead(column, time):
    spelling = f"{time.year}/{time.month}/{time.day} {time.hour}:{time:%M:%S.%f}"
    read = column(spelling).times("x")[0].to_pydatetime().replace(tzinfo=None)
    assert (time - read).total_seconds() == 9 * 3600


def test_spellings_of_an_angle(column):
    same = ["35.5", "35°30′N", "N35°30'00\"", "北緯35度30分", "35:30", "35.5 N", "３５．５"]
    assert list(column(*same, "35°30'S").degrees("x", "lat")) == [35.5] * len(same) + [-35.5]
    table = column("35°75′N", "139°30′E")
    table.degrees("x", "lat")
    assert "impossible minutes" in table.cause(0)
    assert "swapped" in table.cause(1)


def test_mesh_codes_survive_a_spreadsheet_unless_it_dropped_digits(column):
    same = ["53394610", "53394610.0", "53,394,610", "5339-46-10", "5.3394610E+07", "5339461043"]
    assert list(column(*same).mesh_codes("x")) == [53394610] * 5 + [5339461043]
    table = column("5.34E+07", "53394", "53398811", "53394610.5", "-53394610", "")
    table.mesh_codes("x")
    assert table.bad.all()
    assert "lost digits" in table.cause(0)


ids = st.text(st.sampled_from("=+-@'\",0 7a＝\n仙"), min_size=1).filter(lambda s: s == s.strip())


@pytest.mark.slow
@given(st.lists(ids, min_size=1))
def test_written_text_is_no_formula_and_reads_back_unchanged(tmp_path, texts):
    path = tmp_path / "out.csv"
    write_csv(pd.DataFrame({"site_id": texts, "lat": -1.5}), path, bom=True)
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))[1:]
    assert not any(text.startswith(tuple("=+-@＝")) for text, _ in rows)
    assert {number for _, number in rows} == {"-1.5"}
    assert list(read_table(path, COLUMNS).text("site_id")) == texts

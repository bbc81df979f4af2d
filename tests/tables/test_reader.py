import csv
import io
import re
import zipfile
from datetime import datetime, time

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repairlib import InputError, Notice, read_log
from repairlib.tables import _sources
from repairlib.tables.reader import Column, read_table

pytestmark = pytest.mark.filterwarnings("error::repairlib.errors.Notice")

COLUMNS = [
    Column("name", ("asset",), ("id",)),
    Column("cost", ("price",), kind="number"),
    Column("initial_age", required=False, kind="number"),
]
LOG = [Column("system", required=False), Column("time", ("date",), kind="time")]
CLEAN = "name,cost\npump,1.5\nfan,20\n"
EXPECTED = [("pump", 1.5), ("fan", 20)]


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "parts.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "parts.xlsx")
        return tmp_path / "parts.xlsx"

    return workbook


def read(source, **options):
    table = read_table(source, COLUMNS, **options)
    return list(zip(table.text("name"), table.numbers("cost"), strict=True))


def patch(path, old, new, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(old, new, parts[part])
    assert count
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        "name;cost\npump;1,5\nfan;20",
        "name\tcost\npump\t1,5\nfan\t20\n",
        "sep=;\nname;cost\npump;1.5\nfan;20\n",
        "```csv\n" + CLEAN + "```\n",
        '"name", "cost"\n"pump", "1.5"\n"fan", "20"\n',
        "\n , \nname,cost,\n\npump,1.5,\n,,\nfan,20,\n,,\n",
        " PRICE ($) ,Notes,Asset\n1.5,,\xa0pump \n20,old,\x1b[32mfan\x1b[0m\n",
        ",name,cost_usd\n0,pump,1.5\n1,fan,20\n",
        "id,asset,cost\n7,pump,1.5\n8,fan,20\n",
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(save, text):
    assert read(save(text)) == EXPECTED


@pytest.mark.parametrize(
    "code", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_files_need_no_option(save, code):
    assert read(save("name,cost\nZoë 泵,2\n".encode(code))) == [("Zoë 泵", 2)]


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("cp1252", "Kühlgebläse"),
        ("cp1251", "Насос охлаждения главного двигателя"),
        ("gbk", "主发动机的冷却水泵和风扇"),
        ("cp932", "メインエンジンの冷却ポンプ"),
        ("cp949", "주 엔진의 냉각수 펌프"),
    ],
)
def test_a_code_page_is_detected_but_never_silently(save, code, name):
    path = save(f"name,cost\n{name},2\n".encode(code))
    with pytest.warns(Notice, match="--encoding"):
        assert read(path) == [(name, 2)]
    assert read(path, encoding=code) == [(name, 2)]


def test_a_stray_byte_does_not_spoil_the_rest_of_a_utf8_file(save):
    with pytest.warns(Notice, match="not UTF-8"):
        assert read(save("name,cost\nélève à ".encode() + b"\xeb,2")) == [("élève à ë", 2)]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Spare parts\ncost,2024\n\n" + CLEAN, "rows 1, 2: skipped, above the header in row 4"),
        ("name,cost\n,EUR\npump,1.5\nfan,20\n", "row 2: read as the units"),
        (CLEAN + "Total,21.5\n", "row 4: skipped as a summary"),
        (CLEAN + "Total cost:,21.5\nAverage,10.75\n", "row [45]: skipped as a summary"),
        ("name,cost\npump,1.5\nname,cost\nfan,20\n", "row 3: skipped, as a repeat"),
        ("name,cost,notes\npump,1.5\nfan,20,old\n", "row 2: fewer cells"),
        ("asset,name,cost\n1,pump,1.5\n2,fan,20\n", "'name' was read"),
        ("name,cost,inital age\npump,1.5,3\nfan,20,4\n", "'inital age' was not read"),
        ("name,cost (per year)\npump,1.5\nfan,20\n", "no regard to 'per year'"),
    ],
)
def test_whatever_is_passed_over_gets_a_notice(save, text, notice):
    with pytest.warns(Notice, match=notice):
        assert read(save(text)) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "parts.csv is empty"),
        ("name,cost\n", "a header but no data"),
        ("name,weight\npump,2\n", "parts.csv, row 1: no column 'cost'.*'price'"),
        ("name,cost\n\npump,\n", "parts.csv, row 3, column 'cost': the cell is empty"),
        ("name,Price\npump,2\nfan,n/a\n", "row 3, column 'Price': 'n/a' is not a number"),
        ("name,cost\npump,1,500\n", "row 2, column 3: 3 cells stand under 2 headings"),
        ("name,cost,notes\na,2,\nb,1,500,\nc,3,\n", "row 3, column 4: 4 cells"),
        ("name,cost,price\npump,1,2\n", "'cost' .column 2. and 'price' .column 3."),
        ("name,cost\npump,1\nSubtotal,1\nfan,2\n", "row 3, column 'name': 'Subtotal'"),
        ('name,cost,notes\npump,1,"old\nfan,2,\n', "row 2: a quoted cell"),
        ("name,cost\npump,1\nf\0an,2\n", "row 3: a zero byte"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_a_fault_is_named_with_its_place(save, content, message):
    with pytest.raises(InputError, match=message):
        read(save(content))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"encoding": "ascii"}, "row 2: this is not ascii"),
        ({"decimal": "comma"}, "decimal must be"),
        ({"sheet": "Parts"}, "no sheets"),
        ({"max_rows": 1}, "more than 1 rows"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(save, options, message):
    with pytest.raises(InputError, match=message):
        read(save("name,cost\né,1\nb,2\n"), **options)


def test_a_source_that_is_no_table_is_refused(tmp_path):
    for source in (tmp_path, tmp_path / "absent.csv", [1, 2]):
        with pytest.raises(InputError, match="Give the path of a CSV"):
            read(source)


@pytest.mark.parametrize("text", ["3\n4.5\n", "3,\n4.5,\n", '3\n"4,5"\n', ";3\n;4,5\n"])
def test_a_lone_column_needs_no_header(save, text):
    with pytest.warns(Notice, match="no header"):
        table = read_table(save(text), LOG, lone="time", decimal="," if ",5" in text else None)
    assert (table.numbers("time").tolist(), table.rows) == ([3, 4.5], [1, 2])


def test_a_lone_column_may_hold_unquoted_commas(save):
    assert read_table(save("time\n3,25\n4,5\n"), LOG).numbers("time").tolist() == [3.25, 4.5]
    assert read_table(save("name\nRoe, Jo\n"), COLUMNS[:1]).text("name") == ["Roe, Jo"]


@pytest.mark.parametrize("text", ["1,20\n1,265\n", "1;20\n1;265\n", "1\t20\n1\t265\n"])
def test_two_columns_without_a_header_are_not_taken_for_one(save, text):
    with pytest.raises(InputError, match="Add"):
        read_table(save(text), LOG, lone="time")


def test_a_day_and_a_time_of_day_in_two_columns_are_joined(save, workbook):
    cells = [["Time", "Date"], [time(9, 30), datetime(2020, 3, 14)]]
    for path in (save("Date,Time\n14/03/2020,9:30\n"), workbook(Log=cells)):
        with pytest.warns(Notice, match="dates were turned"):
            assert read_log(path, start="2020-03-14").times.tolist() == [9.5]


def test_a_dataframe_is_read_with_its_index_and_its_gaps():
    frame = pd.DataFrame({"Asset": [101.0, 102.0], "cost": [1.234, None], "x": 0})
    table = read_table(frame.set_index("Asset"), COLUMNS)
    assert (table.text("name"), table.unread) == (["101", "102"], ["x"])
    assert table.numbers("cost", 0).tolist() == [1.234, 0]
    with pytest.raises(InputError, match="DataFrame, row 2, column 'cost': the cell is empty"):
        table.numbers("cost")


ROWS = [["name", "cost"], ["pump", 1.5], ["fan", 20]]


def test_the_one_sheet_that_holds_the_table_is_found(workbook):
    path = workbook(Cover=[["Plant 7"]], Parts=[[], *([None, *row] for row in ROWS)])
    assert read(path) == EXPECTED
    assert read_table(path, COLUMNS).place(1).endswith("parts.xlsx, sheet 'Parts', row 4")


def test_two_sheets_that_hold_such_a_table_need_a_choice(workbook):
    path = workbook(Old=ROWS[:2], New=ROWS)
    with pytest.raises(InputError, match="'Old', 'New'. Choose one with --sheet"):
        read(path)
    with pytest.raises(InputError, match="one of 'Old', 'New'"):
        read(path, sheet="Newer")
    assert read(path, sheet="new") == EXPECTED


@pytest.mark.parametrize("stored", [b"<v/>", b"<v>0</v>"])
def test_a_formula_that_was_never_calculated_is_not_taken_for_empty_or_zero(workbook, stored):
    path = workbook(Parts=[["name", "cost", "initial_age"], ["pump", 1, "=1+2"]])
    patch(path, rb"<v ?/>|<v></v>", stored)
    with pytest.raises(InputError, match="row 2, column 'initial_age': the formula has never"):
        read_table(path, COLUMNS).numbers("initial_age", 0)


def test_a_calculated_formula_gives_its_value(workbook):
    path = workbook(Parts=[ROWS[0], ["pump", "=3/2"], ROWS[2]])
    patch(path, rb"<v ?/>|<v></v>", b"<v>1.5</v>")
    assert read(path) == EXPECTED


def test_an_error_cell_is_not_taken_for_a_name(workbook):
    with pytest.raises(InputError, match="row 2, column 'name': the cell holds the error #REF!"):
        read(workbook(Parts=[ROWS[0], ["#REF!", 1]]))


def test_a_sheet_that_understates_its_size_loses_no_row(workbook):
    path = workbook(Parts=ROWS)
    patch(path, b"A1:B3", b"A1:B2")
    assert read(path) == EXPECTED


def test_a_percentage_cell_is_not_divided_twice(workbook):
    path = workbook(Parts=[["name", "cost (%)"], ["pump", 0.4]])
    book = openpyxl.load_workbook(path)
    book.active["B2"].number_format = "0%"
    book.save(path)
    assert read_table(path, COLUMNS).numbers("cost", percent=True).tolist() == [0.4]


def test_the_size_limit_holds_for_text_and_for_a_workbook_unpacked(save, workbook, monkeypatch):
    with (path := save(CLEAN)).open("ab") as file:
        file.truncate(200_000_001)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read(path)
    path = workbook(Parts=ROWS * 500)
    monkeypatch.setattr(_sources, "MAX_BYTES", 2 * path.stat().st_size)
    with pytest.raises(InputError, match="unpacked, is larger"):
        read(path)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(
        st.tuples(st.text("aé,;\"'=|$1", min_size=1), st.integers(0, 10**9).map(lambda n: n / 100)),
        min_size=1,
    ),
    st.sampled_from(",;\t"),
)
def test_what_the_csv_module_writes_comes_back(tmp_path_factory, rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("name", "cost"), *rows])
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    path.write_bytes(text.getvalue().encode())
    assert read(path) == rows


def test_quotes_that_matter_only_far_down_a_long_file_are_still_parsed(save):
    text = "name,cost\n" + '"pump",1\n' * 30_000 + '"fan, ""big""\nnew",2\n'
    assert read(save(text))[-2:] == [("pump", 1), ('fan, "big" new', 2)]
    with pytest.raises(InputError, match="row 30003: a quoted cell"):
        read(save(text + '"open,3\n'))

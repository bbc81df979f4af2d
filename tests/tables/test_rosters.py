import pandas as pd
import pytest

from repairlib import InputError, Notice
from repairlib.tables.rosters import read_roster


@pytest.fixture
def roster(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "class.csv"
        path.write_text(text, encoding=encoding)
        return read_roster(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "name\nAda King\nAlan Turing\n",
        "Group;STUDENT\n1;Ada King\n\n2;  Alan   Turing\n",
        "Surname\tFirst Name\nKing\tAda\nTuring\tAlan\n",
        "Name,Surname\nAda,King\nAlan,Turing\n",
        "Name,First name\nKing,Ada\nTuring,Alan\n",
        "Full name,Surname\nAda King,King\nAlan Turing,Turing\n",
        "first,last,full name\nAugusta,King,Ada King\nAlan,Turing,\n",
    ],
)
def test_the_usual_layouts_give_the_same_names(roster, text):
    assert [student.name for student in roster(text)] == ["Ada King", "Alan Turing"]


def test_a_bare_list_keeps_its_first_student(roster):
    with pytest.warns(Notice, match="no header"):
        students = roster("King, Ada\nTuring, Alan\n")
    assert [student.name for student in students] == ["King, Ada", "Turing, Alan"]


def test_names_and_ids_are_never_taken_for_numbers_or_missing_values(roster):
    students = roster("name,id\nNan,007\nNull,7\nNA,1e3\n")
    assert [one.name for one in students] == ["Nan", "Null", "NA"]
    assert [one.identifier for one in students] == ["007", "7", "1e3"]


def test_a_workbook_and_a_text_file_give_the_same_identities(roster, tmp_path):
    frame = pd.DataFrame({"Student number": [101.0, 102.0], "Name": ["Zoë", "Li"]})
    frame.to_excel(tmp_path / "class.xlsx", index=False)
    assert read_roster(tmp_path / "class.xlsx") == roster("name,id\nZoë,101\nLi,102\n", "utf-16")


def test_composed_and_decomposed_accents_are_one_identity(roster):
    assert roster("name\nZo\u00eb\n") == roster("name\nZoe\u0308\n")


@pytest.mark.parametrize("column", ["id", "E-mail"])
def test_an_identifier_outlasts_a_corrected_name(roster, column):
    before, after = (roster(f"name,{column}\n{name},a@example.org\n") for name in ("Jon", "John"))
    assert before[0].identity == after[0].identity


def test_namesakes_without_ids_are_kept_apart_with_a_notice(roster):
    with pytest.warns(Notice, match="row 4: 'Li Wei' is also in row 2"):
        students = roster("name\nLi Wei\nli wei\nLi Wei\n")
    assert len({student.identity for student in students}) == 3


def test_a_missing_id_gets_a_notice(roster):
    with pytest.warns(Notice, match="row 3, column 'id'.*change that student's problem"):
        assert len(roster("name,id\nAda,1\nAlan,\n")) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,id\nAda,1\nAlan,1\n", "row 3, column 'id': '1' is also in row 2"),
        ("name,email\nAda,a@example.org\nAl,A@example.org\n", "row 3, column 'email'"),
        ("name,id\nAda,1\n,2\n", "row 3, column 'name': the name is missing"),
        ("id,mark\n1,70\n", "no column of names"),
        ("name\n", "no data"),
        ("name\n" + "Ada\n" * 10_001, "more than 10,000 rows"),
    ],
    ids=["id twice", "email twice", "no name", "no names", "no rows", "too long"],
)
def test_a_faulty_roster_is_refused_with_its_place(roster, text, message):
    with pytest.raises(InputError, match=f"class.csv.*{message}"):
        roster(text)


def test_an_id_that_was_saved_as_a_decimal_is_the_same_id(roster):
    assert roster("name,id\nA,1001.0\nB,7.05") == roster("name,id\nA,1001\nB,7.05")


def test_the_rows_of_a_grade_book_that_describe_its_assignments_are_no_students(roster):
    text = "Student,ID,Quiz\n,,Manual Posting\n    Points Possible,,10\nStudent A,48212,7\n"
    with pytest.warns(Notice, match="rows 2, 3: skipped") as notices:
        (student,) = roster(text)
    assert len(notices) == 1
    assert (student.name, student.row) == ("Student A", 4)
    assert student.cells == {"Student": "Student A", "ID": "48212", "Quiz": "7"}


def test_an_error_value_in_another_column_does_not_stop_the_homework(tmp_path):
    pd.DataFrame({"name": ["Student A"], "mean": ["#DIV/0!"]}).to_excel(tmp_path / "a.xlsx")
    with pytest.warns(Notice, match="will lack this column"):
        (student,) = read_roster(tmp_path / "a.xlsx")
    assert "mean" not in student.cells

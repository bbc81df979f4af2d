"""Archives and exports."""

import shutil
import zipfile
from pathlib import Path

import pytest

from repairlib.teaching.marking import uploads

from .classroom import Work, mark, outcomes, sheet


def pack(name, files):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in files.items():
            archive.writestr(path, content)
    return Path(name).read_bytes()


@pytest.mark.parametrize("source", ["download/all.zip", "download"])
def test_a_course_systems_zip_is_marked_as_it_is_and_never_unpacked(source, students, capsys):
    a, b, c, _ = (Work(row).run().hand_in().read_bytes() for row in students)
    Path("download").mkdir()
    files = {
        "astudent_48201_9001_é.ipynb": a,
        "__MACOSX/._astudent_48201_9001_é.ipynb": b"\0",
        "bstudent_48202_9002_all.zip": pack("own.zip", {"work/b.ipynb": b, "work/data.csv": ""}),
        "../cstudent_48203_9003_c.ipynb": c,
        "cstudent_48204_9004_d.zip": b"PK, but cut short",
    }
    pack("download/all.zip", files)
    before = set(Path().rglob("*"))
    assert outcomes(source) == [("marked", "20")] * 3 + [("broken", "")]
    assert set(Path().rglob("*")) - before == {Path("grades.csv")}
    assert not capsys.readouterr().err


def test_an_archive_beyond_the_limits_or_damaged_is_refused(students, monkeypatch, capsys):
    Work(students[0]).run().hand_in()
    Work(students[1]).run().hand_in()
    archive = Path(shutil.make_archive("all", "zip", "in"))
    Path("half.zip").write_bytes(archive.read_bytes()[:500])
    assert mark("half.zip") == 2
    for limit in ("MAX_ARCHIVE_FILES", "MAX_ARCHIVE_BYTES"):
        with monkeypatch.context() as patch:
            patch.setattr(uploads, limit, 1)
            assert mark(archive) == 2
    assert capsys.readouterr().err.count("Unpack it, and name the folder") == 2
    assert not Path("grades.csv").exists()


def test_one_file_that_is_too_large_does_not_stop_the_rest(students, monkeypatch):
    small = Work(students[0]).run().hand_in()
    Work(students[1]).write("long " * 1000).run().hand_in()
    monkeypatch.setattr(uploads, "MAX_FILE_BYTES", small.stat().st_size)
    for source in ("in", shutil.make_archive("all", "zip", "in")):
        assert outcomes(source)[:2] == [("marked", "20"), ("broken", "")]


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("astudent_48201_9001_work.py", "x = 1", "a Python script"),
        ("astudent_48201_9001_work.ipynb.pdf", "%PDF", "a PDF"),
        ("astudent_48201_9001_page.ipynb", "<!DOCTYPE html>", "a web page"),
        ("mine.py", "# For `A, Student`, `48201`\n", "a Python script"),
        ("mine.html", "<p>For <code>A, Student</code>, <code>48201</code></p>", "a web page"),
        ("HW_usera_attempt_2027-03-01-14-05-33.txt", "Comments:", "not a notebook"),
    ],
)
def test_an_export_is_called_what_it_is_and_is_ignored_beside_a_notebook(
    name, content, kind, students, capsys
):
    Path("in", name).write_text(content)
    row = sheet()[0]
    assert (row["status"], row["points"]) == ("broken", "")
    assert f"is {kind}" in row["notes"] and "Ask for the .ipynb file" in row["notes"]
    Work(students[0]).run().hand_in("final.ipynb")
    Path("in/final.html").write_text("<html>")
    row = sheet()[0]
    assert (row["status"], row["points"], row["notes"]) == ("marked", "20", "")
    assert not capsys.readouterr().err

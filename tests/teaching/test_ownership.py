"""Whose work a file is, and which of a student's files counts."""

import os
import shutil
from pathlib import Path

import pytest

from repairlib.cli import main

from .classroom import Work, outcomes, rows, sheet

# How each course system names the files of the two students called "C, Student".
NAMESAKES = {
    "Canvas": ("cstudent_48203_9001_{}", "cstudent_LATE_48204_9002_{}"),
    "Blackboard": (
        "Home_work_userc1_attempt_2027-03-01-14-05-33_{}",
        "Home_work_userc2_attempt_2027-03-01-14-06-00_{}",
    ),
    "Moodle": (
        "Student C_48203_assignsubmission_file_/{}",
        "Student C_48204_assignsubmission_file_/{}",
    ),
    "Brightspace": (
        "48203-771 - Student C - Mar 1, 2027 205 PM - {}",
        "48204-771 - Student C - Mar 1, 2027 1159 PM/{}",
    ),
    "by id": ("48203/{}", "homework-48204-{}"),
}
WRONG = dict.fromkeys(["mission_survival", "belt_survival", "laplace"], 77)


@pytest.mark.parametrize("system", NAMESAKES)
def test_namesakes_who_hand_in_their_own_work_raise_no_doubt(system, students):
    for name, row in zip(NAMESAKES[system], students[2:], strict=True):
        Work(row).run().hand_in(name.format(row["notebook"]))
    assert outcomes()[2:] == [("marked", "20")] * 2


@pytest.mark.parametrize("system", NAMESAKES)
def test_namesakes_who_took_each_others_handout_get_the_marks_for_their_own_work(system, students):
    c, d = students[2:]
    by_c, by_d = NAMESAKES[system]
    Work(d).run().hand_in(by_c.format(d["notebook"]))
    Work(c, **WRONG).run().hand_in(by_d.format(c["notebook"]))
    assert outcomes()[2:] == [("check", "20"), ("check", "14")]
    row = sheet()[2]
    assert "title, numbers and file name of C, Student (48204)" in row["notes"]
    assert row["1a key"] == d["1a b10_life"]


def test_namesakes_whom_the_file_name_does_not_tell_apart_are_flagged(students):
    Work(students[0]).run().hand_in("Student A_771_assignsubmission_file_/a.ipynb")
    Work(students[2]).run().hand_in("Student C_773_assignsubmission_file_/c.ipynb")
    first, _, third, _ = sheet()
    assert (first["status"], third["status"], third["points"]) == ("marked", "check", "20")
    assert "could be C, Student (48203) or C, Student (48204)" in third["notes"]


def test_one_who_uploads_anothers_notebook_is_not_missing_and_both_are_flagged(students):
    work = Work(students[0]).run()
    work.hand_in("astudent_48201_9001_mine.ipynb")
    work.hand_in("bstudent_48202_9002_mine.ipynb")
    first, second, *_ = sheet()
    assert (first["status"], first["points"], second["status"]) == ("check", "20", "check")
    assert "bstudent_48202_9002" in first["notes"]
    assert int(second["points"]) <= 2 and "would earn 20" in second["notes"]


def test_a_notebook_that_only_another_student_uploads_earns_its_owner_nothing(students):
    Work(students[0]).run().hand_in("bstudent_48202_9002_mine.ipynb")
    assert outcomes()[:2] == [("missing", ""), ("check", "20")]
    assert "which went to B, Student" in sheet()[0]["notes"]


def test_a_conflict_is_flagged_even_in_work_that_was_not_run(students):
    Work(students[0]).hand_in("bstudent_48202_9002_mine.ipynb")
    assert outcomes()[1] == ("check", "")


def test_a_submitter_who_is_not_in_the_key_is_flagged(students):
    Work(students[0]).run().hand_in("zstudent_50000_9001_a.ipynb")
    Work(students[1]).run().hand_in("bstudent_48202_9002_b.ipynb")
    assert outcomes()[:2] == [("check", "20"), ("marked", "20")]


def test_anonymous_submitters_get_one_notice_and_no_flags(students, capsys):
    for number, row in enumerate(students):
        Work(row).run().hand_in(f"Participant_{700 + number}_assignsubmission_file_/work.ipynb")
    assert outcomes() == [("marked", "20")] * 4
    assert "a swap would go unseen" in capsys.readouterr().err


def test_moodles_own_number_is_known_from_another_column_of_the_roster(students):
    Path("moodle.csv").write_text(
        "Identifier,Full name,Email address\n"
        "Participant 701,Student A,a@example.org\nParticipant 702,Student A,b@example.org\n"
    )
    assert main(["assign", "moodle.csv", "--out", "moodle", "--set", "foundations"]) == 0
    row = rows("moodle/answer-key.csv")[0]
    Work(row, "moodle").run().hand_in("Participant_702_assignsubmission_file_/work.ipynb")
    assert outcomes(key="moodle/answer-key.csv") == [("missing", ""), ("check", "20")]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("astudent_48201_9999_z.ipynb", "astudent_48201_10000_a.ipynb"),
        (
            "HW_usera_attempt_2027-02-28-23-59-59_2027-12-01.ipynb",
            "HW_usera_attempt_2027-03-01-00-00-01_a.ipynb",
        ),
        (
            "48201-771 - Student A - Mar 1, 2027 1159 AM/2027-12-01.ipynb",
            "48201-771 - Student A - Mar 1, 2027 105 PM/a.ipynb",
        ),
        ("z 2027-03-01.ipynb", "a 2027-03-02.ipynb"),
    ],
)
def test_of_two_attempts_the_later_by_its_name_counts(earlier, later, students):
    os.utime(Work(students[0], laplace=None).run().hand_in(later), (0, 0))
    Work(students[0]).run().hand_in(earlier)
    row = sheet()[0]
    assert (row["status"], row["points"], row["file"]) == ("check", "18", later)


def test_with_no_time_in_the_names_the_fullest_and_then_the_newest_counts(students):
    a, b, *_ = students
    os.utime(Work(a).run().hand_in(), (0, 0))
    Work(a, best_interval=99).run().hand_in("again.ipynb")
    Work(a, best_interval=None).run().hand_in("draft.ipynb")
    Work(b).run().hand_in()
    shutil.copytree("set/students", "in/handouts")
    first, second, third, _ = sheet()
    assert (first["status"], first["points"], first["file"]) == ("check", "19", "again.ipynb")
    assert f"{a['notebook']} (20 points)" in first["notes"]
    assert (second["status"], third["status"]) == ("marked", "blank")


def test_a_renamed_notebook_is_known_by_any_one_sign(students):
    Work(students[0]).replace("For `", "By `").run().hand_in("1.txt")
    Work(students[1]).replace("\nshape = ", "\nshape = 1").run().hand_in("2.ipynb")
    first, second, *_ = sheet()
    assert (first["file"], first["status"], second["file"]) == ("1.txt", "marked", "2.ipynb")
    assert "shape changed" in second["notes"]


def test_with_no_submitter_a_copy_of_a_neighbours_notebook_earns_nothing_for_the_copier(students):
    a, b, c, _ = students
    Work(a).run().hand_in()
    Work(a).replace("`A, Student`, `48201`", "`B, Student`, `48202`").run().hand_in(b["notebook"])
    Work(a).run().hand_in(c["notebook"])
    first, second, third, _ = sheet()
    assert (first["status"], first["points"], first["file"]) == ("check", "20", a["notebook"])
    assert second["status"] == "check" and "numbers of A, Student" in second["notes"]
    assert int(second["points"]) <= 2
    assert third["status"] == "missing" and "went to A, Student" in third["notes"]

import csv
import re
from dataclasses import replace
from pathlib import Path

import nbformat
import pytest
from markdown_it import MarkdownIt

import repairlib
from repairlib.cli import main
from repairlib.compendium.execution import execute
from repairlib.compendium.notebooks import Notebook
from repairlib.teaching import assignments
from repairlib.teaching.sets import SETS

AWKWARD = [
    "Zoë Müller",
    "Zoe Muller",
    "zoe muller",
    "李伟",
    'O\'Neil, "Pat"',
    "=1+1",
    "../up/and\\down",
    "<b>bold</b> *star* [link](x) $5 $6",
    "`tick` ``two``",
    "{braces}",
    "CON",
    "...",
    "é" * 300,
]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assign(rows, out="out", *options, header=("name",)):
    with open("class.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *([r] if isinstance(r, str) else r for r in rows)])
    return main(["assign", "class.csv", "--out", out, *options])


def key(out="out"):
    with open(f"{out}/answer-key.csv", newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_awkward_names_get_safe_files_and_stay_text():
    assert assign(AWKWARD) == 0
    rows = key()
    assert sorted(path.name for path in Path().iterdir()) == ["class.csv", "out"]
    assert sorted(contents("out/students")) == sorted(row["notebook"] for row in rows)
    assert len({row["notebook"].casefold() for row in rows}) == len(AWKWARD)
    for name, row in zip(AWKWARD, rows, strict=True):
        assert re.fullmatch(r"\w[\w-]{,60}\.ipynb", row["notebook"])
        assert row["name"] == (f"'{name}" if name.startswith("=") else name)
        notebook = nbformat.read(f"out/students/{row['notebook']}", as_version=4)
        nbformat.validate(notebook)
        line = MarkdownIt().parse(notebook.cells[0].source)[-2].children
        assert [(one.type, one.content) for one in line] == [
            ("text", "For "),
            ("code_inline", name),
        ]


def test_a_student_keeps_the_same_notebook_when_others_join_and_the_order_changes():
    assign(["Ada", "Alan"], "first", "--seed", "5")
    assign(["Grace", "Alan", "ada", "Ada"], "second", "--seed", "5")
    assert contents("first/students").items() < contents("second/students").items()


def test_namesakes_with_ids_keep_their_notebooks_in_any_order():
    rows = [("Li Wei", "s1"), ("Li Wei", "s2")]
    assign(rows, "first", header=("name", "id"))
    assign(rows[::-1], "second", header=("name", "id"))
    assert len(contents("first/students")) == 2
    assert contents("first/students") == contents("second/students")


def test_namesakes_without_ids_get_different_problems(capsys):
    assert assign(["Li Wei", "Li Wei"]) == 0
    first, second = key()
    assert first["notebook"] != second["notebook"]
    assert first["5b best_cost"] != second["5b best_cost"]
    assert "add an id column" in capsys.readouterr().err


def test_another_seed_gives_another_problem():
    assign(["Ada"], "first", "--seed", "1")
    assign(["Ada"], "second", "--seed", "2")
    assert key("first")[0]["5b best_cost"] != key("second")[0]["5b best_cost"]


def test_a_notebook_runs_with_the_numbers_of_the_key_and_leaves_every_answer_open(tmp_path):
    assign(["Ada"], "out", "--seed", "987654321")
    (row,) = key()
    path = Path("out/students", row["notebook"])
    text = path.read_text(encoding="utf-8")
    answers = {name.split()[1]: one for name, one in row.items() if name[0].isdigit()}
    assert set(re.findall(r"(\w+) = None", text)) == set(answers)
    private = [str(tmp_path), str(Path(repairlib.__file__).parent), "987654321"]
    assert not [one for one in [*private, *answers.values()] if len(one) > 4 and one in text]

    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    names = list(row)[list(row).index("shape") : -1]
    notebook.cells.append(nbformat.v4.new_code_cell(f"print({', '.join(names)}, sep='|', end='')"))
    nbformat.write(notebook, "worked.ipynb")
    printed = execute(Notebook(Path("worked.ipynb")), {}).cells[-1].outputs[0].text
    assert printed.split("|") == [row[name] for name in names]


def test_a_second_run_replaces_its_own_untouched_files():
    assign(["Ada", "Alan"])
    assert assign(["Ada", "Grace"]) == 0
    assert sorted(name.split("-")[0] for name in contents("out/students")) == ["ada", "grace"]


@pytest.mark.parametrize("target", ["students/*.ipynb", "answer-key.csv"])
def test_work_that_someone_has_changed_is_never_overwritten(target, capsys):
    assign(["Ada"])
    next(Path("out").glob(target)).write_text("my work")
    before = contents("out")
    assert assign(["Ada", "Alan"]) == 2
    assert contents("out") == before
    assert "has been changed" in capsys.readouterr().err


def test_a_folder_with_other_files_is_refused():
    Path("out").mkdir()
    Path("out/marks.txt").write_text("70")
    assert assign(["Ada"]) == 2
    assert contents("out") == {"marks.txt": b"70"}


def test_the_key_is_not_overwritten_when_it_is_the_roster(capsys):
    assign(["Ada"])
    assert main(["assign", "out/answer-key.csv", "--out", "out", "--seed", "2"]) == 2
    assert key()[0]["seed"] == "1"
    assert "holds the roster" in capsys.readouterr().err


def test_an_interrupted_run_leaves_what_was_there(monkeypatch):
    assign(["Ada"])
    before = contents("out")

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(assignments, "write_table", interrupt)
    assert assign(["Alan"]) == assign(["Alan"], "new") == 130
    assert contents("out") == before
    assert not Path("new").exists()


@pytest.mark.parametrize(("rows", "options"), [([], []), (["Ada"], ["--seed", "-1"])])
def test_bad_input_writes_nothing(rows, options):
    assert assign(rows, "out", *options) == 2
    assert not Path("out").exists()


def test_the_bar_starts_after_the_first_problem_which_may_have_to_compile(monkeypatch):
    events = []
    basics, progress = SETS["basics"], assignments.progress
    solve = replace(basics, solve=lambda given: events.append("solve") or basics.solve(given))
    monkeypatch.setitem(SETS, "basics", solve)
    monkeypatch.setattr(assignments, "progress", lambda *a: events.append("bar") or progress(*a))
    assert assign(["Ada", "Alan"]) == 0
    assert events == ["solve", "bar", "solve"]


def test_solutions_and_the_other_set_are_written_only_when_asked_for():
    assign(["Ada"], "plain")
    assign(["Ada"], "solved", "--solutions")
    assign(["Ada"], "other", "--set", "methods")
    assert not Path("plain/solutions").exists()
    assert contents("plain/students") == contents("solved/students")
    assert not contents("plain/students").keys() & contents("other/students").keys()
    for path in Path().glob("*/*/*.ipynb"):
        nbformat.validate(nbformat.read(path, as_version=4))


def test_the_key_keeps_the_rosters_other_columns_but_not_those_to_ignore(capsys):
    header = ("Student", "ID", "Section", "Birthday")
    assign([("Student A", "7", "=G1", "x")], "out", "--ignore", "Birthday", header=header)
    (row,) = key()
    copied = {heading: cell for heading, cell in row.items() if heading.startswith("roster: ")}
    assert copied == {"roster: Student": "Student A", "roster: ID": "7", "roster: Section": "'=G1"}
    printed = capsys.readouterr().out
    assert "Unread: 'Birthday'" in printed and "Kept for the grade sheet: 'Section'" in printed


def test_running_out_of_memory_ends_in_a_message_and_writes_nothing(monkeypatch, capsys):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(assignments, "write_table", exhaust)
    assert assign(["Ada"]) == 2
    assert "too little free memory" in capsys.readouterr().err
    assert not Path("out").exists()

"""Files that were stored with a release open whole, and students keep their numbers."""

import csv
import json
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from repairlib._files import whole_folder
from repairlib.cli import main
from repairlib.compendium import harvest
from repairlib.compendium.execution import execute
from repairlib.compendium.notebooks import Notebook
from repairlib.compendium.reproduction import earlier_runs
from repairlib.teaching.problems import draw_parameters, solve

from . import survey
from .releases import BY_PART, SECOND, each, every_release

PLANS = ["plan.csv", "plan.xlsx"]
second_release = pytest.mark.parametrize("release", [SECOND], ids=str)


@pytest.fixture
def in_a_copy(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release.samples, tmp_path / "samples"))


def table(path):
    return pd.read_excel(path) if Path(path).suffix == ".xlsx" else pd.read_csv(path)


def assert_has_the_columns_of(old, new):
    old = table(old)
    pd.testing.assert_frame_equal(table(new).iloc[:, : old.shape[1]], old, rtol=1e-5)


@each("name", lambda release: release.component_tables)
@pytest.mark.filterwarnings("ignore::repairlib.Notice")
def test_a_component_table_is_read_as_it_was(release, name):
    recorded = release.recorded("components")[name]
    for old, new in zip(recorded, survey.components(release, name), strict=True):
        assert old.items() <= new.items()


@each("name", lambda release: release.logs)
@pytest.mark.filterwarnings("ignore::repairlib.Notice")
def test_a_log_is_read_as_it_was(release, name):
    assert release.recorded("logs")[name].items() <= survey.log(release, name).items()


@each("name", lambda release: PLANS)
def test_a_plan_is_written_as_it_was(release, name, in_a_copy):
    assert main([*release.plant.split(), "--out", f"new-{name}"]) == 0
    assert_has_the_columns_of(name, f"new-{name}")


@each("name", lambda release: PLANS)
def test_a_stored_plan_is_read_back_at_its_cost(release, name):
    cost = release.recorded("json")[release.plant]["cost"]
    answer = survey.answer(release, f"{release.plant} --plan {name}")
    assert answer["plan_cost"] == pytest.approx(cost)


@second_release
@pytest.mark.parametrize("name", ["parts.csv", "parts.xlsx"])
def test_a_fit_writes_the_parts_that_it_wrote(name, in_a_copy):
    assert main([*BY_PART.split(), "--out", f"new-{name}"]) == 0
    old, new = table(name), table(f"new-{name}")
    assert list(new)[: old.shape[1]] == list(old)
    numbers = old.columns.drop("note")  # The wording of a caution may improve.
    pd.testing.assert_frame_equal(new[numbers], old[numbers], rtol=1e-5)


@every_release
def test_an_output_folder_gives_back_its_verdicts_and_tables(release, tmp_path):
    output = release.samples / "output"
    executed = nbformat.read(output / "notebooks/enumeration.ipynb", as_version=4)
    with open(output / "report.csv", newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert [[getattr(row, name) for name in header] for row in harvest.rows(executed)] == rows
    harvest.save_items(executed, tmp_path)
    tables = {path.name: path.read_bytes() for path in tmp_path.glob("tables/*")}
    assert tables == {path.name: path.read_bytes() for path in output.glob("tables/*")}


@every_release
def test_an_output_folder_can_be_built_in_again(in_a_copy):
    with whole_folder("output") as draft:
        assert set(earlier_runs(Path("output"))) <= {"enumeration"}  # Gone if the page has changed.
        (draft / "report.csv").write_text("new")
    assert Path("output/report.csv").read_text() == "new"


@second_release
def test_a_lab_copy_still_runs(in_a_copy):
    executed = execute(Notebook(Path("lab/chapter3/enumeration.ipynb")), {})
    assert {row.verdict for row in harvest.rows(executed)} == {"match", "informative"}


@each("folder", lambda release: release.homework)
def test_a_roster_gives_the_same_homework_in_the_same_folder(release, folder, in_a_copy):
    def numbers(root):
        """Give each handout's first cell of code, which holds the student's own numbers."""
        paths = (root / folder / "students").iterdir()
        return {path.name: survey.cells(path, "code")[0][0] for path in paths}

    assert main(["assign", *release.homework[folder].split(), "--out", folder]) == 0
    key = f"{folder}/answer-key.csv"
    assert_has_the_columns_of(release.samples / key, key)
    assert numbers(Path()) == numbers(release.samples)


@second_release
@pytest.mark.parametrize("folder", SECOND.homework)
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_returned_notebooks_get_the_marks_that_they_got(folder, suffix, in_a_copy):
    key, sheet = f"{folder}/answer-key.csv", f"{folder}-grades.{suffix}"
    old = table(sheet)
    assert main(["mark", f"{folder}-returned", "--key", key, "--out", sheet]) == 0
    new = table(sheet)
    assert set(old) <= set(new)
    marks = old.columns.drop(["notes", "feedback"])  # Their wording may improve.
    pd.testing.assert_frame_equal(new[marks], old[marks], check_dtype=False)


@each("who", lambda release: release.recorded("students"))
def test_a_seed_and_an_id_give_the_same_numbers_and_answers(release, who):
    given, answers = release.recorded("students")[who]
    seed, identity = who.split(" ", 1)
    assert json.dumps(draw_parameters(identity, int(seed))) == json.dumps(given)
    assert solve(given) == pytest.approx(answers, rel=1e-6)

import shutil
from pathlib import Path

import pytest

from repairlib.cli import main

from .classroom import ROSTER, rows


@pytest.fixture(scope="session")
def written_homework(tmp_path_factory):
    folder = tmp_path_factory.mktemp("homework")
    (folder / "roster.csv").write_text(ROSTER, encoding="utf-8")
    options = ["--out", str(folder / "set"), "--set", "foundations", "--seed", "5", "--solutions"]
    assert main(["assign", str(folder / "roster.csv"), *options]) == 0
    return folder


@pytest.fixture
def students(written_homework, tmp_path, monkeypatch):
    """Work in a folder with the homework in ``set`` and an empty ``in``. Give the key's rows."""
    monkeypatch.chdir(shutil.copytree(written_homework, tmp_path / "course"))
    Path("in").mkdir()
    return rows("set/answer-key.csv")

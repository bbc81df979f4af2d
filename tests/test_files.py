from pathlib import Path

import pytest

from repairlib import InputError
from repairlib._files import MANIFEST, check_output, whole_file, whole_folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def fill(folder, **files):
    with whole_folder(folder, disposable=["html"]) as draft:
        for name, text in files.items():
            (draft / name).write_text(text)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "plan.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "plan.csv") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"plan.csv": "old"}


def test_an_input_is_never_an_output_even_through_a_link(tmp_path):
    (tmp_path / "parts.csv").write_text("mine")
    (tmp_path / "link.csv").symlink_to(tmp_path / "parts.csv")
    with pytest.raises(InputError, match="is an input"):
        check_output(tmp_path / "link.csv", suffixes=[".csv"], inputs=[tmp_path / "parts.csv"])


def test_a_second_run_replaces_the_first(tmp_path):
    fill(tmp_path, a="1", b="1")
    (tmp_path / ".DS_Store").touch()
    fill(tmp_path, a="2")
    assert contents(tmp_path) == {"a": "2"}


@pytest.mark.parametrize("name", ["a", "thesis.tex"])
def test_a_changed_or_added_file_is_never_lost(tmp_path, name):
    fill(tmp_path, a="1")
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        fill(tmp_path, a="2")
    assert contents(tmp_path)[name] == "mine"


def test_a_file_added_during_the_work_is_not_lost(tmp_path):
    with pytest.raises(InputError, match="late"), whole_folder(tmp_path):
        (tmp_path / "late").write_text("mine")
    assert contents(tmp_path) == {"late": "mine"}


def test_someone_elses_html_folder_is_not_disposable(tmp_path):
    (tmp_path / "html").mkdir()
    (tmp_path / "html" / "index.html").write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        fill(tmp_path, a="1")


@pytest.mark.parametrize(("given", "flag"), [({}, "--out"), ({"option": "--folder"}, "--folder")])
def test_the_remedy_names_the_flag_of_the_command(tmp_path, given, flag):
    (tmp_path / "notes").write_text("mine")
    with (
        pytest.raises(InputError, match=f"empty folder with {flag}"),
        whole_folder(tmp_path, **given),
    ):
        pass


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(RuntimeError), whole_folder(tmp_path / "out"):
        raise RuntimeError
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("moves_done", range(6))
def test_an_interrupted_exchange_is_undone(tmp_path, monkeypatch, moves_done):
    fill(tmp_path, a="1", b="1")
    rename, calls = Path.rename, iter(range(100))

    def interrupted(source, destination):
        if next(calls) == moves_done:
            raise KeyboardInterrupt
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fill(tmp_path, a="2", b="2")
    assert contents(tmp_path) == {"a": "1", "b": "1"}

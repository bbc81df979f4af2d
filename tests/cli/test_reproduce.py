"""The command, on a two-page book that has the real configuration."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from repairlib.compendium.notebooks import book_root

PAGE = """
import os, pathlib, time
import pandas as pd
import repairlib as rl
from repairlib.compendium import Page
from repairlib.plots.style import subplots

if meet:  # Each page waits for the other, so they must run at the same time.
    pathlib.Path("NUMBER").touch()
    while not (pathlib.Path("1").exists() and pathlib.Path("2").exists()):
        time.sleep(0.1)
if wait == -1:
    os._exit(1)
if wait == NUMBER:
    raise RuntimeError("page NUMBER broke")
if wait:
    pathlib.Path("waiting").touch()
    time.sleep(600)
rl.Unit(shape=2, scale=scale, age_factor=0.5, repair_time=0.1)
page = Page(scale=(scale, 1))
page.glue(double=2 * scale)
page.table(pd.DataFrame({"x": [scale]}), "A <b>table</b>.", number="2.NUMBER", index=False)
page.figure(subplots()[0], "A figure.", alt="Empty axes.", number="2.NUMBER")
page.check("Table 2.NUMBER", "x", scale + error, 1, 0.1)
"""
PARAMETERS = "scale = 1.0  # of life\nerror = 0.0\nwait = 0\nmeet = False\nreplications = 20_000"
TOC = "{format: jb-book, root: index, parts: [{caption: A, chapters: [{file: book/one}, {file: book/two}]}]}"  # noqa: E501
FRONT = "# Front\n\n{glue:text}`book/two.ipynb::double:.1f`\n\n```{verdict-counts}\n```\n"
JUPYTER_BOOK = shutil.which("jupyter-book", path=sysconfig.get_path("scripts"))
START = """
import pathlib, sys
import repairlib.compendium.notebooks as notebooks
from repairlib.cli import main
notebooks.book_root = lambda root=sys.argv.pop(1): pathlib.Path(root)
sys.exit(main())
"""


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    root = tmp_path_factory.mktemp("source")
    shutil.copytree(book_root() / "book/_static", root / "book/_static")
    for name in ("_config.yml", "book/references.bib"):
        shutil.copyfile(book_root() / name, root / name)
    (root / "_toc.yml").write_text(TOC)
    (root / "index.md").write_text(FRONT)
    for number, name in enumerate(["one", "two"], start=1):
        cells = [
            new_markdown_cell(f"# Page {name}\n\nTwice is {{glue:text}}`double:.2f`."),
            new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
            new_code_cell(PAGE.replace("NUMBER", str(number))),
        ]
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
        nbformat.write(notebook, root / "book" / f"{name}.ipynb")
    return root


def start(source, folder, *words, **environment):
    command = [sys.executable, "-c", START, source, *words]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=folder, env=os.environ | environment, **pipes)


def run(*arguments, **environment):
    return finish(start(*arguments, **environment))


def finish(process):
    try:
        output = process.communicate(timeout=400)[0]
    finally:
        process.kill()
    return process.returncode, output


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def report(folder):
    with (folder / "_build/report.csv").open() as file:
        return {row["item"]: row["verdict"] for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def first_build(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    # A user's own "python3" kernel must not be the one that runs.
    (kernel := source / "jupyter/kernels/python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps({"argv": ["false"], "language": "python"}))
    path = str(source / "jupyter")
    # Nor may a temporary folder upset it whose name is too long for a socket, or holds braces.
    (temporary := source / ("{long}" * 20)).mkdir()
    words = ["reproduce", "one", "--strict"]
    status, output = run(source, folder, *words, JUPYTER_PATH=path, TMPDIR=str(temporary))
    assert status == 0, output
    return folder, output


@pytest.fixture
def built(first_build, tmp_path):
    shutil.copytree(first_build[0] / "_build", tmp_path / "_build")
    return tmp_path


def test_a_name_runs_that_notebook_alone_and_builds_the_book(first_build):
    folder, output = first_build
    assert output.endswith("1 match, 0 differs, 1 informative, 0 not-applicable, 0 FAIL\n")
    assert report(folder) == {"Figure 2.1": "informative", "Table 2.1": "match"}
    assert (folder / "_build/tables/table-2-01.csv").read_text() == "x\n1.0\n"
    assert (folder / "_build/figures/figure-2-01.png").read_bytes().startswith(b"\x89PNG")
    assert "A &lt;b&gt;table" in (folder / "_build/html/book/one.html").read_text()
    assert "has not been run" in (folder / "_build/html/book/two.html").read_text()
    assert str(folder.parent) not in (folder / "_build/notebooks/one.ipynb").read_text()


def test_a_download_has_its_numbers_in_the_prose(first_build):
    download = first_build[0] / "_build/html/_sources/book/one.ipynb"
    assert nbformat.read(download, as_version=4).cells[0].source.endswith("Twice is 2.00.")


def test_launch_buttons_appear_only_with_a_repository_address(source, first_build, tmp_path):
    page = (first_build[0] / "_build/html/book/one.html").read_text()
    assert "mybinder.org" not in page and "colab" not in page
    copy = shutil.copytree(source, tmp_path / "source")
    config = (copy / "_config.yml").read_text()
    (copy / "_config.yml").write_text(config.replace('url: ""', "url: https://github.com/o/r"))
    subprocess.run([JUPYTER_BOOK, "build", "-W", "."], cwd=copy, check=True)
    page = (copy / "_build/html/book/one.html").read_text()
    # That branch holds the working copies, at the paths of the sources.
    assert (copy / "_build/html/_working/book/one.ipynb").exists()
    assert "mybinder.org/v2/gh/o/r/notebooks" in page
    assert "/github/o/r/blob/notebooks/book/one.ipynb" in page
    assert "Table 2.1, x: match" in page
    assert run(copy, copy, "reproduce", "one")[0] == 0  # It may replace Jupyter Book's output.


def test_a_changed_model_is_not_applicable_and_other_pages_keep_their_results(source, built):
    assert run(source, built, "reproduce", "two", "-p", "scale", "3", "--strict")[0] == 0
    assert report(built)["Table 2.2"] == "not-applicable"
    assert report(built)["Table 2.1"] == "match"
    assert ">6.0<" in (built / "_build/html/index.html").read_text()
    download = nbformat.read(built / "_build/html/_sources/book/two.ipynb", as_version=4)
    assert download.cells[1].source == PARAMETERS.replace("scale = 1.0", "scale = 3.0")
    assert sum("scale = 3.0" in cell.source for cell in download.cells) == 1


def test_a_result_of_a_page_that_has_changed_is_dropped_with_a_notice(source, built):
    path = built / "_build/notebooks/one.ipynb"
    copy = shutil.copytree(source, built / "source")
    (copy / "book/one.ipynb").write_text((copy / "book/one.ipynb").read_text() + "\n")
    status, output = run(copy, built, "reproduce", "two")
    assert (status, path.exists()) == (0, False), output
    assert "dropped" in output and "repairlib reproduce one" in output


def test_pages_run_side_by_side_and_are_reported_in_the_book_s_order(source, built):
    status, output = run(source, built, "reproduce", "--jobs", "2", "-p", "meet", "yes")
    assert status == 0, output
    assert list(report(built)) == ["Figure 2.1", "Table 2.1", "Figure 2.2", "Table 2.2"]


@pytest.mark.parametrize(
    ("words", "advised"),
    [
        ("-p error 1 -p replications 9999", True),
        ("-p error 1 -p replications 10000", False),
        ("-p wait 1 -p replications 100", False),  # No check failed.
    ],
)
def test_more_replications_are_advised_only_where_they_can_help(source, tmp_path, words, advised):
    status, output = run(source, tmp_path, "reproduce", "one", *words.split())
    assert (status, "at least 10,000 replications" in output) == (1, advised), output


def test_working_copies_are_made_once_and_never_overwritten(source, built):
    status, output = run(source, built, "lab", "--copy-only")  # It must run page two first.
    assert (status, "2 new, 0 kept" in output) == (0, True), output
    one, two = (built / "my-notebooks" / f"{name}.ipynb" for name in ("one", "two"))
    cells = nbformat.read(two, as_version=4).cells
    assert cells[0].source.endswith("Twice is 2.00.")
    assert not any(cell.get("outputs") for cell in cells)

    one.write_text("my work")
    two.unlink()
    assert "1 new, 1 kept" in run(source, built, "lab", "--copy-only")[1]
    assert one.read_text() == "my work" and two.exists()
    status, output = run(source, built, "lab", "--folder", "_build/html/mine")
    assert (status, "a build replaces" in output) == (2, True), output


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["-p", "error", "0.5"], 1, "reference 1, reproduced 1.5"),
        (["-p", "scale", "-1"], 2, "scale must be positive"),
        (["-p", "scael", "2"], 2, "Did you mean scale?"),
        (["-p", "scale", "big"], 2, "like its default, 1.0"),
        (["-p", "wait", "0.5"], 2, "like its default, 0"),
        (["-p", "wait", "2", "--jobs", "2"], 1, "page 2 broke"),  # Page one is not waited for.
        (["-p", "wait", "-1"], 1, "died"),
        (["--jobs", "0"], 2, "Give 1 or more"),
        (["on"], 2, "Did you mean one?"),
        (["--out", "."], 2, "did not write"),
    ],
)
def test_a_failed_run_says_why_and_leaves_the_last_book(source, built, words, status, message):
    before = snapshot(built / "_build")
    code, output = run(source, built, "reproduce", *words)
    assert (code, message in output, "Traceback" in output) == (status, True, False), output
    assert snapshot(built / "_build") == before
    assert {path.name for path in built.iterdir()} <= {"_build", "waiting"}


@pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")
def test_an_interrupted_run_leaves_the_last_book(source, built):
    before = snapshot(built / "_build")
    process = start(source, built, "reproduce", "-p", "wait", "3")
    while not (built / "waiting").exists():
        assert process.poll() is None
        time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    status, output = finish(process)
    assert (status, "Traceback" in output) == (130, False), output
    assert snapshot(built / "_build") == before


def test_the_pdf_names_the_missing_browser(source, tmp_path):
    status, output = run(source, tmp_path, "pdf", PATH=str(tmp_path))
    assert status == 2 and "Install Chromium" in output

"""Verdicts under tables, marked cells and numbers, as a page and a reader's copy show them."""

import re

import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from repairlib.compendium import Page, presentation, quiet_page
from repairlib.compendium.downloads import download
from repairlib.compendium.prose import Prose
from repairlib.compendium.verdicts import CheckFailed

OURS = pd.DataFrame({"time": [0.5, 0.5, 2.0]}, pd.Index([22, 23, 24], name="experiment"))
PUBLISHED = OURS.assign(time=[0.5, 0.7, 2.0])


@pytest.fixture
def notebook(monkeypatch):
    """A notebook whose one code cell receives what a page displays, as it would from a kernel."""
    cell = new_code_cell("page = Page()", metadata={"tags": ["hide-input"]})
    by_id = {}

    def display(data, raw, metadata=None, display_id=None):
        cell.outputs.append(new_output("display_data", data, metadata=metadata or {}))
        by_id[display_id] = cell.outputs[-1]

    def update_display(data, raw, display_id):
        by_id[display_id].data = data

    monkeypatch.setattr("IPython.display.display", display)
    monkeypatch.setattr(quiet_page, "display", display)
    monkeypatch.setattr(quiet_page, "update_display", update_display)
    return new_notebook(cells=[new_markdown_cell("# Title"), cell])


def show_and_check(page):
    page.table(OURS, "Times.", number="2.12")
    page.check("Table 2.12", "design", OURS, PUBLISHED, 0, corrected={(23, "time"): 0.5})
    page.claim("Table 2.12", "a claim is no published value", True)
    page.claim("Our own", "it holds", True)


def shown(notebook):
    return [one.data["text/html"] for cell in notebook.cells for one in cell.get("outputs", ())]


def marked_rows(html):
    return re.findall(r"<td>(\d+)</td>\s*<td><mark>", html)


def test_a_published_table_gets_one_verdict_and_its_differing_cell_is_marked(notebook):
    show_and_check(Page())
    (table,) = presentation.exhibits(notebook, 8).values()
    assert marked_rows(table.html) == ["23"]  # Experiment 22 has the same value, and matches.
    assert table.html.count("rl-verdict") == 1 and "2 match, 1 differs" in table.html


def test_a_difference_that_has_no_cell_is_spelt_out(notebook):
    page = Page()
    page.table(OURS, "A plan.", number="3.5")
    page.check("Table 3.5", "cost", 144.878, 152.9, 0.005, corrected=144.88)
    (table,) = presentation.exhibits(notebook, 8).values()
    assert "Cost: 144.88, where 152.9 is published" in table.html and "<mark>" not in table.html


def test_our_tables_are_numbered_by_lesson_around_the_dissertation_s(notebook):
    page = Page()
    page.table(OURS, "First.", name="first")
    page.table(OURS, "Theirs.", number="2.1")
    page.table(OURS, "Second.")
    assert [(one.label, one.anchor) for one in presentation.exhibits(notebook, 2).values()] == [
        ("Table L2.1", "first"),
        ("Table 2.1", "table-2-01"),
        ("Table L2.2", "table-l2-2"),
    ]


def test_a_download_gathers_passed_checks_and_leaves_a_failure_where_it_is(notebook):
    show_and_check(page := Page())
    with pytest.raises(CheckFailed):
        page.claim("Our own", "it fails", False)
    copy = download(notebook, 8, Prose("page", {}, dict))
    table, failure, fold = shown(copy)
    assert marked_rows(table) == ["23"] and "it fails: FAIL" in failure
    assert fold.startswith("<details open>") and "it holds: match" in fold
    assert "page = QuietPage()" in copy.cells[1].source


def test_a_reader_s_copy_shows_one_line_for_its_checks_however_often_a_cell_runs(notebook):
    page = quiet_page.QuietPage()
    show_and_check(page)
    page.claim("Our own", "it holds", True)
    page.show_checks()
    table, fold = shown(notebook)
    assert marked_rows(table) == ["23"] and "2 match, 1 differs" in table
    assert fold.startswith("<details><summary>") and "4 match, 1 differs" in fold


def test_a_reader_s_copy_shows_a_failure_at_once_and_stops(notebook):
    with pytest.raises(CheckFailed):
        quiet_page.QuietPage().claim("Our own", "it fails", False)
    assert "it fails: FAIL" in shown(notebook)[0]

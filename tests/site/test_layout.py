"""The lessons as they are laid out: what is in sight, and how things are numbered."""

import re
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

from repairlib.compendium import harvest, verdicts
from repairlib.compendium.notebooks import notebooks

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]
LESSONS = [one.path.relative_to(ROOT) for one in notebooks(ROOT)]


@pytest.fixture(scope="module")
def lessons(site, unavailable):
    """Each lesson's article, with its notebook as it ran."""
    found = []
    for path in LESSONS:
        if not (executed := site.parent / "notebooks" / path.name).exists():
            unavailable("this build did not run every notebook: run `make book`")
        html = (site / path).with_suffix(".html").read_text(encoding="utf-8")
        article = BeautifulSoup(html, "html.parser").select_one("article.bd-article")
        found.append((article, nbformat.read(executed, as_version=4)))
    return found


def in_sight(article):
    """Return the verdict lines and folds that a reader meets outside the solutions."""
    return [
        one
        for one in article.select(".rl-verdict, details, .dropdown:not(.solution)")
        if not one.find_parent("details") and not one.find_parent(class_="dropdown")
    ]


def test_fewer_than_ninety_verdicts_and_folds_are_in_sight(lessons):
    count = sum(len(in_sight(article)) for article, _ in lessons)
    print(f"{count} verdict lines and folds in {len(lessons)} lessons")
    assert count < 90


def test_each_published_table_and_figure_has_one_verdict(lessons):
    judged = [
        line.parent.figcaption.strong.text
        for article, _ in lessons
        for line in article.select("figure > .rl-verdict")
    ]
    assert len(judged) == len(set(judged)) == 22 + 19 + 2  # Tables, figures and appendices.


def test_every_line_of_a_check_is_in_its_lesson_s_one_fold(lessons):
    for article, executed in lessons:
        lines = [
            output.data["text/plain"]
            for cell in executed.cells
            for output in cell.get("outputs", ())
            if output.get("data", {}).get("text/html", "").startswith('<p class="rl-verdict')
        ]
        (fold,) = article.select(".rl-checks")
        assert [one.text for one in fold.select(".rl-verdict")] == lines


def test_known_differences_are_marked_in_their_tables(lessons):
    def marked(name):
        return [one.text for article, _ in lessons for one in article.select(f"#{name} mark")]

    assert marked("table-2-12") == ["0.005", "0.035"]
    assert [round(float(one), 2) for one in marked("table-2-04")] == [-0.06]
    assert len(marked("table-2-17")) == 5 and marked("table-2-14") == []


def test_only_a_comparison_with_the_dissertation_can_differ(lessons):
    rows = [row for _, executed in lessons for row in harvest.rows(executed)]
    assert all(verdicts.is_published(row) for row in rows if row.verdict == verdicts.DIFFERS)


def test_lessons_and_their_own_figures_and_tables_are_numbered_in_order(lessons):
    for number, (article, _) in enumerate(lessons, start=1):
        assert article.h1.text.startswith(f"{number}. ")
        for kind in ("Figure", "Table"):
            labels = [one.strong.text for one in article.select(f".rl-{kind.lower()} figcaption")]
            ours = [label for label in labels if not re.fullmatch(r"\w+ [23A]\.\d+\.", label)]
            assert ours == [f"{kind} L{number}.{k + 1}." for k in range(len(ours))]

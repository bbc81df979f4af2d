"""The lecturer's plan covers the book, and its decks follow it."""

import re
from pathlib import Path

import pytest

from repairlib.compendium.notebooks import notebooks
from repairlib.compendium.slides import decks

ROOT = Path(__file__).parents[2]
PLAN = (ROOT / "book/teaching/lecturer.md").read_text(encoding="utf-8")
WEEKS = re.findall(r"^### (Week .*)\n\n- \*\*Read\*\*([^(]*)\(about\s+(\d+)\s+minutes", PLAN, re.M)
LESSONS = {notebook.name: notebook for notebook in notebooks(ROOT)}


def lessons_in(text):
    return re.findall(r"\{lesson\}`([\w-]+)`", text)


def reading_minutes(lesson):
    """Apply the rule that the plan states."""
    cells = LESSONS[lesson].read().cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    pieces = prose.split("## Exercises")[0].split("$$")
    words, equations = " ".join(pieces[::2]).split(), pieces[1::2]
    return len(words) / 100 + 3 * len(equations)


def test_twelve_weeks_read_every_lesson_once_and_in_order():
    assert len(WEEKS) == 12
    assert [lesson for _, reading, _ in WEEKS for lesson in lessons_in(reading)] == list(LESSONS)


@pytest.mark.parametrize(("title", "reading", "minutes"), WEEKS, ids=[week[0] for week in WEEKS])
def test_a_reading_time_follows_the_stated_rule(title, reading, minutes):
    assert int(minutes) == pytest.approx(sum(map(reading_minutes, lessons_in(reading))), abs=5)


def test_each_week_has_a_deck_of_its_title_on_its_lessons():
    for (title, reading, _), deck in zip(WEEKS, decks(), strict=True):
        text = deck.read_text(encoding="utf-8")
        assert f'title: "{title}"' in text
        assert set(re.findall(r"`([\w-]+)::", text)) <= set(lessons_in(reading))
        assert "# The question" in text and "{exercise}" in text and "{eq}" in text

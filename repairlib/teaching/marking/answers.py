"""A student's numerical answers, and the reasons to doubt the mark that each one earns.

The handout promises that the marks go to what its last cell prints. So where that cell has printed,
it is the only source, and the rest of the notebook can only raise a doubt. Without it, an answer is
the number that was last typed for its name or, if it is computed, the value that is then shown.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from repairlib.teaching.marking import output
from repairlib.teaching.marking.notebook import Cell, Located, Notebook
from repairlib.teaching.sets import Part


@dataclass(frozen=True)
class Answer:
    """A number, or else the text that stands in place of one. With neither, it was left blank."""

    value: float | None = None
    text: str = ""

    @property
    def is_blank(self) -> bool:
        return self.value is None and not self.text


def read_answer(notebook: Notebook, name: str) -> Answer:
    """Return the answer that a notebook gives under a name."""
    if notebook.report:
        printed = output.labelled(name, notebook.report.printed)
        if printed is None or printed == "None":
            return Answer()
        value = output.as_number(printed)
        return Answer(text=f"{name} = {printed}") if value is None else Answer(value)
    assignments = notebook.assignments[name]
    if not assignments:
        return Answer()
    value = _last_typed(assignments)
    if value is None:
        value = _shown_after(notebook, assignments[-1])
    return Answer(text=assignments[-1].text) if value is None else Answer(value)


def _last_typed(assignments: list[Located]) -> float | None:
    """Return the number that the code leaves in a name, if that is plain without running it."""
    if not assignments or any(one.assignment.is_in_function for one in assignments):
        return None
    return output.as_number(assignments[-1].assignment.typed)


def _shown_after(notebook: Notebook, last: Located) -> float | None:
    """Return the first value that is shown for a name after its last assignment."""
    name = last.assignment.name
    for cell in notebook.code_cells:
        if cell.position < last.cell.position:
            continue
        for statement in cell.statements:
            if (cell.position, statement.lineno) > last.place:
                value = output.shown_by(statement, name, cell.statements, cell.printed)
                if value is not None:
                    return value
        if (value := output.as_number(output.labelled(name, cell.printed))) is not None:
            return value
    return None


def doubt(
    notebook: Notebook, part: Part, answer: Answer, right: float, given: Collection[str]
) -> str | None:
    """Return the chief reason to doubt an answer's mark, if there is any.

    ``given`` holds the names of the student's own numbers.
    """
    if answer.text:
        return "no number is shown, so mark it yourself, under 'adjustment'"
    reason = next(_conflicts_with_code(notebook, part.name, answer), None)
    if reason is None and not part.accepts(answer.value, right):
        reason = next(_signs_of_a_right_answer(notebook, part, answer, right, given), None)
    return reason


def _conflicts_with_code(notebook: Notebook, name: str, answer: Answer) -> Iterator[str]:
    """Yield each way in which the saved output is not what the code would give."""
    assignments = notebook.assignments[name]
    if answer.value is None:
        if assignments:
            yield "the code sets it, but the last cell prints no value"
        return
    if not assignments:
        yield "the last cell prints a value that no code sets"
    typed = _last_typed(assignments)
    if typed is not None and typed != answer.value:
        yield f"the code has {typed:.7g}, but the last cell prints {answer.value:.7g}"
    # Colab can save output with no execution counts, and then a silent cell only seems not run.
    has_counts = any(cell.execution_count for cell in notebook.code_cells)
    is_confirmed = notebook.report and typed == answer.value
    if has_counts and not is_confirmed and not all(one.cell.was_run for one in assignments):
        yield "it is set in a cell that was not run"


def _signs_of_a_right_answer(
    notebook: Notebook, part: Part, answer: Answer, right: float, given: Collection[str]
) -> Iterator[str]:
    """Yield each reason to think that a student who lost the points had found the answer."""
    assignments = notebook.assignments[part.name]
    if any(part.accepts(value, right) for value in _values_near(notebook, part)):
        yield "the right value stands elsewhere in the notebook, so it may have been overwritten"
    if not assignments:
        return
    first, last = assignments[0].assignment, assignments[-1]
    replaces_computed = any(one.assignment.typed is None for one in assignments[:-1])
    if replaces_computed or first.is_in_loop:
        yield "its name is used again, so the answer may have been overwritten"
    if last.assignment.typed is None:
        for name in _changed_inputs(notebook, last, given):
            yield f"it was computed after {name} had been changed"
    if not notebook.report and _last_typed(assignments) is None:
        yield f"{answer.value:.7g} was read from the output, where it may be rounded or out of date"


def _changed_inputs(notebook: Notebook, last: Located, given: Collection[str]) -> Iterator[str]:
    """Yield the names that were set a second time before an answer was computed.

    Any of the student's own numbers counts. So does a name that the answer's statement reads, such
    as ``plan`` in ``stops = len(plan.stops)``, if it was set twice within the question.
    """
    for name in dict.fromkeys([*given, *last.assignment.names_read]):
        earlier = [one for one in notebook.assignments[name] if _ran_before(one, last)]
        if name not in given:
            earlier = [one for one in earlier if one.cell.question == last.cell.question]
        if name != last.assignment.name and len(earlier) > 1:
            yield name


def _values_near(notebook: Notebook, part: Part) -> Iterator[float | None]:
    """Yield the numbers that were typed for an answer, or shown or written where it belongs."""
    for one in notebook.assignments[part.name]:
        yield output.as_number(one.assignment.typed)
    for cell in notebook.cells:
        if cell is notebook.report or not _concerns(cell, part):
            continue
        if part.is_count:  # A small whole number is no evidence, unless it is named or is alone.
            yield output.as_number(output.labelled(part.name, cell.printed))
            yield from map(output.as_number, cell.printed.split("\n"))
        elif cell.is_code:
            yield from output.numbers_in(cell.printed)
        elif not cell.source.startswith(f"## {part.question}. "):  # Not the question itself.
            yield from output.numbers_in(cell.source)


def _concerns(cell: Cell, part: Part) -> bool:
    return cell.question == part.question or bool(re.search(rf"\b{part.name}\b", cell.source))


def _ran_before(one: Located, other: Located) -> bool:
    counts = one.cell.execution_count, other.cell.execution_count
    if one.cell is not other.cell and counts[0] and counts[1]:
        return counts[0] < counts[1]
    return one.place < other.place

"""One file that was handed in: whose it is, what it earns, and what is doubtful about it alone."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from repairlib.teaching.keys import Entry
from repairlib.teaching.marking import answers, shortcuts
from repairlib.teaching.marking.notebook import NotANotebook, Notebook, Unreadable, title_lines
from repairlib.teaching.marking.register import Origin, Register
from repairlib.teaching.marking.results import (
    BLANK,
    BROKEN,
    MARKED,
    NOT_RUN,
    UNKNOWN,
    Result,
    Score,
)
from repairlib.teaching.marking.submitters import order_in
from repairlib.teaching.marking.uploads import Upload
from repairlib.teaching.sets import QuestionSet


@dataclass(eq=False)
class Attempt:
    """A file and its result. It holds no notebook, so that a large class takes little memory."""

    result: Result
    origin: Origin
    modified: float
    is_notebook: bool = True  # A damaged notebook is one, and an export is not.
    is_solution: bool = False

    @property
    def has_work(self) -> bool:
        return self.result.state in (MARKED, NOT_RUN)

    def precedence(self) -> tuple[float, ...]:
        """Return what decides between a student's files, most weighty first. Points never do."""
        result = self.result
        given = result.score.answers.values() if result.score else ()
        return (
            self.is_notebook,
            not self.is_solution,
            self.has_work,
            result.state != BLANK,  # A damaged file may hold work, and a blank one holds none.
            not self.origin.signs.others_than(result.student),
            self.origin.signs.numbers is result.student,
            result.state == MARKED,
            order_in(result.file),
            sum(answer.value is not None for answer in given),
            self.modified,
        )


class Examiner:
    """Marks one file at a time."""

    def __init__(self, questions: QuestionSet, register: Register) -> None:
        self._questions = questions
        self._register = register
        self._wording = questions.wording()
        self._solution = shortcuts.Solution(questions)

    def examine(self, upload: Upload) -> Attempt:
        try:
            notebook = Notebook(upload)
        except Unreadable as error:
            origin = self._register.origin(upload.name, None, title_lines(upload))
            result = Result(origin.student, BROKEN, upload.name, remarks=[f"The file {error}."])
            is_notebook = not isinstance(error, NotANotebook)
            return Attempt(result, origin, upload.modified, is_notebook)

        origin = self._register.origin(upload.name, notebook, notebook.prose())
        result = Result(origin.student, UNKNOWN, upload.name)
        result.written = notebook.written(self._wording)
        result.doubts += origin.conflicts()
        result.is_disputed = bool(origin.candidates and result.doubts)
        is_solution = self._solution.is_in(notebook, result.written)
        if is_solution:
            result.doubts.append("It is a worked solution, or has parts of one.")
        if shortcuts.uses_marker_code(notebook):
            result.doubts.append("It uses repairlib.teaching, which computes the answer key.")
        if origin.student:
            # A known submitter may have been sent the wrong handout, and have worked on that.
            key = origin.signs.numbers if origin.candidates else None
            self._mark(notebook, result, key or origin.student)
        elif not origin.candidates:
            result.remarks.append("Neither its name, its title nor its numbers are in this key.")
        return Attempt(result, origin, upload.modified, is_solution=is_solution)

    def _mark(self, notebook: Notebook, result: Result, key: Entry) -> None:
        found = {part: answers.read_answer(notebook, part.name) for part in self._questions.parts}
        result.score = score = Score(self._questions, found, key)
        is_attempted = any(
            not answer.is_blank or notebook.assignments[part.name] for part, answer in found.items()
        )
        if changed := [name for name, value in key.given.items() if notebook.given(name) != value]:
            result.doubts.append(_changed_numbers(changed))
        if is_attempted and not notebook.was_run:
            result.state = NOT_RUN
            result.remarks.append("It was saved with no output. Ask for a copy that was run.")
            if score.points:
                result.remarks.append(f"Its typed numbers would earn {score.points} points.")
            return
        if is_attempted:
            result.state = MARKED
            result.doubts += notebook.faults()
        else:
            result.state = BLANK
            result.remarks.append("No answer was found.")
        result.doubts += _doubts_about_answers(notebook, score)


def _changed_numbers(names: list[str]) -> str:
    if len(names) > 3:
        return "Its numbers are not the key's for this student."
    return f"Its numbers are not the key's: {', '.join(names)} changed."


def _doubts_about_answers(notebook: Notebook, score: Score) -> Iterator[str]:
    """Yield a sentence for each reason, led by the answers to which it applies."""
    numbers = defaultdict(list)
    for part, answer in score.answers.items():
        if reason := answers.doubt(notebook, part, answer, score.target(part), score.key.given):
            numbers[reason].append(part.number)
    for reason, parts in numbers.items():
        yield f"{', '.join(parts)}: {reason}."

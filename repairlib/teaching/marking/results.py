"""The outcome for one student: the points, the feedback, and whatever needs a lecturer's eye."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from repairlib.teaching.keys import Entry
from repairlib.teaching.marking.answers import Answer
from repairlib.teaching.sets import Part, QuestionSet

MARKED = "marked"
CHECK = "check"
NOT_RUN = "not run"
BLANK = "blank"
BROKEN = "broken"
MISSING = "missing"
UNKNOWN = "unknown"
STATUSES = (MARKED, CHECK, NOT_RUN, BLANK, BROKEN, MISSING, UNKNOWN)


class Score:
    """A notebook's answers, compared with one row of the key."""

    def __init__(self, questions: QuestionSet, answers: Mapping[Part, Answer], key: Entry) -> None:
        self.answers = answers
        self.key = key
        #: What the student's earlier answers lead to, by heading, where that also earns the points.
        self._followed: Mapping[str, float] = {}
        if questions.follow_through:
            values = {part.name: one.value for part, one in answers.items()}
            numbers = {name: value for name, value in values.items() if value is not None}
            self._followed = questions.follow_through(key.given, numbers)

    @property
    def points(self) -> int:
        return sum(self.earned(part) or 0 for part in self.answers)

    def earned(self, part: Part) -> int | None:
        """Return all of a part's points or none, or None where only a person can tell."""
        answer = self.answers[part]
        if answer.text:
            return None
        return part.points if part.accepts(answer.value, self.target(part)) else 0

    def target(self, part: Part) -> float:
        """Return the key's value, unless the answer follows from the student's own estimates."""
        followed = self._followed.get(part.heading)
        if followed is not None and part.accepts(self.answers[part].value, followed):
            return followed
        return self.key.answers[part.heading]

    def feedback(self) -> Iterator[str]:
        """Yield a line for each answer that is not the key's."""
        for part, answer in self.answers.items():
            right = self.key.answers[part.heading]
            if part.accepts(answer.value, right):
                continue
            if answer.text:
                found, hint = "the notebook does not show it as a number", ""
            elif answer.value is None:
                found, hint = "no answer", part.hint
            else:
                found, hint = f"you gave {answer.value:.7g}", self._hint(part, answer.value, right)
            margin = "" if part.is_count else f" ± {part.tolerance(right):.2g}"
            yield f"{part.heading}: {found}. The key has {right:.7g}{margin}. {hint}".strip()

    def _hint(self, part: Part, value: float, right: float) -> str:
        if self.earned(part):
            return "Yours follows from your own estimates, so it earns the points."
        if 0 < right < 1 and part.accepts(value / 100, right):
            return "Give a share, not a percentage."
        if any(value == float(f"{right:.{digits}g}") for digits in (2, 3, 4)):
            return "Give more significant figures."
        return part.hint


@dataclass(eq=False)
class Result:
    """A row of the grade sheet: a student, or a file that belongs to none.

    ``state`` says what was found, and is never ``CHECK``. ``doubts`` are what could make the mark
    wrong, and ``remarks`` only inform. A result is disputed if it may be another student's work.
    """

    student: Entry | None
    state: str
    file: str = ""
    score: Score | None = None
    written: Mapping[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    is_disputed: bool = False

    @property
    def status(self) -> str:
        if self.state == MARKED and self.doubts:
            return CHECK
        if self.state in (NOT_RUN, BLANK) and self.is_disputed:
            return CHECK
        return self.state

    @property
    def counted_score(self) -> Score | None:
        """Work that was not run has printed nothing to mark, so its points stay empty."""
        return None if self.state == NOT_RUN else self.score

"""Whose work a file is: the submitter's if the path names one, or else the notebook's owner's."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from repairlib.teaching.assignments import dedication, plain_letters
from repairlib.teaching.keys import Entry
from repairlib.teaching.marking.notebook import Notebook
from repairlib.teaching.marking.submitters import Submitter, submitters_in
from repairlib.teaching.sets import QuestionSet

_CODE = re.compile(r"(?<![0-9a-f])[0-9a-f]{10}(?![0-9a-f])")  # It ends a handout's name.
# Outside a course system's format, a word of a path may be an id, unless it is short or a year.
_POSSIBLE_ID = re.compile(r"(?!20[2-4]\d$)(?=.*\d).{4,}")


@dataclass(frozen=True)
class Signs:
    """Whose handout a file is, by the line under its title, by its numbers and by its name."""

    title: Entry | None = None
    numbers: Entry | None = None
    file_name: Entry | None = None

    @property
    def owner(self) -> Entry | None:
        """The student with the most signs, or in a tie the one with the earliest."""
        votes = Counter(one for one in (self.title, self.numbers, self.file_name) if one)
        return max(votes, key=votes.__getitem__, default=None)

    def others_than(self, student: Entry | None) -> dict[Entry, str]:
        """Return each other student whom a sign points to, with those signs in words."""
        others = defaultdict(list)
        points_to = {"title": self.title, "numbers": self.numbers, "file name": self.file_name}
        for sign, other in points_to.items():
            if other and other is not student:
                others[other].append(sign)
        return {other: _in_words(signs) for other, signs in others.items()}


@dataclass(frozen=True)
class Origin:
    """What is known of where a file comes from.

    ``submitter`` is as the path has it, and ``candidates`` are the students who fit that.
    """

    signs: Signs = Signs()
    submitter: Submitter | None = None
    candidates: Sequence[Entry] = ()

    @property
    def student(self) -> Entry | None:
        """The student whose work it is."""
        if len(self.candidates) == 1:
            return self.candidates[0]
        if not self.candidates or self.signs.owner in self.candidates:
            return self.signs.owner
        return None

    def conflicts(self) -> Iterator[str]:
        """Yield each reason to think that the work is not that student's."""
        for other, signs in self.signs.others_than(self.student).items():
            yield f"It has the {signs} of {other}."
        if len(self.candidates) > 1:
            names = " or ".join(map(str, self.candidates))
            yield f"It was handed in by {self.submitter}, who could be {names}."


class Register:
    """The rows of a key, by everything that can point to one."""

    def __init__(self, questions: QuestionSet, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self._identifying = questions.identifying
        self._by_numbers = {
            tuple(one.given[name] for name in self._identifying): one for one in entries
        }
        self._by_code = {code: one for one in entries for code in _CODE.findall(one.notebook)[-1:]}
        self._by_title = _index((dedication(one.name, one.identifier), one) for one in entries)
        self._by_name = _index((name, one) for one in entries for name in _spellings(one.name))
        self._by_id = _index((_plain_id(one.identifier), one) for one in entries)
        # A course system has ids of its own, which may stand in any other column of the roster.
        self._by_other_id = _index(
            (_plain_id(cell), one) for one in entries for cell in one.roster.values()
        )

    def origin(self, path: str, notebook: Notebook | None, lines: Iterable[str]) -> Origin:
        """Trace a file by its path, its lines of prose and, if it is a notebook, its numbers."""
        titled = (self._by_title.get(line, ()) for line in lines)
        codes = reversed(_CODE.findall(path.lower()))
        signs = Signs(
            # A title is no sign where namesakes share it.
            title=next((students[0] for students in titled if len(students) == 1), None),
            numbers=self._with_numbers_of(notebook) if notebook else None,
            file_name=next(filter(None, map(self._by_code.get, codes)), None),
        )
        submitters = submitters_in(path)
        for submitter in submitters:
            if candidates := self._candidates(submitter):
                return Origin(signs, submitter, candidates)
        for word in re.findall(r"[^\W_]+", path):
            if _POSSIBLE_ID.fullmatch(word) and (students := self._by_id.get(_plain_id(word))):
                return Origin(signs, Submitter(word, ""), students)
        return Origin(signs, submitters[0] if submitters else None)

    def _with_numbers_of(self, notebook: Notebook) -> Entry | None:
        numbers = [notebook.given(name) for name in self._identifying]
        if not all(isinstance(number, int | float) for number in numbers):
            return None
        return self._by_numbers.get(tuple(numbers))

    def _candidates(self, submitter: Submitter) -> list[Entry]:
        """Return the students who fit both the id and the name, or else those who fit either."""
        identifier = _plain_id(submitter.identifier)
        by_id = self._by_id.get(identifier) or self._by_other_id.get(identifier, [])
        by_name = self._by_name.get("".join(plain_letters(submitter.name).split()), [])
        return [one for one in by_id if one in by_name] or [*by_id, *by_name]


def _in_words(items: Sequence[str]) -> str:
    *rest, last = items
    return f"{', '.join(rest)} and {last}" if rest else last


def _index(pairs: Iterable[tuple[str, Entry]]) -> dict[str, list[Entry]]:
    students: dict[str, dict[Entry, None]] = defaultdict(dict)
    for text, student in pairs:
        if text:
            students[text][student] = None
    return {text: list(found) for text, found in students.items()}


def _spellings(name: str) -> list[str]:
    """Return a name without its spaces, starting from each word, as the family name may lead."""
    words = plain_letters(name).split()
    return ["".join(words[start:] + words[:start]) for start in range(len(words))]


def _plain_id(text: str) -> str:
    """Return an id without what a course system adds to it, or a spreadsheet takes from it."""
    user = text.casefold().partition("@")[0]
    return user.removeprefix("participant ").lstrip("#0")

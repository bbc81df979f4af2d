"""Signs that work is not the student's own. Each is a reason to look, and proves nothing."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeVar

from repairlib.teaching.assignments import SOLUTION_TITLE
from repairlib.teaching.marking.notebook import Notebook
from repairlib.teaching.sets import QuestionSet

Author = TypeVar("Author")

#: A text is a copy of another if they share this much of the shorter one's three-word phrases.
SHARED_PHRASES = 0.8
#: Shorter texts are alike by chance, so they count as copies only if they are the same.
FEWEST_WORDS_ALIKE = 12
#: Still shorter ones, such as "I do not know", are not compared at all.
FEWEST_WORDS_SAME = 6
#: Code is the worked solution's if it has this share of that solution's lines.
SHARED_LINES = 0.8
# To compare a phrase with only its first few users keeps the time linear in the size of the class.
_USERS_KEPT = 10

# Chinese and Japanese have no spaces, so each of their characters counts as a word.
_WORD = re.compile(r"[\u3040-\u9fff]|[^\W_\u3040-\u9fff]+")
_PLACEHOLDER = re.compile(r"\{\{.*?\}\}")
# Old lessons told students to import ``history`` from the package, and it solves nothing.
_HISTORY = re.compile(r"teaching(\.history\b|\s+import\s+history\b(?!\s*,))")
_MARKER_CODE = re.compile(
    r"""
    \w\.teaching\b                                       # repairlib.teaching or rl.teaching
    | repairlib[/\\]+teaching                            # one of its files
    | from\s+repairlib\s+import\s+(\([^)]*|.*)\bteaching\b
    | repairlib(\.cli\b|\s+assign\b)                     # the command that writes the key
    """,
    re.VERBOSE,
)


def uses_marker_code(notebook: Notebook) -> bool:
    """Say whether a notebook calls on ``repairlib.teaching``, which computes the answer key."""
    sources = (re.sub(r"#.*", "", cell.source) for cell in notebook.code_cells)
    return any(_MARKER_CODE.search(_HISTORY.sub("", source)) for source in sources)


class Solution:
    """The worked solution of a set, to be recognised in what a student hands in."""

    def __init__(self, questions: QuestionSet) -> None:
        handed_out = _lines([*questions.sources("code"), *questions.sources("code", "blank")])
        self._code = _lines(questions.sources("code", "solution")) - handed_out
        self._model_answers = [
            _phrases(_PLACEHOLDER.sub("", text.partition("**Model answer.**")[2]))
            for text in questions.sources("markdown", "solution")
        ]

    def is_in(self, notebook: Notebook, written: Mapping[str, str]) -> bool:
        """Know it by its tags or title or, as copying loses those, by its code or its prose."""
        is_tagged = any("solution" in cell.tags for cell in notebook.cells)
        has_title = any(line.startswith(f"# {SOLUTION_TITLE}:") for line in notebook.prose())
        shared_code = self._code & _lines([cell.source for cell in notebook.code_cells])
        has_code = len(shared_code) >= SHARED_LINES * len(self._code)
        return is_tagged or has_title or has_code or any(map(self._has_prose, written.values()))

    def _has_prose(self, text: str) -> bool:
        phrases = _phrases(text)
        return any(
            _are_alike(len(phrases & model), phrases, model) for model in self._model_answers
        )


def copies(texts: Mapping[Author, str]) -> Iterator[tuple[Author, Author]]:
    """Yield pairs of authors whose texts are the same, or nearly. Numbers may differ.

    Every such author is in some pair, but in a large group of copies not every pair is given.
    """
    phrases = {author: _phrases(text) for author, text in texts.items()}
    first_to_write: dict[tuple[str, ...], Author] = {}
    users: dict[str, list[Author]] = defaultdict(list)
    for author, text in texts.items():
        words = tuple(_WORD.findall(text.casefold()))
        if len(words) < FEWEST_WORDS_SAME:
            continue
        first = first_to_write.setdefault(words, author)
        if first != author:
            yield first, author
            continue
        shared = Counter(other for phrase in phrases[author] for other in users[phrase])
        for other, count in shared.items():
            if _are_alike(count, phrases[author], phrases[other]):
                yield other, author
        for phrase in phrases[author]:
            if len(users[phrase]) < _USERS_KEPT:
                users[phrase].append(author)


def _phrases(text: str) -> set[str]:
    """Return each run of three words. Numbers are left out, as a copier puts in their own."""
    words = [word for word in _WORD.findall(text.casefold()) if not word.isdigit()]
    return {" ".join(words[start : start + 3]) for start in range(len(words) - 2)}


def _are_alike(shared: int, one: set[str], other: set[str]) -> bool:
    fewer = min(len(one), len(other))
    return fewer >= FEWEST_WORDS_ALIKE - 2 and shared >= SHARED_PHRASES * fewer


def _lines(sources: list[str]) -> set[str]:
    """Return the lines of some code, without comments and spaces."""
    lines = (line.partition("#")[0] for source in sources for line in source.splitlines())
    return {"".join(line.split()) for line in lines} - {""}

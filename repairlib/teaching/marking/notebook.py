"""A returned notebook, as it was saved: its cells, their output and the student's prose."""

import ast
import html
import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from repairlib.teaching.marking import code, output
from repairlib.teaching.marking.uploads import Upload

_MAX_CHARACTERS = 100_000  # Of a cell's code, and of its output from either end.
_REPORT = re.compile(r"^My answers$", re.MULTILINE)  # The handout's last cell prints this first.
_PROMPT = "*Your explanation:*"
_QUESTION = re.compile(r"## (\d)\. ")
_NOTEBOOK_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"(cells|nbformat|metadata)"')
_EXPORTS = {
    ".py": "a Python script",
    ".html": "a web page",
    ".htm": "a web page",
    ".pdf": "a PDF",
    ".md": "Markdown text",
    ".docx": "a Word document",
}


class Unreadable(Exception):
    """A file cannot be marked. The message completes the sentence "The file ..."."""


class NotANotebook(Unreadable):
    """A file is of another kind, such as an export, and is no damaged notebook."""


@dataclass(frozen=True, eq=False)
class Cell:
    """One cell. ``question`` is the number of the question that it stands under, or empty."""

    position: int
    question: str
    is_code: bool
    source: str
    tags: Collection[Any]
    execution_count: int | None
    printed: str
    error: str
    statements: list[ast.stmt]

    @property
    def was_run(self) -> bool:
        return bool(self.execution_count or self.printed or self.error)


class Located(NamedTuple):
    """An assignment, and the cell that holds it."""

    cell: Cell
    assignment: code.Assignment

    @property
    def place(self) -> tuple[int, int]:
        return self.cell.position, self.assignment.line

    @property
    def text(self) -> str:
        return self.cell.source.split("\n")[self.assignment.line - 1].strip()


class Notebook:
    """The cells of a notebook, and the assignments that they make to each name."""

    def __init__(self, upload: Upload) -> None:
        self.cells = _read(upload)
        self.code_cells = [cell for cell in self.cells if cell.is_code and cell.source.strip()]
        self.assignments: dict[str, list[Located]] = defaultdict(list)
        for cell in self.code_cells:
            for statement in cell.statements:
                for assignment in code.assignments(statement):
                    self.assignments[assignment.name].append(Located(cell, assignment))
        reports = [cell for cell in self.code_cells if _REPORT.search(cell.printed)]
        #: The cell that printed all the answers. Handouts of the first release have none.
        self.report = reports[-1] if reports else None

    @property
    def was_run(self) -> bool:
        return any(cell.was_run for cell in self.code_cells)

    def given(self, name: str) -> Any:
        """Return the value that one of the student's numbers is first set to, or None."""
        found = self.assignments[name]
        return found[0].assignment.typed if found else None

    def prose(self) -> Iterator[str]:
        """Yield the lines of the cells that are not code."""
        for cell in self.cells:
            if not cell.is_code:
                yield from map(str.strip, cell.source.splitlines())

    def written(self, handout: Collection[str]) -> dict[str, str]:
        """Return, under each question's number, the prose that is not among the handout's lines."""
        added = defaultdict(list)
        for cell in self.cells:
            if cell.is_code:
                continue
            for line in map(str.strip, cell.source.split("\n")):
                own_words = line.removeprefix(_PROMPT).strip()
                if own_words and line not in handout:
                    added[cell.question].append(own_words)
        return {question: "\n".join(lines) for question, lines in added.items()}

    def faults(self) -> Iterator[str]:
        """Yield what may make the saved values differ from those of a clean run."""
        if errors := [cell.error for cell in self.code_cells if cell.error]:
            yield f"A cell stopped with {errors[0][:60]}."
        if self.report is None:
            if "## Hand in" in self.prose() or any("My answers" in c.source for c in self.cells):
                yield "The last cell has not printed the answers, so they were read from the code."
            return
        count = self.report.execution_count
        if count and any((cell.execution_count or 0) > count for cell in self.code_cells):
            yield "Cells were run after the answers were printed, so these may be out of date."


def title_lines(upload: Upload) -> list[str]:
    """Return the lines of an export that may say whose it is, as the notebook would have them."""
    text = upload.content.decode(errors="replace")
    lines = re.findall(r"For (?:`|<code>)[^\r\n]{1,500}(?:`|</code>)", text)
    return [html.unescape(re.sub("</?code>", "`", line)) for line in lines]


def _read(upload: Upload) -> list[Cell]:
    if upload.problem:
        raise Unreadable(upload.problem)
    if not _NOTEBOOK_START.match(upload.content):
        _refuse_other_kinds(upload)
    if not upload.content:
        raise Unreadable("is empty")
    try:
        cells: list[Cell] = []
        for position, saved in enumerate(json.loads(upload.content)["cells"]):
            cells.append(_cell(saved, position, cells[-1].question if cells else ""))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise Unreadable("is damaged, or not a notebook") from None
    return cells


def _refuse_other_kinds(upload: Upload) -> None:
    suffix = PurePosixPath(upload.name).suffix.lower()
    if upload.content[:200].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        suffix = ".html"  # A browser's "Save page" can keep the notebook's name.
    if suffix == ".zip":
        raise Unreadable("is an archive that lies too deep in other archives. Unpack it")
    if suffix in _EXPORTS:
        raise NotANotebook(f"is {_EXPORTS[suffix]}, not a notebook. Ask for the .ipynb file")
    if suffix != ".ipynb":
        raise NotANotebook("is not a notebook. Ask for the .ipynb file")


def _cell(saved: Any, position: int, question: str) -> Cell:
    """Read a cell that follows one under this question."""
    source = "\n".join("".join(saved.get("source") or "").splitlines())
    is_code = saved["cell_type"] == "code"
    # A lower number is a heading within the student's own answer.
    if not is_code and (heading := _QUESTION.match(source.lstrip())):
        question = max(question, heading[1])
    outputs = saved.get("outputs") or ()
    printed = "".join(map(_output_text, outputs)).replace("\r\n", "\n")
    if len(printed) > 2 * _MAX_CHARACTERS:
        printed = f"{printed[:_MAX_CHARACTERS]}\n{printed[-_MAX_CHARACTERS:]}"
    count = saved.get("execution_count")
    return Cell(
        position,
        question,
        is_code,
        source,
        tags=list((saved.get("metadata") or {}).get("tags") or ()),
        execution_count=count if isinstance(count, int) else None,
        printed=output.plain(printed),
        error=next((str(one["ename"]) for one in outputs if "ename" in one), ""),
        statements=code.parse(source[:_MAX_CHARACTERS]) if is_code else [],
    )


def _output_text(saved: Any) -> str:
    """Jupyter may cut a printed line in two, while a displayed value has lines of its own."""
    if "data" in saved:
        text = "".join(saved["data"].get("text/plain", ""))
        return "" if text.startswith("<Figure") else f"\n{text}\n"
    return "" if saved.get("name") == "stderr" else "".join(saved.get("text", ""))

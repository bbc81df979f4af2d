"""The columns of the grade sheet, and the row that a result fills."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from repairlib.tables.writer import Cell
from repairlib.teaching.assignments import FROM_ROSTER
from repairlib.teaching.keys import Entry
from repairlib.teaching.marking.answers import Answer
from repairlib.teaching.marking.output import as_number
from repairlib.teaching.marking.results import Result
from repairlib.teaching.sets import QuestionSet

_LONGEST_TEXT = 20_000  # A spreadsheet's cell holds 32,767 characters.
_LONGEST_ANSWER = 200
_DETAILS = ("answer", "key", "tolerance", "points")


@dataclass(frozen=True)
class Formula:
    """A formula of a workbook, and the value that it last had."""

    text: str
    value: Cell = None


#: The cells of one row by their headings. An empty cell is None, or left out.
Row = dict[str, Cell | Formula]


def value_of(cell: Cell | Formula) -> Cell:
    return cell.value if isinstance(cell, Formula) else cell


def number_in(cell: Cell | Formula) -> float | None:
    """Return a cell as a number, if it is one. In a CSV file it may have a decimal comma."""
    value = value_of(cell)
    return as_number(value.replace(",", ".") if isinstance(value, str) else value)


def tidy_number(number: float) -> float:
    """Return a sum of marks without its rounding error, and a whole one without a decimal point."""
    rounded = round(float(number), 6)
    return int(rounded) if rounded.is_integer() else rounded


def safe_text(text: str) -> str:
    """Replace what a terminal would obey or a file could not hold, and cut what a cell cannot."""

    def is_unfit(character: str) -> bool:
        return character != "\n" and unicodedata.category(character) in ("Cc", "Cs", "Cn")

    kept = "".join(" " if is_unfit(one) else one for one in text[:_LONGEST_TEXT])
    return f"{kept} [cut short]" if len(text) > _LONGEST_TEXT else kept


class Layout:
    """The headings of the sheet for one set of questions and one roster."""

    def __init__(self, questions: QuestionSet, students: Sequence[Entry]) -> None:
        self.questions = questions
        #: The cells for the lecturer's marks, each with the most that it can hold.
        self.marks = {f"{n} mark (out of {most})": most for n, most in questions.written.items()}
        self.written = [f"{question} written" for question in questions.written]
        self.front = ["name", "id", "status", "points", "out of", *self.marks]
        self.front += ["adjustment", "total", "total out of"]
        self.prose = ["notes", *self.written, "feedback", "file"]
        details = [f"{part.number} {kind}" for part in questions.parts for kind in _DETAILS]
        back = [*details, "handout", "checksums"]
        taken = {*self.front, *self.prose, *back}
        #: The sheet's heading for each column of the roster, which gives way to one of its own.
        self.roster = {
            heading: FROM_ROSTER + heading if heading in taken else heading
            for heading in (students[0].roster if students else ())
            if heading not in ("name", "id")
        }
        self.header = [*self.front, *self.prose, *self.roster.values(), *back]

    def details(self, kind: str) -> list[str]:
        """Return one heading for each numerical part, such as "1a key" and "1b key"."""
        return [f"{part.number} {kind}" for part in self.questions.parts]

    def row(self, result: Result) -> Row:
        """Return all that ``mark`` itself can say of a result."""
        out_of = sum(part.points for part in self.questions.parts)
        row: Row = {"status": result.status, "out of": out_of, "file": result.file}
        row["total out of"] = out_of + sum(self.marks.values())
        row["notes"] = "\n".join([*result.doubts, *result.remarks])
        for question, heading in zip(self.questions.written, self.written, strict=True):
            row[heading] = result.written.get(question)
        if student := result.student:
            row |= {"name": student.name, "id": student.identifier, "handout": student.notebook}
            row |= {heading: student.roster[own] for own, heading in self.roster.items()}
            row |= self._numbers(result, result.score.key if result.score else student)
        for heading, cell in row.items():
            if isinstance(cell, str):
                row[heading] = safe_text(cell) or None
        # These fill no column, and are only recorded among the checksums.
        row["<work>"] = repr([row.get(one) for one in (*self.written, *self.details("answer"))])
        row["<doubts>"] = repr(row["notes"])
        if student:
            row["<problem>"] = repr([student.given[name] for name in self.questions.identifying])
        return row

    def _numbers(self, result: Result, key: Entry) -> Row:
        row: Row = {}
        score = result.counted_score
        if score:
            row["points"] = score.points
            row["feedback"] = "\n".join(score.feedback()) or "Every number is right."
        for part in self.questions.parts:
            right = key.answers[part.heading]
            answer = result.score.answers[part] if result.score else Answer()
            row[f"{part.number} answer"] = answer.text[:_LONGEST_ANSWER] or answer.value
            row[f"{part.number} key"] = right
            row[f"{part.number} tolerance"] = float(f"{part.tolerance(right):.6g}")
            row[f"{part.number} points"] = score.earned(part) if score else None
        return row

    def total(self, row: Row) -> float | None:
        """Add up a row. While a mark is lacking there is no total, lest a part of one go out."""
        needed = [number_in(row.get(heading)) for heading in ("points", *self.marks)]
        numbers = [number for number in needed if number is not None]
        if len(numbers) < len(needed):
            return None
        return tidy_number(sum(numbers) + (number_in(row.get("adjustment")) or 0))

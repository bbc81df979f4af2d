"""A reading in the making, with the questions and doubts that it has met."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from repairlib._arrays import Flags
from repairlib._notices import notify
from repairlib.errors import InputError
from repairlib.tables._log.candidate import Candidate
from repairlib.tables._log.options import Options
from repairlib.tables._log.timeline import Timeline
from repairlib.tables.account import remedies
from repairlib.tables.table import Name, Table, Ways

RECIPES = "The manual's page on failure logs has a few lines of pandas for that."


@dataclass
class Draft:
    """What the steps of reading a log hand on.

    ``names`` holds the systems' names. ``event_words`` holds the meaning of each word in the event
    column, and its count. ``unit`` is the log's unit of time, and ``unit_size`` its length in the
    timeline's numbers. Times ``on_calendar`` do not count from when their system was new.
    """

    table: Table
    options: Options
    timeline: Timeline = field(init=False)
    names: NDArray[np.object_] = field(init=False)
    event_words: dict[str, tuple[str, int]] = field(default_factory=dict)
    unit: str | None = None
    unit_size: float = 1
    on_calendar: bool = False
    assumptions: list[str] = field(default_factory=list)
    _candidates: dict[int, Candidate] = field(default_factory=dict)
    _questions: list[str] = field(default_factory=list)
    _doubts: list[str] = field(default_factory=list)
    _notices: list[str] = field(default_factory=list)

    def column(self, at: int) -> Candidate:
        return self._candidates.setdefault(at, Candidate(self.table, at))

    @property
    def unread(self) -> list[Candidate]:
        return [self.column(at) for at in self.table.free]

    def claimants(self, role: str) -> list[Candidate]:
        """Return the column that has a role, or else those whose whole heading means it."""
        return [self.column(at) for at in self.table.candidates(role)]

    def keep(self, rows: Flags) -> None:
        """Leave out the table's other rows."""
        self.table.body.keep(rows)
        self._candidates.clear()

    def ask(self, index: int | None, name: Name | None, cause: str, ways: Ways = None) -> None:
        """Note a question. The step goes on as if the first way were taken, to meet the others."""
        self._questions.append(str(self.table.error(index, name, cause, ways)))

    def ask_about(self, error: InputError) -> None:
        self._questions.append(str(error))

    def doubt(self, index: int | None, name: Name | None, cause: str, ways: Ways = None) -> None:
        """Note another reading that the cells allow. It is worth a notice, but not a stop."""
        self._doubts.append(str(self.table.error(index, name, cause, ways)))

    def tell(self, index: int | None, name: Name | None, choice: str, ways: Ways = None) -> None:
        """Note a choice that the user did not make. It becomes a notice if the reading stands."""
        self._notices.append(f"{self.table.place(index, name)}: {choice}{remedies(ways, ' ')}")

    def note(self, remark: str) -> None:
        """State in the account what an option or a column was taken to mean."""
        self.table.notes.append(remark)

    def assume(self, assumption: str, ways: Ways = None) -> None:
        """State in the account what the cells cannot tell, with the options that change it."""
        self.assumptions.append(assumption + remedies(ways))

    @property
    def has_questions(self) -> bool:
        return bool(self._questions)

    def conclude(self) -> None:
        """Raise all the questions as one error. If there is none, give the notices."""
        if not self._questions:
            for notice in self._notices + self._doubts:
                notify(notice)
            return
        lines = list(self._questions)
        if (number := len(lines)) > 1:
            lines.insert(
                0, f"{number} questions. Each supposes the first answer to those above it."
            )
        if self._doubts:
            lines += ["The rest needs an option only where the reading is wrong.", *self._doubts]
        raise InputError("\n".join(lines))

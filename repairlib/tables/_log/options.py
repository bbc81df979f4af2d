"""What the user has said about the meaning of a log's rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from repairlib.errors import InputError
from repairlib.tables._cells import key

#: In place of a heading for the system: a unit to a row, or a new system below each end.
EACH_ROW, AFTER_END = "each-row", "after-end"
#: In place of a moment for the start, and for the end.
FIRST_EVENT, LAST_TIME = "first-event", "last-time"

Moment = str | date | float | None


@dataclass(frozen=True)
class Options:
    """Arguments of ``read_log``. ``grouping`` is EACH_ROW, AFTER_END or None."""

    gaps: bool | None
    time_unit: str | None
    events: Mapping[str, str]
    grouping: str | None
    start: Moment
    entry: Moment
    end: Moment
    repaired: bool

    def __post_init__(self) -> None:
        if self.gaps not in (None, True, False):
            raise InputError(
                f"gaps must be True or False, got {self.gaps!r}. Put the gaps in the table."
            )
        if self.repaired not in (True, False):
            raise InputError(f"repaired must be True or False, got {self.repaired!r}.")

    @property
    def starts_at_first_event(self) -> bool:
        return key(str(self.start)) == key(FIRST_EVENT)

    @property
    def ends_at_last_time(self) -> bool:
        return key(str(self.end)) == key(LAST_TIME)

"""A failure log: checked, put in order, and cut into runs."""

from dataclasses import KW_ONLY, InitVar, dataclass, field
from typing import Any, Self

import numpy as np

from repairlib._arrays import Floats, Integers
from repairlib.fitting.rows import (
    END,
    ENTRY,
    EVENTS,
    FAILURE,
    PM,
    RENEWAL,
    Rows,
    counted,
    is_first,
    is_last,
)


@dataclass(frozen=True, eq=False, repr=False)
class FailureLog:
    """The failures, PMs and ends of observation of one system or of a fleet.

    Each system is new at time 0, or at its ``"start"``. One with no ``"end"`` is watched until
    its last event. One with an ``"entry"`` is watched only from each entry to the next end,
    though a PM or a renewal before an entry still sets its age.
    Failures of a system at the same time count as one repair, with a notice, and a failure comes
    before a PM or a renewal at its time. :func:`read_log` makes a log from a file.

    Parameters
    ----------
    times
        The running time of the system at each event.
    events
        For each time, ``"failure"``, ``"pm"``, ``"renewal"`` (made new, whatever a PM does),
        ``"start"``, ``"entry"`` or ``"end"``. By default all are failures.
    systems
        For each time, the name of its system. By default there is one.
    gaps
        True if each time counts from the system's previous row, False if times are cumulative.
        Left out, they are cumulative, but bare times that are out of order are refused.
    time_unit
        The name of the unit of time, for labels.
    counts
        For each time, how many systems with just this history its row stands for.

    Attributes
    ----------
    times, events, systems
        The rows in order of system and time, with times counted from each system's start.
        Each row closes one run: the running time since the system's previous row.
    names
        The systems' names, as text, in order of first appearance.
    repair_time, pm_time
        The mean downtimes, if the log's file says when each system ran again. Otherwise None.
    reading
        How the file was read, for a log that comes from one. Print it.

    Examples
    --------
    >>> FailureLog([30, 70, 90, 45], events=["failure", "pm", "end", "end"], systems=[1, 1, 1, 2])
    <FailureLog: 2 systems, 1 failure, 1 PM>
    """

    times: Any
    _: KW_ONLY
    events: Any = None
    systems: Any = None
    gaps: InitVar[bool | None] = None
    time_unit: str | None = None
    counts: Any = None
    names: tuple[str, ...] = field(init=False)
    repair_time: float | None = field(init=False, default=None)
    pm_time: float | None = field(init=False, default=None)
    reading: Any = field(init=False, default=None)
    # The library's own view of the rows. Each has a value for each row:
    kinds: Integers = field(init=False)  # The place of its event in EVENTS.
    owners: Integers = field(init=False)  # The place of its system in names.
    lengths: Floats = field(init=False)  # The length of its run.
    watched: Floats = field(init=False)  # How many systems were watched through that run.
    ties: Integers = field(init=False)  # How many tied rows were merged into it.
    # And these have one for each name:
    quantities: Integers = field(init=False)  # How many systems it stands for.
    last_rows: Integers = field(init=False)

    def __post_init__(self, gaps: bool | None) -> None:
        rows = Rows(self.times, self.events, self.systems, gaps, _place_in_arguments, self.counts)
        self._fill(rows, self.time_unit)

    @classmethod
    def from_rows(
        cls,
        rows: Rows,
        time_unit: str | None,
        *,
        repair_time: float | None = None,
        pm_time: float | None = None,
        reading: Any = None,
    ) -> Self:
        """Make a log from rows that a reader has checked, with messages that name its file.

        :meta private:
        """
        log = cls.__new__(cls)
        log._fill(rows, time_unit)
        vars(log).update(repair_time=repair_time, pm_time=pm_time, reading=reading)
        return log

    def _fill(self, rows: Rows, time_unit: str | None) -> None:
        """Set the fields, through ``vars`` because the class is frozen."""
        counts = rows.counts[rows.owners]
        arrays = {
            "times": rows.times,
            "events": np.array(EVENTS, dtype=object)[rows.kinds],
            "systems": np.array(rows.names, dtype=object)[rows.owners],
            "counts": counts,
            "kinds": rows.kinds.astype(np.intp),
            "owners": rows.owners,
            "lengths": rows.times - np.where(is_first(rows.owners), 0, np.roll(rows.times, 1)),
            "watched": _watched(rows, counts),
            "ties": rows.ties,
            "quantities": rows.counts,
            "last_rows": np.flatnonzero(is_last(rows.owners)),
        }
        for array in arrays.values():
            array.setflags(write=False)
        vars(self).update(arrays, names=rows.names, time_unit=time_unit)
        if rows.counts.max() == 1:
            vars(self)["counts"] = None

    @property
    def failures(self) -> int:
        """The number of failures."""
        return self._number_of(FAILURE)

    @property
    def pms(self) -> int:
        """The number of PMs."""
        return self._number_of(PM)

    @property
    def running_time(self) -> float:
        """The time for which the systems were watched, all together."""
        return float((self.lengths * self.watched).sum())

    def runs_after(self, event: int) -> bool:
        """Whether any system was watched running after such an event, with no renewal between.

        If none was, the log says nothing of what the event does to the age.

        :meta private:
        """
        rows = np.arange(len(self.kinds))
        makes_new = is_last(self.owners) | (self.kinds == RENEWAL)
        latest_new = np.maximum.accumulate(np.where(makes_new, rows, -1))
        latest_event = np.maximum.accumulate(np.where(self.kinds == event, rows, -1))
        follows_event = (latest_event > latest_new)[:-1]
        return bool((follows_event & (self.lengths[1:] > 0) & (self.watched[1:] > 0)).any())

    def _number_of(self, event: int) -> int:
        rows = self.kinds == event
        return int(np.count_nonzero(rows) if self.counts is None else self.counts[rows].sum())

    def __str__(self) -> str:
        counts = {"system": int(self.quantities.sum()), "failure": self.failures, "PM": self.pms}
        if renewals := self._number_of(RENEWAL):
            counts["renewal"] = renewals
        return ", ".join(counted(number, noun) for noun, number in counts.items())

    def __repr__(self) -> str:
        return f"<FailureLog: {self}>"


def _place_in_arguments(row: int, column: str) -> str:
    return f"{column}s[{row}]"


def _watched(rows: Rows, counts: Integers) -> Floats:
    """A run went unwatched if, of its system's entries and ends, the next to come is an entry."""
    watched = counts.astype(float)
    if ENTRY in rows.kinds:
        marks = np.flatnonzero((rows.kinds == ENTRY) | (rows.kinds == END) | is_last(rows.owners))
        next_mark = np.repeat(marks, np.diff(marks, prepend=-1))
        watched[rows.kinds[next_mark] == ENTRY] = 0
    return watched

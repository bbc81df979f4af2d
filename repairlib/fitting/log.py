"""A failure log: checked, put in order, and cut into spells of running time."""

from dataclasses import KW_ONLY, InitVar, dataclass, field
from typing import Any, Self

import numpy as np

from repairlib.fitting.rows import (
    ENTRY,
    EVENTS,
    FAILURE,
    PM,
    RENEWAL,
    Flags,
    Floats,
    Integers,
    Place,
    Rows,
    counted,
    is_first,
    is_last,
)


@dataclass(frozen=True, eq=False, repr=False)
class FailureLog:
    """The failures, PMs and ends of observation of one system or of a fleet.

    Each system is new at time 0, or at its ``"start"``. One with no ``"end"`` is watched until
    its last event. One with an ``"entry"`` is watched only from each entry to the next end.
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
        Each row closes one spell of running time.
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
    # For each row: its event's place in EVENTS, its system's place in names, its spell's length.
    # The spell that an entry closes went unwatched.
    _kinds: Integers = field(init=False)
    _owners: Integers = field(init=False)
    _spells: Floats = field(init=False)
    # For each row, how many tied rows were merged into it; for each name, how many systems.
    _merged: Integers = field(init=False)
    _counts: Integers = field(init=False)

    def __post_init__(self, gaps: bool | None) -> None:
        place: Place = "{1}s[{0}]".format
        rows = Rows(self.times, self.events, self.systems, gaps, place, self.counts)
        self._fill(rows, self.time_unit)

    @classmethod
    def _from_rows(cls, rows: Rows, time_unit: str | None, **known: Any) -> Self:
        """For a reader, whose messages name places in its file."""
        log = cls.__new__(cls)
        log._fill(rows, time_unit)
        vars(log).update(known)
        return log

    def _fill(self, rows: Rows, time_unit: str | None) -> None:
        arrays = {
            "times": rows.times,
            "events": np.array(EVENTS, dtype=object)[rows.kinds],
            "systems": np.array(rows.names, dtype=object)[rows.owners],
            "_kinds": rows.kinds.astype(np.intp),
            "_owners": rows.owners,
            "_spells": rows.times - np.where(is_first(rows.owners), 0, np.roll(rows.times, 1)),
            "_merged": rows.merged,
            "_counts": rows.counts,
        }
        if rows.counts.max() > 1:
            arrays["counts"] = rows.counts[rows.owners]
        for array in arrays.values():
            array.setflags(write=False)
        vars(self).update({"counts": None} | arrays, names=rows.names, time_unit=time_unit)

    @property
    def failures(self) -> int:
        """The number of failures."""
        return self._number(FAILURE)

    @property
    def pms(self) -> int:
        """The number of PMs."""
        return self._number(PM)

    @property
    def running_time(self) -> float:
        """The time for which the systems were watched, all together."""
        spells = self._spells if self.counts is None else self._spells * self.counts
        return float(spells[self._kinds != ENTRY].sum())

    def _number(self, kind: int) -> int:
        rows = self._kinds == kind
        return int(np.count_nonzero(rows) if self.counts is None else self.counts[rows].sum())

    @property
    def _last_rows(self) -> Integers:
        return np.flatnonzero(is_last(self._owners))

    @property
    def _follows_repair(self) -> Flags:
        """For each row, whether its spell began with a repair, and so not from new."""
        return np.roll(self._kinds == FAILURE, 1) & ~is_first(self._owners)

    def __str__(self) -> str:
        counts = {"system": int(self._counts.sum()), "failure": self.failures, "PM": self.pms}
        if renewals := self._number(RENEWAL):
            counts["renewal"] = renewals
        return ", ".join(counted(number, noun) for noun, number in counts.items())

    def __repr__(self) -> str:
        return f"<FailureLog: {self}>"

"""Checking the rows of a log, and putting them in order.

The rows are held as parallel arrays. A row's kind is the place of its event in EVENTS, and its
owner is the number of its system. The functions that take ``owners`` need each system's rows to
stand together.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from repairlib._arrays import Flags, Floats, Integers, Labels
from repairlib._notices import notify
from repairlib.errors import InputError

#: Events of one system at one time are taken in this order.
EVENTS = ("start", "entry", "failure", "pm", "renewal", "end")
START, ENTRY, FAILURE, PM, RENEWAL, END = range(6)
MAX_ROWS = 10**7
MAX_COUNT = 10**9

#: Names a cell for a message, from the index of its row and the name of its column.
Place = Callable[[int, str], str]

_GAPS = "--gaps (in Python, gaps=True)"
_CORRECT = "Correct one of the two times."
_CUMULATIVE = "--cumulative (gaps=False)"
OUT_OF_ORDER = (
    "a system's times are out of order. They were read as cumulative, and sorted. If they are "
    f"gaps between events, give {_GAPS}; {_CUMULATIVE} confirms this reading."
)


def is_first(owners: Integers) -> Flags:
    """For each row, whether it is its system's first."""
    return np.concatenate([[True], owners[1:] != owners[:-1]])[: len(owners)]


def is_last(owners: Integers) -> Flags:
    """For each row, whether it is its system's last."""
    return np.concatenate([owners[1:] != owners[:-1], [True]])[: len(owners)]


def goes_back(times: Floats, owners: Integers) -> Flags:
    """For each row, whether it is earlier than its system's row before."""
    return np.concatenate([[False], (times[1:] < times[:-1]) & (owners[1:] == owners[:-1])])


def running_sum(values: Any, owners: Integers) -> Any:
    """Return cumulative sums that start afresh with each system."""
    return pd.Series(values).groupby(owners).cumsum().to_numpy()


def counted(number: int, noun: str) -> str:
    """Write "1 tie" or "2 ties"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Rows:
    """The rows of a log, checked and sorted by system and time. An impossible one is refused.

    The arguments are those of a FailureLog, and ``place`` names a cell for a message.

    Attributes
    ----------
    times, kinds, owners
        For each row: its time since its system's start, its event and its system.
    ties
        For each row, how many rows of the same system, time and event were merged into it.
    indices
        For each row, its place among the rows as they were given.
    names, counts
        For each system: its name, and how many like systems it stands for.
    """

    def __init__(
        self,
        times: Any,
        events: Any,
        systems: Any,
        gaps: bool | None,
        place: Place,
        counts: Any = None,
    ) -> None:
        if gaps not in (None, True, False):
            raise InputError(f"gaps must be True or False, got {gaps!r}. Put the gaps in times.")
        self._place = place
        self.times = _numbers(times)
        self.indices = np.arange(len(self.times), dtype=np.int32)
        self.ties = np.ones(len(self.times), dtype=np.int32)
        self._refuse(~np.isfinite(self.times), "the time is missing or infinite. Give a number.")
        self._refuse(self.times < 0, "the time is negative. Count from when the system was new.")
        self.kinds = self._kinds(events)
        self.owners, self.names = self._owners(systems)
        self.counts = self._counts(counts)

        self._group_by_system()
        out_of_order, hint = None, ""
        if gaps:
            self.times = running_sum(self.times, self.owners)
        elif gaps is None:  # The times are taken as cumulative, but the user has not said so.
            if events is None and systems is None:
                self._refuse_what_may_be_gaps()
            out_of_order = self._first_out_of_order()
            hint = f" If the times are gaps, give {_GAPS}."
        self._sort_by_time()

        self._refuse_before_start()
        self._merge_ties(hint)
        self._check_windows(hint)
        if out_of_order is not None:  # Said last, so that no error follows the notice.
            self._notify(self.indices == out_of_order, OUT_OF_ORDER)
        self._count_from_starts()

    def _keep(self, rows: Integers | Flags) -> None:
        """Select or reorder the rows."""
        self.times = self.times[rows]
        self.kinds = self.kinds[rows]
        self.owners = self.owners[rows]
        self.ties = self.ties[rows]
        self.indices = self.indices[rows]

    def _is_simultaneous(self) -> Flags:
        """For each row, whether the one before is of the same system and time."""
        return ~is_first(self.owners) & (self.times == np.roll(self.times, 1))

    def _where(self, rows: Flags, column: str = "time") -> str:
        """Name the first of these rows, in the order in which they were given."""
        return self._place(int(self.indices[rows].min()), column)

    def _refuse(self, rows: Flags, cause: str, column: str = "time") -> None:
        if rows.any():
            raise InputError(f"{self._where(rows, column)}: {cause}")

    def _notify(self, rows: Flags, message: str) -> None:
        if rows.any():
            notify(f"{self._where(rows)}: {message}")

    def _labels(self, column: str, values: Any) -> tuple[Integers, list[Any]]:
        """Number the distinct values of a column in order of first appearance."""
        if isinstance(values, Labels):
            codes, used = pd.factorize(values.codes)
            return codes, values.texts[used].tolist()
        labels = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
        if labels.shape != self.times.shape:
            raise InputError(f"{column}s must be a list as long as times, {len(self.times):,}.")
        codes, distinct = pd.factorize(labels)
        self._refuse(codes < 0, f"the {column} is missing. Fill it in.", column)
        return codes, distinct.tolist()

    def _kinds(self, events: Any) -> Integers:
        if events is None:
            return np.full(len(self.times), FAILURE, dtype=np.int8)
        codes, words = self._labels("event", events)
        for code, word in enumerate(words):
            if word not in EVENTS:
                remedy = "Write failure, pm, renewal, start, entry or end, or leave the row out."
                self._refuse(codes == code, f"unknown event {word!r}. {remedy}", "event")
        return np.array([EVENTS.index(word) for word in words], dtype=np.int8)[codes]

    def _owners(self, systems: Any) -> tuple[Integers, tuple[str, ...]]:
        if systems is None:
            return np.zeros(len(self.times), dtype=np.intp), ("1",)
        codes, labels = self._labels("system", systems)
        if set(map(type, labels)) == {str}:
            return codes, tuple(labels)
        # A name is its text, so 7 and "7" are one system.
        same_text, names = pd.factorize(np.array(list(map(str, labels)), dtype=object))
        return same_text[codes], tuple(names)

    def _counts(self, values: Any) -> Integers:
        counts = np.ones(len(self.names), dtype=np.intp)
        if values is None:
            return counts
        given = np.asarray(values)
        if given.shape != self.times.shape or given.dtype.kind not in "iuf":
            raise InputError(f"counts must be a list of {len(self.times):,} numbers, as times is.")
        whole = (given >= 1) & (given <= MAX_COUNT) & (given == np.floor(given))
        self._refuse(~whole, f"the count must be a whole number from 1 to {MAX_COUNT:,}.", "count")
        counts[self.owners[::-1]] = given[::-1]  # In reverse, so that a system's first row wins.
        self._refuse(
            counts[self.owners] != given,
            "this system has another count in an earlier row. Systems that are counted together "
            "share their whole history, so give each history a name of its own.",
            "count",
        )
        return counts

    def _group_by_system(self) -> None:
        if (self.owners[1:] < self.owners[:-1]).any():
            self._keep(np.argsort(self.owners, kind="stable"))

    def _refuse_what_may_be_gaps(self) -> None:
        """Bare times may be gaps, and sorting gaps would give a wrong fit that looks sound."""
        question = (
            f"so these may be gaps between failures. If they are, give {_GAPS}. If they are "
            f"cumulative times, give {_CUMULATIVE}."
        )
        earlier = goes_back(self.times, self.owners)
        self._refuse(earlier, f"the time is less than the one before, {question}")
        repeats = self._is_simultaneous()
        if 2 * repeats.sum() > len(repeats):
            self._refuse(repeats, f"most times are the same as the one before, {question}")

    def _first_out_of_order(self) -> int | None:
        """Return the index of a row that suggests that the times are gaps, if there is one."""
        # Gaps must be in the order of events, so an end above its system's last row rules them out.
        if ((self.kinds == END) & ~is_last(self.owners)).any():
            return None
        indices = self.indices[goes_back(self.times, self.owners)]
        return int(indices[0]) if len(indices) else None

    def _sort_by_time(self) -> None:
        misplaced = self._is_simultaneous() & (self.kinds < np.roll(self.kinds, 1))
        if (misplaced | goes_back(self.times, self.owners)).any():
            self._keep(np.lexsort((self.kinds, self.times, self.owners)))

    def _refuse_before_start(self) -> None:
        times, kinds, owners = self.times, self.kinds, self.owners
        start = np.zeros(len(self.names))
        np.maximum.at(start, owners[kinds == START], times[kinds == START])
        early = times < start[owners]
        self._refuse(
            early & (kinds == START),
            "this system has a later start too. Keep one, and write renewal where it was made "
            "new, or entry where watching began again.",
        )
        self._refuse(early, f"this event is before its system's start. {_CORRECT}")
        self._refuse(
            (kinds == FAILURE) & (times == start[owners]),
            "a failure at time 0, before the system has run. Give its true time. If each "
            "system's first row only opens its log, give --start first-event.",
        )

    def _merge_ties(self, hint: str) -> None:
        repeats = self._is_simultaneous() & (self.kinds == np.roll(self.kinds, 1))
        if not repeats.any():
            return
        for kind, event in enumerate(EVENTS):
            tied = repeats & (self.kinds == kind)
            message = (
                f"a tie with another {event} of the same system. The two count as one "
                f"{'repair' if kind == FAILURE else event} ({counted(tied.sum(), 'tie')} in all)."
            )
            if 2 * tied.sum() > len(tied):
                message += hint
            self._notify(tied, message)
        self._keep(~repeats)
        self.ties = np.diff(np.flatnonzero(~repeats), append=len(repeats)).astype(np.int32)

    def _check_windows(self, hint: str) -> None:
        """A system is watched in windows: from new or from an entry, to the next end.

        Outside them it may have only its start, and PMs and renewals that come before an entry.
        """
        entries, ends = self.kinds == ENTRY, self.kinds == END
        after_end = f"this event is after its system's end. {_CORRECT}{hint}"
        if not entries.any():
            self._refuse(np.roll(ends, 1) & ~is_first(self.owners), after_end)
            return

        # Rows of one system and time share a number.
        moments = np.cumsum(~self._is_simultaneous(), dtype=np.intp)
        meets_end = entries & np.isin(moments, moments[ends])
        enters_late = self._enters_late(moments, meets_end)
        opened = entries.astype(int) - ends
        opened_before = running_sum(opened, self.owners) - opened
        is_open = np.where(enters_late, opened_before, opened_before + 1) > 0

        entries_so_far = running_sum(entries, self.owners)
        entry_follows = entries_so_far < np.bincount(self.owners, entries)[self.owners]
        sets_age = np.isin(self.kinds, (PM, RENEWAL)) & entry_follows
        outside = ~(is_open | entries | sets_age | (self.kinds == START))
        before_entry = enters_late & (entries_so_far == 0)
        self._refuse(outside & ~before_entry, after_end)
        self._refuse(outside, f"this event is before its system's entry. {_CORRECT}")
        self._refuse(
            entries & is_open & ~meets_end,
            "this system is watched already. Give an end before an entry.",
        )

        # An end and an entry at one moment leave no gap, so both go. As a system's last row,
        # the end is still needed to say how long it ran.
        no_gap = np.isin(moments, moments[entries & is_open])
        self._keep(~(no_gap & (entries | (ends & ~is_last(self.owners)))))
        self._tidy_entries()

    def _enters_late(self, moments: Integers, meets_end: Flags) -> Flags:
        """For each row, whether its system went unwatched from new: an entry precedes any end.

        An entry at the moment of an end is sorted before it, though it means that the watch goes
        on. Only in a system with no other rows are the two a window of no length.
        """
        entries = self.kinds == ENTRY
        other_rows = ~np.isin(moments, moments[meets_end]) & (self.kinds != START)
        goes_on = meets_end & np.isin(self.owners, self.owners[other_rows])
        marks = np.flatnonzero(entries | (self.kinds == END))
        first_marks = marks[is_first(self.owners[marks])]
        late_entries = first_marks[(entries & ~goes_on)[first_marks]]
        return np.isin(self.owners, self.owners[late_entries])

    def _tidy_entries(self) -> None:
        """Drop a failure at the moment of an entry, and turn an entry when new into a start."""
        entries = self.kinds == ENTRY
        at_entry = (self.kinds == FAILURE) & self._is_simultaneous() & np.roll(entries, 1)
        self._notify(
            at_entry,
            "a failure at the very time when watching began says nothing of how long a system "
            f"runs, and was left out ({counted(at_entry.sum(), 'failure')} in all).",
        )
        # Of the rows at one moment, only a start is sorted before an entry.
        when_new = entries & (self._is_simultaneous() | (self.times == 0))
        self.kinds = np.where(when_new, START, self.kinds)
        self._keep(~at_entry)

    def _count_from_starts(self) -> None:
        """Measure each system's times from its start, which then needs no row."""
        starts = self.kinds == START
        if starts.any():
            origins = np.where(starts, self.times, 0)[is_first(self.owners)]
            self.times = self.times - origins[self.owners]
            # A system that has only started stays in the log, as one watched for no time.
            self.kinds = np.where(starts, END, self.kinds)
            self._keep(~starts | is_last(self.owners))


def _numbers(values: Any) -> Floats:
    times = np.asarray(values)
    if times.ndim != 1 or times.dtype.kind not in "iuf" or not times.size:
        raise InputError(
            "times must be a list of numbers, one for each event. For a file, a table or dates, "
            "use repairlib.read_log."
        )
    if times.size > MAX_ROWS:
        raise InputError(f"A log may have {MAX_ROWS:,} rows. Fit a sample of the systems.")
    return times.astype(float)

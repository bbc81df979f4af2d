"""Checking the rows of a log, and putting them in order."""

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
    return np.concatenate([[True], owners[1:] != owners[:-1]])[: len(owners)]


def is_last(owners: Integers) -> Flags:
    return np.concatenate([owners[1:] != owners[:-1], [True]])[: len(owners)]


def goes_back(times: Floats, owners: Integers) -> Flags:
    """For rows that are grouped by system, whether each is earlier than the one before."""
    return np.concatenate([[False], (times[1:] < times[:-1]) & (owners[1:] == owners[:-1])])


def running_sum(values: Any, owners: Integers) -> Any:
    return pd.Series(values).groupby(owners).cumsum().to_numpy()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Rows:
    """``times``, ``kinds`` (places in EVENTS) and ``owners`` (places in ``names``), made clean.

    ``counts`` holds how many systems each name stands for, and ``merged`` how many tied rows each
    row stands for.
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
        self._indices = np.arange(len(self.times), dtype=np.int32)
        self.merged = np.ones(len(self.times), dtype=np.int32)
        self._refuse(~np.isfinite(self.times), "the time is missing or infinite. Give a number.")
        self._refuse(self.times < 0, "the time is negative. Count from when the system was new.")
        self.kinds = self._kinds(events)
        self.owners, self.names = self._owners(systems)
        self.counts = self._counts(counts)
        if (self.owners[1:] < self.owners[:-1]).any():
            self._keep(np.argsort(self.owners, kind="stable"))
        doubtful = self._indices[:0]
        if gaps:
            self.times = running_sum(self.times, self.owners)
        elif gaps is None:
            doubtful = self._question_order(bare=events is None and systems is None)
        misplaced = self._ties() & (self.kinds < np.roll(self.kinds, 1))
        if (misplaced | goes_back(self.times, self.owners)).any():
            self._keep(np.lexsort((self.kinds, self.times, self.owners)))
        hint = f" If the times are gaps, give {_GAPS}." if gaps is None else ""
        self._refuse_impossible()
        self._merge_ties(hint)
        self._keep_to_windows(hint)
        self._notify_sorted(doubtful)
        self._count_from_starts()

    def _keep(self, rows: Integers | Flags) -> None:
        for name in ("times", "kinds", "owners", "merged", "_indices"):
            setattr(self, name, getattr(self, name)[rows])

    def _ties(self) -> Flags:
        """For each row, whether the one before is of the same system and time."""
        return ~is_first(self.owners) & (self.times == np.roll(self.times, 1))

    def _where(self, rows: Flags, column: str = "time") -> str:
        return self._place(int(self._indices[rows].min()), column)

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
        counts[self.owners[::-1]] = given[::-1]
        self._refuse(
            counts[self.owners] != given,
            "this system has another count in an earlier row. Systems that are counted together "
            "share their whole history, so give each history a name of its own.",
            "count",
        )
        return counts

    def _question_order(self, *, bare: bool) -> Integers:
        """Times that go back may be gaps, and sorted gaps would give a fit that looks sound.

        Bare times are refused. Otherwise return the index of a row that raises the doubt, if any.
        """
        earlier = goes_back(self.times, self.owners)
        if bare:
            doubt = (
                f"so these may be gaps between failures. If they are, give {_GAPS}. If they are "
                f"cumulative times, give {_CUMULATIVE}."
            )
            self._refuse(earlier, f"the time is less than the one before, {doubt}")
            repeats = self._ties()
            if 2 * repeats.sum() > len(repeats):
                self._refuse(repeats, f"most times are the same as the one before, {doubt}")
        # Gaps must be in the order of events, so an end above its system's last row rules them out.
        settled = ((self.kinds == END) & ~is_last(self.owners)).any()
        return self._indices[earlier & ~settled][:1]

    def _notify_sorted(self, doubtful: Integers) -> None:
        if len(doubtful):
            self._notify(self._indices == doubtful[0], OUT_OF_ORDER)

    def _refuse_impossible(self) -> None:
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
        repeats = self._ties() & (self.kinds == np.roll(self.kinds, 1))
        if not repeats.any():
            return
        for kind, event in enumerate(EVENTS):
            tied = repeats & (self.kinds == kind)
            self._notify(
                tied,
                f"a tie with another {event} of the same system. The two count as one "
                f"{'repair' if kind == FAILURE else event} ({counted(tied.sum(), 'tie')} in all)."
                + (hint if 2 * tied.sum() > len(tied) else ""),
            )
        self._keep(~repeats)
        self.merged = np.diff(np.flatnonzero(~repeats), append=len(repeats)).astype(np.int32)

    def _keep_to_windows(self, hint: str) -> None:
        """A system is watched from new or from an entry, to the next end."""
        entries, ends, first = self.kinds == ENTRY, self.kinds == END, is_first(self.owners)
        after_end = f"this event is after its system's end. {_CORRECT}{hint}"
        if not entries.any():
            return self._refuse(np.roll(ends, 1) & ~first, after_end)
        marks = np.flatnonzero(entries | ends)
        marks = marks[is_first(self.owners[marks])]
        moments = np.cumsum(~self._ties())
        turns = entries & np.isin(moments, moments[ends])
        # An entry at the time of an end resumes the watch, unless the system has no other rows.
        others = ~np.isin(moments, moments[turns]) & (self.kinds != START)
        resumes = turns & np.isin(self.owners, self.owners[others])
        late = np.isin(self.owners, self.owners[marks[entries[marks] & ~resumes[marks]]])
        steps = entries.astype(int) - ends
        watched = running_sum(steps, self.owners) - steps + ~late
        unwatched = (watched < 1) & ~entries & (self.kinds != START)
        entered = running_sum(entries, self.owners) > 0
        self._refuse(unwatched & (entered | ~late), after_end)
        self._refuse(unwatched, f"this event is before its system's entry. {_CORRECT}")
        again = entries & (watched > 0)
        self._refuse(again & ~turns, "this system is watched already. Give an end before an entry.")
        self._keep(~((entries | ends) & np.isin(moments, moments[again])))
        entries = self.kinds == ENTRY
        unseen = (self.kinds == FAILURE) & self._ties() & np.roll(entries, 1)
        self._notify(
            unseen,
            "a failure at the very time when watching began says nothing of how long a system "
            f"runs, and was left out ({counted(unseen.sum(), 'failure')} in all).",
        )
        at_once = entries & (self._ties() | (self.times == 0))  # No time went unwatched.
        self.kinds = np.where(at_once, START, self.kinds)
        self._keep(~unseen)

    def _count_from_starts(self) -> None:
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

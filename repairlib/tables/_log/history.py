"""From a table's rows to each system's history, with its start, its entries and its ends."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from repairlib._arrays import Flags, Floats, Integers
from repairlib.fitting.rows import (
    END,
    ENTRY,
    FAILURE,
    PM,
    RENEWAL,
    START,
    counted,
    is_first,
    is_last,
)
from repairlib.tables._log.candidate import read_times
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.options import EACH_ROW, FIRST_EVENT
from repairlib.tables._log.timeline import event_order
from repairlib.tables._log.times import moment
from repairlib.tables._log.vocabulary import SKIP
from repairlib.tables.account import option
from repairlib.tables.table import Table


@dataclass(frozen=True)
class History:
    """Events, in any order.

    ``moments`` are as the table has them, and ``times`` are the same until downtime is taken out.
    ``indices`` holds the table's row from which each event comes, and ``added`` marks those that
    had no row of their own.
    """

    times: Floats
    moments: Floats
    kinds: Integers
    owners: Integers
    indices: Integers
    added: Flags

    def __getitem__(self, rows: Flags | Integers) -> Self:
        return type(self)(*(array[rows] for array in vars(self).values()))

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*(np.concatenate(pair, dtype=pair[0].dtype) for pair in pairs))

    def marks(self, kind: int, times: ArrayLike | None = None) -> Self:
        """Return a new event for each of these, at the same time or at another."""
        size = len(self.times)
        marks = replace(self, kinds=np.full(size, kind, np.int8), added=np.ones(size, dtype=bool))
        if times is None:
            return marks
        moments = np.broadcast_to(np.asarray(times, dtype=float), size)
        return replace(marks, times=moments, moments=moments)

    def sorted(self) -> Self:
        next_system, step = np.diff(self.owners), np.diff(self.times)
        follows = (step > 0) | ((step == 0) & (np.diff(self.kinds) >= 0))
        if ((next_system > 0) | ((next_system == 0) & follows)).all():
            return self
        return self[event_order(self.owners, self.times, self.kinds)]

    def of_systems_with(self, rows: Flags) -> Flags:
        """For each event, whether its system has one of these rows."""
        return np.isin(self.owners, self.owners[rows])

    @property
    def is_work(self) -> Flags:
        return np.isin(self.kinds, (FAILURE, PM, RENEWAL))


def trace(draft: Draft) -> History:
    """Return the table's events, and those that its further columns and the options stand for."""
    table, options = draft.table, draft.options
    start = None if options.starts_at_first_event else moment(draft, "start", options.start)
    end = None if options.ends_at_last_time else moment(draft, "end", options.end)
    history = _rows_with_times(draft, has_end=end is not None or "end" in table)
    if "entry" in table:
        history = _enter_by_column(draft, history)
    if "start" in table or start is not None:
        history = _open(draft, history, start)
    if "end" in table or end is not None:
        history = _close(draft, history, end)
    if options.starts_at_first_event:
        first = (history := history.sorted())[is_first(history.owners)]
        history += first[~np.isin(first.owners, history.owners[history.kinds == START])].marks(
            START
        )
    if (entry := moment(draft, "entry", options.entry)) is not None:
        history = _enter_at(draft, history, entry)
    if not len(history.times):
        raise table.error(None, None, "no row is left to read. Check --event, --entry and --end.")
    return history


def _all_rows(draft: Draft) -> History:
    timeline = draft.timeline
    indices, added = np.arange(len(timeline), dtype=np.int32), np.zeros(len(timeline), dtype=bool)
    return History(timeline.times, timeline.times, timeline.kinds, timeline.owners, indices, added)


def _rows_with_times(draft: Draft, *, has_end: bool) -> History:
    """A row with no time only says that its system was watched, until an end from elsewhere."""
    table, rows = draft.table, _all_rows(draft)
    timeless, skipped = np.isnan(rows.times), rows.kinds == SKIP
    if not (timeless | skipped).any():
        return rows
    may_lack = skipped | (has_end & ((rows.kinds == END) | ("event" not in table)))
    never_failed = "event" not in table or (rows.kinds[timeless & ~skipped] == END).all()
    way = {"If its system never failed, and ran until the log closed": "--end WHEN"}
    cause = "the cell is empty. Fill it in."
    table.refuse(timeless & ~may_lack, "time", cause, way if never_failed else None)
    lost = timeless & (rows.kinds == FAILURE) & rows.of_systems_with(~timeless)
    if lost.any() and "end" not in table:
        message = (
            f"empty, so the row was left out ({counted(lost.sum(), 'row')} in all). If its time "
            "stands in another column, move it here, and say in a column 'event' what it was."
        )
        table.notice(int(lost.argmax()), "time", message)
    return rows[~timeless & ~skipped]


def refuse_cells(table: Table, rows: Flags, role: str, cause: str) -> None:
    table.refuse(rows, role, f"{cause}. Correct it.", {"To leave it unread": table.ignoring(role)})


def _enter_by_column(draft: Draft, history: History) -> History:
    timeline = draft.timeline
    entries = read_times(draft.table, "entry", dated=timeline.dated)
    late = (entries > timeline.times) & (timeline.kinds != START)
    refuse_cells(draft.table, late, "entry", "watching began after this row's time")
    return _watch_from(history, entries)


def _watch_from(history: History, entries: Floats) -> History:
    """Each row of the table was watched from its entry, if it has one, to its time."""
    rows = history[(history.kinds != START) & ~history.added].sorted()
    began, before = entries[rows.indices], np.roll(rows.times, 1)
    first, ended = is_first(rows.owners), np.roll(rows.kinds == END, 1)
    breaks = ~first & ~ended & (began > before)
    opens = (first & ~np.isnan(began)) | breaks | (~first & ended & (began >= before))
    return (
        history + rows[breaks].marks(END, before[breaks]) + rows[opens].marks(ENTRY, began[opens])
    )


def _one_row_for_each_system(draft: Draft) -> History:
    """Return a row to carry each system's start or end. It names the system's first row."""
    owners, systems = draft.timeline.owners, len(draft.names)
    firsts = np.zeros(systems, dtype=np.int32)
    firsts[owners[::-1]] = np.arange(len(owners))[::-1]
    unknown, added = np.full(systems, np.nan), np.ones(systems, dtype=bool)
    return History(unknown, unknown, np.zeros(systems, np.int8), np.arange(systems), firsts, added)


def _open(draft: Draft, history: History, start: float | None) -> History:
    """Give each system with no start its own from the column, or else that of --start."""
    table, timeline = draft.table, draft.timeline
    starts = np.full(len(draft.names), np.nan)
    if "start" in table:
        cells = read_times(table, "start", dated=timeline.dated)
        np.fmin.at(starts, timeline.owners, cells)
        history = _renew(draft, history, np.where(cells > starts[timeline.owners], cells, np.nan))
    if start is not None:
        starts[np.isnan(starts)] = start
    starts[history.owners[history.kinds == START]] = np.nan
    own = starts[history.owners]
    early = (history.times < own) | ((history.times == own) & (history.kinds == FAILURE))
    if early.any() and "start" not in table:
        cause = "this event is not after --start, when the systems were new. Give an earlier one."
        way = {"To count each as new after its first event": option("start", FIRST_EVENT)}
        raise table.error(int(history.indices[early].min()), "time", cause, way)
    known = ~np.isnan(starts)
    return _one_row_for_each_system(draft)[known].marks(START, starts[known]) + history


def _renew(draft: Draft, history: History, starts: Floats) -> History:
    """A later start of a system is a new part in its place. The time between them is left out."""
    if np.isnan(starts).all():
        return history
    timeline = draft.timeline
    rows = _all_rows(draft)[timeline.by_time]
    is_new = ~pd.DataFrame({"system": rows.owners, "start": starts[rows.indices]}).duplicated()
    rows = rows[is_new.to_numpy() & ~np.isnan(starts[rows.indices])]
    renewals = np.full(len(timeline), np.nan)
    renewals[rows.indices] = starts[rows.indices]
    cause = "this system has an earlier start, and an event after this one"
    refuse_cells(draft.table, renewals < timeline.previous, "start", cause)
    draft.note("Each later start of a system is a renewal: a new part takes the old one's place.")
    if "entry" not in draft.table:
        history = _watch_from(history, renewals)
    return history + rows.marks(RENEWAL, renewals[rows.indices])


def _close(draft: Draft, history: History, end: float | None) -> History:
    """Give each system with no end its own from the column, or else that of --end."""
    table, owners = draft.table, draft.timeline.owners
    ends = np.full(len(draft.names), np.nan)
    if "end" in table:
        cells = read_times(table, "end", dated=draft.timeline.dated)
        filled = ~np.isnan(cells)
        ends[owners[filled]] = cells[filled]
        cause = "this system has another end in a later row"
        refuse_cells(table, filled & (cells != ends[owners]), "end", cause)
    if end is not None:
        _tell_left_out(draft, history, history.times > end, "after --end")
        history, ends = history[history.times <= end], np.fmin(ends, end)
    last = (history := history.sorted())[is_last(history.owners)]
    ends[last.owners[last.kinds == END]] = np.nan
    if draft.on_calendar or draft.options.start is not None:
        # With no event and no start, nothing is known of a system.
        ends[np.bincount(history.owners, minlength=len(ends)) == 0] = np.nan
    known = ~np.isnan(ends)
    return history + _one_row_for_each_system(draft)[known].marks(END, ends[known])


def _tell_left_out(draft: Draft, history: History, left_out: Flags, reason: str) -> None:
    if len(rows := history.indices[left_out & ~history.added]):
        message = f"left out, as it is {reason} ({counted(len(rows), 'row')} in all)."
        draft.table.notice(rows.min(), "time", message)


def _enter_at(draft: Draft, history: History, entry: float) -> History:
    """Watch no system before --entry. Its start, PMs and renewals until then still set its age."""
    history = history.sorted()
    is_early = (history.times < entry) | ((history.times == entry) & (history.kinds == END))
    failed_early = is_early & (history.kinds == FAILURE)
    is_gone = ~history.of_systems_with(~is_early)
    if not draft.options.repaired:
        is_gone |= history.of_systems_with(failed_early)
    _tell_left_out(draft, history, failed_early | is_gone, "before --entry")

    # A system is not being watched at that moment if its next mark is a start or an entry.
    marks = history[~is_early & np.isin(history.kinds, (START, ENTRY, END))]
    marks = marks[is_first(marks.owners)]
    enters = is_first(history.owners) & ~is_gone
    enters &= ~np.isin(history.owners, marks.owners[marks.kinds != END])
    kept = ~is_gone & ~(is_early & np.isin(history.kinds, (ENTRY, FAILURE, END)))
    return history[kept] + history[enters].marks(ENTRY, entry)


def without_first_events(history: History) -> History:
    """Drop the events at the moment of an added start, once their downtimes have been counted."""
    starts = (history.kinds == START) & history.added
    times = np.full(history.owners.max() + 1, np.nan)
    times[history.owners[starts]] = history.times[starts]
    return history[~(history.is_work & (history.times == times[history.owners]))]


def end_at_failures(draft: Draft, history: History) -> History:
    """A system that is not repaired stops running at its failure, unless it is then renewed."""
    history = history.sorted()
    lives = np.cumsum(is_first(history.owners) | (history.kinds == RENEWAL))
    failures = history[history.kinds == FAILURE]
    failures = failures[is_first(lives[history.kinds == FAILURE])]
    failed_at, moments = np.full((2, lives[-1] + 1), np.inf)
    failed_lives = np.unique(lives[history.kinds == FAILURE])
    failed_at[failed_lives], moments[failed_lives] = failures.times, failures.moments
    is_later = history.times > failed_at[lives]
    if (goes_on := is_later & history.is_work).any():
        cause = "this system has failed before, so it was repaired. Leave out --not-repaired."
        way = {"If each row is a unit of its own": option("column", "system", EACH_ROW)}
        raise draft.table.error(int(history.indices[goes_on].min()), "time", cause, way)
    ends = is_later & (history.kinds == END)
    return replace(
        history,
        times=np.where(ends, failed_at[lives], history.times),
        moments=np.where(ends, moments[lives], history.moments),
    )

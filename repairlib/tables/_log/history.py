"""From a table's rows to each system's history in running time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from repairlib.fitting.rows import (
    END,
    ENTRY,
    FAILURE,
    PM,
    RENEWAL,
    START,
    Flags,
    Floats,
    Integers,
    counted,
    is_first,
    is_last,
    running_sum,
)
from repairlib.tables._log.draft import Draft, values
from repairlib.tables._log.events import SKIP
from repairlib.tables.account import option
from repairlib.tables.table import Table

FIRST_EVENT = "first-event"


@dataclass(frozen=True)
class History:
    """Events. ``indices`` holds the table's row of each, and ``added`` those that had no row."""

    times: Floats
    kinds: Any
    owners: Integers
    indices: Any
    added: Flags

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(array[rows] for array in vars(self).values()))

    def plus(self, kind: int, times: Any, owners: Integers, indices: Integers) -> Self:
        size = len(owners)
        new = np.broadcast_to(times, size), np.full(size, kind, np.int8), owners, indices
        pairs = zip(vars(self).values(), [*new, np.ones(size, dtype=bool)], strict=True)
        return type(self)(*(np.concatenate(pair, dtype=pair[0].dtype) for pair in pairs))

    def sorted(self) -> Self:
        return self[np.lexsort((self.kinds, self.times, self.owners))]

    def having(self, kind: int, systems: int) -> Flags:
        """For each system, whether it has an event of this kind."""
        return np.bincount(self.owners[self.kinds == kind], minlength=systems) > 0


def trace(
    draft: Draft, start: float | str | None, end: float | None, *, on_calendar: bool
) -> tuple[History, Floats | None]:
    """Return the events in running time, and for each row of the table its time down, if known."""
    table, owners, times = draft.table, draft.systems.codes, draft.times
    indices = np.arange(len(times), dtype=np.int32)
    if draft.gaps:
        table.refuse(times < 0, "time", "the time is negative. Give the gap since the row before.")
        times = running_sum(times, owners)
    # A row with no time only says that its system was watched.
    timeless = np.isnan(times) & (draft.kinds != SKIP)
    if timeless.any():
        known = end is not None or "end" in table
        may_lack = known & ((draft.kinds == END) | ("event" not in table))
        way = {"If its system never failed": "--end WHEN"} if "event" not in table else None
        table.refuse(timeless & ~may_lack, "time", "the cell is empty. Fill it in.", way)
    history = History(times, draft.kinds, owners, indices, np.zeros(len(times), dtype=bool))
    if (left_out := np.isnan(times) | (draft.kinds == SKIP)).any():
        history = history[~left_out]
    if "entry" in table:
        history = _enter(draft, history)
    history = _close(draft, _open(draft, history, start), end, on_calendar or start is not None)
    downs = None
    if "restored" in table:
        history, downs = _take_out_downtime(draft, history)
    if start == FIRST_EVENT:
        history = _start_at_first_events(draft, history)
    elif on_calendar:
        _need_starts(draft, history)
    if not len(history.times):
        raise table.error(None, None, "no row is left to read. Check --event and --end.")
    return history, downs


def _misfit(table: Table, rows: Flags, role: str, cause: str) -> None:
    table.refuse(rows, role, f"{cause}. Correct it.", {"To leave it unread": table.ignoring(role)})


def _enter(draft: Draft, history: History) -> History:
    """Each row was watched from its entry to its time."""
    entries = values(draft.table, "entry", dated=draft.dated)
    late = (entries > draft.times) & (draft.kinds != START)
    _misfit(draft.table, late & (not draft.gaps), "entry", "watching began after this row's time")
    rows = history[history.kinds != START].sorted()
    began, before = entries[rows.indices], np.roll(rows.times, 1)
    first, ended = is_first(rows.owners), np.roll(rows.kinds == END, 1)
    breaks = ~first & ~ended & (began > before)
    opens = (first & ~np.isnan(began)) | breaks | (~first & ended & (began >= before))
    history = history.plus(END, before[breaks], rows.owners[breaks], rows.indices[breaks])
    return history.plus(ENTRY, began[opens], rows.owners[opens], rows.indices[opens])


def _for_each_system(draft: Draft, role: str, given: float | str | None) -> tuple[Floats, Any]:
    """Return each system's start or end, from a column or else an option, and its first row."""
    owners, names = draft.systems
    moments = np.full(len(names), given if isinstance(given, float) else np.nan)
    firsts = np.zeros(len(names), dtype=np.int32)
    firsts[owners[::-1]] = np.arange(len(owners))[::-1]
    if role in draft.table:
        cells = values(draft.table, role, dated=draft.dated)
        filled = ~np.isnan(cells)
        moments[owners[filled]] = cells[filled]
        cause = f"this system has another {role} in a later row"
        _misfit(draft.table, filled & (cells != moments[owners]), role, cause)
    return moments, firsts


def _open(draft: Draft, history: History, start: float | str | None) -> History:
    if "start" not in draft.table and not isinstance(start, float):
        return history
    moments, firsts = _for_each_system(draft, "start", start)
    moments[history.having(START, len(moments))] = np.nan
    at = moments[history.owners]
    early = (history.times < at) | ((history.times == at) & (history.kinds == FAILURE))
    if early.any() and "start" not in draft.table:
        cause = (
            "this event is not after --start, when the systems count as new. Give an earlier one."
        )
        way = {"To count each as new after its first event": option("start", FIRST_EVENT)}
        raise draft.table.error(int(history.indices[early].min()), "time", cause, way)
    systems = np.flatnonzero(~np.isnan(moments))
    return history.plus(START, moments[systems], systems, firsts[systems])


def _close(draft: Draft, history: History, end: float | None, needs_start: bool) -> History:
    if "end" not in draft.table and end is None:
        return history
    moments, firsts = _for_each_system(draft, "end", end)
    if end is not None:
        if len(rows := history.indices[(history.times > end) & ~history.added]):
            message = f"left out, as it is after --end ({counted(len(rows), 'row')} in all)."
            draft.table.notice(rows.min(), "time", message)
        history, moments = history[history.times <= end], np.minimum(moments, end)
    history = history.sorted()
    last = history[is_last(history.owners)]
    moments[last.owners[last.kinds == END]] = np.nan
    if needs_start:  # With no event and no start, nothing is known of a system.
        moments[np.bincount(history.owners, minlength=len(moments)) == 0] = np.nan
    systems = np.flatnonzero(~np.isnan(moments))
    return history.plus(END, moments[systems], systems, firsts[systems])


def _take_out_downtime(draft: Draft, history: History) -> tuple[History, Floats]:
    """Stop each system's clock from every event until it ran again."""
    table = draft.table
    restored = values(table, "restored", dated=draft.dated)
    work = np.isin(draft.kinds, (FAILURE, PM, RENEWAL))
    _misfit(table, work & (restored < draft.times), "restored", "this is before the row's time")
    if (unknown := work & np.isnan(restored)).any():
        message = f"empty, so no time down is counted ({counted(unknown.sum(), 'row')} in all)."
        table.notice(int(unknown.argmax()), "restored", message)
    history = history.sorted()
    ups = np.where(work[history.indices] & ~history.added, restored[history.indices], np.nan)
    down_until = _latest_before(np.fmax(ups, history.times), history.owners)
    first = is_first(history.owners)
    spells = np.where(first, history.times, np.maximum(history.times - down_until, 0))
    # Orders of one kind that overlap are one stop, and its length is shared out among them.
    downs = np.full(len(restored), np.nan)
    for kind in FAILURE, PM:
        rows = (history.kinds == kind) & ~np.isnan(ups)
        began = np.fmax(history.times[rows], _latest_before(ups[rows], history.owners[rows]))
        downs[history.indices[rows]] = np.maximum(ups[rows] - began, 0)
    return replace(history, times=running_sum(spells, history.owners)), downs


def _latest_before(times: Floats, owners: Integers) -> Floats:
    return pd.Series(times).groupby(owners).cummax().groupby(owners).shift().to_numpy()


def mean_downtime(history: History, downs: Floats | None, kind: int) -> float | None:
    if downs is None:
        return None
    rows = history[(history.kinds == kind) & ~np.isnan(downs[history.indices])]
    stops = (~pd.DataFrame({"system": rows.owners, "time": rows.times}).duplicated()).sum()
    return float(downs[rows.indices].sum() / stops) if stops else None


def _start_at_first_events(draft: Draft, history: History) -> History:
    """Give a start to each system that has none, at its first event."""
    history = history.sorted()
    first = history[is_first(history.owners)]
    first = first[~history.having(START, len(draft.systems.texts))[first.owners]]
    draft.table.notes.append(
        "A system with no start counts as new once its first event is over, and that event is "
        "not counted. If it was worn by then, the wear is understated."
    )
    return history.plus(START, first.times, first.owners, first.indices)


def without_first_events(history: History) -> History:
    """Drop the events at the moment of an added start, once their downtimes have been counted."""
    starts = (history.kinds == START) & history.added
    moments = np.full(history.owners.max() + 1, np.nan)
    moments[history.owners[starts]] = history.times[starts]
    work = np.isin(history.kinds, (FAILURE, PM, RENEWAL))
    return history[~(work & (history.times == moments[history.owners]))]


def _need_starts(draft: Draft, history: History) -> None:
    table, names = draft.table, draft.systems.texts
    lacking = ~history.having(START, len(names))[history.owners]
    if lacking.any():
        row = np.flatnonzero(lacking)[history.indices[lacking].argmin()]
        ways = {
            "To count each such system as new after its first event": option("start", FIRST_EVENT),
            "If all were new on one date": "--start DATE",
        }
        for at in [at for at in table.header.claims.get("time", ()) if at in table.free][:1]:
            ways[f"If {table.heading(at)!r} is the running time"] = table.naming("time", at)
        cause = f"system {names[history.owners[row]]!r} has no start, the date when it was new."
        raise table.error(int(history.indices[row]), "time", cause, ways)


def split(draft: Draft, history: History) -> Iterator[tuple[str, History]]:
    """Yield the history of each value of the column ``group``."""
    table, systems = draft.table, len(draft.systems.texts)
    codes, texts = table.labels("group", empty=True)
    if len(texts) > 1_000:
        cause = f"{len(texts):,} different values. Give --by a column with 1,000 or fewer."
        raise table.error(None, "group", cause)
    values_per_system = pd.Series(codes).groupby(draft.systems.codes).nunique()
    if values_per_system.max() == 1 and systems > 1 and "" not in texts:
        table.notes.append(
            f"Each system is of one {table.heading('group')!r}, and counts there only."
        )
        for code, text in enumerate(texts):
            if (own := codes[history.indices] == code).any():
                yield text, history[own]
        return
    table.notes.append(
        f"Every system has each {table.heading('group')!r}, which runs from the system's start to "
        "its end. A PM or renewal that names none applies to all."
    )
    history = history.sorted()
    last = history[is_last(history.owners)]
    last = last[last.kinds != END]
    history = history.plus(END, last.times, last.owners, last.indices)
    labels = np.where(
        history.added | (texts == "")[codes[history.indices]], -1, codes[history.indices]
    )
    work = np.isin(history.kinds, (FAILURE, PM, RENEWAL))
    parts = sorted(set(labels[work & ((labels >= 0) | (history.kinds == FAILURE))].tolist()))
    # A part takes its own start or end, or else its system's, or else that of the longest part.
    marks = pd.DataFrame({"label": labels, "system": history.owners, "kind": history.kinds})[~work]
    by_kind = marks.groupby(["system", "kind"]).label
    longest = np.where(marks.kind == END, by_kind.transform("last"), by_kind.transform("first"))
    for part in parts:
        choices = [marks.label == part, marks.label < 0, marks.label == longest]
        rank = pd.Series(np.select(choices, [0, 1, 2], 3), marks.index)
        keep = (labels == part) | ((labels < 0) & (history.kinds != FAILURE))
        keep[~work] = rank == rank.groupby([marks.system, marks.kind]).transform("min")
        yield texts[part] if part >= 0 else "(empty)", history[keep]

"""What the cells cannot tell. Each assumption is stated with the option that changes it."""

import numpy as np

from repairlib.fitting.rows import END, ENTRY, FAILURE, START, counted
from repairlib.tables._cells import tidy
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.events import renaming
from repairlib.tables._log.history import History
from repairlib.tables._log.options import EACH_ROW, FIRST_EVENT, LAST_TIME
from repairlib.tables.account import option

#: A spreadsheet's day numbers for the years 1954 to 2064.
_DAY_NUMBERS = 20_000, 60_000


def state(draft: Draft, history: History) -> None:
    _one_system(draft)
    _only_failures(draft)
    _units(draft)
    _starts(draft)
    _entries(draft, history)
    _ends(draft, history)
    _repairs(draft, history)


def _one_system(draft: Draft) -> None:
    timeline = draft.timeline
    if "system" in draft.table or len(draft.names) > 1:
        return
    ways = {}
    if timeline.only_fails_and_ends and not draft.on_calendar and not timeline.gaps:
        ways["If each row is the life of a unit of its own"] = option("column", "system", EACH_ROW)
    draft.assume("With no system column, all rows are the history of one machine.", ways)


def _only_failures(draft: Draft) -> None:
    if "event" not in draft.table and any(column.kind == "words" for column in draft.unread):
        way = {"If a column tells PMs or ends apart": option("column", "event", "HEADING")}
        draft.assume("With no event column, every row is a failure.", way)


def _units(draft: Draft) -> None:
    table = draft.table
    if draft.timeline.dated:
        running = "less the time down" if "restored" in table else "all of them running time"
        table.notice(
            None,
            "time",
            f"dates were turned into {draft.unit} since each system's start, {running}. The scale, "
            f"repair time and PM time are in {draft.unit} (see --time-unit).",
        )


def _starts(draft: Draft) -> None:
    timeline, options = draft.timeline, draft.options
    has_entries = options.entry is not None or "entry" in draft.table or timeline.has(ENTRY)
    late_records = {} if has_entries else {"If failures were recorded only later": "--entry WHEN"}
    if options.starts_at_first_event:
        draft.note(
            "A system with no start counts as new once its first event is over, and that event is "
            "not counted. If it was worn by then, the wear is understated."
        )
    elif options.start is not None:
        draft.note(f"A system with no start of its own counts as new at {tidy(options.start)}.")
    if draft.on_calendar and late_records and not options.starts_at_first_event:
        draft.assume(
            "The log is taken to hold every failure since the systems were new.", late_records
        )
    if timeline.dated:
        return
    if (late := (timeline.kinds == START) & (timeline.times > 0)).any():
        message = "a system counts as new at its start, and its times count from there."
        if (
            _DAY_NUMBERS[0]
            < np.nanmin(timeline.times)
            < np.nanmax(timeline.times)
            < _DAY_NUMBERS[1]
        ):
            message += " If these are a spreadsheet's day numbers, the unit is days."
        way = {"If only the watching began there": renaming(draft, {"start": "entry"})}
        draft.table.notice(int(late.argmax()), "time", message, way)
    elif late_records and _begin_late(draft):
        meters = {"If the log began on meters that were running": option("start", FIRST_EVENT)}
        ways = meters | late_records
        draft.assume(
            "Each system is taken to be new at time 0, and then to run long with no event.", ways
        )


def _begin_late(draft: Draft) -> bool:
    """Say whether the first events come, on the whole, in the second half of long histories."""
    timeline = draft.timeline
    has_starts = draft.options.start is not None or "start" in draft.table
    if has_starts or len(timeline) < 3 * timeline.systems:
        return False
    firsts, lasts = np.full(timeline.systems, np.nan), np.full(timeline.systems, np.nan)
    np.fmin.at(firsts, timeline.owners, timeline.times)
    np.fmax.at(lasts, timeline.owners, timeline.times)
    return bool(2 * np.nansum(firsts) > np.nansum(lasts))


def _entries(draft: Draft, history: History) -> None:
    if draft.options.entry is not None:
        draft.note(
            f"Failures count only from {tidy(draft.options.entry)}. Earlier PMs and renewals set "
            "the age, and no repair is taken to have changed it."
        )
    elif (history.kinds == ENTRY).any():
        draft.note(
            "Time before an entry was not watched. It is taken to hold no repair or PM but those "
            "in the log, so the virtual age grows by all of it."
        )


def _ends(draft: Draft, history: History) -> None:
    timeline, options = draft.timeline, draft.options
    if options.ends_at_last_time:
        draft.note("Each system's last time is its end, and not a failure.")
        return
    if options.end is not None:
        draft.note(f"A system with no end of its own is watched until {tidy(options.end)}.")
        return
    ended = np.count_nonzero(np.bincount(history.owners[history.kinds == END]))
    ways = {"If they ran on until the log closed": "--end WHEN"}
    if timeline.is_life_data:
        if not ended:
            draft.assume("Every system failed. If some did not, give each a row with its end.")
    elif not ended:
        ways["If each system's last time is its end, and no failure"] = option("end", LAST_TIME)
        draft.assume("No system has an end, so each is watched only until its last event.", ways)
    elif ended < timeline.systems:
        lacking = counted(timeline.systems - int(ended), "system")
        draft.assume(f"For {lacking} with no end, the record stops at the last event.", ways)


def _repairs(draft: Draft, history: History) -> None:
    if not draft.options.repaired:
        draft.note("A system is not repaired: its record ends at its failure.")
        return
    timeline = draft.timeline
    failed = timeline.kinds == FAILURE
    if failed.sum() > timeline.systems or timeline.tally(failed).max() > 1:
        return
    failures = history[history.kinds == FAILURE]
    failed_at = np.full(len(draft.names), np.inf)
    failed_at[failures.owners] = failures.times
    if (history.times > failed_at[history.owners]).any():
        draft.assume(
            "No system fails twice, but each is taken to be repaired and to run on until its end.",
            {"If a failure ends a system's life": "--not-repaired"},
        )

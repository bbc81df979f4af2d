"""The steps of reading a log, in their order."""

from dataclasses import replace

import numpy as np

from repairlib._arrays import Floats, Integers, Labels
from repairlib.errors import InputError
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import END, EVENTS, FAILURE, MAX_ROWS, PM, Rows
from repairlib.tables._log import (
    assumptions,
    conflicts,
    downtime,
    events,
    history,
    layout,
    parts,
    roles,
    sheets,
    systems,
    times,
)
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.headings import COLUMNS, says_gaps
from repairlib.tables._log.history import History
from repairlib.tables._log.options import Options
from repairlib.tables._log.vocabulary import SKIP
from repairlib.tables.account import Origins, Reading
from repairlib.tables.reader import check_headings, check_overflow, need_rows
from repairlib.tables.table import Table


def logs_of(table: Table, options: Options) -> dict[str, FailureLog]:
    """Return the log of each group, or the one log under the name ""."""
    draft = Draft(table, options)
    try:
        _settle_the_columns(draft)
    except InputError:
        if not draft.has_questions:  # Otherwise the error may come from a provisional answer.
            raise
    draft.conclude()
    check_headings(table, COLUMNS[:3])

    whole, downs = history.trace(draft), None
    if "restored" in table:
        whole, downs = downtime.take_out(draft, whole)
    assumptions.state(draft, whole)
    histories = parts.split(draft, whole) if "group" in table else {"": whole}

    rows_read = sum(count for _, count in draft.event_words.values()) or len(table)
    reading = replace(
        table.reading(), events=draft.event_words, rows=rows_read, assumptions=draft.assumptions
    )
    counts = table.numbers("count", 1) if "count" in table else None
    # At ten million rows, the memory of the cells and of the timeline's cached facts is needed.
    table.body.columns.clear()
    draft.timeline = replace(draft.timeline)
    return {name: _log(draft, own, downs, counts, reading) for name, own in histories.items()}


def _settle_the_columns(draft: Draft) -> None:
    table = draft.table
    sheets.question_other_sheets(draft)
    need_rows(table)
    layout.join_clocks(table)
    layout.refuse_other_shapes(draft)
    times.find_time(draft)
    events.find_event(draft)
    layout.unfold(draft)
    check_overflow(table, COLUMNS)

    gaps = draft.options.gaps
    if gaps is None and (gaps := says_gaps(table.heading("time"))):
        draft.tell(None, "time", "read as gaps between events.", {"If not": "--cumulative"})
    kinds, idle = _leave_out_skipped(draft, events.read_events(draft), gaps)
    draft.timeline = times.read_time(draft, kinds, gaps)
    systems.find_systems(draft)
    conflicts.refuse_states(draft)
    if events.question_unread_events(draft) and len(draft.names) == 1 and draft.timeline.has(END):
        systems.find_systems(draft)  # The ends in that column may show several systems.
    conflicts.question_summaries(draft)
    times.add_up_gaps(draft)
    if draft.options.ends_at_last_time:
        events.end_at_last_times(draft)

    roles.read_named_columns(draft)
    times.find_unit(draft)
    roles.question_starts(draft)
    roles.question_unread_columns(draft)
    conflicts.question_repeats(draft)
    conflicts.question_order(draft)
    conflicts.question_parts(draft)
    conflicts.doubt_what_no_option_reads(draft)
    conflicts.doubt_namesakes(draft)
    conflicts.doubt_merged_names(draft)
    conflicts.doubt_like_names(draft)
    if idle and draft.options.end is not None:  # They still ran until the end.
        draft.names = np.array([*dict.fromkeys([*draft.names, *idle])], dtype=object)


def _leave_out_skipped(
    draft: Draft, kinds: Integers, gaps: bool | None
) -> tuple[Integers, list[str]]:
    """Return the kinds of the rows that are left, and the systems of the others."""
    table, skipped = draft.table, kinds == SKIP
    if skipped.all():
        raise table.error(None, "event", "every row is skipped. Give some word another meaning.")
    if gaps or not skipped.any():  # A skipped gap still went by.
        return kinds, []
    names, claims = [], table.candidates("system")
    if len(claims) == 1 and not draft.options.grouping:
        names = table.cells(claims[0]).take(skipped).first(MAX_ROWS)
    draft.keep(~skipped)
    return kinds[~skipped], names


def _log(
    draft: Draft, own: History, downs: Floats | None, counts: Floats | None, reading: Reading
) -> FailureLog:
    """Hand a history to the log's own checks, whose messages then name places in the table."""
    table, size, own = draft.table, draft.unit_size, own.sorted()
    means = (downtime.mean(own, downs, kind) for kind in (FAILURE, PM))
    repair_time, pm_time = (None if mean is None else mean / size for mean in means)
    if draft.options.starts_at_first_event:
        own = history.without_first_events(own)
    if not draft.options.repaired:
        own = history.end_at_failures(draft, own)
    if counts is not None:
        own = own[counts[own.indices] != 0]
        counts = counts[own.indices]

    def place(index: int, role: str) -> str:
        return table.place(int(own.indices[index]), role if role in table else None)

    run = own.times - own.times.min() if draft.timeline.dated else own.times
    words, names = (
        Labels(own.kinds, np.array(EVENTS, dtype=object)),
        Labels(own.owners, draft.names),
    )
    rows = Rows(run, words, names, False, place, counts)
    rows.times /= size
    origins = Origins(
        table.body.numbers[own.indices[rows.indices]],
        own.moments[rows.indices] / size,
        size if draft.timeline.dated else None,
    )
    reading = replace(reading, origins=origins)
    return FailureLog.from_rows(
        rows, draft.unit, repair_time=repair_time, pm_time=pm_time, reading=reading
    )

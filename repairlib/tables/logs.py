"""A failure log: from a table's columns to roles, and from its rows to histories."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from repairlib.errors import InputError
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import EVENTS, FAILURE, MAX_ROWS, PM, Floats, Labels, Rows
from repairlib.tables._cells import key
from repairlib.tables._log import events as words
from repairlib.tables._log import history, layout, remarks, roles, systems, units
from repairlib.tables._log.draft import AFTER_END, EACH_ROW, Draft, values
from repairlib.tables._log.headings import COLUMNS, says_gaps
from repairlib.tables.reader import (
    Source,
    Table,
    check_headings,
    check_overflow,
    need_rows,
    open_table,
)


def read_log(
    source: Source,
    *,
    gaps: bool | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    events: Mapping[Any, str] | None = None,
    ignore: Sequence[str] = (),
    start: str | date | float | None = None,
    end: str | date | float | None = None,
) -> FailureLog:
    """Read a failure log. Print its ``reading`` to see what was made of each column.

    Parameters
    ----------
    source
        A CSV, TSV or xlsx file, or a DataFrame, with the columns ``system``, ``time`` and
        ``event``. With no ``system`` it is one system, and with no ``event`` all rows are
        failures. Times are numbers, durations or dates.
    gaps
        True if each time counts from the system's previous row, False if times are cumulative.
        Left out, they are cumulative unless the heading says gaps, and a lone column that is out
        of order is refused.
    time_unit
        The unit that dates and durations are turned into: ``"hours"`` unless it is ``"seconds"``,
        ``"minutes"``, ``"days"`` or ``"weeks"``. For numbers it is only a label.
    encoding, decimal, sheet
        As in :func:`read_components`.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``. Needed only if the file does not show it.
    columns
        The heading for any of the roles ``system``, ``time``, ``event``, ``start``, ``entry``,
        ``end``, ``restored`` and ``count``. The system may also be ``"each-row"`` or
        ``"after-end"``.
    events
        For an event word, its meaning: ``"failure"``, ``"pm"``, ``"renewal"``, ``"start"``,
        ``"entry"``, ``"end"`` or ``"skip"``.
    ignore
        Headings to leave unread.
    start
        When the systems with no start of their own were new. With ``"first-event"``, each is new
        once its first event is over, and that event is not counted.
    end
        When the log closes. Later rows are left out.

    Raises
    ------
    InputError
        If the log is invalid or ambiguous. The message names the file, the row and the cause, and
        an option of the command. ``--column time=Day`` is ``columns={"time": "Day"}`` here.

    Examples
    --------
    >>> from repairlib.compendium import data_file
    >>> read_log(data_file("mettas-zhao.csv"))
    <FailureLog: 6 systems, 27 failures, 0 PMs>
    """
    return read_logs(**locals(), by=None)[""]


def read_logs(
    source: Source,
    *,
    by: str | None,
    gaps: bool | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    events: Mapping[Any, str] | None = None,
    ignore: Sequence[str] = (),
    start: str | date | float | None = None,
    end: str | date | float | None = None,
) -> dict[str, FailureLog]:
    """Read a log for each value of the column headed ``by``. The rest is as in :func:`read_log`.

    Work on one component does nothing to another. A system's start, end and downtime apply to each
    of its components, so one with no event on a system still counts that system's running time.
    """
    if gaps not in (None, True, False):
        raise InputError(f"gaps must be True or False, got {gaps!r}. Put the gaps in the table.")
    given, made_up = words.checked(events), None
    if isinstance(columns, Mapping) and columns.get("system") in (EACH_ROW, AFTER_END):
        made_up, columns = columns["system"], {k: v for k, v in columns.items() if k != "system"}
    table = open_table(
        source, COLUMNS, "time", MAX_ROWS, columns, ignore, encoding, decimal, date_order, sheet
    )
    if by is not None:
        at = table.find(by, "--by")
        if table.candidates("system") == [at] and not made_up:
            table.roles["system"] = at
        table.roles["group"] = at
    draft, tally, idle = _draft(table, gaps, given, made_up)
    draft.systems = systems.find_system(draft, made_up)
    roles.find_the_rest(draft, has_start=start is not None)

    words.question_unread(draft)
    roles.question_counts(draft)
    roles.question_dates(draft)
    systems.question_ends(draft)
    systems.question_namesakes(draft)
    systems.question_parts(draft)
    check_headings(table, COLUMNS[:3])

    unit, size, on_calendar = units.of_time(draft, time_unit)
    is_first = key(str(start)) == key(history.FIRST_EVENT)
    opens = history.FIRST_EVENT if is_first else units.moment(draft, "--start", start, size)
    closes = units.moment(draft, "--end", end, size)
    if closes is not None and idle:  # A system whose rows are all skipped still ran to the end.
        codes, names = draft.systems
        draft.systems = Labels(codes, np.array([*dict.fromkeys([*names, *idle])], dtype=object))
    whole, downs = history.trace(draft, opens, closes, on_calendar=on_calendar)
    is_plain = not (draft.dated or draft.gaps or by or whole.added.any() or "restored" in table)
    remarks.tell(draft, whole, unit, None if is_first else start, end, is_plain=is_plain)

    parts = {"": whole} if by is None else dict(history.split(draft, whole))
    reading = table.reading()
    reading = replace(reading, events=tally, rows=sum(n for _, n in tally.values()) or reading.rows)
    counts = table.numbers("count", 1) if "count" in table else None
    table.body.columns.clear()  # At ten million rows, the memory is needed.
    logs = {}
    for name, part in parts.items():
        means = (history.mean_downtime(part, downs, kind) for kind in (FAILURE, PM))
        repair, pm = (None if mean is None else mean / size for mean in means)
        rows = _rows(
            draft, history.without_first_events(part) if is_first else part, counts, is_plain
        )
        rows.times /= size
        logs[name] = FailureLog._from_rows(
            rows, unit, repair_time=repair, pm_time=pm, reading=reading
        )
    return logs


def _draft(
    table: Table, gaps: bool | None, given: Mapping[str, str], made_up: str | None
) -> tuple[Draft, dict[str, tuple[str, int]], list[str]]:
    """Find the times and the events. Return also the systems of the rows that are skipped."""
    layout.refuse_a_system_to_a_line(table)
    layout.join_clocks(table)
    layout.find_time(table, gaps)
    need_rows(table)
    words.find_event(table, given)
    layout.unfold(table, gaps, each_row=made_up == EACH_ROW)
    check_overflow(table, COLUMNS)
    kinds, tally = words.translate(table, given)
    if gaps is None and (gaps := says_gaps(table.heading("time"))):
        table.notice(None, "time", "read as gaps between events.", {"If not": "--cumulative"})
    idle, skipped = [], kinds == words.SKIP
    if skipped.all():
        raise table.error(None, "event", "every row is skipped. Give some word another meaning.")
    if skipped.any() and not gaps:  # A skipped gap still went by.
        if len(claims := table.candidates("system")) == 1 and not made_up:
            idle = table.cells(claims[0]).take(skipped).first(MAX_ROWS)
        table.body.keep(~skipped)
        kinds = kinds[~skipped]
    dated = table.holds_dates("time")
    if dated and gaps:
        raise table.error(None, "time", "dates cannot be gaps. Leave out --gaps.")
    return Draft(table, values(table, "time", dated=dated), kinds, dated, gaps), tally, idle


def _rows(draft: Draft, part: history.History, counts: Floats | None, is_plain: bool) -> Rows:
    """Hand the events to the log's own checks. If plain, they are the table's rows, in order."""
    table, names = draft.table, draft.systems.texts
    if counts is not None:
        part = part[counts[part.indices] != 0]
        counts = counts[part.indices]

    def place(index: int, role: str) -> str:
        return table.place(int(part.indices[index]), role if role in table else None)

    times = part.times - part.times.min() if draft.dated else part.times
    if is_plain and len(names) == 1 and not {"system", "event"} & {*table.roles}:
        return Rows(times, None, None, draft.gaps, place, counts)
    events, owners = Labels(part.kinds, np.array(EVENTS, dtype=object)), Labels(part.owners, names)
    return Rows(times, events, owners, draft.gaps if is_plain else False, place, counts)

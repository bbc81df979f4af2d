"""Reading a failure log from a table, and writing it back as it was read."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from repairlib._files import PathLike
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import MAX_ROWS
from repairlib.tables._cells import key
from repairlib.tables._log import steps, vocabulary
from repairlib.tables._log.headings import COLUMNS
from repairlib.tables._log.options import AFTER_END, EACH_ROW, Options
from repairlib.tables.reader import Source, open_table
from repairlib.tables.writer import Cell, write_table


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
    entry: str | date | float | None = None,
    repaired: bool = True,
) -> FailureLog:
    """Read a failure log. Print its ``reading`` to see how, and what was assumed.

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
        When the log closes. Later rows are left out. With ``"last-time"``, each system's last time
        is its end, and not a failure.
    entry
        When the recording of failures began. Earlier PMs and renewals still set the age.
    repaired
        False if a system's record ends at its failure.

    Raises
    ------
    InputError
        If the log is invalid or ambiguous. The message holds every question, each with its place
        and the command's options. ``--column time=Day`` is ``columns={"time": "Day"}`` here.

    Examples
    --------
    >>> from repairlib.compendium import data_file
    >>> read_log(data_file("mettas-zhao.csv"))
    <FailureLog: 6 systems, 27 failures, 0 PMs>
    """
    logs = read_logs(
        source,
        by=None,
        gaps=gaps,
        time_unit=time_unit,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        sheet=sheet,
        columns=columns,
        events=events,
        ignore=ignore,
        start=start,
        end=end,
        entry=entry,
        repaired=repaired,
    )
    return logs[""]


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
    entry: str | date | float | None = None,
    repaired: bool = True,
) -> dict[str, FailureLog]:
    """Read a log for each value of the column headed ``by``. The rest is as in :func:`read_log`.

    Work on one component does nothing to another. A system's start, end and downtime apply to each
    of its components, so one with no event on a system still counts that system's running time.
    """
    grouping = None
    if isinstance(columns, Mapping) and columns.get("system") in (EACH_ROW, AFTER_END):
        columns = dict(columns)
        grouping = columns.pop("system")
    meanings = vocabulary.checked(events)
    options = Options(gaps, time_unit, meanings, grouping, start, entry, end, repaired)
    table = open_table(
        source, COLUMNS, "time", MAX_ROWS, columns, ignore, encoding, decimal, date_order, sheet
    )
    if by is not None:
        at = table.find(by, "--by")
        if table.candidates("system") == [at] and not grouping:
            table.roles["system"] = at
        table.roles["group"] = at
    return steps.logs_of(table, options)


def write_logs(path: PathLike, logs: Mapping[str, FailureLog], by: str | None = None) -> str | None:
    """Write logs as ``system``, ``time`` and ``event``, which read back with no option.

    With ``by``, a further column tells the logs apart, and its heading is returned. A system that
    stands for several has their number in a column too.
    """
    has_counts = any(log.counts is not None for log in logs.values())
    header = ["system", "time", "event"]
    if has_counts:
        header.append("number of systems")
    if by is not None:
        by = "group" if key(by) in header else by
        header.append(by)

    def rows() -> Iterator[tuple[Cell, ...]]:
        for name, log in logs.items():
            columns = [log.systems, log.times, log.events]
            if has_counts:
                columns.append(log.quantities[log.owners])
            if by is not None:
                columns.append(np.full(len(log.times), name, dtype=object))
            # Tied failures are one repair, but the trend tests count each.
            yield from zip(*(one.repeat(log.ties).tolist() for one in columns), strict=True)

    write_table(path, header, rows())
    return by

"""Where a log's times stand: in which column, or along each system's row."""

import re
from typing import Any

import numpy as np

from repairlib.errors import InputError
from repairlib.fitting.rows import Floats, running_sum
from repairlib.tables._cells import Cells, key
from repairlib.tables._log.draft import (
    EACH_ROW,
    RECIPES,
    cover,
    likely_owners,
    tried,
    values,
)
from repairlib.tables._log.headings import COLUMNS, hinted, says_gaps, says_time, words
from repairlib.tables._numbers import parse_number
from repairlib.tables.account import option
from repairlib.tables.reader import lacking, rivalry
from repairlib.tables.table import Table


def refuse_a_system_to_a_line(table: Table) -> None:
    """Lines such as 410 930 1500 would pass for large numbers, or fail as bad ones."""
    columns = [table.cells(at) for at in table.filled]
    lines = columns[0].first(100) if len(columns) == 1 else []
    runs = [re.split("[ ,]", line) for line in lines if re.fullmatch(r"[\d. ,]+", line)]
    runs = [run for run in runs if len(run) > 2]
    # In thousands, as in 1 250 300, the first group is mostly short, and they seldom rise.
    spaced = any(not parse_number(" ".join(run)) for run in runs)
    spaced |= bool(runs) and all(len(run[0]) == 3 and sorted(run) == run for run in runs)
    ragged = table.header.number < 0 and len(columns) > 2 and bool(columns[-1].among("").any())
    ragged = ragged and all(parse_number(text) for one in columns[1:] for text in one.first(9))
    if "time" not in table and (spaced or ragged):
        raise InputError(
            f"{table.source} seems to have a system to a line, with its failure times side by "
            f"side. A log has one event to a row, under the headings system and time. {RECIPES}"
        )


def join_clocks(table: Table) -> None:
    """Add to each column of days the column that holds its time of day."""
    usable = [at for at in table.filled if at not in table.ignored]
    days = [at for at in usable if table.holds_dates(at)]
    for day in days:
        twin = key(table.heading(day)).replace("date", "time")
        is_only = len(days) == 1 or table.candidates("time") == [day]
        for at in [at for at in usable if at not in table.joined and table.holds_clocks(at)]:
            is_claimed = at in table.header.claims.get("time", ()) and (is_only or at == day + 1)
            has_clock = re.search(r"[1-9]0?:|:\d?[1-9]", table.cells(day).blocks[0].text)
            if (key(table.heading(at)) == twin or is_claimed) and not has_clock:
                if table.candidates("time") == [at]:
                    table.roles["time"] = day
                table.join(day, at)


def find_time(table: Table, gaps: bool | None) -> None:
    claims = table.candidates("time")
    if len(claims) == 2:
        claims = _one_of_two(table, claims, gaps)
    if len(claims) > 1:
        raise rivalry(table, "time", claims)
    table.roles["time"] = claims[0] if claims else _without_a_claim(table)


def _one_of_two(table: Table, claims: list[int], gaps: bool | None) -> list[int]:
    """Two columns are no ambiguity if one is the other, or the running sum of the other."""
    one, other = (tried(table, at, dated=False) for at in claims)
    if one is None or other is None:
        return claims
    for steps, totals, pair in (one, other, claims), (other, one, claims[::-1]):
        if np.allclose(running_sum(steps, likely_owners(table)), totals, rtol=1e-9, atol=0):
            step, total = map(table.heading, pair)
            table.notes.append(f"{total!r} is the running sum of {step!r}, so either would do.")
            return pair[:1] if gaps else pair[1:]
    return claims[:1] if np.array_equal(one, other) else claims


def _without_a_claim(table: Table) -> int:
    """No heading says time. Take one end of an interval, or else the only dates."""
    days = [at for at in table.free if table.holds_dates(at)]
    numbers = {at: tried(table, at, dated=False) for at in table.free if not days}
    _refuse_a_system_to_a_column(table, [*numbers.values()])
    # Noughts and ones are flags.
    pool = days or [at for at, one in numbers.items() if one is not None and np.nanmax(one) > 1]
    pool = pool or [at for at, one in numbers.items() if one is not None]
    opens = [at for at in hinted(table, "entry", "down", only=True) if at in pool]
    closes = [at for at in hinted(table, "end", "restored", only=True) if at in pool]
    if len(opens) == 1 and ("restored" in table or opens == hinted(table, "down", only=True)):
        return opens[0]
    if len(opens) == len(closes) == 1:
        first, last = (values(table, at, dated=bool(days)) for at in (*opens, *closes))
        if cover(first, last, likely_owners(table)) < 0.5:
            return opens[0]
        if not days:
            return closes[0]
        stop = f"{table.naming('time', opens[0])} {table.naming('restored', closes[0])}"
        ways = {
            "If each is a spell of running that ends in its event": table.naming("time", closes[0]),
            "If each is a stop": stop,
        }
        raise table.error(None, None, "each row has two dates.", ways)
    if days:
        pool = [at for at in pool if at not in hinted(table, "start", "end", "restored")] or pool
    elif table.candidates("event"):  # Of two ages beside an event, the later is the event's.
        timely = [at for at in pool if says_time(table.heading(at))]
        timely.sort(key=lambda at: -np.nansum(values(table, at, dated=False)))
        pool = [*dict.fromkeys(timely + pool)]
    else:
        pool.sort(key=lambda at: "time" not in words(table.heading(at)))
    if len(pool) == 1 and days and (table.header.claims or table.roles):
        table.notice(None, pool[0], "read as the time, since it holds the dates.")
        return pool[0]
    system = [] if table.candidates("system") else hinted(table, "system")[:1]
    also = "".join(f" {table.naming('system', at)}" for at in system)
    ways = {f"If it is {table.heading(at)!r}": table.naming("time", at) + also for at in pool[:6]}
    raise lacking(table, [COLUMNS[1]], ways)


def _dwindles(grid: Floats) -> bool:
    """Say whether each row rises and then stays empty, and some stop sooner than others."""
    empty = np.isnan(grid)
    is_ragged = empty.any() and not (empty[:, :-1] & ~empty[:, 1:]).any()
    return bool(is_ragged and not (np.diff(grid) <= 0).any())


def _refuse_a_system_to_a_column(table: Table, columns: list[Any]) -> None:
    are_numbers = len(columns) > 1 and all(one is not None for one in columns)
    if are_numbers and _dwindles(np.array(columns)):
        cause = "each column seems to hold the failure times of one system."
        raise table.error(None, None, f"{cause} A log has one event to a row. {RECIPES}")


def _runs_on_to(table: Table, first: int, dated: bool) -> int:
    """Return the last column of times, known by like headings or else by the cells."""

    def stem(at: int) -> str:
        return re.sub(r"\d|s$", "", key(table.heading(at)))

    last = first
    while last + 1 in table.free and stem(last + 1) in ("column", "unnamed", stem(first)):
        if table.cells(last + 1).first(1) and tried(table, last + 1, dated=dated) is None:
            break
        last += 1
    if last > first or "event" in table or not {first + 1, first + 2} <= {*table.free}:
        return last
    columns = [values(table, first, dated=dated)]
    while (at := first + len(columns)) in table.free and at not in hinted(table, "end"):
        if (one := tried(table, at, dated=dated)) is None:
            break
        columns.append(one)
    is_run = len(columns) > 2 and _dwindles(np.column_stack(columns))
    return first + (len(columns) - 1) * is_run


def unfold(table: Table, gaps: bool | None, *, each_row: bool) -> None:
    """Give each time a row of its own, where they run on to the right in a system's one row."""
    first = table.roles["time"]
    dated, is_csv = table.holds_dates(first), table.header.grid.separator == ","
    last = _runs_on_to(table, first, dated)
    more, is_past = range(first + 1, last + 1), last >= table.header.width
    # One cell too many in a CSV file is as likely a comma inside a number.
    if not more or "event" in table or (is_past and is_csv and len(more) == 1):
        return
    alone = {"If only the first is a time": table.ignoring(*more)}
    if not each_row and (
        not table.candidates("system") or np.bincount(likely_owners(table)).max() > 1
    ):
        if is_past and not is_csv:
            ways = {
                "If each row is a system with all its failures": option(
                    "column", "system", EACH_ROW
                )
            }
            raise table.error(None, first, "more cells follow each time.", ways | alone)
        return
    grid = np.column_stack([values(table, at, dated=dated) for at in (first, *more)])
    if gaps is None and not says_gaps(table.heading(first)):
        ways = {"If they are gaps between failures": "--gaps", "If not": "--cumulative"} | alone
        table.refuse(
            np.sum(np.diff(grid) < 0, axis=1) > 0, None, "the times in this row fall.", ways
        )
    body = table.body
    times = Cells([block for at in (first, *more) for block in table.cells(at).blocks])
    body.columns = [Cells([*cells.blocks] * grid.shape[1]) for cells in body.columns]
    body.columns[first] = times
    body.numbers, body.lengths = np.tile(body.numbers, grid.shape[1]), np.zeros(grid.size, np.int32)
    body.keep(~times.among("") | (np.arange(grid.size) < len(grid)))
    table.joined.update(dict.fromkeys(more, first))
    table.notice(None, first, "each row was read as a system with its times side by side.", alone)

"""Tables that do not have one event to a row, with its time in one cell."""

import re
from itertools import takewhile

import numpy as np

from repairlib._arrays import Floats
from repairlib.errors import InputError
from repairlib.tables._cells import Cells, key
from repairlib.tables._log.candidate import Candidate, read_times
from repairlib.tables._log.draft import RECIPES, Draft
from repairlib.tables._log.headings import says_gaps
from repairlib.tables._log.options import EACH_ROW
from repairlib.tables._numbers import parse_number
from repairlib.tables.account import option
from repairlib.tables.table import Table


def refuse_other_shapes(draft: Draft) -> None:
    """Stop at a system to a line, or a list to a column. The manual has a recipe for each."""
    table = draft.table
    if "time" in table:
        return
    if _has_lines_of_numbers(table) or _has_ragged_rows(table):
        raise InputError(
            f"{table.source} seems to have a system to a line, with its failure times side by "
            f"side. A log has one event to a row, under the headings system and time. {RECIPES}"
        )
    if _has_lists_side_by_side(draft):
        cause = (
            "each column seems to hold the failure times of one system, or else the lives that "
            f"failed stand beside those that did not. A log has one event to a row. {RECIPES}"
        )
        if not table.candidates("time"):
            raise table.error(None, None, cause)
        draft.doubt(None, None, cause)


def _has_lists_side_by_side(draft: Draft) -> bool:
    """Say whether all columns hold times, from the top down, and some are longer than others."""
    columns = draft.unread
    if len(columns) < 2 or any(one.kind != "numbers" or one.named for one in columns):
        return False
    if draft.claimants("system") or any(one.values is None for one in columns):
        return False
    grid = np.array([one.values for one in columns if not one.numbers_the_rows], ndmin=2)
    if len(grid) < 2 or not _run_out(grid):
        return False
    # Names and codes repeat, and times seldom do.
    lists = [times[~np.isnan(times)] for times in grid]
    return all(4 * len(np.unique(times)) >= 3 * len(times) for times in lists)


def _has_lines_of_numbers(table: Table) -> bool:
    """Lines such as 410 930 1500 would pass for large numbers, or fail as bad ones."""
    lines = table.cells(table.filled[0]).first(100) if len(table.filled) == 1 else []
    runs = [re.split("[ ,]", line) for line in lines if re.fullmatch(r"[\d. ,]+", line)]
    runs = [run for run in runs if len(run) > 2]
    if any(not parse_number(" ".join(run)) for run in runs):
        return True
    # In thousands, as in 1 250 300, the first group is mostly short, and the groups seldom rise.
    return bool(runs) and all(len(run[0]) == 3 and sorted(run) == run for run in runs)


def _has_ragged_rows(table: Table) -> bool:
    columns = [table.cells(at) for at in table.filled]
    if table.header.number >= 0 or len(columns) < 3 or not columns[-1].among("").any():
        return False
    return all(parse_number(text) for cells in columns[1:] for text in cells.first(9))


def _run_out(grid: Floats) -> bool:
    """Say whether each row is filled and then stays empty, and some stop sooner than others."""
    empty = np.isnan(grid)
    return bool(empty.any() and not (empty[:, :-1] & ~empty[:, 1:]).any())


def _rise_and_run_out(grid: Floats) -> bool:
    return _run_out(grid) and not (np.diff(grid) <= 0).any()


def join_clocks(table: Table) -> None:
    """Add to each column of days the column that holds its time of day."""
    usable = [at for at in table.filled if at not in table.ignored]
    days = [at for at in usable if table.holds_dates(at)]
    for day in days:
        if re.search(r"[1-9]0?:|:\d?[1-9]", table.cells(day).blocks[0].text):
            continue  # These days have their times already.
        twin = key(table.heading(day)).replace("date", "time")
        is_only = len(days) == 1 or table.candidates("time") == [day]
        for at in [at for at in usable if at not in table.joined and table.holds_clocks(at)]:
            is_claimed = at in table.header.claims.get("time", ()) and (is_only or at == day + 1)
            if key(table.heading(at)) == twin or is_claimed:
                if table.candidates("time") == [at]:
                    table.roles["time"] = day
                table.join(day, at)
                break


def unfold(draft: Draft) -> None:
    """Give each time a row of its own, where they run on to the right in a system's one row."""
    table, first = draft.table, draft.table.roles["time"]
    more = [] if "event" in table else _further_times(draft)
    is_past_headings = bool(more) and more[-1] >= table.header.width
    is_csv = table.header.grid.separator == ","
    # One cell too many in a CSV file is as likely a comma inside a number.
    if not more or (is_past_headings and is_csv and len(more) == 1):
        return
    first_only = {"If only the first is a time": table.ignoring(*more)}
    names = draft.claimants("system")
    is_row_per_system = bool(names) and names[0].groups.max() + 1 == len(table)
    if not is_row_per_system and draft.options.grouping != EACH_ROW:
        if is_past_headings and not is_csv:
            ways = {"If each row is a system": option("column", "system", EACH_ROW)}
            raise table.error(None, first, "more cells follow each time.", ways | first_only)
        return
    dated = table.holds_dates(first)
    grid = np.column_stack([read_times(table, at, dated=dated) for at in (first, *more)])
    falls = np.count_nonzero(np.diff(grid) < 0, axis=1) > 0
    if draft.options.gaps is None and not says_gaps(table.heading(first)):
        ways = {"If they are gaps between failures": "--gaps", "If not": "--cumulative"}
        table.refuse(falls, None, "the times in this row fall.", ways | first_only)
    body, copies = table.body, grid.shape[1]
    times = Cells([block for at in (first, *more) for block in table.cells(at).blocks])
    body.columns = [Cells([*cells.blocks] * copies) for cells in body.columns]
    body.columns[first] = times
    body.numbers, body.lengths = np.tile(body.numbers, copies), np.zeros(grid.size, np.int32)
    draft.keep(~times.among("") | (np.arange(grid.size) < len(grid)))
    table.joined.update(dict.fromkeys(more, first))
    draft.tell(
        None, first, "each row was read as a system with its times side by side.", first_only
    )


def _further_times(draft: Draft) -> list[int]:
    """Return the columns of times that follow the first, known by like headings or by the cells."""
    table = draft.table
    first = draft.column(table.roles["time"])
    following: list[Candidate] = []
    while (at := first.at + len(following) + 1) in table.free:
        column = draft.column(at)
        if column.texts and (column.kind != first.kind or column.values is None):
            break
        following.append(column)

    def stem(heading: str) -> str:
        return re.sub(r"\d|s$", "", key(heading))

    alike = ("column", "unnamed", stem(first.heading))
    run = list(takewhile(lambda column: stem(column.heading) in alike, following))
    if not run:
        run = list(takewhile(lambda one: one.texts and "end" not in one.hinted, following))
        grid = [one.values for one in (first, *run) if len(run) > 1 and one.values is not None]
        if len(grid) < 3 or not _rise_and_run_out(np.column_stack(grid)):
            return []
    return [column.at for column in run]

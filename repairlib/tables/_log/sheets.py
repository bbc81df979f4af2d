"""The other sheets of a workbook, which may hold the log under headings that are not known."""

from itertools import zip_longest

from repairlib.errors import InputError
from repairlib.tables._dates import is_date
from repairlib.tables._header import Preview
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.headings import says_failure
from repairlib.tables._numbers import parse_number
from repairlib.tables.account import listed, option, remedies


def question_other_sheets(draft: Draft) -> None:
    """Name each other sheet whose cells could be a log. Stop if one is more like a log."""
    table = draft.table
    previews, chosen = dict(table.header.sheets), table.header.grid.sheet
    if len(previews) < 2 or chosen is None:
        return
    own = previews.pop(chosen)
    rivals = {name: rows for name, rows in previews.items() if _has_times(rows)}
    if not rivals:
        return
    better = [name for name in rivals if _merit(name, rivals[name]) > _merit(chosen, own)]
    ways = {
        f"If the log is {name!r} ({listed(rivals[name][0], 4)})": option("sheet", name)
        for name in dict.fromkeys([*better, *rivals])
    }
    says_events = "event" in table.header.claims or _says_failure(chosen, own)
    if better and not (_has_times(own) and (says_events or table.roles)):
        ways["If it is this sheet"] = option("sheet", chosen)
        raise InputError(f"{table.source}: another sheet is more like a log.{remedies(ways)}")
    draft.doubt(None, None, "only this sheet was read.", ways)


def _columns(rows: Preview) -> list[list[str]]:
    return [list(filter(None, column)) for column in zip_longest(*rows[1:], fillvalue="")]


def _is_mostly_dates(cells: list[str]) -> bool:
    return 2 * sum(map(is_date, cells)) > len(cells) > 1


def _is_mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(parse_number(cell) is not None for cell in cells) > len(cells) > 1


def _has_times(rows: Preview) -> bool:
    return any(_is_mostly_dates(cells) or _is_mostly_numbers(cells) for cells in _columns(rows))


def _says_failure(name: str, rows: Preview) -> bool:
    return says_failure(" ".join([name, *rows[0]]))


def _merit(name: str, rows: Preview) -> tuple[bool, bool, int]:
    """A log has names that repeat, speaks of failures, and is longer than the lists beside it."""
    columns = [cells for cells in _columns(rows) if cells]
    has_histories = any(2 * len(set(cells)) <= len(cells) for cells in columns[:2])
    if not has_histories:
        return _has_times(rows), False, 0
    return _has_times(rows), _says_failure(name, rows), len(rows)

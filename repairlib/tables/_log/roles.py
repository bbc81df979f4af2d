"""The further roles of a log. A column gets one if both its heading and its cells point there."""

from dataclasses import replace

import numpy as np
import pandas as pd

from repairlib.fitting.rows import END, ENTRY, START
from repairlib.tables._cells import key
from repairlib.tables._log.draft import EACH_ROW, Draft, cover, tried
from repairlib.tables._log.headings import hinted, says_time, words
from repairlib.tables.account import option
from repairlib.tables.reader import rivalry

_MEANT = {
    "start": "when the system was new",
    "entry": "when watching began",
    "end": "when watching stopped",
    "restored": "when the system ran again",
    "count": "how many systems the row stands for",
}


def find_the_rest(draft: Draft, *, has_start: bool) -> None:
    table, kinds = draft.table, draft.kinds
    is_open = {
        "start": draft.dated and not has_start and not (kinds == START).any(),
        "entry": not draft.gaps and not (kinds == ENTRY).any(),
        "end": not (kinds == END).any(),
        "restored": not draft.gaps,
        "count": True,
    }
    for role, meant in _MEANT.items():
        if role in table:
            continue
        shares = {
            at: _share_that_fits(draft, role, at) for at in hinted(table, role) if is_open[role]
        }
        sure = [at for at in hinted(table, role, only=True) if shares.get(at, 0) > 0.5]
        if len(sure) > 1:
            raise rivalry(table, role, sure)
        for at in sure:
            table.roles[role] = at
            if key(table.heading(at)) != role:
                table.notice(None, at, f"read as {meant}.", {"If it is not": table.ignoring(at)})
        if is_open[role] and not sure:
            _question(draft, role, shares)


def _question(draft: Draft, role: str, shares: dict[int, float]) -> None:
    """Speak of an unread column whose heading, or whose cells alone, point to a role."""
    table = draft.table
    likely = [at for at in shares if shares[at] == 1 or key(table.heading(at)) == role]
    for at in table.free if role == ("restored" if draft.dated else "entry") else ():
        is_age = role == "entry" and says_time(table.heading(at))
        is_close = _is_close(draft, at)
        if (is_age or is_close) and _share_that_fits(draft, role, at) == 1:
            likely.append(at)
            if is_age and is_close:
                cause = f"these times never pass those in {table.heading('time')!r}."
                ways = {f"If it is {_MEANT[role]}": table.naming(role, at)}
                raise table.error(None, at, cause, ways | {"If not": table.ignoring(at)})
    for at in likely[:1]:
        table.notice(None, at, "not read.", {f"If it is {_MEANT[role]}": table.naming(role, at)})


def _is_close(draft: Draft, at: int) -> bool:
    """Say whether a column's range overlaps that of the times.

    If it still keeps to one side of the time in each row, it is hardly a cost or a year.
    """
    values, times = tried(draft.table, at, dated=draft.dated), draft.times
    if values is None or np.array_equal(values, times):
        return False
    low, high = np.nanmin(times[draft.kinds != START], initial=np.inf), np.nanmax(times)
    return bool(np.nanmax(values) > low and np.nanmin(values) < high)


def question_counts(draft: Draft) -> None:
    """Under any heading, counts show in life data by being largest where units survive."""
    table = draft.table
    are_single = len(draft.systems.texts) == len(table)
    if "count" not in table and draft.only_fails_and_ends:
        for at in filter(
            draft.ends_outnumber, table.free if are_single else hinted(table, "count")
        ):
            rows = f" {option('column', 'system', EACH_ROW)}" * (not are_single)
            ways = {"If it is": table.naming("count", at) + rows, "If not": table.ignoring(at)}
            raise table.error(None, at, f"this seems to be {_MEANT['count']}.", ways)


def question_dates(draft: Draft) -> None:
    """Hours that go up and down beside dates that only rise are more likely hours of work."""
    table, owners = draft.table, draft.systems.codes
    days = [] if draft.dated or draft.gaps is not None else [*filter(table.holds_dates, table.free)]
    for at in days if days and not draft.is_ordered(owners) else ():
        dates = tried(table, at, dated=True)
        if dates is not None and any(
            replace(draft, times=sign * dates).is_ordered(owners) for sign in (1, -1)
        ):
            order = np.lexsort((draft.times, dates, owners))
            steps = np.diff(draft.times[order])[np.diff(owners[order]) == 0]
            if 4 * (steps < 0).sum() > len(steps):
                ways = {
                    "If the dates are the times": table.naming("time", at),
                    "If these are gaps between events": "--gaps",
                    "If they are running times": table.ignoring(at),
                }
                cause = f"these do not rise with the dates in {table.heading(at)!r}."
                raise table.error(None, "time", cause, ways)


def _share_that_fits(draft: Draft, role: str, at: int) -> float:
    """Return the share of a column's cells that make sense in a role."""
    table, times, owners = draft.table, draft.times, draft.systems.codes
    values = tried(table, at, dated=draft.dated and role != "count")
    if values is None or (len(values) > 2 and (np.diff(values) == 1).all()):
        return 0  # Not of the right kind, or the numbers of the rows.
    rows = ~np.isnan(values) & (draft.kinds != START)
    is_constant = pd.Series(values).groupby(owners).nunique().max() == 1
    are_single = np.bincount(owners[~np.isin(draft.kinds, (START, ENTRY))], minlength=1).max() == 1
    said = set(words(table.heading(at)))
    if "date" in said and not draft.dated and "date" not in words(table.heading("time")):
        return 0
    if role == "count":
        is_serial = said & {"no", "number", "num"} and "of" not in said
        is_serial = is_serial and len(pd.unique(values)) == len(values)
        fits = (values >= 0) & (values % 1 == 0) & (are_single and not is_serial)
        fits &= np.nanmax(values) > 1  # Noughts and ones are flags.
    elif role in ("start", "entry"):
        is_window = role == "entry" and 0.5 < cover(values, times, owners) < 1.001
        fits = ~(values > times) & (is_constant or is_window)
    elif role == "end":  # Beside a system's only failure, "end date" is the end of the repair.
        is_repair = draft.dated and are_single and not any(word.startswith("obs") for word in said)
        fits = ~(values < times) & (is_constant and not is_repair)
    else:  # An "end" may as well close a spell of running.
        is_down = are_single or not said & {"end", "to"} or cover(times, values, owners) < 0.5
        fits = ~(values < times) & is_down
    return float(fits[rows].mean()) if rows.any() else 0

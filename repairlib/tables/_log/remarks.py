"""The notices, and the notes in the account, that a finished reading of a log calls for."""

import re
from typing import Any

import numpy as np

from repairlib.fitting.rows import END, ENTRY, OUT_OF_ORDER, START
from repairlib.tables._cells import key, tidy
from repairlib.tables._log.draft import RECIPES, Draft
from repairlib.tables._log.history import History
from repairlib.tables.account import listed, option
from repairlib.tables.table import Table


def tell(
    draft: Draft, history: History, unit: str | None, start: Any, end: Any, *, is_plain: bool
) -> None:
    table = draft.table
    if "system" in table:
        _like_names(table, "system", draft.systems.texts)
    elif len(draft.systems.texts) == 1:
        _default(table, "system", "all rows are one system", table.free)
    if "group" in table:
        _like_names(table, "group", table.cells("group").first(1_000))
    if "event" not in table:
        few = [at for at in table.free if 1 < len(table.cells(at).first(21)) < min(21, len(table))]
        _default(table, "event", "every row is a failure", few)
    _times(draft, unit, is_plain)
    if start is not None:
        table.notes.append(f"A system with no start of its own counts as new at {tidy(start)}.")
    if (history.kinds == ENTRY).any():
        table.notes.append(
            "Time before an entry was not watched. It is taken to hold no repair or PM, so the "
            "virtual age grows by all of it."
        )
    if end is not None:
        table.notes.append(f"A system with no end of its own is watched until {tidy(end)}.")
    elif draft.dated and not (history.kinds == END).any():
        table.notes.append("Each system is watched until its last event. If longer, add --end DATE")


def _default(table: Table, role: str, default: str, others: list[int]) -> None:
    """A column that seems absent may only have a heading that is not known."""
    if headings := [table.heading(at) for at in others]:
        way = option("column", role, headings[0] if len(headings) == 1 else "HEADING")
        ways = {f"If it is among {listed(headings, 5)}": way}
        table.notice(None, None, f"there is no {role} column, so {default}.", ways)


def _times(draft: Draft, unit: str | None, is_plain: bool) -> None:
    table, times = draft.table, draft.times
    if draft.dated:
        for at in [] if "restored" in table else table.free:
            if re.search("downtime|(time|hours|days)down|duration", key(table.heading(at))):
                table.notice(None, at, f"not read, so time down counts as running. {RECIPES}")
        running = "less the time down" if "restored" in table else "all of them running time"
        units = f"The scale, repair time and PM time are in {unit} (see --time-unit)."
        turned = f"dates were turned into {unit} since each system's start, {running}."
        return table.notice(None, "time", f"{turned} {units}")
    if (late := (draft.kinds == START) & (times > 0)).any():
        message = "a system counts as new at its start, and its times count from there."
        if np.nanmin(times) > 20_000 and np.nanmax(times) < 60_000:  # The years 1954 to 2064.
            message += " If these are a spreadsheet's day numbers, the unit is days."
        way = {"If only the watching began there": draft.as_event(START, "entry")}
        table.notice(int(late.argmax()), "time", message, way)
    if not is_plain and draft.gaps is None and not draft.is_ordered(draft.systems.codes):
        table.notice(None, "time", OUT_OF_ORDER)


def _like_names(table: Table, role: str, names: Any) -> None:
    """A slip in typing a name would split one history in two."""
    spellings = np.empty(len(names), dtype=np.int64)
    for at in range(0, len(names), 100_000):
        text = "\n".join(names[at : at + 100_000]).casefold()
        text = re.sub(r"\.0+\b(?!\.)", "", text)  # 1.0 is 1,
        text = re.sub(r"0(?<![\d.]0)0*(?=\d)", "", text)  # and so is 01.
        spellings[at : at + 100_000] = [*map(hash, re.sub(r"[^\w\n]+|_", "", text).split("\n"))]
    ordered = np.sort(spellings)
    if len(twice := ordered[1:][ordered[1:] == ordered[:-1]]):
        first = spellings[np.isin(spellings, twice).argmax()]
        other, name = (names[at] for at in np.flatnonzero(spellings == first)[:2])
        pairs = f" ({len(twice):,} such pairs)" * (len(twice) > 1)
        message = (
            f"{name!r} and {other!r} were read as two {role}s{pairs}. If one, spell them alike."
        )
        table.notice(int(table.cells(role).among(name).argmax()), role, message)

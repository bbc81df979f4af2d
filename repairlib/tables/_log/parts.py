"""A history for each value of the column that ``--by`` names, which has the role ``group``."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from repairlib._arrays import Integers
from repairlib.fitting.rows import END, FAILURE, is_last
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.history import History

MAX_GROUPS = 1_000
_NO_PART = -1


def split(draft: Draft, history: History) -> dict[str, History]:
    """The values are either kinds of system, or parts of which every system has one each."""
    table = draft.table
    codes, texts = table.labels("group", empty=True)
    if len(texts) > MAX_GROUPS:
        cause = f"{len(texts):,} different values. Give --by a column with {MAX_GROUPS:,} or fewer."
        raise table.error(None, "group", cause)
    heading, codes_of_events = table.heading("group"), codes[history.indices]
    if len(draft.names) > 1 and "" not in texts and draft.timeline.is_constant(codes):
        draft.note(f"Each system is of one {heading!r}, and counts there only.")
        return {
            str(texts[code]): history[codes_of_events == code]
            for code in np.unique(codes_of_events)
        }
    draft.note(
        f"Every system has each {heading!r}, which runs from the system's start to its end. A PM "
        "or renewal that names none applies to all."
    )
    parts = _parts(history, np.where(texts == "", _NO_PART, np.arange(len(texts)))[codes])
    return {"(empty)" if part == _NO_PART else texts[part]: own for part, own in parts}


def _parts(history: History, part_of_row: Integers) -> Iterator[tuple[int, History]]:
    last = (history := history.sorted())[is_last(history.owners)]
    history += last[last.kinds != END].marks(END)
    parts = np.where(history.added, _NO_PART, part_of_row[history.indices])
    is_work, is_shared = history.is_work, (parts == _NO_PART) & (history.kinds != FAILURE)

    # A part takes its own start or end, or else its system's, or else that of the longest part.
    marks = pd.DataFrame({"part": parts, "system": history.owners, "kind": history.kinds})[~is_work]
    by_kind = marks.groupby(["system", "kind"]).part
    longest = np.where(marks.kind == END, by_kind.transform("last"), by_kind.transform("first"))
    for part in np.unique(parts[is_work & ~is_shared]).tolist():
        choices = [marks.part == part, marks.part == _NO_PART, marks.part == longest]
        rank = pd.Series(np.select(choices, [0, 1, 2], 3), marks.index)
        keep = (parts == part) | is_shared
        keep[~is_work] = rank == rank.groupby([marks.system, marks.kind]).transform("min")
        yield part, history[keep]

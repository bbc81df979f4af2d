"""The time from an event until its system ran again, which is not running time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from repairlib._arrays import Floats, Integers
from repairlib.fitting.rows import FAILURE, PM, counted, is_first, running_sum
from repairlib.tables._log.candidate import read_times
from repairlib.tables._log.draft import Draft
from repairlib.tables._log.history import History, refuse_cells


def take_out(draft: Draft, history: History) -> tuple[History, Floats]:
    """Stop each system's clock while it is down. Return also each table row's time down."""
    table, timeline = draft.table, draft.timeline
    restored = read_times(table, "restored", dated=timeline.dated)
    is_work = timeline.is_work
    too_early = is_work & (restored < timeline.times)
    refuse_cells(table, too_early, "restored", "this is before the row's time")
    if (unknown := is_work & np.isnan(restored)).any():
        message = f"empty, so no time down is counted ({counted(unknown.sum(), 'row')} in all)."
        table.notice(int(unknown.argmax()), "restored", message)

    history = history.sorted()
    ups = np.where(history.is_work & ~history.added, restored[history.indices], np.nan)
    down_until = _latest_before(np.fmax(ups, history.times), history.owners)
    runs = np.maximum(history.times - down_until, 0)
    runs = np.where(is_first(history.owners), history.times, runs)

    # Orders of one kind that overlap are one stop, and its length is shared out among them.
    downs = np.full(len(restored), np.nan)
    for kind in FAILURE, PM:
        rows = (history.kinds == kind) & ~np.isnan(ups)
        began = np.fmax(history.times[rows], _latest_before(ups[rows], history.owners[rows]))
        downs[history.indices[rows]] = np.maximum(ups[rows] - began, 0)
    return replace(history, times=running_sum(runs, history.owners)), downs


def _latest_before(times: Floats, owners: Integers) -> Floats:
    return pd.Series(times).groupby(owners).cummax().groupby(owners).shift().to_numpy()


def mean(history: History, downs: Floats | None, kind: int) -> float | None:
    """Return the mean length of the stops of one kind, or None if none is known."""
    if downs is None:
        return None
    rows = history[(history.kinds == kind) & ~np.isnan(downs[history.indices])]
    stops = (~pd.DataFrame({"system": rows.owners, "time": rows.times}).duplicated()).sum()
    return float(downs[rows.indices].sum() / stops) if stops else None

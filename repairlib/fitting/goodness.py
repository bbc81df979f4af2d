"""How well a fit describes its log: failures seen against failures expected."""

import numpy as np
import pandas as pd

from repairlib import ageing
from repairlib._jit import kernel
from repairlib.fitting._estimate import Estimate
from repairlib.fitting._likelihood import watched
from repairlib.fitting.rows import ENTRY, FAILURE, Floats


def residuals(fit: Estimate) -> pd.DataFrame:
    log = fit.log
    hazard = ageing.spell_hazard(fit._ages()[0], log._spells, fit.shape, fit.scale)
    columns = {"system": log.systems, "time": log.times, "event": log.events}
    table = pd.DataFrame({**columns, "residual": np.where(log._kinds == ENTRY, 0, hazard)})
    return table if log.counts is None else table.assign(count=log.counts)


def cumulative_failures(fit: Estimate) -> pd.DataFrame:
    log, systems = fit.log, watched(fit.log)
    # The number watched changes only where a row's differs from the next row's of its system.
    change = np.append(systems[1:], 0.0)
    first_rows = np.append(0, log._last_rows[:-1] + 1)
    change[log._last_rows] = 0
    change -= systems
    order = np.flatnonzero(change)[np.argsort(log.times[change != 0], kind="stable")]
    edges = np.append(0, log.times[order])
    numbers = np.cumsum(np.append(systems[first_rows].sum(), change[order]))

    failed = np.flatnonzero(log._kinds == FAILURE)
    failed = failed[np.argsort(log.times[failed])]
    failures = log.times[failed]
    counts = np.cumsum(systems[failed] / numbers[np.searchsorted(edges, failures) - 1])
    # The work is systems times grid points, so a very large fleet gets a coarser grid.
    points = int(np.clip(10**7 // len(log.names), 10, 300))
    even = np.linspace(0, edges[-1], points)
    grid = np.unique([*even, *_thinned(edges, points), *_thinned(failures, points)])

    model = fit._ages()[0], fit.shape, fit.scale
    hazard = _hazard_by_cell(grid, log.times, log._spells, systems, *model)
    # The mean number watched in each cell of the grid, which is exact unless edges were thinned.
    run = np.interp(grid, edges, np.cumsum(np.append(0, np.diff(edges) * numbers[:-1])))
    mean_watched = np.maximum(np.append(1, np.diff(run) / np.diff(grid)), 1e-9)
    return pd.DataFrame(
        {
            "observed": np.append(0, counts)[np.searchsorted(failures, grid, side="right")],
            "model": np.cumsum(hazard / mean_watched),
            "standard_error": np.sqrt(np.cumsum(hazard / mean_watched**2)),
        },
        index=pd.Index(grid, name="time"),
    )


def _thinned(ordered: Floats, most: int) -> Floats:
    return ordered[np.linspace(0, len(ordered) - 1, min(most, len(ordered))).round().astype(int)]


@kernel
def _hazard_by_cell(
    grid: Floats,
    times: Floats,
    spells: Floats,
    systems: Floats,
    ages: Floats,
    shape: float,
    scale: float,
) -> Floats:
    """Share each spell's hazard among the cells that it crosses; cell k ends at ``grid[k]``."""
    hazard = np.zeros(len(grid))
    for j in np.flatnonzero(systems * spells):
        start = times[j - 1] if j and times[j] > spells[j] else 0.0
        before = ageing.cumulative_hazard(ages[j], shape, scale)
        for k in range(np.searchsorted(grid, start, side="right"), len(grid)):
            age = ages[j] + min(grid[k] - start, spells[j])
            after = ageing.cumulative_hazard(age, shape, scale)
            hazard[k] += systems[j] * (after - before)
            before = after
            if grid[k] >= times[j]:
                break
    return hazard

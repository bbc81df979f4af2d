"""The rules of ageing, applied to the rows of a log."""

from typing import NamedTuple

import numpy as np

from repairlib import ageing
from repairlib._arrays import Floats, Integers
from repairlib._jit import kernel, rule
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import FAILURE, PM, RENEWAL


class Ages(NamedTuple):
    """The virtual ages that some age factors imply for a log."""

    rows: Floats  # For each row, the virtual age at the start of its run.
    present: ageing.State  # Two arrays, with each system's state after its last row.


def ages_of(log: FailureLog, age_factor: float, pm_age_factor: float, kijima: int) -> Ages:
    """Follow each system from new to its last row."""
    rows, start_ages, running = _follow(
        log.kinds, log.owners, log.lengths, age_factor, pm_age_factor, kijima
    )
    return Ages(rows, ageing.State(start_ages, running))


@rule
def after_event(
    state: ageing.State, event: float, age_factor: float, pm_age_factor: float, kijima: int
) -> ageing.State:
    """Return the state that a row's event leaves."""
    if event == FAILURE:
        return ageing.repair(state, age_factor, kijima)
    if event == PM:
        return ageing.maintain(state, pm_age_factor)
    if event == RENEWAL:
        return ageing.as_new()
    return state  # An entry or an end opens or closes the record, and does nothing to the unit.


@kernel
def _follow(
    kinds: Integers,
    owners: Integers,
    lengths: Floats,
    age_factor: float,
    pm_age_factor: float,
    kijima: int,
) -> tuple[Floats, Floats, Floats]:
    row_ages = np.empty(len(lengths))
    systems = owners[-1] + 1
    start_ages, running = np.zeros(systems), np.zeros(systems)
    for row, system in enumerate(owners):
        state = ageing.State(start_ages[system], running[system])
        row_ages[row] = ageing.virtual_age(state)
        state = ageing.run(state, lengths[row])
        state = after_event(state, kinds[row], age_factor, pm_age_factor, kijima)
        start_ages[system], running[system] = state
    return row_ages, start_ages, running

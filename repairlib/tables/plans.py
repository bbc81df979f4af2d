"""A plan as a table of jobs, with a row for each PM and each replacement."""

import difflib

import numpy as np

from repairlib._files import PathLike
from repairlib.scheduling.model import NOTHING, PM, REPLACE, Actions, Indices, ScheduleProblem
from repairlib.tables._cells import key, tidy
from repairlib.tables.account import Reading, listed
from repairlib.tables.calendars import PERIOD, read_periods
from repairlib.tables.reader import Column, Source, Table, read_table
from repairlib.tables.writer import Cell, write_table

HEADER = ("period", "time", "component", "action", "age_before", "age_after", "cost")
COLUMNS = (
    PERIOD,
    Column("time", required=False, kind="number"),
    Column("component", ("name", "part", "asset")),
    Column("action", ("work", "job")),
)
_ACTIONS = {
    "pm": PM,
    "replace": REPLACE,
    "replacement": REPLACE,
    "renewal": REPLACE,
    "nothing": NOTHING,
    "none": NOTHING,
}


def write_plan(path: PathLike, problem: ScheduleProblem, actions: Actions) -> None:
    """Write a row for each PM and each replacement, in the order of time, as CSV or xlsx."""
    ages, length = problem.ages(actions), problem.period_length

    def job(j: int, i: int) -> list[Cell]:
        part = problem.components[i]
        word, cost = (
            ("pm", part.pm_cost) if actions[j, i] == PM else ("replace", part.replacement_cost)
        )
        # Twelve digits hide the noise of floating point, as in 0.30000000000000004.
        time, before, after = (
            float(f"{value:.12g}")
            for value in ((j + 1) * length, ages[j, i] + length, ages[j + 1, i])
        )
        return [j + 1, time, part.name, word, before, after, cost]

    write_table(path, HEADER, (job(j, i) for j, i in np.argwhere(actions).tolist()))


def read_plan(
    source: Source,
    problem: ScheduleProblem,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> tuple[Actions, Reading]:
    """Return the actions of a table such as `write_plan` writes, and how it was read.

    It needs the columns ``period``, ``component`` and ``action``. Ages and costs follow from the
    problem, so they are not read.
    """
    table = read_table(
        source,
        COLUMNS,
        max_rows=problem.periods * len(problem.components) + 100_000,  # With room for repeats.
        has_options=False,
        may_be_empty=True,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
    )
    periods = read_periods(table, problem.periods)
    components, actions = _component_indices(table, problem), _actions(table)
    _check_times(table, problem, periods)
    _refuse_closed_periods(table, problem, periods, actions)
    _check_repeats(table, periods, components, actions)
    plan = np.zeros((problem.periods, len(problem.components)), np.int8)
    plan[periods - 1, components] = actions
    return plan[:-1], table.reading()  # The last period may be listed, but only with no work.


def _refuse_closed_periods(
    table: Table, problem: ScheduleProblem, periods: Indices, actions: Actions
) -> None:
    is_forbidden = (actions != NOTHING) & ~np.isin(periods, problem.open_periods)
    if not is_forbidden.any():
        return
    row = int(is_forbidden.argmax())
    if periods[row] == problem.periods:
        message = (
            f"no work follows period {periods[row]}, the last. Delete the row, or plan further."
        )
    else:
        message = f"period {periods[row]} is closed. Move this job, or open it in the calendar."
    raise table.error(row, "period", message)


def _check_repeats(table: Table, periods: Indices, components: Indices, actions: Actions) -> None:
    """Refuse two different jobs on one component at one stop, and point out a repeated one."""
    pairs = components * (periods.max(initial=0) + 1) + periods  # One number for each pair.
    _, first_of_pair, pair_of_row = np.unique(pairs, return_index=True, return_inverse=True)
    first_rows = first_of_pair[pair_of_row]  # For each row, the first with its pair.
    if (conflicts := actions != actions[first_rows]).any():
        row = int(conflicts.argmax())
        message = f"row {table.rows[first_rows[row]]} has another job for it in this period."
        raise table.error(row, "component", f"{message} Keep one of the two.")
    if (repeats := first_rows != np.arange(len(table))).any():
        table.notice(int(repeats.argmax()), None, "a job that is listed again was counted once.")


def _component_indices(table: Table, problem: ScheduleProblem) -> Indices:
    """Return, for each row, the index in the problem of the component that it names."""
    names = [tidy(part.name) for part in problem.components]
    # In a CSV file, an apostrophe keeps a name such as "=A1" from being taken for a formula.
    places = {mark + name: i for mark in ("'", "") for i, name in enumerate(names)}
    codes, texts = table.labels("component")
    for code, text in enumerate(texts):
        if text not in places:
            alike = [name for name in names if key(name) == key(text)]
            choices = listed(alike or difflib.get_close_matches(text, names) or names)
            message = f"{text!r} is not in the table of components."
            table.refuse(codes == code, "component", f"{message} Give a name such as {choices}.")
    return np.array([places.get(text, 0) for text in texts], np.int64)[codes]


def _actions(table: Table) -> Actions:
    codes, texts = table.labels("action")
    for code, text in enumerate(texts):
        if key(text) not in _ACTIONS:
            table.refuse(codes == code, "action", f"{text!r} is no action. Write pm or replace.")
    return np.array([_ACTIONS.get(key(text), NOTHING) for text in texts], np.int8)[codes]


def _check_times(table: Table, problem: ScheduleProblem, periods: Indices) -> None:
    """Refuse a plan that was made for periods of another length. A time may be rounded."""
    if "time" in table and table.holds_dates("time"):
        del table.roles["time"]  # The problem knows no dates, so they stay unread.
    if "time" not in table:
        return
    times, ends = table.numbers("time", 0.0), periods * problem.period_length
    wrong = ~table.cells("time").among("") & (abs(times - ends) > problem.period_length / 2)
    if wrong.any():
        index = int(wrong.argmax())
        raise table.error(
            index,
            "time",
            f"period {periods[index]} ends at {ends[index]:g}, not at {times[index]:g}. Give the "
            "--horizon and --periods that the plan was made for, or empty this cell.",
        )

"""The files that ``repairlib fit`` writes for ``repairlib schedule``: parts, and scenarios."""

from collections.abc import Sequence
from pathlib import Path

from repairlib._files import check_output, whole_file
from repairlib.errors import InputError
from repairlib.fitting.components import SHAPE_PRIOR, drawn_parts, parts_of
from repairlib.fitting.groups import Group
from repairlib.fitting.rows import counted
from repairlib.scheduling.model import MAX_COMPONENTS, Component
from repairlib.tables.components import COSTS, refuse_to_lose_costs
from repairlib.tables.scenarios import write_scenarios
from repairlib.tables.writer import TABLE_SUFFIXES, Cell, write_table

SCENARIOS = 200
_SEED = 0  # The same log always gives the same scenarios.
_HEADER = ("name", "shape", "scale", "age_factor", *COSTS, "initial_age", "quantity")


def check_paths(parts: str, scenarios: str | None, *, log: str) -> None:
    for path in (parts, scenarios):
        if path is not None:
            refuse_to_lose_costs(check_output(path, suffixes=TABLE_SUFFIXES, inputs=[log]))
    if scenarios is not None and Path(scenarios).resolve() == Path(parts).resolve():
        raise InputError(f"--out and --scenarios both name {parts}. Give each its own file.")


def write(groups: Sequence[Group], parts_path: str, scenarios_path: str | None) -> list[str]:
    """Write a row for each part of each system, since their ages differ. Say what was written."""
    unit = groups[0].log.time_unit
    unit_cell = unit or "the log's unit"
    rows = [row for group in groups for row in _rows(group, unit_cell)]
    if len(rows) > MAX_COMPONENTS:
        raise InputError(
            f"The table would have {len(rows):,} parts, and a schedule takes {MAX_COMPONENTS:,}. "
            "Leave out --out, and give --json for the estimates and every part's age."
        )
    with whole_file(parts_path) as draft:  # If the scenarios fail, neither file is written.
        write_table(draft, [*_HEADER, "time_unit", "note"], rows)
        if scenarios_path:
            write_scenarios(scenarios_path, _scenarios(groups), time_unit=unit_cell)

    said = [
        f"Wrote {counted(len(rows), 'part')} to {parts_path}, each at its virtual age at the end "
        "of its log. Delete any that is no longer in service."
    ]
    command = "repairlib schedule"
    if scenarios_path:
        said.append(
            f"Wrote {SCENARIOS} scenarios to {scenarios_path}, drawn from the posterior of each "
            f"fit. The prior has 95% of its shapes between {SHAPE_PRIOR[0]:g} and "
            f"{SHAPE_PRIOR[1]:g}, and favours no scale or PM age factor. What is held stays held."
        )
        command += f" --scenarios {scenarios_path}"
    said.append(
        f"Fill in {', '.join(COSTS[:2])} and {COSTS[2]}. Then run {command} with a --horizon in "
        f"{unit or 'the unit of the log'}."
    )
    if left_out := [group.name for group in groups if group.fit is None]:
        said.append(f"Left out, for want of a fit: {', '.join(left_out)}.")
    return said


def _rows(group: Group, unit: str) -> list[list[Cell]]:
    if group.fit is None:
        return []
    rows: list[list[Cell]] = []
    empty_costs = [None] * len(COSTS)
    note = " ".join(" ".join([*group.doubts, *group.notes]).split())
    for part in parts_of(group.fit, group.name):
        model = [_rounded(part.shape), _rounded(part.scale), _rounded(part.age_factor)]
        age = _rounded(part.initial_age)
        rows.append([part.name, *model, *empty_costs, age, part.quantity, unit, note])
    return rows


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")


def _scenarios(groups: Sequence[Group]) -> list[list[Component]]:
    """The kinds are independent, so a scenario joins one draw of each. Its costs are not used."""
    scenarios: list[list[Component]] = [[] for _ in range(SCENARIOS)]
    for group in groups:
        if group.fit is not None:
            draws = drawn_parts(group.fit, group.name, SCENARIOS, seed=_SEED)
            for scenario, parts in zip(scenarios, draws, strict=True):
                scenario += [part.priced(0, 0, 0) for part in parts]
    return scenarios

"""A table of scenarios, with a row for each component in each scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from repairlib._files import PathLike
from repairlib.errors import InputError
from repairlib.scheduling.model import UNCERTAIN, Component, Floats, Indices
from repairlib.tables import components as component_table
from repairlib.tables._cells import tidy
from repairlib.tables.account import Entries, listed
from repairlib.tables.reader import Column, Source, Table, TooManyRows, read_table
from repairlib.tables.writer import Cell, write_table

MAX_ROWS = 1_000_000
_SHARED = {column.name: column for column in component_table.COLUMNS}
COLUMNS = (
    Column("scenario", ("case", "draw")),
    _SHARED["name"],
    *(replace(_SHARED[name], required=False) for name in (*UNCERTAIN, "time_unit")),
)
#: Scales that all differ from the table's by more than this factor are in another unit of time.
#: The two closest units in common use, weeks and months, differ by 4.3.
_OTHER_UNIT = 3


def write_scenarios(
    path: PathLike, scenarios: Sequence[Sequence[Component]], *, time_unit: str | None = None
) -> None:
    """Write the scenarios as CSV or xlsx. Costs are no part of a scenario, and are left out."""
    if (count := sum(map(len, scenarios))) > MAX_ROWS:
        raise InputError(
            f"The table of scenarios would have {count:,} rows, and the limit is {MAX_ROWS:,}. "
            "Draw fewer scenarios."
        )

    def rows() -> Iterator[list[Cell]]:
        for number, scenario in enumerate(scenarios, 1):
            for part in scenario:
                values = [float(f"{getattr(part, name):.10g}") for name in UNCERTAIN]
                yield [number, part.name, *values, time_unit]

    write_table(path, ["scenario", "name", *UNCERTAIN, "time_unit"], rows())


def read_scenarios(
    source: Source,
    components: Sequence[Component],
    *,
    time_unit: str = "",
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Entries[list[Component]]:
    """Return a list like ``components`` for each scenario, in the order of their first rows.

    The table has the columns ``scenario`` and ``name``, and any of ``shape``, ``scale``,
    ``age_factor`` and ``initial_age``. Rows are matched to components by name. Whatever the table
    leaves out (a component, a column or a cell) keeps the number that it has in ``components``.
    ``time_unit`` is the unit of the components' scales, if that is known.
    """
    try:
        table = read_table(
            source,
            COLUMNS,
            max_rows=MAX_ROWS,
            has_options=False,
            encoding=encoding,
            decimal=decimal,
            sheet=sheet,
        )
    except TooManyRows as error:
        raise component_table.with_remedy(error, "Give fewer scenarios.") from None
    if not any(name in table for name in UNCERTAIN):
        raise table.error(None, None, f"no number varies. Add any of {listed(UNCERTAIN)}.")
    if time_unit and (unit := component_table.read_time_unit(table)) not in ("", time_unit):
        message = f"its times are in {unit}, and those of the components in {time_unit}."
        raise table.error(None, None, f"{message} Give both tables in one unit.")
    numbers = {
        name: table.numbers(name, np.nan, percent=name == "age_factor") for name in UNCERTAIN
    }
    rows_by_scenario = _rows_by_scenario(table)
    rows_by_part = _match_rows(table, components, rows_by_scenario)
    scenarios = [list(components) for _ in rows_by_scenario]
    for i, rows in rows_by_part.items():
        for scenario, row in zip(scenarios, rows, strict=True):
            scenario[i] = _varied(components[i], table, numbers, row)
    for name in UNCERTAIN:
        _compare_with_components(table, name, numbers[name], components, rows_by_part)
    return Entries(scenarios, table.reading())


def _plain(name: str) -> str:
    """Drop the apostrophe with which a CSV file keeps a name such as "=A1" from being a formula."""
    return tidy(name).removeprefix("'")


def _rows_by_scenario(table: Table) -> dict[str, dict[str, int]]:
    """Return the row of each name in each scenario."""
    found: dict[str, dict[str, int]] = {}
    for row, (label, name) in enumerate(
        zip(table.text("scenario"), table.text("name"), strict=True)
    ):
        first = found.setdefault(label, {}).setdefault(_plain(name), row)
        if first != row:
            message = f"scenario {label!r} has {name!r} in row {table.rows[first]} too."
            raise table.error(row, "name", f"{message} Keep one of the two.")
    return found


def _match_rows(
    table: Table, components: Sequence[Component], rows_by_scenario: dict[str, dict[str, int]]
) -> dict[int, Indices]:
    """Return, for the index of each component that the table names, its row in every scenario."""
    names = [_plain(part.name) for part in components]
    named = dict.fromkeys(name for rows in rows_by_scenario.values() for name in rows)
    if not any(name in named for name in names):
        raise table.error(
            None,
            "name",
            f"none of {listed([*named], 3)} is in the table of components, which has "
            f"{listed(names, 3)}. Give the scenarios that belong to that table.",
        )
    matched = {}
    for i, name in enumerate(names):
        if name not in named:
            continue
        for label, rows in rows_by_scenario.items():
            if name not in rows:
                message = f"scenario {label!r} has no row for {name!r}, though others have."
                raise table.error(None, None, f"{message} Add the row, or delete the scenario.")
        matched[i] = np.array([rows[name] for rows in rows_by_scenario.values()])
    if certain := [name for name in names if name not in named]:
        message = f"there are no scenarios for {listed(certain)}."
        table.notice(None, None, f"{message} Each keeps its numbers in the table of components.")
    if unused := sorted(named.keys() - names):
        message = f"the rows for {listed(unused)} were not used"
        table.notice(None, None, f"{message}, as the table of components has no such name.")
    return matched


def _varied(part: Component, table: Table, numbers: dict[str, Floats], row: int) -> Component:
    """Return the component with the numbers that one row gives."""
    given = {name: column[row] for name, column in numbers.items() if not np.isnan(column[row])}
    try:
        return replace(part, **given)
    except InputError as error:  # Its message begins with the name of the field.
        raise table.error(row, str(error).split()[0], str(error)) from None


def _compare_with_components(
    table: Table,
    name: str,
    column: Floats,
    components: Sequence[Component],
    rows_by_part: dict[int, Indices],
) -> None:
    """Speak up where a component's own number lies outside its scenarios, which override it.

    That happens when the table of components was edited or fitted again after they were written.
    """
    outside = []
    for i, rows in rows_by_part.items():
        part, values = components[i], column[rows]
        if np.isnan(values).any():  # Some scenario has the component's own number.
            continue
        own, low, high = getattr(part, name), values.min(), values.max()
        contrast = f"{part.name!r} has {low:.4g} to {high:.4g} here, but {own:.4g}"
        if name == "scale" and not low / _OTHER_UNIT <= own <= high * _OTHER_UNIT:
            raise table.error(
                int(rows[0]),
                name,
                f"{contrast} in the table of components. Check that the two tables belong "
                "together, and are in one unit of time.",
            )
        # An estimate at a bound, such as an age factor of 1, lies just outside all its draws.
        # And a spreadsheet may have rounded either table.
        slack = 0.1 * (high - low) + 1e-3 * own
        if not low - slack <= own <= high + slack:
            outside.append(contrast)
    if outside:
        others = f" (and {len(outside) - 1:,} more differ)" if len(outside) > 1 else ""
        table.notice(
            None,
            name,
            f"{outside[0]} in the table of components{others}. The scenarios were used. To use "
            "the other table's number, empty these cells.",
        )

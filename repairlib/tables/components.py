"""A table of components, one to a row."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from repairlib._notices import notify
from repairlib.errors import InputError
from repairlib.scheduling.model import MAX_COMPONENTS, Component, Floats
from repairlib.tables._units import stated_unit
from repairlib.tables.account import Entries, listed, option
from repairlib.tables.reader import Column, Source, Table, TooManyRows, read_table


def _costs(*things: str) -> tuple[str, ...]:
    forms = ("{} cost", "{} costs", "cost of {}", "cost per {}", "cost {}")
    return tuple(form.format(thing) for thing in things for form in forms)


# Not among the synonyms: alpha and lambda, which mean other things in other books, and
# "restoration factor", which is one minus the age factor.
COLUMNS = (
    Column(
        "name",
        ("component", "part", "asset", "component name", "part name", "asset name"),
        ("unit", "item", "equipment", "machine", "id", "tag", "component id", "asset id"),
    ),
    Column("shape", ("beta", "β", "weibull shape", "shape parameter"), kind="number"),
    Column(
        "scale",
        ("eta", "η", "characteristic life", "weibull scale", "scale parameter"),
        kind="number",
    ),
    Column(
        "age_factor",
        ("q", "pm age factor", "remaining age share"),
        kind="number",
        advice="The age factor is one minus the restoration factor.",
    ),
    Column("failure_cost", _costs("failure", "repair", "cm", "corrective"), kind="number"),
    Column(
        "pm_cost",
        _costs("pm", "maintenance", "preventive maintenance", "preventive", "service"),
        kind="number",
    ),
    Column("replacement_cost", _costs("replacement", "replace", "renewal"), kind="number"),
    Column(
        "initial_age",
        ("current age", "start age", "starting age", "age now", "age at start"),
        ("age",),
        required=False,
        kind="number",
    ),
    Column(
        "quantity",
        ("qty", "number of units", "number of components", "no of units", "number installed"),
        ("count",),
        required=False,
        kind="number",
    ),
    Column("time_unit", ("unit of time",), required=False),
)
COSTS = ("failure_cost", "pm_cost", "replacement_cost")
#: A unit that is a multiple of money, such as "k$", "TEUR" or "in thousands".
MULTIPLE = re.compile(r"000|thousand|million|^[km] ?[$€£]|[$€£] ?[km]$|^[kmt](usd|eur|gbp)|^k$")


class ComponentTable(Entries[Component]):
    """The components of a table, with what the table says about them all."""

    time_unit = ""  # The unit of the scales and ages, if the table states one.
    is_from_fit = False  # Whether it has the columns that mark a table from `repairlib fit --out`.


def read_components(
    source: Source,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
) -> ComponentTable:
    """Read a table of components.

    Parameters
    ----------
    source
        A CSV, TSV or xlsx file, or a DataFrame, with the columns ``name``, ``shape``, ``scale``,
        ``age_factor``, ``failure_cost``, ``pm_cost``, ``replacement_cost`` and, if the parts are
        not new, ``initial_age``. A row with a ``quantity`` stands for that many like components.
        A best plan treats them alike, so they become one with that many times each cost.
        A column ``time_unit`` may state the unit of the scales and ages.
    encoding
        The encoding of a text file, such as ``"cp1252"``. It is detected if left out.
    decimal
        ``"."`` or ``","``. Needed only if the table does not show what ``1,234`` means.
    sheet
        The name of the sheet. Needed only if several hold such a table.
    columns
        The heading of a column that is not recognised, such as ``{"scale": "Life"}``.
    ignore
        Headings to leave unread.

    Returns
    -------
    list of Component
        In the order of the rows. Its attribute ``reading`` says how the table was read.

    Raises
    ------
    InputError
        If the table is invalid or ambiguous. The message names the file, the row and the column.

    Examples
    --------
    >>> from repairlib.compendium import data_file
    >>> [part.scale for part in read_components(data_file("example.csv"))]
    [2.0, 3.0]
    """
    try:
        table = read_table(
            source,
            COLUMNS,
            max_rows=MAX_COMPONENTS,
            named=columns,
            ignore=ignore,
            encoding=encoding,
            decimal=decimal,
            sheet=sheet,
        )
    except TooManyRows as error:  # Split tables would no longer share their set-up costs.
        remedy = "Give like components one row, with their number in a column 'quantity'."
        raise with_remedy(error, remedy) from None
    names = _names(table)
    _refuse_missing_costs(table, names)
    values = {
        "shape": table.numbers("shape"),
        "scale": table.numbers("scale"),
        "age_factor": table.numbers("age_factor", percent=True),
        **{cost: table.numbers(cost) for cost in COSTS},
        "initial_age": table.numbers("initial_age", 0.0),
    }
    quantities = _quantities(table)
    _check_units(table)
    if "initial_age" in table and "" in (ages := table.text("initial_age", "")):
        table.notice(ages.index(""), "initial_age", "an empty age was read as 0, a new part.")
    parts = []
    for index, name in enumerate(names):
        try:
            one = Component(name, **{key: column[index] for key, column in values.items()})
            costs = {key: quantities[index] * getattr(one, key) for key in COSTS}
            parts.append(replace(one, **costs))
        except InputError as error:  # Its message begins with the name of the field.
            raise table.error(index, str(error).split()[0], str(error)) from None
    result = ComponentTable(parts, table.reading())
    result.time_unit = read_time_unit(table)
    result.is_from_fit = "time_unit" in table and "note" in table.unread
    return result


def with_remedy(error: TooManyRows, remedy: str) -> InputError:
    """Keep the error's statement of the limit, and replace its last sentence, the remedy."""
    statement, _, _ = str(error).rpartition(". ")
    return InputError(f"{statement}. {remedy}")


def refuse_to_lose_costs(path: Path) -> None:
    """Keep a new table from being written over one whose costs a planner has filled in."""
    try:
        with warnings.catch_warnings(action="ignore"):
            table = read_table(path, COLUMNS, max_rows=MAX_COMPONENTS)
    except InputError:  # There is no such file, or it is no table of components.
        return
    if not all(table.cells(cost).among("").all() for cost in COSTS):
        raise InputError(f"{path} holds costs that would be lost. Choose another output name.")


def _names(table: Table) -> list[str]:
    names = table.text("name")
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            message = f"{name!r} is also in row {table.rows[first[name]]}. Give each its own name."
            raise table.error(index, "name", message)
    return names


def _refuse_missing_costs(table: Table, names: Sequence[str]) -> None:
    """Name all the empty costs at once, since ``repairlib fit --out`` leaves every one empty."""
    empty = np.column_stack([table.cells(cost).among("") for cost in COSTS])
    missing: dict[str, list[str]] = {}  # Costs that the same components lack share a line.
    for cost, rows in zip(COSTS, empty.T, strict=True):
        if rows.any():
            missing.setdefault(listed([*compress(names, rows)], 30), []).append(table.heading(cost))
    if missing:
        row, column = np.argwhere(empty)[0].tolist()
        lines = [f"{listed(headings)} for {parts}" for parts, headings in missing.items()]
        message = "the cell is empty. Fill in the costs that are missing:"
        raise table.error(row, COSTS[column], "\n  ".join([message, *lines]))


def _quantities(table: Table) -> Floats:
    if "quantity" not in table:
        return np.ones(len(table))
    way_out = (
        f"If the column means something else, add {option('ignore', table.heading('quantity'))}."
    )
    try:
        quantities = table.numbers("quantity", 1.0)
    except InputError as error:
        raise InputError(f"{error} {way_out}") from None
    table.refuse(
        (quantities < 1) | (quantities % 1 != 0),
        "quantity",
        f"give a whole number of like components, 1 or more. {way_out}",
    )
    if (empty := table.cells("quantity").among("")).any():
        table.notice(int(empty.argmax()), "quantity", "an empty quantity was read as 1.")
    if quantities.max() > 1:
        table.notes.append(
            f"The rows stand for {quantities.sum():,.0f} components. A row's costs are multiplied "
            "by its quantity, and each of its jobs is done on all of them."
        )
    return quantities


def _check_units(table: Table) -> None:
    if re.search(r"/|\bper\b|-1", table.unit("scale")):
        raise table.error(None, "scale", "this is a rate, and the scale is a time. Give 1 / rate.")
    if (unit := read_time_unit(table)) and not table.unit("scale"):
        table.notice(None, "time_unit", f"times are in {unit}, so the horizon must be too.")
    _same_unit(table, ("scale", "initial_age"), "the horizon")
    _same_unit(table, COSTS, "the set-up cost")


def read_time_unit(table: Table) -> str:
    """Return the one unit that the scales or the column ``time_unit`` state, or ""."""
    units = [stated_unit(text) for text in table.text("time_unit", "")]
    unit = table.unit("scale") or next(filter(None, units), "")
    message = f"other times are in {unit}. Give every scale and age in one unit."
    if table.has_options:
        leave_unread = option("ignore", table.heading("time_unit"))
        message += f" If the column means something else, add {leave_unread}."
    table.refuse(np.array([one not in ("", unit) for one in units]), "time_unit", message)
    return unit


def _same_unit(table: Table, names: Sequence[str], companion: str) -> None:
    """Refuse columns that are added up but state different units.

    ``companion`` is the option that is added to them too, and of whose unit the user is reminded.
    """
    units = {name: table.unit(name) for name in names if name in table}
    stated = next((name for name, unit in units.items() if unit), None)
    if stated is None:
        return
    unit = units[stated]
    for name, other in units.items():
        if other != unit and (other or MULTIPLE.search(unit)):
            raise table.error(
                None,
                name,
                f"it is in {other or 'no stated unit'}, but {table.heading(stated)!r} is in "
                f"{unit}. Give both in one unit, and head them alike.",
            )
    if stated in ("scale", "initial_age") or MULTIPLE.search(unit):
        notify(f"{table.place(None, stated)} is in {unit}, so {companion} must be too.")

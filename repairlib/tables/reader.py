"""The one reader of users' tables, as a line of steps.

``open_table`` goes from a source to grids, a header and columns of cells. ``choose`` gives each
wanted column its role, and two checks look at what no role has taken. ``read_table`` does all of
that; a log has steps of its own in place of ``choose``.
"""

import difflib
import os
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from repairlib import _validate
from repairlib.errors import InputError
from repairlib.tables._body import TooManyRows, read_body
from repairlib.tables._cells import key, tidy
from repairlib.tables._dates import ORDERS
from repairlib.tables._header import Column, find_header
from repairlib.tables._sources import grids
from repairlib.tables._units import known_unit
from repairlib.tables.account import listed, option, remedies
from repairlib.tables.table import Table, Ways

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Column", "Source", "Table", "TooManyRows", "read_table"]

Source: TypeAlias = "str | os.PathLike[str] | DataFrame"


def read_table(
    source: Source,
    columns: Sequence[Column],
    *,
    lone: str | None = None,
    max_rows: int | None = None,
    named: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
    has_options: bool = True,
    may_be_empty: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read the wanted columns of a CSV, TSV or xlsx file, or of a DataFrame.

    ``lone`` names the column that a source with one column and no header is taken to be. Each
    row that is neither empty nor data gets a notice. ``named`` gives the heading for a role, and
    ``ignore`` headings to leave unread; without ``has_options``, no message offers those two.
    ``encoding``, ``decimal``, ``date_order`` and ``sheet`` settle what the source leaves open.
    """
    table = open_table(
        source, columns, lone, max_rows, named, ignore, encoding, decimal, date_order, sheet
    )
    table.has_options = has_options
    if missing := [one for one in columns if one.required and not table.candidates(one.name)]:
        raise lacking(table, missing)
    if not may_be_empty:
        need_rows(table)
    for column in columns:
        choose(table, column)
    check_overflow(table, columns)
    check_headings(table, columns)
    return table


def open_table(
    source: Source,
    columns: Sequence[Column],
    lone: str | None,
    max_rows: int | None,
    named: Mapping[str, str] | None,
    ignore: Sequence[str],
    encoding: str | None,
    decimal: str | None,
    date_order: str | None,
    sheet: str | None,
) -> Table:
    """Return the cells of a source, with only the roles that the user has named."""
    if decimal is not None:
        _validate.choice("decimal", decimal, (".", ","))
    if date_order is not None:
        _validate.choice("date_order", date_order, ORDERS)
    roles = {key(column.name): column.name for column in columns}
    if not isinstance(named or {}, Mapping):
        raise InputError("columns must map roles to headings, such as {'time': 'Created on'}.")
    headings = {}
    for role, heading in (named or {}).items():
        if key(str(role)) not in roles:
            raise InputError(
                f"--column knows no role {role!r}. Name one of {listed([*roles.values()])}."
            )
        headings[roles[key(str(role))]] = tidy(heading)
    header = find_header(grids(source, encoding, sheet, max_rows), columns, lone, headings)
    numeric = [
        at for one in columns if one.kind != "text" for at in header.claims.get(one.name, ())
    ]
    table = Table(read_body(header, numeric, max_rows), numeric, decimal, date_order)
    for heading in [ignore] if isinstance(ignore, str) else ignore or ():
        table.ignored.add(table.find(heading, "--ignore"))
    for role, heading in headings.items():
        if (at := table.find(heading, "--column")) not in table.free:
            raise table.error(None, at, "two options name this column. Leave out one of them.")
        table.roles[role] = at
    return table


def need_rows(table: Table) -> None:
    if not len(table):
        remedy = "Add a row for each entry below it."
        raise InputError(f"{table.source} has a header but no data. {remedy}")


def lacking(table: Table, missing: Sequence[Column], ways: Ways = None) -> InputError:
    """Return the error for required columns that no heading names.

    ``ways`` offers the columns that could serve. If it is empty, none could.
    """
    number, names = table.header.number, listed([one.name for one in missing])
    if len(missing) == 1 and missing[0].synonyms:
        names += f" (or {listed(missing[0].synonyms[:3])})"
    headings = listed([table.heading(at) for at in table.filled], 30)
    if number < 0:
        cause = f"no column {names} and no header. Add one, or call the columns {headings}."
    else:
        cause = f"no column {names} among the headings {headings}."
    if table.header.claims:
        cause += "".join(f" {one.advice}" for one in missing if one.advice)
    if ways is None:
        ways = {"To name it": " ".join(option("column", one.name, "HEADING") for one in missing)}
    if not table.has_options:
        remedy = " Add or rename the columns."
    else:
        remedy = remedies(ways) or " The cells of none of them could serve. Add such a column."
    place = f"{table.source}, row {number}" if number > 0 else table.source
    return InputError(f"{place}: {cause}{remedy}")


def choose(table: Table, column: Column) -> None:
    """Give a role to the column whose heading claims it, if there is just one."""
    role, claims = column.name, table.candidates(column.name)
    exact = [at for at in claims if key(table.heading(at)) == key(role)]
    if len(claims) > 1:
        if column.kind != "text" or len(exact) != 1:
            raise _rivalry(table, role, claims)
        both, read = listed([table.heading(at) for at in claims]), table.heading(exact[0])
        table.body.notice([table.header.number], f"of {both}, {read!r} was read.")
    if claims:
        table.roles[role] = (exact or claims)[0]


def _rivalry(table: Table, role: str, claims: Sequence[int]) -> InputError:
    """Return the error for several columns that could each play a role."""
    both = " and ".join(f"{table.header.cells[at]!r} (column {at + 1})" for at in claims)
    ways = {f"If it is {table.heading(at)!r}": table.naming(role, at) for at in claims}
    remedy = remedies(ways) if table.has_options else " Delete or rename all but one."
    place = f"{table.source}, row {table.header.number}"
    return InputError(f"{place}: {both} could each be the {role}.{remedy}")


def check_headings(table: Table, columns: Sequence[Column]) -> None:
    """Point out a unit that is not known, and a heading that may be a role, misspelt."""
    number = [table.header.number]
    for column in columns:
        role = column.name
        unit = table.stated_unit(role) if role in table and column.kind != "text" else ""
        if unit and not known_unit(unit):
            message = f"was read as it stands, with no regard to {unit!r}."
            table.body.notice(number, f"{table.heading(role)!r} {message}")
        words = [key(word) for word in (role, *column.synonyms)]
        for at in () if role in table else table.free:
            if difflib.get_close_matches(key(table.heading(at)), words, cutoff=0.85):
                remedy = f"add {table.naming(role, at)}" if table.has_options else "rename it."
                message = f"{table.heading(at)!r} was not read. If it is {role!r}, {remedy}"
                table.body.notice(number, f"the column {message}")


def check_overflow(table: Table, columns: Sequence[Column]) -> None:
    """Speak up about cells that stand under no heading."""
    if table.header.number < 0:
        return _check_one_column(table) if table.header.claims else None
    last, lengths = table.header.width - 1, table.body.lengths
    is_text = table.header.grid.separator is not None
    for at in [at for at in table.free if at > last][:1]:
        index = int(table.cells(at).among("").argmin())
        if is_text:
            raise _too_long(table, index)
        table.notice(index, at, "cells past the last heading were not read.")
    # A stray separator pushes the last cell out of the table, unseen if that cell is empty.
    needed = any(one.required and table.roles.get(one.name) == last for one in columns)
    if is_text and len(table) and not needed and max(table.ignored, default=0) <= last:
        long = lengths > max(len(table.header.cells), int(np.bincount(lengths).argmax()))
        if long.any() and (long := long & ~table.cells(last).among("")).any():
            raise _too_long(table, int(long.argmax()))


def _too_long(table: Table, index: int) -> InputError:
    width = table.header.width
    extra = table.ignoring(*(at for at in table.free if at >= width))
    headings = "1 heading" if width == 1 else f"{width} headings"
    way = {"If the cells are in place, and the last of no use": extra}
    return InputError(
        f"{table.place(index)}, column {width + 1}: {table.body.lengths[index]} cells stand under "
        f"{headings}. Put quotes around a cell that holds {table.header.grid.separator!r}, or give "
        f"every column a heading.{remedies(way if table.has_options and extra else None)}"
    )


def _check_one_column(table: Table) -> None:
    (role,) = table.header.claims
    cells, second = table.cells(role), option("column", role, "column 2")
    ways = {"If it is one number": "--decimal ,", f"If the second cell is the {role}": second}
    if table.header.grid.separator not in (None, ",") and table.decimal is None:
        for block in cells.blocks:
            if found := re.search(r"\n(.*,\S.*)", block.text):
                raise table.error(
                    int(cells.among(found[1]).argmax()),
                    None,
                    f"with no header, {found[1]!r} may be one cell or two. Add a header, such as "
                    f"{role!r} for one column.",
                    ways if table.numeric else None,
                )
    table.notice(0, None, f"no header was found, so {cells[0]!r} is the first {role}.")

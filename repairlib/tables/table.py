"""The columns of a table, by their role or their position, as text, numbers or dates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from repairlib._arrays import Flags, Floats, Labels
from repairlib._notices import notify
from repairlib.errors import InputError
from repairlib.tables import _dates, _numbers
from repairlib.tables._body import Body
from repairlib.tables._cells import BROKEN, Block, Cells, Misfit, key, tidy
from repairlib.tables._header import Header
from repairlib.tables.account import Reading, listed, option, remedies

#: A role, or a position counted from 0.
Name = str | int
#: For each case, such as "If these are gaps", the options that settle it.
Ways = Mapping[str, str] | None


@dataclass
class Table:
    """Cells under a header. ``roles`` holds the position of each column that is read.

    ``numeric`` holds the positions whose numbers can show the file's decimal mark, and ``joined``
    those that were read as part of another column.
    """

    body: Body
    numeric: Sequence[int]
    decimal: str | None
    date_order: str | None
    has_options: bool = True
    roles: dict[str, int] = field(default_factory=dict)
    joined: dict[int, int] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.body.numbers)

    def __contains__(self, name: str) -> bool:
        return name in self.roles

    @property
    def header(self) -> Header:
        return self.body.header

    @property
    def source(self) -> str:
        return self.header.grid.name

    @cached_property
    def rows(self) -> list[int]:
        """The number that each row has in the source."""
        return list(self.body.numbers.tolist())

    @cached_property
    def filled(self) -> list[int]:
        """The positions that have a heading or any cell."""
        headed = {at for at, heading in enumerate(self.header.cells) if heading}
        return [at for at, cells in enumerate(self.body.columns) if at in headed or cells.first(1)]

    @property
    def free(self) -> list[int]:
        """The positions that are neither read nor ignored."""
        taken = {*self.roles.values(), *self.joined, *self.ignored}
        return [at for at in self.filled if at not in taken]

    @property
    def unread(self) -> list[str]:
        read = self.roles.values()
        return [self.heading(at) for at in self.filled if self.joined.get(at, at) not in read]

    def reading(self) -> Reading:
        """Return the account of how the table was read."""
        columns = {}
        for role, at in sorted(self.roles.items(), key=lambda pair: pair[1]):
            parts = [
                self.heading(one) for one in (at, *self.joined) if self.joined.get(one, at) == at
            ]
            columns[role] = " + ".join(parts) if len(parts) < 4 else f"{parts[0]} to {parts[-1]}"
        return Reading(self.source, len(self), columns, self.unread, notes=tuple(self.notes))

    def find(self, heading: str, flag: str) -> int:
        """Return the position of the heading that an option names."""
        wanted = tidy(heading)
        for spelt in (str, key):
            found = [at for at in self.filled if spelt(self.heading(at)) == spelt(wanted)]
            found = found or [at for at in self.filled if f"column {at + 1}" == wanted.casefold()]
            if len(found) == 1:
                return found[0]
        headings = listed([self.heading(at) for at in self.filled], 30)
        raise InputError(f"{self.source} has no column {wanted!r}. Give {flag} one of {headings}.")

    def candidates(self, role: str) -> list[int]:
        """Return the column that has a role, or else those whose headings best claim it."""
        if role in self:
            return [self.roles[role]]
        free = self.free
        claims = {at: weak for at, weak in self.header.claims.get(role, {}).items() if at in free}
        return [at for at, weak in claims.items() if weak == min(claims.values())]

    def join(self, day: int, clock: int) -> None:
        """Add a column of times of day to a column of days."""
        blocks = []
        for one, other in zip(self.cells(day).blocks, self.cells(clock).blocks, strict=True):
            days, clocks = one.values(), other.values()
            pairs = zip(one.codes.tolist(), other.codes.tolist(), strict=True)
            texts = [f"{days[i].removesuffix(' 00:00:00')} {clocks[j]}" for i, j in pairs]
            blocks.append(Block.of(texts, are_text=True))
        self.body.columns[day] = Cells(blocks)
        self.joined[clock] = day

    def _at(self, name: Name) -> int:
        return self.roles[name] if isinstance(name, str) else name

    def cells(self, name: Name) -> Cells:
        return self.body.columns[self._at(name)]

    def heading(self, name: Name) -> str:
        """Return the heading of a column as it was typed."""
        if isinstance(name, str) and name not in self:
            return name
        return self.header.heading(self._at(name))

    def place(self, index: int | None = None, name: Name | None = None) -> str:
        """Name the source, and the row and the column if given. ``index`` counts from 0."""
        row = "" if index is None else f", row {self.body.numbers[index]}"
        return self.source + row + ("" if name is None else f", column {self.heading(name)!r}")

    def error(
        self, index: int | None, name: Name | None, message: str, ways: Ways = None
    ) -> InputError:
        """Return an error about a cell, a row or a column. It names the remedy, or the ways out."""
        return InputError(f"{self.place(index, name)}: {message}{remedies(ways)}")

    def refuse(self, rows: Flags, name: Name | None, message: str, ways: Ways = None) -> None:
        """Raise an error about the first of these rows, if there is one."""
        if rows.any():
            raise self.error(int(rows.argmax()), name, message, ways)

    def notice(self, index: int | None, name: Name | None, message: str, ways: Ways = None) -> None:
        text = f"{self.place(index, name)}: {message}{remedies(ways, '  ')}"
        notify(text)

    def naming(self, role: str, at: int) -> str:
        """Write the option that gives a column a role."""
        return option("column", role, self.heading(at))

    def ignoring(self, *names: Name) -> str:
        """Write the options that leave some columns unread."""
        return " ".join(option("ignore", self.heading(name)) for name in names)

    def _usable(self, name: Name, *, empty: bool) -> Cells:
        cells = self.cells(name)
        if (broken := cells.holds(BROKEN)).any():
            self.refuse(broken, name, cells[int(broken.argmax())])
        if not empty:
            self.refuse(cells.among(""), name, "the cell is empty. Fill it in.")
        return cells

    def _about(self, name: Name, misfit: Misfit) -> InputError:
        index = int(self.cells(name).among(misfit.text).argmax())
        return self.error(index, name, f"{misfit.text[:60]!r} {misfit.message}")

    def labels(self, name: Name, *, empty: bool = False) -> Labels:
        """Return a column's different texts, and for each row the place of its own."""
        return self._usable(name, empty=empty).labels()

    def text(self, name: str, default: str | None = None) -> list[str]:
        """Return a column as trimmed text. Without a default, an empty cell is an error."""
        if name not in self and default is not None:
            return [default] * len(self)
        codes, texts = self.labels(name, empty=default is not None)
        return [text or default or "" for text in texts[codes]]

    def stated_unit(self, name: Name) -> str:
        at = self._at(name)
        return self.header.units.get(at) or self.body.units.get(at, "")

    def unit(self, name: Name) -> str:
        """Return the unit that the heading or the cells of a column state, or ""."""
        if isinstance(name, str) and name not in self:
            return ""
        try:
            return _numbers.unit_of(self.cells(name), self.stated_unit(name))
        except Misfit as misfit:
            raise self._about(name, misfit) from None

    def numbers(
        self,
        name: Name,
        default: float | None = None,
        *,
        percent: bool = False,
        words: Mapping[str, float] | None = None,
    ) -> Floats:
        """Return a column as finite numbers, or as the value of one of the lower-case ``words``.

        With ``percent``, 40% is allowed and gives 0.4.
        """
        if isinstance(name, str) and name not in self and default is not None:
            return np.full(len(self), default, dtype=float)
        cells = self._usable(name, empty=default is not None)
        is_csv = self.header.grid.separator == "," and len(self.header.cells) > 1
        spelt = [text for text in cells.first(10**6) if text.casefold() in words] if words else []
        try:
            others = map(self.cells, self.numeric)
            cells = cells.without(spelt)
            result, shares = _numbers.read(cells, self.decimal, others, is_csv=is_csv)
        except Misfit as misfit:
            misfit.message += f" The column also takes {listed([*words])}." if words else ""
            raise self._about(name, misfit) from None
        self.refuse(np.isinf(result), name, "the number is not finite. Write a smaller one.")
        if default is not None:
            result[np.isnan(result)] = default
        in_percent = self.unit(name) == "%"
        if (shares.any() or in_percent) and not percent:
            raise self.error(int(shares.argmax()), name, "a percentage. Write the amount itself.")
        if in_percent and not shares.all():
            if 0 < (top := result[~shares].max()) <= 1:
                message = (
                    f"under a heading with %, {top:g} may be a share or a percentage. Take the % "
                    "out of the heading, or write it in each cell."
                )
                self.refuse(~shares & (result == top), name, message)
            result[~shares] /= 100
        for text in spelt:
            result[self.cells(name).among(text)] = (words or {})[text.casefold()]
        return result

    def holds_dates(self, name: Name) -> bool:
        """Say whether a column holds dates, and not numbers."""
        texts = self.cells(name).first(100)
        days = list(filter(_dates.is_date, texts))
        # A large number can look like 20200304 by chance, but a whole column will not.
        return bool(days) and (len(days) == len(texts) or not all(map(_numbers.parse_number, days)))

    def holds_clocks(self, name: Name) -> bool:
        """Say whether a column holds times of day."""
        texts = self.cells(name).first(1000)
        return bool(texts) and all(map(_dates.parse_clock, texts))

    def dates(self, name: Name, *, empty: bool = False) -> NDArray[np.datetime64]:
        """Return a column as moments, in UTC if it states time zones."""
        cells = self._usable(name, empty=empty)
        others: Iterable[Cells] = (self.cells(at) for at in self.filled if self.holds_dates(at))
        try:
            moments, doubt = _dates.read(cells, self.date_order, others)
        except Misfit as misfit:
            raise self._about(name, misfit) from None
        if doubt and isinstance(name, str):
            notify(str(self._about(name, doubt)))
        return moments

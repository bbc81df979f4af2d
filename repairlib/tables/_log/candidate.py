"""A column that has no role yet, and what its cells hold."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from repairlib._arrays import Flags, Floats, Integers
from repairlib.errors import InputError
from repairlib.tables._dates import is_date
from repairlib.tables._log import headings
from repairlib.tables._numbers import parse_number
from repairlib.tables.table import Name, Table

#: A column with more different words than this holds no events.
MAX_WORDS = 200


def read_times(table: Table, name: Name, *, dated: bool) -> Floats:
    """Return numbers, or dates in microseconds, with NaN for an empty cell."""
    if not dated:
        return table.numbers(name, np.nan)
    moments = table.dates(name, empty=True)
    return np.where(np.isnat(moments), np.nan, moments.astype(np.int64))


@dataclass(frozen=True, eq=False)
class Candidate:
    """The column at one position. Each fact is worked out when a test first needs it."""

    table: Table
    at: int

    def __str__(self) -> str:
        """Show the heading and the first values, as a question offers the column."""
        shown = [text[:20] for text in self.texts[: 2 if self.kind == "dates" else 3]]
        if len(self.texts) > len(shown):
            shown.append("...")
        return f"{self.heading!r} ({', '.join(shown)})"

    @cached_property
    def heading(self) -> str:
        return self.table.heading(self.at)

    @cached_property
    def hinted(self) -> set[str]:
        return headings.hinted_roles(self.heading)

    @cached_property
    def named(self) -> set[str]:
        return headings.named_roles(self.heading)

    @cached_property
    def texts(self) -> list[str]:
        """The first different cells that are not empty."""
        return self.table.cells(self.at).first(MAX_WORDS)

    @cached_property
    def kind(self) -> Literal["dates", "numbers", "words"]:
        """What at least half of the first cells are. The rest may be slips in typing."""
        texts = self.texts[:40]
        if self.table.holds_dates(self.at) and 2 * sum(map(is_date, texts)) >= len(texts):
            return "dates"
        numbers = sum(parse_number(text) is not None for text in texts)
        return "numbers" if numbers and 2 * numbers >= len(texts) else "words"

    @cached_property
    def values(self) -> Floats | None:
        """The numbers or dates, or None if some cell is neither.

        Where the decimal mark or the order of day and month is open, any that fits will do for a
        test. The question is asked if the column is then read.
        """
        if self.kind == "words":
            return None
        for decimal, order in (self.table.decimal, self.table.date_order), (".", "dmy"):
            table = replace(self.table, decimal=decimal, date_order=order)
            with suppress(InputError):
                return read_times(table, self.at, dated=self.kind == "dates")
        return None

    @cached_property
    def whole_numbers(self) -> Floats | None:
        """The values, if they are numbers with which things could be counted."""
        if self.kind != "numbers" or self.values is None:
            return None
        filled = self.values[~np.isnan(self.values)]
        return self.values if ((filled >= 0) & (filled % 1 == 0)).all() else None

    @cached_property
    def numbers_the_rows(self) -> bool:
        numbers = self.whole_numbers
        return numbers is not None and len(numbers) > 2 and bool((np.diff(numbers) == 1).all())

    @cached_property
    def groups(self) -> Integers:
        """For each row, the number of its cell among the column's different cells."""
        return self.table.cells(self.at).labels().codes

    def rows_with(self, *texts: str) -> Flags:
        return self.table.cells(self.at).among(*texts)

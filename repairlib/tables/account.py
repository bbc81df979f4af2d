"""The account of how a file was read, and the options that would have it read otherwise."""

import re
import shlex
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, TypeVar

from repairlib._arrays import Floats, Integers

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Origins:
    """For each row of a log, the number of its row in the table, and its moment there.

    Moments are in the log's unit of time. If they were dates, they count from 1970, and
    ``microseconds`` is the length of that unit.
    """

    rows: Integers
    moments: Floats
    microseconds: float | None

    def written(self, moment: float) -> str:
        """Write a moment as an option would take it."""
        if self.microseconds is None:
            return f"{moment:.10g}"
        since_1970 = timedelta(seconds=round(moment * self.microseconds / 1e6))
        return f"{datetime(1970, 1, 1) + since_1970:%Y-%m-%d}"


@dataclass(frozen=True)
class Reading:
    """How a table was read. ``print`` gives it in words.

    ``columns`` holds the heading for each role, ``events`` the meaning and the count of each event
    word, ``unread`` every other column that holds anything, and ``notes`` what the options and
    columns were taken to mean. ``assumptions`` holds what the cells could not tell, each with the
    options that change it.
    """

    source: str
    rows: int
    columns: Mapping[str, str]
    unread: Sequence[str]
    events: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    origins: Origins | None = field(default=None, repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        """Return the account in a form that JSON can hold."""
        events = {word: {"meaning": one[0], "count": one[1]} for word, one in self.events.items()}
        account = vars(self) | {"events": events}
        del account["origins"]
        return account

    def __str__(self) -> str:
        lines = {
            "Columns": [f"{role} = {heading!r}" for role, heading in self.columns.items()],
            "Events": [f"{word!r} = {one[0]} ({one[1]:,})" for word, one in self.events.items()],
            "Unread": list(map(repr, self.unread)),
        }
        # A line may break between two entries, but not within one.
        texts = [
            f"{title}: " + ", ".join(entry.replace(" ", "\0") for entry in entries)
            for title, entries in lines.items()
            if entries
        ]
        texts += [*self.notes, *self.assumptions]
        body = "\n".join(wrapped(text, "  ") for text in texts).replace("\0", " ")
        rows = "1 row" if self.rows == 1 else f"{self.rows:,} rows"
        return f"Read {rows} of {self.source}.\n{body}"


class Entries(list[T]):
    """A list of what a table held, with the ``reading`` of that table."""

    def __init__(self, entries: Iterable[T] = (), reading: Reading | None = None) -> None:
        super().__init__(entries)
        self.reading = reading


def option(flag: str, *parts: str) -> str:
    """Write an option so that it can be pasted into a shell.

    >>> print(option("column", "time", "Created on"), option("event", "-1", "pm"))
    --column "time=Created on" --event=-1=pm
    """
    value = "=".join(parts)
    # Windows knows only double quotes. An "=" may stand first only inside quotes in zsh.
    plain = re.fullmatch(r"[\w.:/+-][\w.:/+=-]*", value)
    text = value if plain else shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"'
    return f"--{flag}{'=' if value.startswith('-') else ' '}{text}"


def remedies(ways: Mapping[str, str] | None, between: str = "\n  ") -> str:
    """Write out the options for each case. No full stop follows one, as it would be copied too."""
    return "".join(f"{between}{case}, add {options}" for case, options in (ways or {}).items())


def wrapped(text: str, indent: str = "") -> str:
    """Fit a statement to the screen. The remedies below it keep a line each, to be copied whole."""
    statement, *ways = text.split("\n")
    wrapper = textwrap.TextWrapper(
        99, indent, indent + "  ", break_on_hyphens=False, break_long_words=False
    )
    return "\n".join([wrapper.fill(statement), *(f"{indent}  {way.strip()}" for way in ways)])


def listed(texts: Sequence[str], most: int = 12) -> str:
    """Quote some headings or cells for a message."""
    shown = ", ".join(repr(text[:40]) for text in texts[:most])
    return f"{shown} and more" if len(texts) > most else shown

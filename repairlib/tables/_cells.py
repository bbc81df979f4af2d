"""A column of cells, held compactly: ten million separate strings would fill the memory."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairlib._arrays import Flags, Labels

#: What a workbook or a DataFrame held in a cell. The text of a broken cell says what is wrong.
TEXT, NUMBER, PERCENTAGE, DATE, BROKEN = range(5)
#: Some rows: all their cells in one list, and how many each row has.
Batch = tuple[list[Any], NDArray[Any]]
_MANY = 3_000
#: So many blocks, about half a million cells, may be held as separate strings at one time.
_BLOCKS_AT_ONCE = 64
# Terminal colours, control characters, soft hyphens, and marks of width and direction.
_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u200e\u200f\u202a-\u202e]"
)


class Broken(str):
    """A cell with no usable value, as the message to give if its column is read."""


class Percentage(float):
    """A share that its workbook shows as a percentage: 0.4, shown as 40%."""


@dataclass
class Misfit(Exception):
    """The text of a cell that cannot be read, and why. The table adds where it stands."""

    text: str
    message: str


def tidy(cell: Any) -> str:
    """Return a cell as one line of text, with single spaces and without invisible characters."""
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        minutes, seconds = divmod(round(cell.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    if type(cell) is not str:
        cell = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    elif " " not in cell:
        return cell
    return " ".join(cell.split())


def key(text: str) -> str:
    """Return a heading without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def batched(rows: Iterator[Sequence[Any]]) -> Iterator[Batch]:
    """Gather rows into batches. Those above a faulty row are given before its error."""
    size = 128
    while True:
        cells: list[Any] = []
        lengths: list[int] = []
        try:
            for row in islice(rows, size):
                cells += row
                lengths.append(len(row))
        except Exception:
            if lengths:
                yield cells, np.array(lengths)
            raise
        if not lengths:
            return
        yield cells, np.fromiter(lengths, np.intp, len(lengths))
        size = 128 + min(20_000 * len(lengths) // (len(cells) + 1), 8_000)


@cache
def _kind(held: type) -> int:
    if issubclass(held, date):
        return DATE
    is_number = hasattr(held, "__float__") and not issubclass(held, str | bool | np.bool_)
    return {Broken: BROKEN, Percentage: PERCENTAGE}.get(held, NUMBER if is_number else TEXT)


def _numbered(values: Sequence[Any]) -> tuple[NDArray[Any], list[Any]]:
    """Number the different values in order of first appearance, in as few bytes as will do."""
    if len(values) > _MANY:
        import pandas as pd  # Twice as fast, but too slow to import for a short table.

        codes, distinct = pd.factorize(np.fromiter(values, object, len(values)))
        return codes.astype(np.min_scalar_type(len(distinct))), distinct.tolist()
    places: defaultdict[Any, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(places.__getitem__, values), np.int32, len(values))
    return codes.astype(np.min_scalar_type(len(places))), list(places)


class Block(NamedTuple):
    """Some thousands of cells: tidy values, each between two line feeds, and each cell's value.

    ``kinds`` has an entry for each value, or is None if all are text.
    """

    text: str
    codes: NDArray[Any]
    kinds: NDArray[np.int8] | None = None

    @classmethod
    def of(cls, cells: Sequence[Any], *, are_text: bool = False) -> "Block":
        codes = np.arange(len(cells), dtype=np.min_scalar_type(len(cells)))
        if not are_text and set(map(type, cells)) != {str}:
            kinds = np.fromiter(map(_kind, map(type, cells)), np.int8, len(cells))
            return cls("\n".join(["", *map(tidy, cells), ""]), codes, kinds)
        if len(set(cells[:50])) < 50:
            codes, cells = _numbered(cells)
        text = "\n{}\n".format("\n".join(cells))
        line = text.replace("\n", " ")
        is_tidy = text.isascii() and line.isprintable() and "  " not in line
        if not is_tidy or text.count("\n") > len(cells) + 1:
            text = "\n".join(["", *map(tidy, cells), ""])
        return cls(text, codes)

    @classmethod
    def empty(cls, length: int) -> "Block":
        return cls("\n\n", np.broadcast_to(np.uint16(0), length))

    def values(self) -> list[str]:
        return self.text[1:-1].split("\n")

    def holds(self, kind: int) -> Flags:
        return (
            np.zeros(len(self.codes), bool)
            if self.kinds is None
            else self.kinds[self.codes] == kind
        )

    def among(self, texts: Iterable[str]) -> Flags:
        present = {text for text in texts if f"\n{text}\n" in self.text}
        if not present:
            return np.zeros(len(self.codes), dtype=bool)
        return np.array([value in present for value in self.values()])[self.codes]

    def take(self, rows: Flags) -> "Block":
        if rows.all():
            return self
        codes, used = _numbered(self.codes[rows].tolist())
        text = "\n".join(["", *np.array(self.values(), dtype=object)[used], ""])
        return Block(text, codes, None if self.kinds is None else self.kinds[used])


@dataclass(frozen=True)
class Cells:
    """One column of a table."""

    blocks: Sequence[Block]

    def __getitem__(self, index: int) -> str:
        for block in self.blocks:
            if index < len(block.codes):
                return block.values()[block.codes[index]]
            index -= len(block.codes)
        raise IndexError(index)

    def each(self, function: Callable[[Block], Any]) -> Any:
        """Apply a function that gives an array for each block's values, and spread it over rows."""
        return np.concatenate([function(block)[block.codes] for block in self.blocks])

    def holds(self, kind: int) -> Flags:
        return np.concatenate([block.holds(kind) for block in self.blocks])

    def among(self, *texts: str) -> Flags:
        return np.concatenate([block.among(texts) for block in self.blocks])

    def take(self, rows: Flags) -> "Cells":
        parts = np.split(rows, np.cumsum([len(block.codes) for block in self.blocks])[:-1])
        pairs = zip(self.blocks, parts, strict=True)
        return Cells([block.take(part) for block, part in pairs if part.any()] or [Block.empty(0)])

    def without(self, texts: Collection[str]) -> "Cells":
        """Return the column with these cells made empty."""
        blocks = list(self.blocks)
        for index, block in enumerate(blocks if texts else ()):
            values = ("" if value in texts else value for value in block.values())
            blocks[index] = block._replace(text="\n".join(["", *values, ""]))
        return Cells(blocks)

    def first(self, number: int) -> list[str]:
        """Return up to this many different cells that are not empty."""
        found: dict[str, None] = {}
        for block in self.blocks:
            found |= dict.fromkeys(filter(None, block.values()))
            if len(found) >= number:
                break
        return list(found)[:number]

    def labels(self) -> Labels:
        """Number the different cells in order of first appearance."""
        places: defaultdict[str, int] = defaultdict(count().__next__)
        codes = []
        for first in range(0, len(self.blocks), _BLOCKS_AT_ONCE):
            blocks = self.blocks[first : first + _BLOCKS_AT_ONCE]
            values = "".join(block.text[1:] for block in blocks).split("\n")[:-1]
            own, distinct = _numbered(values)
            numbers = np.fromiter(map(places.__getitem__, distinct), np.int32, len(distinct))[own]
            sizes = [block.text.count("\n") - 1 for block in blocks]
            for block, part in zip(blocks, np.split(numbers, np.cumsum(sizes)[:-1]), strict=True):
                codes.append(part[block.codes])
        return Labels(np.concatenate(codes), np.fromiter(places, object, len(places)))


def fitting(
    readings: Mapping[str, Collection[str]], conventions: Sequence[str]
) -> tuple[Sequence[str], str | None]:
    """Return the conventions that fit every cell, or those that fit up to a misfit, and it."""
    for text, options in readings.items():
        left = [one for one in conventions if one in options]
        if not left:
            return conventions, text
        conventions = left
    return conventions, None


def in_doubt(readings: Mapping[str, Mapping[str, Any]], conventions: Sequence[str]) -> str | None:
    """Return the first cell on which the conventions disagree."""
    for text, options in readings.items() if len(conventions) > 1 else ():
        if len({options[one] for one in conventions}) > 1:
            return text
    return None

"""Numbers as people write them: either decimal mark, thousands separators, currency and units."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from repairlib._arrays import Flags, Floats
from repairlib.tables._cells import NUMBER, PERCENTAGE, Block, Cells, Misfit, fitting, in_doubt
from repairlib.tables._units import known_unit

#: Full-width forms, typographic minus signs and apostrophes. Unicode's own folding will not do:
#: it turns 10² into 102.
PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("−–’", "--'")

_PARTS = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[^-+\d.,]*)(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[ '](?=\d))*)(?P<power>[eE][-+]?\d+)?(?P<after>\D*)"
)
_GRAMMAR = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:{lakh}\d\d)+,\d{{3}})"
        rf"(?:[{mark}]\d*)?"
    )
    for mark, other, lakh in ((".", ",", ","), (",", ".", "(?!)"))
}
#: A meter's 1234:30, or 5 days 03:00:00 as pandas writes it. Its value is in hours.
DURATION = re.compile(r"(?=.*:)(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def _patterns(block: Block) -> list[str]:
    """Blur the digits from 1 to 9. Cells that then agree share one spelling."""
    return block.text[1:-1].translate(str.maketrans("23456789", "11111111")).split("\n")


class Spelling(NamedTuple):
    """How a number is written: the decimal marks that fit, its unit, its sign and its place."""

    marks: tuple[str, ...]
    unit: str
    sign: int
    digits: slice | None

    def value(self, text: str, mark: str) -> float:
        """Return the number in a cell that is spelt this way."""
        if self.digits is None:
            if not (found := DURATION.fullmatch(text)):
                raise Misfit(text, "has more than 59 minutes or seconds. Correct it.")
            days, hours, minutes, seconds = map(float, found.groups("0"))
            return 24 * days + hours + minutes / 60 + seconds / 3600
        digits = text[self.digits]
        if not digits.replace(mark, "").isdecimal():
            digits = re.sub(rf"[^-+\deE{mark}]", "", digits.translate(PLAIN))
        return self.sign * float(digits.replace(",", "."))


def parse_number(text: str) -> Spelling | None:
    """Return the spelling of a trimmed cell, or None if it is no number.

    >>> spelling = parse_number("$1,234")
    >>> spelling.unit, [spelling.value("$1,234", mark) for mark in spelling.marks]
    ('$', [1234.0, 1.234])
    """
    if DURATION.fullmatch(text):
        return Spelling((".", ","), "hours", 1, None)
    text = text.translate(PLAIN)
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus sign.
        text = f"-{text[1:-1]}"
    parts = _PARTS.fullmatch(text)
    if not parts or (parts["sign"] and parts["late_sign"]):
        return None
    units = [known_unit(word) for word in (parts["before"], parts["after"]) if word.strip()]
    marks = tuple(mark for mark in ".," if _GRAMMAR[mark].fullmatch(parts["digits"]))
    if parts["power"]:  # Nobody groups thousands before an exponent.
        marks = tuple(mark for mark in marks if parts["digits"].replace(mark, "").isdecimal())
    if None in units or len(set(units)) > 1 or not marks:
        return None
    sign = -1 if "-" in (parts["sign"], parts["late_sign"]) else 1
    return Spelling(
        marks,
        units[0] or "" if units else "",
        sign,
        slice(parts.start("digits"), parts.start("after")),
    )


def read(
    cells: Cells, decimal: str | None, others: Iterable[Cells], *, is_csv: bool
) -> tuple[Floats, Flags]:
    """Return a column's numbers, NaN where it is empty, and which were written as percentages.

    Where the column does not show its decimal mark, the ``others`` may.
    """
    shares = cells.holds(PERCENTAGE)
    for mark in decimal or ".,":  # Most columns hold nothing but digits and one mark.
        if _is_plain(cells, mark) and (decimal or _shows_mark(cells, mark)):
            with suppress(ValueError):
                return cells.each(partial(_plain_values, mark=mark)), shares
    spellings = _spellings(cells)
    by_text = {}
    for text, spelling in spellings.values():
        if spelling is None:
            raise Misfit(text, "is not a number. Write one, such as 1.5.")
        by_text[text] = spelling
    mark = _decimal_mark(by_text, decimal, others, is_csv)
    by_pattern = {pattern: by_text[text] for pattern, (text, _) in spellings.items()}

    def values(block: Block) -> Floats:
        pairs = zip(block.values(), _typed(block), strict=True)
        return np.array(
            [
                by_pattern[how].value(text, mark) if how else float(text or "nan")
                for text, how in pairs
            ]
        )

    result = cells.each(values)
    if percentages := {pattern for pattern, one in by_pattern.items() if one.unit == "%"}:
        typed = cells.each(lambda block: np.isin(_typed(block), list(percentages)))
        result[typed] /= 100
        shares |= typed
    return result, shares


def unit_of(cells: Cells, stated: str) -> str:
    """Return the unit that a heading states or the cells do."""
    for text, spelling in () if _is_plain(cells, ".,") else _spellings(cells).values():
        own = spelling.unit if spelling and spelling.unit != "%" else ""
        if own and own != (stated := stated or own):
            raise Misfit(text, f"is not in {stated}. Use one unit throughout.")
    return stated


def _is_plain(cells: Cells, marks: str) -> bool:
    allowed = f"0123456789\n{marks}".encode()
    return not any(block.text.encode().translate(None, allowed) for block in cells.blocks)


def _shows_mark(cells: Cells, mark: str) -> bool:
    """Say whether a plain column has no such mark, or one that cannot part the thousands."""
    sure = re.compile(rf"[{mark}](?!\d{{3}}\b)|\n(?:0\d*|\d{{4,}})[{mark}]")
    marked = [block for block in cells.blocks if mark in block.text]
    return not marked or any(block.kinds is None and sure.search(block.text) for block in marked)


def _plain_values(block: Block, mark: str) -> Floats:
    text = block.text.replace(mark, ".")
    while "\n\n" in text:  # A second pass fills the empty cells that follow one another.
        text = text.replace("\n\n", "\nnan\n")
    return np.loadtxt([text.replace("\n", " ")], ndmin=1)


def _typed(block: Block) -> list[str]:
    """Return the pattern of each value, or "" for one that was stored as a number."""
    if block.kinds is None:
        return _patterns(block)
    stored = np.isin(block.kinds, (NUMBER, PERCENTAGE)).tolist()
    return ["" if skip else pattern for pattern, skip in zip(_patterns(block), stored, strict=True)]


def _spellings(cells: Cells) -> dict[str, tuple[str, Spelling | None]]:
    """Parse the first cell of each pattern, up to the first that is no number."""
    found: dict[str, tuple[str, Spelling | None]] = {}
    for block in cells.blocks:
        for pattern, text in zip(_typed(block), block.values(), strict=True):
            if pattern and pattern not in found:
                found[pattern] = text, parse_number(text)
                if found[pattern][1] is None:
                    return found
    return found


def _decimal_mark(
    spellings: Mapping[str, Spelling], decimal: str | None, others: Iterable[Cells], is_csv: bool
) -> str:
    readings = {
        text: {mark: spelling.value(text, mark) for mark in spelling.marks}
        for text, spelling in spellings.items()
    }
    marks, misfit = fitting(readings, decimal or ".,")
    if misfit is not None:
        cause = "--decimal" if decimal else "the cells above"
        message = f"does not fit the decimal mark {marks[0]!r} of {cause}. Use one mark throughout."
        raise Misfit(misfit, message)
    if (doubt := in_doubt(readings, marks)) is None:
        return marks[0]
    elsewhere = {
        spelling.marks[0]
        for other in others
        for _, spelling in _spellings(other).values()
        if spelling and len(spelling.marks) == 1
    }
    if len(elsewhere) == 1:
        return elsewhere.pop()
    # Where commas separate the cells and no number holds one, 1.234 is plain CSV.
    if is_csv and not elsewhere and not any("," in text for text in readings):
        return "."
    point, comma = (readings[doubt][mark] for mark in ".,")
    remedy = "Give --decimal . for the first or --decimal , for the second."
    raise Misfit(doubt, f"may be {point:g} or {comma:g}. {remedy}")

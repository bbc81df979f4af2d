"""Numbers in the saved output of a cell."""

import ast
import math
import re
from collections.abc import Sequence
from typing import Any

# A number as people write it: 12, -0.5, 1.2e3, 1,200.5 or 91%. Not a part of "0,91" or "3rd".
_DIGITS = r"(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = rf"[-+]?{_DIGITS}(?!\d|[.,]\d|st\b|nd\b|rd\b|th\b)(?: ?%)?"
_NUMPY_SCALAR = re.compile(r"\b(?:np\.\w+|array)\(([-+.\de]+)\)")


def as_number(value: Any) -> float | None:
    """Return a finite number, or text that is nothing but one, as a float. 91% gives 0.91."""
    if isinstance(value, str) and re.fullmatch(_NUMBER, text := value.strip()):
        number = float(text.rstrip(" %").replace(",", ""))
        value = number / 100 if text.endswith("%") else number
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    try:
        return float(value) if math.isfinite(value) else None
    except OverflowError:  # An integer of hundreds of digits.
        return None


def plain(printed: str) -> str:
    """Return output with ``np.float64(0.91)`` written as ``0.91``."""
    return _NUMPY_SCALAR.sub(r"\1", printed)


def numbers_in(text: str) -> list[float]:
    """Return every number in some text."""
    numbers = map(as_number, re.findall(rf"(?<![\w.]){_NUMBER}", text))
    return [number for number in numbers if number is not None]


def labelled(name: str, printed: str) -> str | None:
    """Return the rest of the last line that starts with ``name =`` or ``name:``."""
    lines = re.findall(rf"^[ {{'\"]*{name}['\"]? *[=:](.*)", printed, flags=re.MULTILINE)
    return lines[-1].strip(" ,}") if lines else None


def shown_by(
    statement: ast.stmt, name: str, statements: Sequence[ast.stmt], printed: str
) -> float | None:
    """Return the value of a name, if one of a cell's statements printed it and it is clear where.

    The statement gives a pattern that its line of output must fit. If just one line fits, that is
    the line. If several do, their order settles it, provided that each line is accounted for.
    """
    showing = [one for one in statements if _arguments(one, statements)]
    pattern = ",? *+".join(_pattern(one, name) for one in _arguments(statement, statements))
    line_pattern = re.compile(rf"\(?{pattern}\)?")  # A tuple is shown in brackets.
    if not line_pattern.groups:
        return None
    lines = [line.strip() for line in printed.split("\n") if line.strip()]
    matches = [match for line in lines if (match := line_pattern.fullmatch(line))]
    if len(matches) == 1:
        return as_number(matches[0][1])
    if len(lines) == len(showing):
        match = line_pattern.fullmatch(lines[showing.index(statement)])
        return as_number(match[1]) if match else None
    return None


def _arguments(statement: ast.stmt, statements: Sequence[ast.stmt]) -> list[ast.expr]:
    """Return what a statement shows, by a call of ``print`` or as the last line of its cell."""
    match statement:
        case ast.Expr(ast.Call(ast.Name("print"), arguments, [])):
            return arguments
        case ast.Expr(ast.Tuple(elts=values)) if statement is statements[-1]:
            return values
        case ast.Expr(ast.Name() as value) if statement is statements[-1]:
            return [value]
    return []


def _pattern(shown: ast.expr, name: str) -> str:
    """Return a regular expression for one printed value, with a group where the name's value is."""
    match shown:
        case ast.Name(id=found) if found == name:
            return f"({_NUMBER})"
        case ast.Constant(value=str(label)):
            return r"\s*+".join(["", *map(re.escape, label.split()), ""])
        case ast.JoinedStr(values=pieces):
            return "".join(_pattern(piece, name) for piece in pieces)
        case ast.FormattedValue(value=inner) | ast.Call(ast.Name("round" | "float"), [inner, *_]):
            return f" *+{_pattern(inner, name)}"
    return rf"(?>{_NUMBER}|[^\s,]+)"

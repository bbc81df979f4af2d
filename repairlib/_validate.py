"""Argument checks. Each returns the value in its plain Python type, or raises InputError."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

from repairlib.errors import InputError

T = TypeVar("T")


def number(name: str, value: Any, *, infinite: bool = False) -> float:
    """Accept a real number, finite unless ``infinite`` is set."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, got {value!r}. Write one such as 1.5.")
    if math.isnan(value):
        raise InputError(f"{name} must be a number, got NaN. Fill in the missing value.")
    if math.isinf(value) and not infinite:
        raise InputError(f"{name} must be finite, got {value}. Give an ordinary number.")
    return float(value)


def positive(name: str, value: Any, *, infinite: bool = False) -> float:
    result = number(name, value, infinite=infinite)
    if result <= 0:
        raise InputError(f"{name} must be positive, got {result:g}. Give a number above 0.")
    return result


def non_negative(name: str, value: Any) -> float:
    result = number(name, value)
    if result < 0:
        raise InputError(f"{name} must not be negative, got {result:g}. Give 0 or more.")
    return result


def fraction(name: str, value: Any) -> float:
    result = number(name, value)
    if not 0 <= result <= 1:
        if 1 < result <= 100:
            remedy = f"For {result:g}%, write {result / 100:g}."
        else:
            remedy = "Give a share, such as 0.6."
        raise InputError(f"{name} must be between 0 and 1, got {result:g}. {remedy}")
    return result


def count(name: str, value: Any, *, least: int = 1) -> int:
    """Accept a whole number, also when it is written as a float such as 1e4."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{name} must be a whole number, got {value!r}. Give {least} or more.")
    return int(value)


def seed(value: Any) -> int | None:
    """Accept a seed, or None for fresh randomness."""
    return None if value is None else count("seed", value, least=0)


def choice(name: str, value: Any, options: Sequence[T]) -> T:
    """Return the option that equals the value, so that 2.0 becomes 2. True is not taken for 1."""
    if isinstance(value, str | Real) and not isinstance(value, bool):
        for option in options:
            if value == option:
                return option
    raise InputError(f"{name} must be {' or '.join(map(repr, options))}, got {value!r}.")


def instance(name: str, value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise InputError(
            f"{name} must be a {kind.__name__}, got {type(value).__name__}. "
            f"Make one with repairlib.{kind.__name__}(...)."
        )
    return value

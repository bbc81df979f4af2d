"""The rules of ageing: wear, what maintenance leaves, and when PM is due.

A `spell` here is what the book calls a run: the running time from one
repair, PM or renewal to the next. In the book's symbols, v is the virtual
age at its start and x is its length.
Each rule takes numbers or arrays, in Python or inside a compiled kernel.
"""

from typing import Any, NamedTuple

import numpy as np

CLOCKS = ("age", "uptime", "periodic")
AGE, UPTIME, PERIODIC = range(3)


def cumulative_hazard(age: Any, shape: Any, scale: Any) -> Any:
    """The Weibull H(v) of equation `eq-lifetimes-weibull`."""
    return (age / scale) ** shape


def spell_hazard(age: Any, spell: Any, shape: Any, scale: Any) -> Any:
    """H(v + x) - H(v), the exponent of equation `eq-lifetimes-remaining`.

    The subtraction would lose its digits where x is small beside v. So this
    is H(v + x) (1 - p q), with p = (v / m)^shape and q = (m / (v + x))^shape.
    With m the longer of v and x, nothing is divided by an age of 0.
    """
    longer = np.maximum(np.maximum(age, spell), 1e-300)
    shorter = np.minimum(age, spell)
    p = (age / longer) ** shape
    one_minus_q = -np.expm1(-shape * np.log1p(shorter / longer))
    share = (1 - p) + p * one_minus_q
    return cumulative_hazard(age + spell, shape, scale) * share


def spell_length(age: Any, hazard: Any, shape: float, scale: float) -> Any:
    """The x at which H(v + x) - H(v) reaches ``hazard``.

    A standard exponential variate for ``hazard`` gives the time to the next
    failure: inverse transform sampling, equation `eq-lifetimes-draw`.
    """
    reached = cumulative_hazard(age, shape, scale) + hazard
    return np.maximum(scale * reached ** (1 / shape) - age, 0.0)


def after_repair(age: Any, spell: Any, age_factor: Any, kijima: int) -> Any:
    """The virtual age that a repair leaves.

    Kijima I shrinks only the spell that has just ended (`eq-kijima-1`).
    Kijima II shrinks the earlier age as well (`eq-kijima-2`).
    """
    earlier_factor = 1.0 if kijima == 1 else age_factor
    return earlier_factor * age + age_factor * spell


def after_pm(age: Any, spell: Any, pm_age_factor: Any) -> Any:
    """A PM shrinks all the age (`eq-imperfect-rules`), under either type."""
    return pm_age_factor * (age + spell)


def until_pm(age: Any, since_pm: Any, threshold: float, clock: int) -> Any:
    """The running time from the start of a spell to PM, if nothing fails.

    No clock runs during a repair or a PM.
    """
    zero = 0.0 * age  # An array of ages gets an array back, on any clock.
    if clock == AGE:
        reading = age
    elif clock == PERIODIC:
        reading = since_pm
    else:  # The uptime clock starts afresh with each spell.
        reading = zero
    return np.maximum(threshold - reading, zero)


class State(NamedTuple):
    """A unit at any moment, which may be in the middle of a spell.

    Under Kijima II only the sum of the two numbers matters. Under Kijima I
    both do, since the next repair acts on all of ``running`` and on none of
    ``start_age``. Opening or closing a unit's record changes neither.
    """

    start_age: Any  # The virtual age that the last repair, PM or renewal left.
    running: Any  # The running time since then.


def as_new() -> State:
    """The state of a new unit, and of one that has just been renewed."""
    return State(0.0, 0.0)


def virtual_age(state: State) -> Any:
    """The age on which the hazard depends."""
    return state.start_age + state.running


def run(state: State, time: Any) -> State:
    """The state after this much more running, with no repair or PM."""
    return State(state.start_age, state.running + time)


def repair(state: State, age_factor: Any, kijima: int) -> State:
    """The state that a repair leaves."""
    age = after_repair(state.start_age, state.running, age_factor, kijima)
    return State(age, 0.0)


def maintain(state: State, pm_age_factor: Any) -> State:
    """The state that a PM leaves."""
    return State(after_pm(state.start_age, state.running, pm_age_factor), 0.0)

"""The tables of ``repairlib schedule``, read into a problem."""

import argparse
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any, TypeVar

from repairlib import _validate
from repairlib._notices import notify
from repairlib.cli._table_options import table_options
from repairlib.errors import InputError
from repairlib.scheduling.model import Actions, Component, ScheduleProblem
from repairlib.tables.calendars import read_calendar
from repairlib.tables.components import read_components
from repairlib.tables.plans import read_plan
from repairlib.tables.scenarios import read_scenarios

#: The flags that serve whichever table needs them. The others are for the components alone.
_SHARED_FLAGS = ("encoding", "decimal", "sheet")
#: If a cost at the horizon counts for less than this, the rate may be for another unit of time.
_SUSPECT_DISCOUNT = 0.05
T = TypeVar("T")


@dataclass(frozen=True)
class Inputs:
    problem: ScheduleProblem
    present_plan: Actions | None
    scenarios: list[list[Component]] | None
    is_from_fit: bool  # Whether the components are estimates that `repairlib fit` wrote.
    readings: dict[str, Any]  # How each table was read.


def input_paths(arguments: argparse.Namespace) -> list[str]:
    paths = arguments.components, arguments.calendar, arguments.plan, arguments.scenarios
    return [path for path in paths if path is not None]


def read_inputs(arguments: argparse.Namespace) -> Inputs:
    horizon = _validate.positive("--horizon", arguments.horizon)
    periods = _validate.count("--periods", arguments.periods)
    rate = _validate.non_negative("--discount-rate", arguments.discount_rate)
    setup_cost = arguments.setup_cost
    if setup_cost != math.inf:
        _validate.non_negative("--setup-cost", setup_cost)
    elif arguments.calendar is None:
        raise InputError("--setup-cost inf closes every period. Open some with a --calendar.")

    # A shared flag is most likely meant for the components. The other tables first try without it.
    most_flags_first = _choices_of_flags(arguments)
    fewest_flags_first = most_flags_first[::-1]
    own_flags = {
        name: value for name, value in table_options(arguments).items() if name not in _SHARED_FLAGS
    }
    parts = _read(partial(read_components, arguments.components, **own_flags), most_flags_first)
    problem = ScheduleProblem(parts, horizon, periods, setup_cost, rate)
    readings = {"components": parts.reading}
    if arguments.calendar is not None:
        read = partial(read_calendar, arguments.calendar, periods=periods, setup_cost=setup_cost)
        calendar = _read(read, fewest_flags_first)
        problem, readings["calendar"] = replace(problem, setup_cost=calendar), calendar.reading
    if problem.discounts[-1] < _SUSPECT_DISCOUNT:
        notify(
            f"At --discount-rate {rate:g} the later periods hardly count. The rate is a share, for "
            "one unit of the horizon's time: 8% a year is 0.08 in years, 0.00643 in months, "
            "0.00148 in weeks and 0.000211 in days."
        )

    present_plan = scenarios = None
    if arguments.plan is not None:
        present_plan, readings["plan"] = _read(
            partial(read_plan, arguments.plan, problem), fewest_flags_first
        )
    if arguments.scenarios is not None:
        scenarios = _read(
            partial(read_scenarios, arguments.scenarios, parts, time_unit=parts.time_unit),
            fewest_flags_first,
        )
        readings["scenarios"] = scenarios.reading
    return Inputs(problem, present_plan, scenarios, parts.is_from_fit, readings)


def _choices_of_flags(arguments: argparse.Namespace) -> list[dict[str, str]]:
    """List the subsets of the shared flags that were given, from all of them to none.

    With several tables, a flag may be meant for any one of them, and may not fit the others.
    """
    values = {name: getattr(arguments, name) for name in _SHARED_FLAGS}
    given = [(name, value) for name, value in values.items() if value is not None]
    if len(input_paths(arguments)) == 1:
        return [dict(given)]
    return [dict(some) for n in range(len(given), -1, -1) for some in combinations(given, n)]


def _read(read: Callable[..., T], choices: list[dict[str, str]]) -> T:
    """Read a table with the first choice of flags that fits it, and give only its notices."""
    errors = []
    for flags in choices:
        with warnings.catch_warnings(record=True) as caught:
            try:
                result = read(**flags)
            except InputError as error:
                errors.append(error)
                continue
        for one in caught:
            warnings.warn(one.message, stacklevel=2)
        return result
    # An error that is not about the flags themselves is the one to mend.
    about_the_table = [
        error for error in errors if not any(f"--{name}" in str(error) for name in _SHARED_FLAGS)
    ]
    raise (about_the_table or errors)[0]

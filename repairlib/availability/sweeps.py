"""Limiting availability for every case of a design, here or on a cluster.

Each row becomes one task, which an executor may run in another process.
"""

import secrets
import warnings
from collections.abc import Hashable, Iterator, Mapping
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal, NamedTuple

import pandas as pd

from repairlib import _validate
from repairlib._progress import progress
from repairlib.availability.curve import truncated_mean, unsettled_notice
from repairlib.availability.limit import event_rates, zero_limit_notice
from repairlib.availability.model import (
    PMPolicy,
    Unit,
    active_policy,
    checked_duration,
    mean_downtimes,
)
from repairlib.availability.simulation import simulate_availability
from repairlib.errors import AccuracyError, InputError, Notice

_REQUIRED = ("shape", "age_factor", "repair_time")
_PM = ("pm_threshold", "pm_time")
_COLUMNS = (*_REQUIRED, "scale", "kijima", *_PM, "clock", "pm_age_factor")


class _Case(NamedTuple):
    label: Hashable
    unit: Unit
    pm: PMPolicy | None


class _Outcome(NamedTuple):
    availability: float
    notice: str | None  #: Returned, because a warning in a worker would not reach the user.


def sweep(
    design: pd.DataFrame,
    *,
    method: Literal["exact", "simulation"] = "exact",
    executor: Executor | None = None,
    horizon: float | None = None,
    points: int = 50_000,
    replications: int = 153_664,
    seed: int | None = None,
) -> pd.Series:
    """Find the limiting availability of each row of a table.

    Parameters
    ----------
    design
        One case to a row, with the columns ``shape``, ``age_factor`` and ``repair_time``.
        Optional columns are ``scale`` (1 if absent), ``kijima`` (2), ``pm_threshold`` together
        with ``pm_time``, ``clock`` (``"age"``) and ``pm_age_factor`` (0). Labels belong in the
        index.
    method
        ``"exact"`` gives the value of ``limiting_availability``. ``"simulation"`` takes the steady
        state of ``simulate_availability``: the mean of the curve after MSER has cut its transient.
    executor
        Any ``concurrent.futures.Executor``, such as a Dask client's ``get_executor()``. Each row
        is one task. The results are the same as without one.
    horizon, points, replications, seed
        For the simulation only. The horizon is by default 200 times the row's scale. Every row
        uses the same seed, so its result does not depend on the other rows. If no seed is given,
        one is drawn for them all. The defaults are the dissertation's: 50,000 observation times,
        and (0.98 / 0.0025)² replications, which keep each 95% half-width within 0.0025.

    Returns
    -------
    pandas.Series
        The availabilities, with the index of ``design``.

    Examples
    --------
    >>> design = pd.DataFrame({"shape": 1.5, "age_factor": [0.4, 0.8], "repair_time": 0.05})
    >>> sweep(design).round(4).tolist()
    [0.9322, 0.9009]
    """
    if not isinstance(design, pd.DataFrame):
        raise InputError("design must be a pandas DataFrame, with one case to a row.")
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise InputError(
            "executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor() or "
            "a Dask client's get_executor()."
        )
    _check_columns(list(design.columns))
    task = partial(
        _solve,
        method=_validate.choice("method", method, ("exact", "simulation")),
        horizon=None if horizon is None else _validate.positive("horizon", horizon),
        points=_validate.count("points", points),
        replications=_validate.count("replications", replications),
        seed=secrets.randbits(64) if seed is None else _validate.seed(seed),
    )
    cases = []
    for label, row in zip(design.index, design.to_dict("records"), strict=True):
        with _naming_the_row(label):
            cases.append(_Case(label, *case(row)))

    futures: list[Future[_Outcome]] = []
    results = []
    try:
        if executor is not None:
            futures.extend(executor.submit(task, one) for one in cases)
        with progress("Sweeping", len(cases)) as bar:
            for index, one in enumerate(cases):
                outcome = task(one) if executor is None else futures[index].result()
                results.append(outcome.availability)
                if outcome.notice:
                    message = f"Row {one.label!r} of the design: {outcome.notice}"
                    warnings.warn(message, Notice, stacklevel=2)
                bar.update()
    finally:  # After an error or Ctrl-C, leave nothing in the executor's queue.
        for future in futures[len(results) :]:
            future.cancel()
    return pd.Series(results, design.index, dtype=float, name="availability")


def case(row: Mapping[Any, Any]) -> tuple[Unit, PMPolicy | None]:
    """Return the unit and the PM policy that one row of a design describes."""
    unit = Unit(
        shape=row["shape"],
        scale=row.get("scale", 1.0),
        age_factor=row["age_factor"],
        repair_time=row["repair_time"],
        kijima=row.get("kijima", 2),
    )
    if "pm_threshold" not in row:
        return unit, None
    if pd.isna(row["pm_threshold"]):
        raise InputError("pm_threshold is missing. For a case with no PM, write inf.")
    threshold = _validate.positive("pm_threshold", row["pm_threshold"], infinite=True)
    factor = _validate.fraction("pm_age_factor", row.get("pm_age_factor", 0.0))
    pm_time = checked_duration("pm_time", row["pm_time"])
    return unit, PMPolicy(threshold, pm_time, row.get("clock", "age"), factor)


def _check_columns(columns: list[Any]) -> None:
    for name in columns:
        # A misspelt column must not fall back on a default in silence.
        if name not in _COLUMNS or columns.count(name) > 1:
            raise InputError(
                f"The design has an unknown or repeated column {name!r}. Drop it, move it to the "
                f"index, or rename it to one of {', '.join(_COLUMNS)}."
            )
    has_pm = any(name in columns for name in (*_PM, "pm_age_factor"))
    needed = _REQUIRED + _PM if has_pm else _REQUIRED
    if missing := [name for name in needed if name not in columns]:
        raise InputError(f"The design lacks {' and '.join(missing)}. Add a column for each.")


def _solve(one: _Case, *, method: str, **simulation_options: Any) -> _Outcome:
    """Do the work of ``limiting_availability`` or ``steady_state``, but return any notice."""
    label, unit, pm = one
    pm = active_policy(unit, pm)
    with _naming_the_row(label):
        if method == "exact":
            rates = event_rates(unit, pm)
            availability = rates.availability(*mean_downtimes(unit, pm))
            return _Outcome(availability, zero_limit_notice(unit, pm, rates))
        curve = simulate_availability(unit, pm, **simulation_options)
        return _Outcome(truncated_mean(curve).availability, unsettled_notice(curve))


@contextmanager
def _naming_the_row(label: Hashable) -> Iterator[None]:
    try:
        yield
    except (InputError, AccuracyError) as error:
        raise type(error)(f"Row {label!r} of the design: {error}") from None

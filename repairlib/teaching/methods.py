"""The set "methods": a student's log and answers. The questions are in ``methods.ipynb``.

A failure gets a patch, which is a minimal repair, or a rebuild, which is a Kijima II repair.
The library has no such model, so a student must write its simulator and its likelihood.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from repairlib._arrays import Floats
from repairlib.ageing import after_repair, spell_hazard, spell_length
from repairlib.teaching.personal import personal_number

Log = dict[str, list[tuple[int, str]]]
#: Under the rule with turn k, every k-th failure gets a rebuild and the others get a patch.
TURNS = range(1, 21)
_CHI_SQUARED = 3.84  # Its 95% point, for one degree of freedom.


class Model(NamedTuple):
    shape: float
    scale: float
    age_factor: float


class Fit(NamedTuple):
    """A model and its log-likelihood. Of two fits, the greater is the more likely."""

    log_likelihood: float
    model: Model


class Runs(NamedTuple):
    """A log as arrays, with an entry for each run between two repairs."""

    start_ages: Floats
    lengths: Floats
    failed: Floats  # 1 if the run ended in a failure, and 0 if it is censored.


class Policies(NamedTuple):
    """The downtime per 1,000 running hours at each turn, with rebuilds and with exchanges."""

    rebuilds: Floats
    exchanges: Floats
    break_even: float  # The exchange time at which the best of each are equal.


def draw_parameters(identity: str, seed: int) -> dict[str, Any]:
    """Draw a problem, from ranges in which the test and the decision can each go either way."""

    def uniform(label: str, low: float, high: float) -> float:
        return personal_number(identity, seed, f"methods {label}", low, high)

    true = Model(uniform("shape", 2.2, 3.4), uniform("scale", 1500, 4000), uniform("a", 0.35, 0.6))
    patch_time = round(uniform("patch time", 4, 12), 1)
    rebuild_time = round(patch_time * uniform("rebuild time", 5, 9), 1)
    # Where cycles are long, one that ends in a rebuild is this share of one that starts new.
    share = (1 - true.age_factor) / (1 - true.age_factor**true.shape) ** (1 / true.shape)
    fair_time = rebuild_time * share ** (true.shape / (1 - true.shape))
    return {
        "maker_shape": round(true.shape * uniform("maker's shape", 0.75, 1.1), 2),
        "maker_scale": round(true.scale * uniform("maker's scale", 1.1, 1.4)),
        "claimed_factor": round(true.age_factor * uniform("claim", 0.45, 1.05), 2),
        "patch_time": patch_time,
        "rebuild_time": rebuild_time,
        "exchange_time": round(fair_time * uniform("exchange time", 0.6, 1.2)),
        "turn": 3 if uniform("turn", 0, 1) < 0.5 else 4,
        "allowances": [round(-math.log(uniform(f"draw {n}", 0.02, 0.98)), 2) for n in range(14)],
        "log": {f"C{n}": _history(true, uniform, f"C{n}") for n in range(1, 9)},
    }


def _history(
    true: Model, uniform: Callable[[str, float, float], float], name: str
) -> list[tuple[int, str]]:
    """Simulate one compressor in whole hours, by inverse transform (`eq-lifetimes-draw`)."""
    end = round(true.scale * uniform(f"{name} end", 3.5, 5.5))
    rows: list[tuple[int, str]] = []
    time, age = 0, 0.0
    while True:
        exponential = -math.log(uniform(f"{name} spell {len(rows)}", 1e-12, 1))
        run = max(round(float(spell_length(age, exponential, true.shape, true.scale))), 1)
        time += run
        if time >= end:
            return [*rows, (end, "end")]
        event = "rebuild" if uniform(f"{name} repair {len(rows)}", 0, 1) < 0.4 else "patch"
        age = after_repair(age, run, true.age_factor if event == "rebuild" else 1, 2)
        rows.append((time, event))


def solve(given: Mapping[str, Any]) -> dict[str, float]:
    """Return the answers, each under its question's number and its name in the notebook."""
    maker = Model(given["maker_shape"], given["maker_scale"], given["claimed_factor"])
    running = age = 0.0
    for number, exponential in enumerate(given["allowances"], start=1):
        run = float(spell_length(age, exponential, maker.shape, maker.scale))
        running += run
        is_rebuild = number % given["turn"] == 0
        age = after_repair(age, run, maker.age_factor if is_rebuild else 1, 2)
    log = given["log"]
    maker_runs = _runs(log, maker.age_factor)
    best, claimed = _fit(log), _fit_with(log, maker.age_factor)
    fitted = best.model
    return {
        "1a running_time": running,
        "1b final_age": age,
        "2a maker_log_likelihood": _log_likelihood(maker_runs, maker.shape, maker.scale),
        "2b fitted_shape": fitted.shape,
        "2c fitted_scale": fitted.scale,
        "2d fitted_factor": fitted.age_factor,
        "2e likelihood_ratio": max(2 * (best.log_likelihood - claimed.log_likelihood), 0.0),
        **_decision(given, fitted),
    }


def follow_through(given: Mapping[str, Any], answers: Mapping[str, float]) -> dict[str, float]:
    """Answer question 3 with a student's own estimates, unless these are absurd."""
    model = Model(*(answers.get(f"fitted_{one}", math.nan) for one in ("shape", "scale", "factor")))
    is_usable = 1.2 <= model.shape <= 8 and 1 <= model.scale <= 1e6 and 0 < model.age_factor <= 0.9
    return _decision(given, model) if is_usable else {}


def _decision(given: Mapping[str, Any], model: Model) -> dict[str, float]:
    rebuilds, exchanges, break_even = _policies(given, model)
    return {
        "3a always_rebuild": float(rebuilds[0]),
        "3b best_rebuild": float(rebuilds.min()),
        "3c best_exchange": float(exchanges.min()),
        "3d break_even": break_even,
    }


def findings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the model answers quote, besides the student's numbers and answers."""
    best, claimed = _fit(given["log"]), _fit_with(given["log"], given["claimed_factor"])
    rejected = 2 * (best.log_likelihood - claimed.log_likelihood) > _CHI_SQUARED
    rebuilds, exchanges, break_even = _policies(given, best.model)
    claimed_break_even = _policies(given, claimed.model).break_even
    accept = given["exchange_time"] < break_even
    agree = accept == (given["exchange_time"] < claimed_break_even)
    if agree:
        doubt = "The advice would be the same, so it does not hang on the workshop's claim."
    elif rejected:
        doubt = "That would reverse the advice, but the log rejects the claim."
    else:
        doubt = (
            "That would reverse the advice, and the log does not reject the claim. So try the "
            "advice on part of the fleet, and fit again before committing to it."
        )
    return {
        "test": "above 3.84, so the log rejects" if rejected else "below 3.84, so the log allows",
        "advice": "Accept the offer" if accept else "Decline the offer",
        "rebuild_turn": TURNS[rebuilds.argmin()],
        "exchange_turn": TURNS[exchanges.argmin()],
        "claimed_break_even": claimed_break_even,
        "doubt": doubt,
    }


def _runs(log: Log, age_factor: float) -> Runs:
    """Follow each compressor's virtual age through its log."""
    runs = []
    for rows in log.values():
        age, last = 0.0, 0
        for time, event in rows:
            runs.append((age, time - last, event != "end"))
            age = after_repair(age, time - last, age_factor if event == "rebuild" else 1, 2)
            last = time
    return Runs(*np.transpose(runs))


def _log_likelihood(runs: Runs, shape: float, scale: float) -> float:
    """Return the log hazards at the failures, minus the cumulative hazard of every run."""
    end_ages = runs.start_ages + runs.lengths
    log_hazards = math.log(shape / scale) + (shape - 1) * np.log(end_ages / scale)
    cumulative_hazards = spell_hazard(runs.start_ages, runs.lengths, shape, scale)
    return float(runs.failed @ log_hazards - cumulative_hazards.sum())


def _fit_with(log: Log, age_factor: float) -> Fit:
    """Return the maximum-likelihood fit with the age factor held, profiling out the scale."""
    runs = _runs(log, age_factor)

    def at(shape: float) -> Fit:
        # The best scale makes the model expect as many failures as there were.
        unscaled = spell_hazard(runs.start_ages, runs.lengths, shape, 1.0).sum()
        scale = float(unscaled / runs.failed.sum()) ** (1 / shape)
        return Fit(_log_likelihood(runs, shape, scale), Model(shape, scale, age_factor))

    return _maximise(at, 0.5, 10)  # The true shapes lie between 2.2 and 3.4.


def _fit(log: Log) -> Fit:
    """Return the maximum-likelihood fit: a grid search on the age factor, then a local one."""
    at = partial(_fit_with, log)
    rough = max(at(tenths / 10) for tenths in range(11)).model.age_factor
    return _maximise(at, max(rough - 0.1, 0), min(rough + 0.1, 1))


def _maximise(at: Callable[[float], Fit], low: float, high: float) -> Fit:
    """Return the most likely of the fits between two bounds, by Brent's method."""
    found = minimize_scalar(
        lambda x: -at(x).log_likelihood, bounds=(low, high), options={"xatol": 1e-7}
    )
    return at(float(found.x))


def _policies(given: Mapping[str, Any], model: Model) -> Policies:
    """Divide a cycle's downtime by its mean running time, as in `eq-policies-reward`."""
    patching = (np.array(TURNS) - 1) * given["patch_time"]
    rebuilds = 1000 * (patching + given["rebuild_time"]) / _mean_cycles(model)
    new_cycles = _mean_cycles(model._replace(age_factor=0.0))
    exchanges = 1000 * (patching + given["exchange_time"]) / new_cycles
    # At each turn, this exchange time would match the best rule with rebuilds.
    matching_times = rebuilds.min() / 1000 * new_cycles - patching
    return Policies(rebuilds, exchanges, float(matching_times.max()))


def _mean_cycles(model: Model) -> Floats:
    """Return the long-run mean running time from one rebuild to the next, at each turn k.

    Each failure adds a standard exponential to the cumulative hazard H(age), and a rebuild
    multiplies H by c = a^shape. So in the long run H just before a rebuild is
    X = G0 + c G1 + c^2 G2 + ..., where each G is a sum of k exponentials, and X has the Laplace
    transform E[exp(-tX)] = Π_j (1 + c^j t)^-k. With s = 1 / shape the age is then scale X^s. A
    cycle must add what a rebuild takes off, so its mean is (1 - a) scale E[X^s], where

        E[X^s] = s / Γ(1 - s) ∫ (1 - E[exp(-tX)]) t^-s d(ln t).

    The trapezoid rule gives that integral. With shapes of 1.2 to 8, its integrand falls at least as
    fast as exp(-|ln t| / 8), so about 1e-8 of it lies beyond ±150. With a of 0.9 or less, c^100 is
    below 4e-6, so the product stops at 100 factors.
    """
    shape, scale, age_factor = model
    s, step = 1 / shape, 0.5
    t = np.exp(np.arange(-150, 150, step))
    powers_of_c = age_factor ** (shape * np.arange(100))
    log_product = np.log1p(np.outer(powers_of_c, t)).sum(axis=0)
    one_minus_transforms = -np.expm1(-np.outer(TURNS, log_product))
    integrals = step * one_minus_transforms @ t**-s
    return np.asarray((1 - age_factor) * scale * s / math.gamma(1 - s) * integrals)

"""The set "foundations": a student's numbers and answers, for ``foundations.ipynb``.

Every answer comes from a formula of the foundation lessons, so a student needs no library.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from scipy.special import gammainc

from repairlib.teaching.personal import personal_number

Uniform = Callable[[str, float, float], float]
_NORMAL_QUANTILE = 1.96  # For a two-sided test at the 5% level.
_FAILED_BELTS = 5
_FANS = 3


def draw_parameters(identity: str, seed: int) -> dict[str, Any]:
    """Draw a problem, from ranges in which the trend test and the advice can go either way."""

    def uniform(label: str, low: float, high: float) -> float:
        return personal_number(identity, seed, f"foundations {label}", low, high)

    scale = round(uniform("scale", 3000, 9000))
    pm_cost = round(uniform("PM cost", 150, 400))
    failure_cost = round(pm_cost * uniform("failure cost", 4, 10))
    return {
        "shape": round(uniform("shape", 1.8, 3.5), 2),
        "scale": scale,
        "bearing_age": round(scale * uniform("age", 0.4, 0.8)),
        "mission": round(scale * uniform("mission", 0.15, 0.45)),
        **_belt_test(uniform),
        "run_times": [round(scale * uniform(f"run {n}", 0.3, 1.1)) for n in (1, 2, 3)],
        "age_factor": round(uniform("age factor", 0.25, 0.75), 2),
        "repair_time": round(scale * uniform("repair time", 0.03, 0.25)),
        **_fan_log(uniform),
        "pm_cost": pm_cost,
        "failure_cost": failure_cost,
        "patch_cost": round(failure_cost * uniform("patch cost", 0.6, 1)),
        "replacement_age": round(scale * uniform("replacement age", 0.35, 0.6), -1),
    }


def _belt_test(uniform: Uniform) -> dict[str, list[int]]:
    """Draw a life test in which no two ages are equal, and the oldest belt has not failed."""
    count = int(uniform("belts", 9, 16))
    ages = [round(uniform("first belt", 300, 600))]
    for n in range(1, count):
        ages.append(ages[-1] + round(uniform(f"belt {n}", 20, 160)))
    shuffled = sorted(ages[:-1], key=lambda age: uniform(f"order of belt {age}", 0, 1))
    failed = sorted(shuffled[:_FAILED_BELTS])
    return {"belt_failures": failed, "belt_suspensions": [age for age in ages if age not in failed]}


def _fan_log(uniform: Uniform) -> dict[str, Any]:
    """Draw the log of a power-law process, given the number of each fan's failures.

    If a record ends at T, its failure times are independent, each T U^(1/shape) for a uniform U.
    """
    shape = uniform("fan shape", 1, 3.5)
    ends = [round(uniform(f"fan {n} end", 300 * n, 300 * n + 250)) for n in range(2, _FANS + 2)]
    failures = []
    for fan, end in enumerate(ends):
        count = int(uniform(f"fan {fan} failures", 3, 7))
        variates = (uniform(f"fan {fan} failure {n}", 0.01, 0.99) for n in range(count))
        failures.append(sorted({round(end * one ** (1 / shape)) for one in variates}))
    # A failure on the very day that another record ends would leave the risk set in doubt.
    failures = [[day for day in days if day not in ends] for days in failures]
    return {"fan_failures": failures, "fan_ends": ends}


def solve(given: Mapping[str, Any]) -> dict[str, float]:
    """Return the answers, each under its question's number and its name in the notebook."""
    shape, scale = given["shape"], given["scale"]
    mean_life = scale * math.gamma(1 + 1 / shape)
    hazard_before = (given["bearing_age"] / scale) ** shape
    hazard_after = ((given["bearing_age"] + given["mission"]) / scale) ** shape
    survivals = _kaplan_meier(given["belt_failures"], given["belt_suspensions"])
    kijima_2_age = 0.0
    for run in given["run_times"]:
        kijima_2_age = given["age_factor"] * (kijima_2_age + run)
    return {
        "1a b10_life": scale * (-math.log(0.9)) ** (1 / shape),
        "1b mean_life": mean_life,
        "1c mission_survival": math.exp(hazard_before - hazard_after),
        "2a belt_survival": survivals[-1],
        "2b belt_shape": _weibull_plot_slope(given["belt_failures"], survivals),
        "3a kijima_1_age": given["age_factor"] * sum(given["run_times"]),
        "3b kijima_2_age": kijima_2_age,
        "3c availability": mean_life / (mean_life + given["repair_time"]),
        "4a mean_failures": _nelson_aalen(given["fan_failures"], given["fan_ends"]),
        "4b laplace": _laplace(given["fan_failures"], given["fan_ends"]),
        "5a run_to_failure_rate": 1000 * given["failure_cost"] / mean_life,
        "5b age_replacement_rate": 1000 * _age_replacement_rate(given, mean_life),
        "5c best_interval": _best_interval(given),
    }


def findings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the model answers quote, besides the student's numbers and answers."""
    answers = solve(given)
    interval = answers["5c best_interval"]
    patches = (interval / given["scale"]) ** given["shape"]
    patching_rate = 1000 * (given["pm_cost"] + given["patch_cost"] * patches) / interval
    if patching_rate < answers["5b age_replacement_rate"]:
        advice = "Patch failures, and replace the bearing at the best interval"
    else:
        advice = "Replace the bearing at failure or at the proposed age"
    if answers["4b laplace"] > _NORMAL_QUANTILE:
        trend = "above 1.96, so the failures are coming faster as the fans age"
    elif answers["4b laplace"] < -_NORMAL_QUANTILE:
        trend = "below -1.96, so the failures are becoming rarer as the fans age"
    else:
        trend = "between -1.96 and 1.96, so the log is consistent with a constant rate"
    return {"trend": trend, "patching_rate": patching_rate, "advice": advice}


def _kaplan_meier(failures: Sequence[int], suspensions: Sequence[int]) -> list[float]:
    """Return the survival just after each failure, by equation `eq-life-kaplan-meier`."""
    survival, steps = 1.0, []
    for failure in failures:
        at_risk = sum(age >= failure for age in (*failures, *suspensions))
        survival *= 1 - 1 / at_risk
        steps.append(survival)
    return steps


def _weibull_plot_slope(failures: Sequence[int], survivals: Sequence[float]) -> float:
    """Return the slope from the first failure to the last, on the axes of `eq-life-plot`.

    Each failure is plotted at the middle of its Kaplan-Meier step.
    """
    first = (1 + survivals[0]) / 2
    last = (survivals[-2] + survivals[-1]) / 2
    rise = math.log(-math.log(last)) - math.log(-math.log(first))
    return rise / math.log(failures[-1] / failures[0])


def _nelson_aalen(failures: Sequence[Sequence[int]], ends: Sequence[int]) -> float:
    """Return the mean cumulative function at the last end, by equation `eq-counting-mcf`."""
    return sum(1 / sum(end >= day for end in ends) for days in failures for day in days)


def _laplace(failures: Sequence[Sequence[int]], ends: Sequence[int]) -> float:
    """Return the statistic of Laplace's trend test, equation `eq-counting-laplace`."""
    pairs = [(day, end) for days, end in zip(failures, ends, strict=True) for day in days]
    variance = sum(end**2 / 12 for _, end in pairs)
    return sum(day - end / 2 for day, end in pairs) / math.sqrt(variance)


def _age_replacement_rate(given: Mapping[str, Any], mean_life: float) -> float:
    """Return the cost for each hour, by equation `eq-policies-age`.

    The area under a Weibull survival function up to an age is the mean life times the regularised
    incomplete gamma function P(1 / shape, H), where H is the cumulative hazard at that age.
    """
    hazard = (given["replacement_age"] / given["scale"]) ** given["shape"]
    survival = math.exp(-hazard)
    cycle_cost = given["pm_cost"] * survival + given["failure_cost"] * (1 - survival)
    return float(cycle_cost / (mean_life * gammainc(1 / given["shape"], hazard)))


def _best_interval(given: Mapping[str, Any]) -> float:
    """Return the best replacement interval under minimal repair, equation `eq-policies-best`."""
    shape = given["shape"]
    hazard = given["pm_cost"] / ((shape - 1) * given["patch_cost"])
    return float(given["scale"] * hazard ** (1 / shape))

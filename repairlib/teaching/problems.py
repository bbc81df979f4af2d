"""The set "basics": a student's numbers and answers. The questions are in ``assignment.ipynb``."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from repairlib.availability.limit import limiting_availability
from repairlib.availability.model import PMPolicy, Unit
from repairlib.availability.optimum import optimal_pm
from repairlib.scheduling.exact import optimal_schedule
from repairlib.scheduling.model import PM, REPLACE, Component, ScheduleProblem
from repairlib.teaching.personal import personal_number

PARTS = ("bearing", "seal", "impeller")


def draw_parameters(identity: str, seed: int) -> dict[str, Any]:
    """Draw a problem, from ranges in which PM pays and the best plan has a stop."""
    uniform = partial(personal_number, identity, seed)

    def each_part(label: str, low: float, high: float) -> list[float]:
        return [round(uniform(f"{part} {label}", low, high), 2) for part in PARTS]

    scale = round(uniform("scale", 600, 1800))
    repair_time = round(scale * uniform("repair time", 0.05, 0.15))
    return {
        "shape": round(uniform("shape", 2, 3.8), 2),
        "scale": scale,
        "age_factor": round(uniform("age factor", 0.35, 0.8), 2),
        "repair_time": repair_time,
        "pm_time": round(repair_time * uniform("PM time", 0.15, 0.4)),
        "spells": [round(scale * uniform(f"spell {n}", 0.8 / n, 1.1 / n)) for n in (1, 2)],
        "part_names": list(PARTS),
        "part_shapes": each_part("shape", 1.8, 3),
        "part_scales": each_part("scale", 3, 7),
        "part_age_factors": each_part("age factor", 0.2, 0.5),
        "failure_costs": each_part("failure cost", 12, 25),
        "pm_costs": each_part("PM cost", 0.8, 2),
        "replacement_costs": each_part("replacement cost", 3, 6),
        "setup_cost": round(uniform("set-up cost", 2, 8), 1),
        "planning_horizon": 12,
        "periods": 12,
    }


def solve(given: Mapping[str, Any]) -> dict[str, float]:
    """Return the answers, each under its question's number and its name in the notebook."""
    unit = Unit(given["shape"], given["scale"], given["age_factor"], given["repair_time"])
    first, second = given["spells"]
    age = unit.age_factor * (unit.age_factor * first + second)
    hazard = ((age + second) / unit.scale) ** unit.shape - (age / unit.scale) ** unit.shape
    best = optimal_pm(unit, duration=given["pm_time"])
    late = PMPolicy(2 * best.threshold, given["pm_time"])
    problem = _schedule_problem(given)
    plan = optimal_schedule(problem, time_limit=math.inf)
    return {
        "1a mean_life": unit.scale * math.gamma(1 + 1 / unit.shape),
        "1b renewal_availability": limiting_availability(replace(unit, age_factor=0)),
        "2a virtual_age": age,
        "2b survival": math.exp(-hazard),
        "3a availability": best.without_pm,
        "3b mean_spell": unit.repair_time * best.without_pm / (1 - best.without_pm),
        "4a threshold": best.threshold,
        "4b availability_with_pm": best.availability,
        "4c late_by_age": limiting_availability(unit, late),
        "4d late_by_uptime": limiting_availability(unit, replace(late, clock="uptime")),
        "5a cost_of_no_plan": problem.cost(np.zeros(problem.plan_shape)),
        "5b best_cost": plan.cost,
        "5c stops": len(plan.stops),
    }


def findings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the model answers quote, besides the student's numbers and answers."""
    dear = {**given, "setup_cost": 5 * given["setup_cost"]}
    return {"plan": _best_plan_in_words(given), "dear_plan": _best_plan_in_words(dear)}


def _best_plan_in_words(given: Mapping[str, Any]) -> str:
    """Return a Markdown list of the cheapest plan's stops, and its cost."""
    best = optimal_schedule(_schedule_problem(given), time_limit=math.inf)
    words = {PM: "PM of the", REPLACE: "replace the"}
    lines = []
    for stop in best.stops:
        actions = zip(PARTS, best.actions[stop - 1], strict=True)
        jobs = [f"{words[action]} {part}" for part, action in actions if action in words]
        lines.append(f"- after month {stop}: {', '.join(jobs)}")
    if not lines:
        lines.append("- no stop")
    return "\n".join([*lines, f"- expected cost: {best.cost:.2f}"])


def _schedule_problem(given: Mapping[str, Any]) -> ScheduleProblem:
    fields = ["part_names", "part_shapes", "part_scales", "part_age_factors"]
    fields += ["failure_costs", "pm_costs", "replacement_costs"]
    parts = list(map(Component, *(given[name] for name in fields)))
    return ScheduleProblem(parts, given["planning_horizon"], given["periods"], given["setup_cost"])

"""The answer of ``repairlib schedule``, in words and as JSON."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from repairlib.cli._answer import paragraph
from repairlib.cli._schedule_inputs import Inputs
from repairlib.scheduling.assessment import LEAST_SAMPLE, Assessment
from repairlib.scheduling.model import PM, REPLACE, CostSplit, Schedule, ScheduleProblem

_WIDTH = 100
_SPENT_ON = {"failures": "failures", "pm": "PM", "replacement": "replacement", "setup": "set-up"}
Money = Callable[[float], str]


@dataclass(frozen=True)
class Answer:
    """What the command found. With scenarios, every cost is a mean over them."""

    schedule: Schedule
    method: str
    cost_split: CostSplit
    separate_cost: float | None  # None if the time ran out.
    present_cost: float | None  # None without --plan.
    do_nothing_cost: float
    assessment: Assessment | None  # None without --scenarios.


def as_json(inputs: Inputs, answer: Answer) -> dict[str, Any]:
    schedule, assessment = answer.schedule, answer.assessment
    result = {
        "cost": schedule.cost,
        "lower_bound": schedule.lower_bound,
        "gap": schedule.gap,
        "is_optimal": schedule.is_optimal,
        "method": answer.method,
        "components": [part.name for part in inputs.problem.components],
        "actions": schedule.actions,
        "stops": schedule.stops,
        "cost_split": asdict(answer.cost_split),
        "separate_cost": answer.separate_cost,
        "do_nothing_cost": answer.do_nothing_cost,
        "readings": {name: reading.as_dict() for name, reading in inputs.readings.items()},
    }
    if answer.present_cost is not None:
        result["plan_cost"] = answer.present_cost
    if assessment is not None:
        result["scenarios"] = len(assessment.costs)
        result["is_cross_validated"] = assessment.is_cross_validated
        result["cost_range"] = assessment.cost_range
        if answer.present_cost is not None:
            result["saving"] = assessment.saving
            result["saving_range"] = assessment.saving_range
            result["chance_cheaper"] = assessment.chance_cheaper
    return result


def report(inputs: Inputs, answer: Answer) -> str:
    """Return how the tables were read, the stops, the costs, the proof and the savings."""
    problem, schedule = inputs.problem, answer.schedule
    money = _money_format(schedule.cost)
    lines = [
        *map(str, inputs.readings.values()),
        "",
        *_terms(problem, schedule),
        *_stops(problem, schedule),
        "",
        *_costs(answer, money),
        "",
        _proof(answer, money),
    ]
    if inputs.is_from_fit and answer.assessment is None:
        what = "proof" if schedule.is_optimal else "answer"
        lines.append(
            f"The {what} is for the estimates. To allow for their errors, give fit and schedule "
            "--scenarios."
        )
    lines += _comparisons(answer, money)
    if answer.assessment is not None:
        lines += ["", paragraph(_ranges(answer, answer.assessment, money))]
    return "\n".join(lines)


def _terms(problem: ScheduleProblem, schedule: Schedule) -> Iterator[str]:
    yield (
        f"{_counted(len(problem.components), 'component')}, {_counted(problem.periods, 'period')} "
        f"of length {_time(problem.period_length)}, {_counted(len(schedule.stops), 'stop')}."
    )
    if closed := problem.periods - 1 - len(problem.open_periods):
        yield f"Closed to work: {_counted(closed, 'period')}."
    if problem.discount_rate:
        yield (
            f"Costs are discounted at {100 * problem.discount_rate:.4g}% for each unit of time, so "
            f"one at the horizon counts for {100 * problem.discounts[-1]:.3g}% of itself."
        )


def _stops(problem: ScheduleProblem, schedule: Schedule) -> Iterator[str]:
    if not len(schedule.stops):
        return
    names = [f'"{part.name}"' if "," in part.name else part.name for part in problem.components]
    yield f"\n{'after period':>12}  {'at time':>10}  work"
    for period in schedule.stops:
        lead = f"{period:>12}  {_time(period * problem.period_length):>10}"
        for action, label in ((REPLACE, "replace:"), (PM, "PM:")):
            chosen = [names[i] for i in np.flatnonzero(schedule.actions[period - 1] == action)]
            if chosen:
                yield from _wrapped(f"{lead}  {label:<8}", chosen)
                lead = " " * len(lead)


def _wrapped(lead: str, names: list[str]) -> Iterator[str]:
    """List names after ``lead``, breaking lines only between them."""
    line = f"{lead} {names[0]}"
    for name in names[1:]:
        if len(line) + len(name) + 3 > _WIDTH:
            yield f"{line},"
            line = f"{' ' * len(lead)} {name}"
        else:
            line += f", {name}"
    yield line


def _money_format(cost: float) -> Money:
    """Return a format with two decimals, or more if the plan's cost needs them for four digits."""
    places = max(2, 3 - math.floor(math.log10(cost))) if cost > 0 else 2

    def money(amount: float) -> str:
        return f"{amount:,.{places}f}" if abs(amount) < 1e15 and places < 12 else f"{amount:.4g}"

    return money


def _costs(answer: Answer, money: Money) -> Iterator[str]:
    total = money(answer.schedule.cost)
    if answer.assessment is None:
        yield f"Expected cost  {total}"
    else:
        scenarios = _counted(len(answer.assessment.costs), "scenario")
        yield f"Expected cost  {total}, the mean over {scenarios}"
    for name, amount in asdict(answer.cost_split).items():
        yield f"  {_SPENT_ON[name]:<13}{money(amount):>{len(total)}}"


def _proof(answer: Answer, money: Money) -> str:
    schedule = answer.schedule
    bound = f"{money(schedule.lower_bound)} (gap {100 * schedule.gap:.3g}%)"
    if answer.assessment is not None:
        if schedule.is_optimal:
            return "Proved optimal: no plan has a lower mean cost (gap 0%)."
        if schedule.lower_bound > 0:
            return f"Not proved optimal: no plan has a mean cost below {bound}."
        return "Not proved optimal: this is the best plan that a local search found."
    if schedule.is_optimal:
        return "Proved optimal: no plan costs less (gap 0%)."
    if answer.method == "genetic":
        return "Gap unknown: the genetic method proves nothing. --method exact gives a bound."
    return (
        f"Not proved optimal: no plan costs less than {bound}. A longer --time-limit may narrow it."
    )


def _comparisons(answer: Answer, money: Money) -> Iterator[str]:
    cost, separately = answer.schedule.cost, "planning each component alone"
    if answer.assessment is not None:  # The present plan is compared in `_ranges`.
        separately += " on the table's numbers"
    elif answer.present_cost is not None:
        yield _against("the present plan", answer.present_cost, cost, money)
    if answer.separate_cost is None:
        yield f"Against {separately}: not found within the time limit."
    else:
        yield _against(separately, answer.separate_cost, cost, money)
    yield _against("doing nothing", answer.do_nothing_cost, cost, money)


def _against(rival: str, rival_cost: float, cost: float, money: Money) -> str:
    lead = f"Against {rival} ({money(rival_cost)})"
    if math.isclose(rival_cost, cost):
        return f"{lead}: no saving."
    verb, change = "saves" if cost < rival_cost else "loses", abs(rival_cost - cost)
    share = f", or {change / rival_cost:.1%}" if rival_cost > 0 else ""
    return f"{lead}: {verb} {money(change)}{share}."


def _ranges(answer: Answer, assessment: Assessment, money: Money) -> Iterator[str]:
    count = len(assessment.costs)
    is_sample = count >= LEAST_SAMPLE

    def spread(low: float, high: float) -> str:
        if is_sample:
            return f"has a 90% range of {money(low)} to {money(high)}."
        return f"ranges from {money(low)} to {money(high)} over the scenarios."

    yield f"The expected cost {spread(*assessment.cost_range)}"
    savings, saving_range = assessment.savings, assessment.saving_range
    if answer.present_cost is not None and savings is not None and saving_range is not None:
        if not savings.any() and not assessment.is_cross_validated:
            yield f"Against the present plan ({money(answer.present_cost)}): no saving. Keep it."
            return
        yield _against(
            "the present plan", answer.present_cost, answer.present_cost - savings.mean(), money
        )
        yield f"The saving {spread(*saving_range)}"
        yield (
            f"The new plan is the cheaper in {np.count_nonzero(savings > 0):,} of "
            f"{_counted(count, 'scenario')}: a chance of {assessment.chance_cheaper:.0%}, if the "
            "model is right."
        )
    if assessment.is_cross_validated:
        yield "These are cross-validated: in each scenario, the plan was chosen without it."
    elif is_sample:
        yield (
            "These scenarios also chose the plan, so they flatter it. A longer --time-limit allows "
            "cross-validation."
        )
    else:
        yield (
            "So few scenarios are taken as all that can happen. If they are random draws, they "
            f"flatter the plan that they chose: give {LEAST_SAMPLE} or more."
        )


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count or 'no'} {noun}s"


def _time(time: float) -> str:
    return f"{time:,.0f}" if 1e4 <= time < 1e15 else f"{time:,.5g}"

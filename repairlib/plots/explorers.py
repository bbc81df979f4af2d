"""The book's two explorers, as SVG.

Across the chart a position is a share of its width, and down the chart it is in pixels. So the
chart fits any screen, and its text keeps its size.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from html import escape

import numpy as np

from repairlib.availability.limit import Rates, event_rates
from repairlib.availability.model import Clock, PMPolicy, Unit
from repairlib.availability.optimum import optimal_pm
from repairlib.plots._sliders import Explorer, Slider, View, explorer
from repairlib.scheduling.model import PM, REPLACE, Schedule, ScheduleProblem

_THRESHOLDS = np.geomspace(0.05, 5, 81)
_LOWEST = 0.5  # The availability at the foot of the PM chart.
_TOP, _HEIGHT = 30, 250  # Of the PM chart, in pixels.
_ROW, _AGES = 62, 34  # Pixels for one component, and for its line of ages.
_MARKS = {PM: ("pm", "●"), REPLACE: ("replace", "■")}


def pm_explorer(
    shapes: Sequence[float],
    age_factors: Sequence[float],
    repair_times: Sequence[float],
    pm_times: Sequence[float],
    *,
    start: tuple[float, float, float, float],
    pm_age_factors: Sequence[float] = (0.0,),
    clocks: Sequence[Clock] = ("age",),
) -> Explorer:
    """Show availability against the PM threshold, under Kijima II at scale 1.

    The sliders of the PM's age factor and of the clock start at their first values.
    """

    @cache  # Downtimes do not change how often events come, so their sliders share these.
    def rates(shape: float, age_factor: float, pm_age_factor: float, clock: Clock) -> list[Rates]:
        unit = Unit(shape, 1, age_factor, 0)
        return [event_rates(unit, PMPolicy(one, 0, clock, pm_age_factor)) for one in _THRESHOLDS]

    def view(
        shape: float,
        age_factor: float,
        repair_time: float,
        pm_time: float,
        pm_age_factor: float,
        clock: Clock,
    ) -> View:
        unit = Unit(shape, 1, age_factor, repair_time)
        best = optimal_pm(unit, duration=pm_time, clock=clock, age_factor=pm_age_factor)
        curve = [
            one.availability(repair_time, pm_time)
            for one in rates(shape, age_factor, pm_age_factor, clock)
        ]
        heights = (np.array(curve) - _LOWEST) / (1 - _LOWEST)
        drawing = _curve(map(_across, _THRESHOLDS), heights, _TOP, _HEIGHT)
        if best.without_pm >= _LOWEST:
            y = _down(best.without_pm)
            drawing += _line(0, y, 1, y, "guide") + _text(1, y + 17, "no PM", "end")
        if math.isinf(best.threshold):
            answer = f"Best threshold: never. Availability {best.without_pm:.4f}: PM cannot pay."
            return View(drawing, answer)
        answer = (
            f"Best threshold: {best.threshold:.3f}. Availability {best.availability:.4f}, "
            f"against {best.without_pm:.4f} with no PM."
        )
        if not (
            _THRESHOLDS[0] <= best.threshold <= _THRESHOLDS[-1] and best.availability > _LOWEST
        ):
            return View(drawing, f"{answer} That point is off the chart.")
        x, y = _across(best.threshold), _down(best.availability)
        drawing += _line(x, y, x, _TOP + _HEIGHT, "guide")
        return View(f"{drawing}<circle class='optimum' cx='{x:.2%}' cy='{y:.1f}' r='6'/>", answer)

    ticks = {_across(one): one for one in (0.05, 0.1, 0.2, 0.5, 1, 2, 5)}
    axes = _x_axis(ticks, _TOP, _TOP + _HEIGHT, "PM threshold (logarithmic axis)")
    axes += _text(0, 14, "limiting availability", "start")
    for level in np.linspace(_LOWEST, 1, 6):
        axes += _line(0, _down(level), 1, _down(level), "grid")
        axes += _text(-0.015, _down(level), f"{level:.1f}", "end", "y-tick")
    labels = "shape", "age factor", "repair time", "PM time"
    sliders = list(map(Slider, labels, (shapes, age_factors, repair_times, pm_times), start))
    for label, values in ("PM age factor", pm_age_factors), ("clock", clocks):
        sliders.append(Slider(label, values, next(iter(values), 0)))
    return explorer(
        sliders,
        view,
        axes=axes,
        height=_TOP + _HEIGHT + 44,
        description="Limiting availability against the PM threshold, with the optimum marked.",
    )


def schedule_explorer(
    solved: Mapping[ScheduleProblem, Schedule], *, start: tuple[float, int]
) -> Explorer:
    """Show the plans for problems that differ only in set-up cost and number of periods.

    ``solved`` must hold every pair of the two. ``start`` is the pair that is shown first.
    """
    cases = {(one.setup_cost, one.periods): (one, plan) for one, plan in solved.items()}
    first = next(iter(solved))
    foot = 30 + _ROW * len(first.components)
    axes = _x_axis({k / 6: first.horizon * k / 6 for k in range(7)}, foot, foot, "time")
    axes += (
        "<text y='14'><tspan class='pm'>●</tspan> PM &#160; "
        "<tspan class='replace'>■</tspan> replace &#160; line: age</text>"
    )
    for row, part in enumerate(first.components):
        base = 30 + _ROW * (row + 1)
        axes += _line(0, base, 1, base, "grid") + _text(0, base - _ROW + 13, part.name, "start")
    setup_costs, periods = (sorted(set(values)) for values in zip(*cases, strict=True))
    return explorer(
        [Slider("set-up cost", setup_costs, start[0]), Slider("periods", periods, start[1])],
        lambda *setting: _plan_view(*cases[setting], foot),
        axes=axes,
        height=foot + 44,
        description="The age of each component over time, with its PMs and replacements marked.",
    )


def _plan_view(problem: ScheduleProblem, plan: Schedule, foot: int) -> View:
    edges = np.linspace(0, 1, problem.periods + 1)
    drawing = "".join(_line(x, foot, x, foot + 5, "period") for x in edges)
    drawing += "".join(_line(x, 30, x, foot, "grid stop") for x in edges[plan.stops])
    for row, ages in enumerate(problem.ages(plan.actions).T):
        base = 30 + _ROW * (row + 1)
        teeth = np.column_stack([ages, ages + problem.period_length]) / (
            ages.max() + problem.period_length
        )
        drawing += _curve(np.repeat(edges, 2)[1:-1], teeth.ravel(), base - _AGES, _AGES)
        for period in np.flatnonzero(plan.actions[:, row]):
            kind, mark = _MARKS[plan.actions[period, row]]
            drawing += _text(edges[period + 1], base - _AGES * teeth[period, 1], mark, kind=kind)
    split = problem.cost_split(plan.actions)
    proof = "proved optimal" if plan.is_optimal else f"within {plan.gap:.2%} of the optimum"
    return View(
        drawing,
        f"Cost: {plan.cost:.2f}, {proof}. Stops: {len(plan.stops)}. Failures cost "
        f"{split.failures:.2f}, PM {split.pm:.2f}, replacements {split.replacement:.2f} and "
        f"set-up {split.setup:.2f}.",
    )


def _across(threshold: float) -> float:
    return math.log(threshold / _THRESHOLDS[0]) / math.log(_THRESHOLDS[-1] / _THRESHOLDS[0])


def _down(availability: float) -> float:
    return _TOP + _HEIGHT * (1 - availability) / (1 - _LOWEST)


def _x_axis(ticks: Mapping[float, float], top: float, foot: float, title: str) -> str:
    marks = "".join(
        _line(x, top, x, foot, "grid") + _text(x, foot + 15, f"{value:.3g}", kind="x-tick")
        for x, value in ticks.items()
    )
    return marks + _line(0, foot, 1, foot, "axis") + _text(0.5, foot + 35, title)


def _curve(across: Iterable[float], up: Iterable[float], top: float, height: float) -> str:
    """Draw a line through shares of a box's width and height. The box cuts it off."""
    pairs = zip(across, up, strict=True)
    points = " ".join(f"{1000 * x:.0f},{1000 * (1 - y):.0f}" for x, y in pairs)
    return (
        f"<svg y='{top}' width='100%' height='{height}' style='width:100%;height:{height}px' "
        f"viewBox='0 0 1000 1000' preserveAspectRatio='none'><polyline points='{points}'/></svg>"
    )


def _line(x1: float, y1: float, x2: float, y2: float, kind: str) -> str:
    return f"<line class='{kind}' x1='{x1:.2%}' y1='{y1:.1f}' x2='{x2:.2%}' y2='{y2:.1f}'/>"


def _text(x: float, y: float, text: str, anchor: str = "middle", kind: str = "label") -> str:
    return (
        f"<text class='{kind}' x='{x:.2%}' y='{y:.1f}' dy='0.32em' text-anchor='{anchor}'>"
        f"{escape(text)}</text>"
    )

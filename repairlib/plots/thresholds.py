"""Limiting availability, and cost, against the PM threshold."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repairlib._arrays import Floats
from repairlib.availability.limit import limiting_availability
from repairlib.availability.model import Clock, PMPolicy, Quantity, Unit
from repairlib.availability.optimum import Costs, cost_rate
from repairlib.plots.style import BLUE, GREEN, GREY, ORANGE, subplots

_LINES = {"age": (BLUE, "-"), "uptime": (ORANGE, (0, (4, 1.5))), "periodic": (GREEN, "-.")}


class _Curves(NamedTuple):
    """Availability or cost: at each threshold on each clock, and without PM."""

    thresholds: Floats
    by_clock: dict[Clock, Floats]
    without_pm: float


def plot_thresholds(
    unit: Unit,
    marks: Mapping[Clock, float],
    *,
    duration: Quantity,
    costs: Costs | None = None,
    age_factor: float = 0.0,
) -> Figure:
    """Draw a curve for each clock in ``marks``, with a dot at the threshold given for it.

    ``duration`` and ``age_factor`` are the PM's. With costs, a second panel shows the cost per
    unit of time.
    """
    finite_marks = [mark for mark in marks.values() if 0 < mark < math.inf]
    grid = np.linspace(0, 3.5 * max(finite_marks, default=unit.scale), 121)[1:]
    thresholds = np.union1d(grid, finite_marks)

    def curves_of(measure: Callable[[PMPolicy | None], float]) -> _Curves:
        by_clock = {
            clock: np.array(
                [measure(PMPolicy(one, duration, clock, age_factor)) for one in thresholds]
            )
            for clock in marks
        }
        return _Curves(thresholds, by_clock, without_pm=measure(None))

    figure, panels = subplots(1, 2 if costs else 1, squeeze=False)
    axes = panels[0, 0]
    height = _draw(axes, curves_of(lambda pm: limiting_availability(unit, pm)), marks, ideal=1)
    axes.set_ylabel("limiting availability")
    if 0 < height < math.inf:
        axes.set_ylim(max(1 - height, -0.02), 1)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    if costs:
        axes = panels[0, 1]
        height = _draw(axes, curves_of(lambda pm: cost_rate(unit, pm, costs)), marks, ideal=0)
        axes.set_ylabel("cost per unit of time")
        if 0 < height < math.inf:
            axes.set_ylim(0, height)
    return figure


def _draw(axes: Axes, curves: _Curves, marks: Mapping[Clock, float], ideal: float) -> float:
    """Draw one panel, and return how far from the ideal value its vertical axis should extend.

    Very frequent PM, or none, can be so bad that it would flatten the rest. So the axis shows twice
    the least loss, and all of each curve but its first quarter.
    """
    thresholds, heights = curves.thresholds, []
    for clock, values in curves.by_clock.items():
        colour, dashes = _LINES[clock]
        axes.plot(thresholds, values, color=colour, linestyle=dashes, label=f"{clock} clock")
        mark = marks[clock]
        if 0 < mark < math.inf:
            label = f"threshold {mark:.4g}"
            axes.plot(mark, values[thresholds == mark], "o", color=colour, label=label)
        loss = abs(values - ideal)
        heights += [2 * loss.min(), 1.1 * loss[len(loss) // 4 :].max()]
    axes.set(xlabel="PM threshold", xlim=(0, thresholds[-1]))

    height, loss_without_pm = max(heights), abs(curves.without_pm - ideal)
    if loss_without_pm < 3 * height:
        height, label = max(height, 1.1 * loss_without_pm), "without PM"
    else:  # The line is off the panel, so the legend gives its value.
        label = f"without PM: {curves.without_pm:.4g}"
    if math.isfinite(curves.without_pm):
        axes.axhline(curves.without_pm, color=GREY, linestyle=":", label=label)
    return height

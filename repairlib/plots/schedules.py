"""Pictures of a maintenance plan."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from repairlib._arrays import Floats
from repairlib.plots.style import BLUE, COLOURS, GREEN, GREY, ORANGE, RED, literal, subplots
from repairlib.scheduling.model import PM, REPLACE, ScheduleProblem

_MOST_LINES = 5  # More ages than these tangle as lines, and are drawn as shades.
_MOST_NAMES = 120  # More components than these are numbered on the axis, not named.
_LINE_STYLES = ("-", "--", "-.", ":", (0, (5, 1)))


def plot_schedule(problem: ScheduleProblem, actions: ArrayLike) -> Figure:
    """Draw a plan's actions, and the ages that follow from them."""
    count = len(problem.components)
    if count <= _MOST_LINES:
        heights = (0.5 + 0.25 * count, 2.4)
        figure, (plan, ages) = subplots(
            2, 1, size=(7, sum(heights) + 0.8), sharex=True, height_ratios=heights
        )
        _draw_age_lines(ages, problem, actions)
    else:
        height = 1.6 + min(count, _MOST_NAMES) * (0.22 if count <= 30 else 0.125)
        figure, (plan, ages) = subplots(1, 2, size=(10, height), sharex=True, sharey=True)
        _draw_age_shades(figure, ages, problem, actions)
        plan.set_xlabel("time")
    draw_plan(plan, problem, actions)
    columns = 3 if count > _MOST_LINES else 6
    plan.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, columnspacing=1, borderaxespad=0.2
    )
    return figure


def draw_plan(axes: Axes, problem: ScheduleProblem, actions: ArrayLike) -> None:
    """Draw a row for each component, with a mark for each action and a line for each stop.

    A band marks each period that is closed, or whose stop is cheaper or dearer than usual.
    """
    plan, count = np.reshape(actions, problem.plan_shape), len(problem.components)
    times = problem.period_length * np.arange(1, problem.periods)
    stops = times[plan.any(axis=1)]
    axes.vlines(stops, 0.5, count + 0.5, color=GREY, linewidth=0.6, alpha=0.5, label="stop")
    # Markers shrink as the stops or the rows crowd together. Sizes are in points.
    size = np.clip(min(260 / max(len(stops), 1), 550 / count), 1.2, 7)
    for action, label, marker, colour in ((PM, "PM", "o", ORANGE), (REPLACE, "replace", "s", BLUE)):
        period, part = np.nonzero(plan == action)
        axes.plot(
            times[period],
            part + 1,
            marker,
            color=colour,
            markersize=size,
            markeredgewidth=0,
            label=label,
            rasterized=len(part) > 10_000,
        )
    _draw_calendar(axes, problem)
    axes.set(xlim=(0, problem.horizon), ylim=(count + 0.5, 0.5))
    axes.grid(visible=False, axis="x")
    if count <= _MOST_NAMES:
        axes.set_yticks(range(1, count + 1), _labels(problem), fontsize=10 if count <= 30 else 7)
    else:
        axes.set_ylabel("component, in the order of the table")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_calendar(axes: Axes, problem: ScheduleProblem) -> None:
    costs, length = problem.setup_costs, problem.period_length
    usual = _usual_setup_cost(costs)
    for label, periods, colour, hatch in (
        ("closed", costs == np.inf, GREY, "////"),
        ("cheap stop", costs < usual, GREEN, None),
        ("dear stop", (costs > usual) & (costs < np.inf), RED, ".."),
    ):
        # Neighbouring periods form one band: a row with its first period, and the one after it.
        bands = np.flatnonzero(np.diff(periods, prepend=False, append=False)).reshape(-1, 2)
        if len(bands):
            # A period's part of the band is centred on its end, where the stop would be.
            axes.broken_barh(
                [((first + 0.5) * length, (end - first) * length) for first, end in bands],
                (0.5, len(problem.components)),
                facecolor=(colour, 0.12 if hatch else 0.3),
                edgecolor=(colour, 0.4),
                hatch=hatch,
                linewidth=0,
                label=label,
                zorder=0.6,
            )


def _usual_setup_cost(costs: Floats) -> float:
    """Return the commonest cost of an open period: the middle one of a tie, or NaN if none."""
    values, counts = np.unique(costs[costs < np.inf], return_counts=True)
    if len(values) == 0:
        return np.nan
    commonest = values[counts == counts.max()]
    return commonest[len(commonest) // 2]


def _labels(problem: ScheduleProblem) -> list[str]:
    # Long names tend to differ at their ends, so the middle goes.
    names = (part.name for part in problem.components)
    return [literal(name if len(name) <= 26 else f"{name[:14]}…{name[-11:]}") for name in names]


def _draw_age_lines(axes: Axes, problem: ScheduleProblem, actions: ArrayLike) -> None:
    starts = problem.ages(actions)
    # Two points for each period, its start and its end, so that an action shows as a drop.
    times = np.linspace(0, problem.horizon, problem.periods + 1).repeat(2)[1:-1]
    lines = []
    for start, colour, style in zip(starts.T, COLOURS[2:], _LINE_STYLES, strict=False):
        ages = np.column_stack([start, start + problem.period_length]).ravel()
        lines += axes.plot(times, ages, color=colour, linestyle=style)
    axes.set(xlabel="time", ylabel="virtual age", ylim=(0, None))
    # Labels passed like this are shown even if they begin with an underscore.
    labels = _labels(problem)
    columns = 3 if max(map(len, labels)) < 16 else 2
    axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(0, -0.22), ncols=columns)


def _draw_age_shades(
    figure: Figure, axes: Axes, problem: ScheduleProblem, actions: ArrayLike
) -> None:
    scales = np.array([part.scale for part in problem.components])
    ends = (problem.ages(actions) + problem.period_length) / scales
    # One part that never wears, and so grows very old, must not wash out the rest.
    top = np.quantile(ends.max(axis=0), 0.9)
    image = axes.imshow(
        ends.T,
        extent=(0, problem.horizon, len(scales) + 0.5, 0.5),
        aspect="auto",
        interpolation="nearest",
        cmap="cividis",
        vmin=0,
        vmax=top,
    )
    axes.grid(visible=False)
    axes.set_xlabel("time")
    figure.colorbar(
        image,
        location="top",
        extend="max" if ends.max() > top else "neither",
        aspect=30,
        pad=0.005,
        label="virtual age at the end of each period ÷ scale",
    )

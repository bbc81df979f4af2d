"""The primer's pictures: what age does to a unit, and what maintenance does to its age."""

from collections.abc import Iterable, Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from repairlib.availability.history import History
from repairlib.plots.style import BLUE, GREEN, GREY, RED, subplots


def plot_weibull_laws(shapes: Iterable[float], scale: float) -> Figure:
    """Draw survival and hazard against age, for each shape."""
    figure, (left, right) = subplots(1, 2, size=(7, 3))
    ages = np.linspace(0, 2 * scale, 401)[1:]
    for shape, dashes in zip(shapes, cycle([":", "--", "-"])):
        law = stats.weibull_min(shape, scale=scale)
        left.plot(ages, law.sf(ages), dashes, label=f"β = {shape:g}")
        right.plot(ages, np.exp(law.logpdf(ages) - law.logsf(ages)), dashes)
    left.set(xlabel="age (hours)", ylabel="survival S", xlim=(0, 2 * scale), ylim=(0, 1.02))
    right.set(xlabel="age (hours)", ylabel="hazard h (per hour)")
    right.set(xlim=(0, 2 * scale), ylim=(0, 5 / scale))
    left.legend()
    return figure


def plot_histories(histories: Mapping[str, History]) -> Figure:
    """Draw virtual age against time, one titled panel for each history."""
    rows = len(histories)
    figure, panels = subplots(
        rows, size=(7, 0.9 + 1.5 * rows), sharex=True, sharey=True, squeeze=False
    )
    oldest = 0.0
    for axes, (title, history) in zip(panels[:, 0], histories.items(), strict=True):
        oldest = max(oldest, _draw_history(axes, history))
        axes.set_title(title, loc="left")
        axes.set_title(f"failures: {history.failures}", loc="right", color=GREY)
    panels[-1, 0].set(xlabel="time", ylim=(0, 1.1 * oldest))
    # The panels repeat their labels, and the legend shows each once.
    by_label = {
        label: handle
        for panel in panels[:, 0]
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(by_label.values(), by_label.keys(), loc="outside upper right", ncols=3)
    return figure


def _draw_history(axes: Axes, history: History) -> float:
    """Draw one panel, and return the greatest age within the horizon."""
    times = np.r_[0, np.column_stack([history.stopped, history.restarted]).ravel()]
    ages = np.r_[0, np.column_stack([history.age_before, history.age_after]).ravel()]
    axes.plot(times, ages, color=BLUE)
    for chosen, marker, colour, label in (
        (history.failed, "X", RED, "failure"),
        (~history.failed, "o", GREEN, "PM"),
    ):
        if chosen.any():
            stops = history.stopped[chosen], history.age_before[chosen]
            axes.plot(*stops, marker, color=colour, label=label, markeredgewidth=0, markersize=7)
    for start, end in zip(history.stopped, history.restarted, strict=True):
        axes.axvspan(start, end, color=GREY, alpha=0.15, linewidth=0, label="down")
    axes.set(xlim=(0, history.horizon), ylabel="virtual age")
    axes.grid(axis="x", visible=False)
    return max(ages[times <= history.horizon].max(), np.interp(history.horizon, times, ages))

"""The primer's pictures: what age does to a unit, and what maintenance does to its age."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from repairlib.plots.style import BLUE, GREEN, GREY, RED, subplots

if TYPE_CHECKING:
    from repairlib.availability.history import History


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


def plot_histories(histories: Mapping[str, "History"]) -> Figure:
    """Draw virtual age against time, one titled panel for each history."""
    rows = len(histories)
    figure, panels = subplots(
        rows, size=(7, 0.9 + 1.5 * rows), sharex=True, sharey=True, squeeze=False
    )
    oldest = 0.0
    for axes, (title, story) in zip(panels[:, 0], histories.items(), strict=True):
        times = np.r_[0, np.column_stack([story.stopped, story.restarted]).ravel()]
        ages = np.r_[0, np.column_stack([story.age_before, story.age_after]).ravel()]
        axes.plot(times, ages, color=BLUE)
        for chosen, marker, colour, label in (
            (story.failed, "X", RED, "failure"),
            (~story.failed, "o", GREEN, "PM"),
        ):
            if chosen.any():
                stops = story.stopped[chosen], story.age_before[chosen]
                axes.plot(*stops, marker, color=colour, label=label, markeredgewidth=0, ms=7)
        for start, end in zip(story.stopped, story.restarted, strict=True):
            axes.axvspan(start, end, color=GREY, alpha=0.15, linewidth=0, label="down")
        seen = ages[times <= story.horizon]
        oldest = max(oldest, seen.max(), np.interp(story.horizon, times, ages))
        axes.set(xlim=(0, story.horizon), ylabel="virtual age")
        axes.set_title(title, loc="left")
        axes.set_title(f"failures: {story.failures}", loc="right", color=GREY)
        axes.grid(axis="x", visible=False)
    axes.set(xlabel="time", ylim=(0, 1.1 * oldest))
    marks = {
        label: handle
        for panel in panels[:, 0]
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(marks.values(), marks.keys(), loc="outside upper right", ncols=3)
    return figure

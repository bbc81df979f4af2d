"""Pictures of point availability."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repairlib.availability.curve import AvailabilityCurve
from repairlib.plots.style import BLUE, GREY, ORANGE, literal, subplots

_DASHES = ("-", (0, (4, 1)), (0, (1, 1)), "-.")


def plot_curves(curves: Mapping[str, AvailabilityCurve], *, early: float) -> Figure:
    """Draw the time up to ``early`` on the left, and the whole horizon on the right.

    A single curve needs no legend. With several, the right panel shows only the band of
    availability in which they settle.
    """
    several = len(curves) > 1
    figure, (start, whole) = subplots(1, 2, size=(7, 3.3 if several else 2.3), sharey=not several)
    for index, (name, curve) in enumerate(curves.items()):
        style = {"linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.1}
        _draw_start(start, curve, early, label=literal(name), **style)
        whole.plot(curve.times, curve.availability, linewidth=0.7)
    start.set(title="the start", xlabel="time", ylabel="availability", xlim=(0, early))
    whole.set(title="the whole horizon", xlabel="time")
    whole.margins(x=0.01)
    if several:
        levels = [curve.steady_state().availability for curve in curves.values()]
        margin = max(np.ptp(levels) / 2, 0.005)
        whole.set(title="the whole horizon, magnified")
        whole.set_ylim(min(levels) - margin, min(max(levels) + margin, 1))
        figure.legend(loc="outside lower center", ncols=len(curves))
    return figure


def plot_against(
    curves: Mapping[str, AvailabilityCurve], baseline: AvailabilityCurve, *, early: float
) -> Figure:
    """Give each curve under PM a panel, with its steady state and the curve without PM."""
    rows = math.ceil(len(curves) / 2)
    figure, panels = subplots(rows, 2, size=(7, 1.7 * rows + 0.8), sharex=True, sharey=True)
    for axes, (name, curve) in zip(panels.flat, curves.items(), strict=False):
        level = curve.steady_state().availability
        _draw_start(axes, curve, early, color=BLUE, linewidth=0.8, label="with PM")
        axes.axhline(level, color=ORANGE, linestyle="--", label="its steady state")
        _draw_start(axes, baseline, early, color=GREY, linewidth=1.6, label="without PM")
        axes.set(title=f"{literal(name)}: A = {level:.3f}", xlim=(0, early))
        axes.set(xlabel="time", ylabel="availability")
        axes.label_outer()
    if len(curves) % 2:
        panels.flat[-1].remove()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def plot_steady_state(curve: AvailabilityCurve) -> Figure:
    """Draw what is left after truncation, and its mean."""
    steady = curve.steady_state()
    kept = curve.times > steady.truncation_time
    figure, axes = subplots(size=(7, 3))
    axes.plot(curve.times[kept], curve.availability[kept], linewidth=0.4, label="estimates of A(t)")
    label = f"their mean, {steady.availability:.4f}"
    axes.axhline(steady.availability, color=ORANGE, linewidth=2, label=label)
    axes.set(xlabel="time", ylabel="availability", xlim=(0, curve.times[-1]))
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def plot_against_limit(curve: AvailabilityCurve, limit: float) -> Figure:
    """Draw the curve of a new unit, with a line at its limiting availability."""
    figure, axes = subplots()
    axes.plot(curve.times, curve.availability, label="A(t) of a new unit")
    axes.axhline(limit, color=GREY, linestyle=":", label="limit")
    axes.set(xlabel="time", ylabel="availability", xlim=(0, curve.times[-1]))
    axes.legend()
    return figure


def _draw_start(axes: Axes, curve: AvailabilityCurve, early: float, **style: Any) -> None:
    """Draw a curve up to the time ``early``, from A(0) = 1."""
    shown = curve.times <= early
    axes.plot(np.r_[0, curve.times[shown]], np.r_[1, curve.availability[shown]], **style)

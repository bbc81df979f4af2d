"""Goodness of fit of a model to a failure log."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from repairlib.fitting.comparison import name_of
from repairlib.fitting.fit import KijimaFit
from repairlib.plots.style import BLUE, GREY, ORANGE, literal, subplots

_MOST_MARKS = 1000


def plot_fit(fit: KijimaFit) -> Figure:
    """Draw failures seen against failures expected, and the residuals against their law."""
    figure, (left, right) = subplots(1, 2, size=(8.4, 3.7), width_ratios=(3, 2))
    _cumulative_failures(left, fit)
    _residuals(right, fit)
    return figure


def time_label(fit: KijimaFit, quantity: str) -> str:
    unit = fit.log.time_unit
    return f"{quantity} ({literal(unit)})" if unit else quantity


def _cumulative_failures(axes: Any, fit: KijimaFit) -> None:
    curve = fit.cumulative_failures()
    band = 2 * curve.standard_error
    axes.step(curve.index, curve.observed, where="post", color=BLUE, label="observed")
    axes.plot(curve.index, curve.model, "--", color=ORANGE, label=name_of(fit))
    axes.fill_between(
        curve.index,
        np.maximum(curve.model - band, 0),
        curve.model + band,
        color=ORANGE,
        alpha=0.18,
        linewidth=0,
        label="two standard errors",
    )
    axes.set(
        title="Mean cumulative failures",
        xlabel=time_label(fit, "running time"),
        ylabel="failures per system",
    )
    axes.legend(loc="upper left")


def _residuals(axes: Any, fit: KijimaFit) -> None:
    table = fit.residuals()
    table = table.assign(count=table.get("count", 1)).sort_values("residual")
    failed, counts = (table.event == "failure").to_numpy(), table["count"].to_numpy()
    # The Nelson-Aalen estimate of the residuals' cumulative hazard, which should be the diagonal.
    residuals = table.residual.to_numpy()[failed]
    at_risk = np.cumsum(counts[::-1])[::-1][np.searchsorted(table.residual, residuals)]
    hazard = np.cumsum(counts[failed] / at_risk)
    # Thin the crowded middle of a long log, and keep its tail.
    marks = np.unique(np.searchsorted(residuals, np.linspace(0, residuals[-1], _MOST_MARKS)))
    axes.axline((0, 0), slope=1, color=GREY, linewidth=1, label="right model")
    axes.plot(residuals[marks], hazard[marks], "o", color=BLUE, markersize=3.5, label="failures")
    axes.set(title="Residuals", xlabel="Cox–Snell residual", ylabel="their cumulative hazard")
    axes.legend(loc="upper left")

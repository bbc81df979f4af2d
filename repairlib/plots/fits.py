"""Goodness of fit of a model to a failure log."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repairlib.fitting.comparison import name_of
from repairlib.fitting.fit import KijimaFit
from repairlib.plots.style import BLUE, GREY, ORANGE, literal, subplots

_MOST_MARKS = 1000


def plot_fit(fit: KijimaFit) -> Figure:
    """Draw the failures seen against those expected, and the Cox-Snell plot of the residuals."""
    figure, (left, right) = subplots(1, 2, size=(8.4, 3.7), width_ratios=(3, 2))
    _cumulative_failures(left, fit)
    _residuals(right, fit)
    return figure


def _time_label(fit: KijimaFit, quantity: str) -> str:
    unit = fit.log.time_unit
    return f"{quantity} ({literal(unit)})" if unit else quantity


def _cumulative_failures(axes: Axes, fit: KijimaFit) -> None:
    """Draw the Nelson-Aalen estimate (`eq-counting-mcf`), and what the model expects of it."""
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
        xlabel=_time_label(fit, "running time"),
        ylabel="failures per system",
    )
    axes.legend(loc="upper left")


def _residuals(axes: Axes, fit: KijimaFit) -> None:
    """Draw the Cox-Snell plot: the Nelson-Aalen estimate of the residuals' own cumulative hazard.

    Under the right model they are standard exponential, with H(x) = x, which is the diagonal.
    """
    table = fit.residuals().sort_values("residual")
    counts = table["count"].to_numpy() if "count" in table else np.ones(len(table))
    failed = (table.event == "failure").to_numpy()
    residuals = table.residual.to_numpy()[failed]
    # At each failure's residual, the runs at risk are those with one at least as large.
    from_here_on = np.cumsum(counts[::-1])[::-1]
    at_risk = from_here_on[np.searchsorted(table.residual, residuals)]
    hazard = np.cumsum(counts[failed] / at_risk)
    # Thin the crowded middle of a long log, and keep its tail.
    marks = np.unique(np.searchsorted(residuals, np.linspace(0, residuals[-1], _MOST_MARKS)))
    axes.axline((0, 0), slope=1, color=GREY, linewidth=1, label="right model")
    axes.plot(residuals[marks], hazard[marks], "o", color=BLUE, markersize=3.5, label="failures")
    axes.set(title="Residuals", xlabel="Cox–Snell residual", ylabel="their cumulative hazard")
    axes.legend(loc="upper left")

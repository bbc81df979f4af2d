"""From a fit to the components of a schedule: at the estimates, or drawn from the posterior.

A fit describes one *kind* of part, such as a seal, and each system in its log has one such part. A
``Part`` holds the fitted parameters and that system's present virtual age. With its three costs, it
becomes a ``Component`` of the schedule model, which takes every repair to be minimal.

A *scenario* is one draw of the shape, the scale and the PM age factor from the posterior
(`eq-cannery-posterior`). ``_posterior.py`` draws them by a grid approximation.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from repairlib import _validate
from repairlib.errors import InputError
from repairlib.fitting._posterior import draw_posterior
from repairlib.fitting.estimate import Estimate
from repairlib.scheduling.model import Component

#: The prior of the shape is log-normal, with 95% of it in this range: from mild early failure to
#: sharp wear, with a median of 2. It is a judgement, whose effect the page "Estimates" shows.
SHAPE_PRIOR = (0.7, 6.0)
#: Scenarios times systems. So many components take about half a gigabyte.
MAX_DRAWN_PARTS = 10**6


class Part(NamedTuple):
    """All that a log can tell of a component, which is everything but its costs."""

    name: str
    shape: float
    scale: float
    age_factor: float  # As in a Component, this is the share of age that a PM leaves.
    initial_age: float
    quantity: int  # The number of like systems that its name stands for in the log.

    def priced(self, failure_cost: float, pm_cost: float, replacement_cost: float) -> Component:
        """Return the component, given the costs for a single part.

        A best plan treats identical parts alike. So ``quantity`` of them make one component, each
        of whose costs is multiplied by ``quantity``.
        """
        costs = failure_cost, pm_cost, replacement_cost
        one = Component(
            self.name, self.shape, self.scale, self.age_factor, *costs, self.initial_age
        )
        if self.quantity == 1:
            return one
        return replace(
            one,
            failure_cost=self.quantity * one.failure_cost,
            pm_cost=self.quantity * one.pm_cost,
            replacement_cost=self.quantity * one.replacement_cost,
        )


def parts_of(fit: Estimate, kind: str) -> list[Part]:
    """Return a part of this kind for each system, in order of name, at its present virtual age.

    A part is named by its system and its kind, as in "line 1 seal". The kind alone is the name if
    there is only one system, or if the system has the same name. An empty kind leaves the system's.
    """
    _require_minimal_repair(fit)
    systems, ages, quantities = fit.log.names, fit.present_ages(), fit.log.quantities
    parts = []
    for system, age, quantity in sorted(
        zip(systems, ages.tolist(), quantities.tolist(), strict=True)
    ):
        needs_no_system = kind and (len(systems) == 1 or system == kind)
        name = kind if needs_no_system else f"{system} {kind}".strip()
        parts.append(Part(name, fit.shape, fit.scale, fit.pm_age_factor, age, quantity))
    return parts


def drawn_parts(
    fit: Estimate,
    kind: str,
    number: int,
    *,
    seed: int | None,
    shape_prior: tuple[float, float] = SHAPE_PRIOR,
) -> list[list[Part]]:
    """Return the parts under each of ``number`` draws from the posterior.

    A part's virtual age depends on what its PMs removed, so each draw gives it an age of its own.
    """
    _require_minimal_repair(fit)
    number, seed = _validate.count("number", number), _validate.seed(seed)
    if number * len(fit.log.names) > MAX_DRAWN_PARTS:
        raise InputError(
            f"{number:,} scenarios of {len(fit.log.names):,} systems are more than "
            f"{MAX_DRAWN_PARTS:,} components. Draw fewer scenarios: 200 are usually enough."
        )
    # With the seed alone, every kind of part would be lucky or unlucky in the same scenarios.
    random = np.random.default_rng(None if seed is None else [seed, *map(ord, kind)])
    draws = draw_posterior(fit, number, _checked_range(shape_prior), random)
    return [parts_of(replace(fit, **draw._asdict()), kind) for draw in draws]


def _require_minimal_repair(fit: Estimate) -> None:
    if "age_factor" not in fit.held or fit.age_factor != 1:
        raise InputError(
            "A schedule takes a repair to remove no age, and this fit does not. Fit the log with "
            "fit_kijima(log, age_factor=1), and add pm_age_factor=None to estimate what a PM does."
        )


def _checked_range(shapes: Any) -> tuple[float, float]:
    try:
        low, high = (_validate.positive("shape_prior", shape) for shape in shapes)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(
            f"shape_prior must be two positive shapes, the lower first, got {shapes!r}. Give a "
            f"range such as {SHAPE_PRIOR}. To fix the shape, hold it with fit_kijima(shape=)."
        )
    return low, high

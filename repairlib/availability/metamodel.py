"""Quadratic meta-models (response surfaces) of availability, with their statistics.

These are `eq-metamodel-quadratic` and `eq-pm-metamodel-quadratic`, the dissertation's equations
2.14 and 2.15. They are fitted by ordinary least squares.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.regression.linear_model import OLS

from repairlib.errors import InputError

#: The indices of the factors that a term multiplies: () is the constant, (0, 0) a square.
Term = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class MetaModel:
    """A quadratic in the factors of a design, fitted by least squares.

    Attributes
    ----------
    factors
        The columns of the design, in order.
    coefficients
        For each term, its ``estimate``, ``standard_error``, ``t`` and ``p``. The row ``g12``
        belongs to the product of the first and the second factor.
    summary
        ``s`` (the residual standard deviation), ``press`` (the sum of squared errors when each
        case is predicted from the others), and the plain, predicted and adjusted R squared.
    anova
        For each group of terms, the squares that it explains after the groups above it
        (``sequential_ss``) and after all others (``adjusted_ss``), with the F test of the latter.
    """

    factors: tuple[str, ...]
    coefficients: pd.DataFrame
    summary: pd.Series
    anova: pd.DataFrame

    def predict(self, design: pd.DataFrame) -> pd.Series:
        """Return the meta-model's availability for each row."""
        values = _regressors(design, self.factors) @ self.coefficients["estimate"].to_numpy()
        return pd.Series(values, design.index, name="metamodel")

    def best_threshold(self, design: pd.DataFrame) -> pd.Series:
        """Return for each row the ``pm_threshold`` at which the quadratic peaks.

        This is `eq-pm-metamodel-peak`. The peak may lie outside the design, where the quadratic
        means nothing, or below 0.
        """
        if "pm_threshold" not in self.factors:
            raise InputError("This meta-model has no PM. Fit one with a pm_threshold column.")
        index = self.factors.index("pm_threshold")
        square = _terms(len(self.factors)).index((index, index))
        square_coefficient = self.coefficients["estimate"].iloc[square]
        if square_coefficient >= 0:
            raise InputError(
                "This meta-model curves upward in pm_threshold, so it has no peak. "
                "Use optimal_pm, or fit a design around the best threshold."
            )
        # For a quadratic, the central difference is the exact derivative.
        above, below = (self.predict(design.assign(pm_threshold=value)) for value in (1, -1))
        slope_at_zero = (above - below) / 2
        return (-slope_at_zero / (2 * square_coefficient)).rename("pm_threshold")


def fit_metamodel(design: pd.DataFrame, availability: ArrayLike, *, symbol: str = "g") -> MetaModel:
    """Fit a full quadratic in every column of ``design``.

    ``availability`` has one value for each row. ``symbol`` starts the name of each coefficient.

    Examples
    --------
    >>> design = pd.DataFrame({"pm_threshold": [0.2, 0.4, 0.6, 0.8]})
    >>> model = fit_metamodel(design, [0.80, 0.91, 0.90, 0.81])
    >>> round(float(model.best_threshold(design).iloc[0]), 2)
    0.5
    """
    factors, terms = tuple(design.columns), _terms(len(design.columns))
    if isinstance(availability, pd.Series) and not availability.index.equals(design.index):
        availability = availability.reindex(design.index)
    response, regressors = np.asarray(availability, dtype=float), _regressors(design, factors)
    if response.shape != (len(design),) or not np.isfinite(response).all():
        raise InputError(f"availability must hold a number for each of the {len(design)} rows.")
    # Columns of one size keep the fit accurate whatever the unit of time.
    sizes = np.abs(regressors).max(axis=0, initial=1e-300)
    if len(design) <= len(terms) or np.linalg.matrix_rank(regressors / sizes) < len(terms):
        raise InputError(
            f"This design cannot determine {len(terms)} coefficients and their errors. Drop any "
            "constant column, and use a design with three levels or more, such as "
            "central_composite."
        )
    fit = OLS(response, regressors / sizes).fit()

    names = [symbol + _subscript(term) for term in terms]
    columns = {
        "estimate": fit.params / sizes,
        "standard_error": fit.bse / sizes,
        "t": fit.tvalues,
        "p": fit.pvalues,
    }
    coefficients = pd.DataFrame(columns, pd.Index(names, name="coefficient"))
    return MetaModel(factors, coefficients, _summary(fit), _anova(fit, terms))


def _terms(factors: int) -> list[Term]:
    """List the terms of a full quadratic, in the order of the dissertation's tables."""
    constant: list[Term] = [()]
    linear = [(i,) for i in range(factors)]
    squares = [(i, i) for i in range(factors)]
    interactions = itertools.combinations(range(factors), 2)
    return [*constant, *linear, *squares, *interactions]


def _subscript(term: Term) -> str:
    """Number the factors from 1, as the equations do. The constant is 0."""
    return "".join(str(factor + 1) for factor in term) if term else "0"


def _regressors(design: pd.DataFrame, factors: tuple[str, ...]) -> Any:
    """Return the design matrix: a row for each case, and a column for each term."""
    if missing := [name for name in factors if name not in design]:
        raise InputError(
            f"The design lacks {', '.join(missing)}. Give it a column for each factor."
        )
    values = design[list(factors)].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    if not np.isfinite(values).all():
        raise InputError("Every factor must be a finite number. Drop the other rows or columns.")
    return np.column_stack([values[:, list(term)].prod(axis=1) for term in _terms(len(factors))])


def _summary(fit: Any) -> pd.Series:
    press = fit.get_influence().ess_press
    values = {
        "s": np.sqrt(fit.mse_resid),
        "press": press,
        "r_squared": fit.rsquared,
        "r_squared_predicted": max(1 - press / fit.centered_tss, 0),  # As in listing A.5.
        "r_squared_adjusted": fit.rsquared_adj,
    }
    return pd.Series(values, name="value").rename_axis("statistic")


def _anova(fit: Any, terms: list[Term]) -> pd.DataFrame:
    """Return the analysis of variance, with sequential (type I) and adjusted (type III) squares.

    Each is the drop in the residual sum of squares when a group of terms is added: to the terms
    before it, or to all the others.
    """
    groups = {
        "regression": [i for i, term in enumerate(terms) if term],
        "linear": [i for i, term in enumerate(terms) if len(term) == 1],
        "square": [i for i, term in enumerate(terms) if len(term) == 2 and term[0] == term[1]],
        "interaction": [i for i, term in enumerate(terms) if len(term) == 2 and term[0] != term[1]],
    }
    response, regressors = fit.model.endog, fit.model.exog
    rows = {}
    for source, group in groups.items():
        if not group:  # A single factor has no interaction.
            continue
        before = OLS(response, regressors[:, : group[0]]).fit()
        after = OLS(response, regressors[:, : group[-1] + 1]).fit()
        without = OLS(response, np.delete(regressors, group, axis=1)).fit()
        f, p, _ = fit.compare_f_test(without)
        adjusted = without.ssr - fit.ssr
        rows[source] = [len(group), before.ssr - after.ssr, adjusted, adjusted / len(group), f, p]
    rows["residual"] = [int(fit.df_resid), fit.ssr, fit.ssr, fit.mse_resid, np.nan, np.nan]
    rows["total"] = [int(fit.nobs) - 1, fit.centered_tss, *[np.nan] * 4]
    columns = ["df", "sequential_ss", "adjusted_ss", "adjusted_ms", "f", "p"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("source")

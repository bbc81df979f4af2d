"""Rival models of one log, ranked by AIC, and likelihood-ratio tests between them.

A "likelihood ratio" is the usual test statistic: twice the difference in log-likelihood.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from repairlib.errors import InputError
from repairlib.fitting._likelihood import Held
from repairlib.fitting._maximum import LONG_LOG
from repairlib.fitting.estimate import PARAMETERS, Estimate

MODELS = {1: "Kijima I", 2: "Kijima II"}
OTHER_TYPE = {1: 2, 2: 1}
RENEWAL_MODEL, MINIMAL_REPAIR = "renewal", "minimal repair"
#: These follow a model's name, if its PM age factor is estimated, and if it is held at 1.
IMPERFECT, USELESS = ", imperfect PM", ", useless PM"
#: A likelihood ratio above this rejects one held value: the 95th percentile of chi-squared with
#: one degree of freedom.
REJECTS = 3.84


class _Model(NamedTuple):
    kijima: int
    held: Held


def name_of(fit: Estimate, kijima: int | None = None) -> str:
    """Name the row of the fit's own model, or of the same model under another Kijima type."""
    name = MODELS[kijima or fit.kijima]
    return name + IMPERFECT if fit.fits_pm else name


def compare(fit: Estimate) -> pd.DataFrame:
    """Return the table that :meth:`KijimaFit.compare` describes.

    If the age factor is held, ``attrs["repair_ratio"]`` is the likelihood ratio against that.
    """
    models = _rivals(fit)
    columns = [*PARAMETERS, "log_likelihood", "aic"]
    table = pd.DataFrame(math.nan, pd.Index(list(models), name="model"), columns)
    for name, model in models.items():
        with suppress(InputError):  # A model with no maximum keeps its row of NaN.
            rival = fit if name == name_of(fit) else _refit(fit, model)
            table.loc[name] = [getattr(rival, column) for column in columns]
    if "age_factor" in fit.held:
        with suppress(InputError):
            freed = with_free_age_factor(fit, fit.kijima)
            table.attrs["repair_ratio"] = likelihood_ratio(freed, fit)
    table["delta_aic"] = table["aic"] - table["aic"].min()
    table.attrs["pm_age_factor"] = table.pop("pm_age_factor").to_dict()
    # Models that tie but for rounding stay in the order of `_rivals`.
    return table.sort_values("delta_aic", key=lambda excess: excess.round(6), kind="stable")


def repeated_models(fit: Estimate) -> set[str]:
    """Name the rows that the held values make the same model as another, more plainly named, row.

    The two Kijima types are one process at an age factor of 1. At 0 they are too, unless a PM
    leaves some age, which a Kijima I repair cannot reach.
    """
    models = _rivals(fit)
    simple = [name for name in models if name.startswith((RENEWAL_MODEL, MINIMAL_REPAIR))]
    seen, repeated = set(), set()
    for name in dict.fromkeys([*simple, name_of(fit), *models]):
        kijima, held = models[name]
        pm_leaves_age = fit.log.pms > 0 and held.pm_age_factor != 0
        types_agree = held.age_factor == 1 or (held.age_factor == 0 and not pm_leaves_age)
        values = tuple(None if math.isnan(value) else value for value in held)
        process = (None if types_agree else kijima, values)
        if process in seen:
            repeated.add(name)
        seen.add(process)
    return repeated


def with_free_age_factor(fit: Estimate, kijima: int) -> Estimate:
    """Fit the same log under this Kijima type, estimating the age factor."""
    return _refit(fit, _Model(kijima, fit.held_values._replace(age_factor=math.nan)))


def likelihood_ratio(general: Estimate, special: Estimate) -> float:
    return 2 * (general.log_likelihood - special.log_likelihood)


def pm_ratio(fit: Estimate, comparison: pd.DataFrame, name: str) -> float:
    """Return the likelihood ratio of imperfect PM against a row that holds the PM age factor."""
    values = comparison["log_likelihood"]
    return float(2 * (values[MODELS[fit.kijima] + IMPERFECT] - values[name]))


def lead_of_other_type(fit: Estimate, comparison: pd.DataFrame) -> float:
    """Return by how much the other Kijima type has the lower AIC."""
    return float(fit.aic - comparison["aic"][name_of(fit, OTHER_TYPE[fit.kijima])])


def _rivals(fit: Estimate) -> dict[str, _Model]:
    """What the user held stays held. Under a plain name, PM is perfect unless it was held."""
    held = fit.held_values._replace(pm_age_factor=0.0) if fit.fits_pm else fit.held_values
    models = {name: _Model(kijima, held) for kijima, name in MODELS.items()}
    models[RENEWAL_MODEL] = _Model(2, held._replace(age_factor=0.0))
    models[MINIMAL_REPAIR] = _Model(2, held._replace(age_factor=1.0))
    if fit.log.pms or fit.fits_pm:
        for name in (*MODELS.values(), MINIMAL_REPAIR):
            plain = models[name]
            freed = plain.held._replace(pm_age_factor=math.nan)
            models[name + IMPERFECT] = _Model(plain.kijima, freed)
        models[MODELS[fit.kijima] + USELESS] = _Model(fit.kijima, held._replace(pm_age_factor=1.0))
    return models


def _refit(fit: Estimate, model: _Model) -> Estimate:
    is_long = len(fit.log.times) > LONG_LOG
    return Estimate.maximise(fit.log, model.kijima, model.held, coarse=is_long)

"""Rival models of one log, ranked by AIC."""

import math
from contextlib import suppress
from functools import partial

import pandas as pd

from repairlib.errors import InputError
from repairlib.fitting._estimate import PARAMETERS, Estimate
from repairlib.fitting._maximum import LONG

MODELS = {1: "Kijima I", 2: "Kijima II"}
IMPERFECT, USELESS = ", imperfect PM", ", useless PM"


def name_of(fit: Estimate, kijima: int | None = None) -> str:
    """The row of the fit's own model, or of the same under another Kijima type."""
    return MODELS[kijima or fit.kijima] + IMPERFECT * fit._fits_pm


def compare(fit: Estimate) -> pd.DataFrame:
    held = fit._held._replace(pm_age_factor=0.0) if fit._fits_pm else fit._held
    models = {name: (kijima, held) for kijima, name in MODELS.items()}
    models["renewal"] = 2, held._replace(age_factor=0.0)
    models["minimal repair"] = 2, held._replace(age_factor=1.0)
    if fit.log.pms or fit._fits_pm:
        for name in (*MODELS.values(), "minimal repair"):
            kijima, others = models[name]
            models[name + IMPERFECT] = kijima, others._replace(pm_age_factor=math.nan)
        models[MODELS[fit.kijima] + USELESS] = fit.kijima, held._replace(pm_age_factor=1.0)

    columns = [*PARAMETERS, "log_likelihood", "aic"]
    table = pd.DataFrame(math.nan, pd.Index(list(models), name="model"), columns)
    best = partial(Estimate._best, fit.log, coarse=len(fit.log.times) > LONG)
    for name, model in models.items():
        with suppress(InputError):
            rival = fit if name == name_of(fit) else best(*model)
            table.loc[name] = [getattr(rival, column) for column in columns]
    if "age_factor" in fit.held:
        with suppress(InputError):
            freed = fit._held._replace(age_factor=math.nan)
            rival = best(fit.kijima, freed)
            table.attrs["repair_ratio"] = 2 * (rival.log_likelihood - fit.log_likelihood)
    table["delta_aic"] = table["aic"] - table["aic"].min()
    table.attrs["pm_age_factor"] = table.pop("pm_age_factor").to_dict()
    return table.sort_values("delta_aic", key=lambda excess: excess.round(6), kind="stable")

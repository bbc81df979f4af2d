"""The long-run rates of failures and of PMs, from which availability and cost both follow."""

import math
from typing import NamedTuple

#: The logarithm of the largest double is 709.8.
_LOG_OVERFLOW = 709


class Rates(NamedTuple):
    """Long-run numbers of failures and of PMs, per unit of running time. Either may be inf."""

    failures: float
    pms: float

    @classmethod
    def from_logs(cls, log_failures: float, log_pms: float, scale: float) -> "Rates":
        """Make rates from the logarithms of the events in one Weibull scale of running time."""
        log_scale = math.log(scale)
        return cls(exp_or_inf(log_failures - log_scale), exp_or_inf(log_pms - log_scale))

    def total(self, per_failure: float, per_pm: float) -> float:
        """Return the downtime, or the cost, per unit of running time."""
        # A free event adds nothing even at an infinite rate, where the product would be NaN.
        of_failures = per_failure * self.failures if per_failure > 0 else 0.0
        of_pms = per_pm * self.pms if per_pm > 0 else 0.0
        return of_failures + of_pms

    def availability(self, repair_time: float, pm_time: float) -> float:
        """Equation `eq-exact-cycle`, divided above and below by the running time of a cycle."""
        return 1 / (1 + self.total(repair_time, pm_time))


def exp_or_inf(x: float) -> float:
    """Return e^x, or inf where ``math.exp`` would raise an error."""
    return math.exp(x) if x < _LOG_OVERFLOW else math.inf

"""Whether failures grow more frequent as a log goes on. The two tests need no model of repair."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr

from repairlib.fitting._likelihood import watched
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import END, ENTRY, FAILURE, RENEWAL, Integers, is_last


@dataclass(frozen=True)
class Trend:
    """Two tests against a constant rate of failure. :meth:`KijimaFit.trend` makes one.

    Attributes
    ----------
    laplace, laplace_p
        The Laplace statistic, standard normal at a constant rate and positive if failures grow
        more frequent, and its two-sided p-value.
    mil_hdbk, degrees_of_freedom, mil_hdbk_p
        The statistic of MIL-HDBK-189, chi-squared at a constant rate and below its degrees of
        freedom if failures grow more frequent, and its two-sided p-value.
    """

    laplace: float
    laplace_p: float
    mil_hdbk: float
    degrees_of_freedom: int
    mil_hdbk_p: float


def trend(log: FailureLog) -> Trend:
    """At a constant rate, failures fall evenly over each window in which a system was watched."""
    kinds, times = log._kinds, log.times
    closes = is_last(log._owners) | np.isin(kinds, (ENTRY, RENEWAL, END))
    rows = np.flatnonzero(closes)
    starts = np.where(np.roll(is_last(log._owners)[rows], 1), 0, np.roll(times[rows], 1))
    window: Integers = np.cumsum(closes) - closes
    start, end = starts[window], times[rows][window]
    # A failure that closes its window had no choice of place.
    weights = watched(log) * (kinds == FAILURE) * (log._merged - (times == end))
    used = weights > 0
    weights, place, length = weights[used], (times - start)[used], (end - start)[used]
    if not len(weights):
        return Trend(math.nan, math.nan, math.nan, 0, math.nan)
    place, length = place / length.max(), length / length.max()
    laplace = (weights * (place - length / 2)).sum() / math.sqrt((weights * length**2).sum() / 12)
    statistic, freedom = 2 * (weights * np.log(length / place)).sum(), 2 * int(weights.sum())
    tail = min(chdtr(freedom, statistic), chdtrc(freedom, statistic))
    normal_tail = ndtr(-abs(laplace))
    return Trend(float(laplace), 2 * float(normal_tail), float(statistic), freedom, 2 * float(tail))

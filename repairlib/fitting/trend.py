"""Whether failures grow more frequent as a log goes on. The two tests need no model of repair."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr

from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import END, ENTRY, FAILURE, RENEWAL, is_first, is_last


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
    """At a constant rate, a failure's time t is uniform over its window, of length T.

    A window runs from a start, an entry or a renewal to the system's next end, renewal or last
    row. Laplace's test (`eq-counting-laplace`) standardises the sum of t - T / 2. That of
    MIL-HDBK-189 sums 2 ln(T / t), each term of which is chi-squared with 2 degrees of freedom.
    """
    closes_window = is_last(log.owners) | np.isin(log.kinds, (ENTRY, RENEWAL, END))
    window_ends = log.times[closes_window]
    window_starts = np.where(is_first(log.owners[closes_window]), 0, np.roll(window_ends, 1))
    window = np.searchsorted(np.flatnonzero(closes_window), np.arange(len(log.times)))
    start, end = window_starts[window], window_ends[window]

    # Tied failures all count. But one that closes its window had no choice of place.
    free_failures = np.where(log.times == end, log.ties - 1, log.ties)
    used = (log.kinds == FAILURE) & (free_failures > 0)
    if not used.any():
        return Trend(math.nan, math.nan, math.nan, 0, math.nan)
    failures = (log.watched * free_failures)[used]
    t, T = (log.times - start)[used], (end - start)[used]
    t, T = t / T.max(), T / T.max()  # So that no square overflows.

    laplace = (failures * (t - T / 2)).sum() / math.sqrt((failures * T**2).sum() / 12)
    mil_hdbk = 2 * (failures * np.log(T / t)).sum()
    freedom = 2 * int(failures.sum())
    return Trend(
        laplace=float(laplace),
        laplace_p=2 * float(ndtr(-abs(laplace))),
        mil_hdbk=float(mil_hdbk),
        degrees_of_freedom=freedom,
        mil_hdbk_p=2 * float(min(chdtr(freedom, mil_hdbk), chdtrc(freedom, mil_hdbk))),
    )

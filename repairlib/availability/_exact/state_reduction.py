"""The long-run rates of a finite Markov chain with rewards, by GTH state reduction.

The lesson on exact availability leads to `eq-exact-linear`, u = x + P u. Here that is solved by
Gaussian elimination in the form of Grassmann, Taksar and Heyman (GTH). To eliminate a state k,
replace each transition into k by what follows it: the rewards that are earned in k, and the
transition by which k is left. The pivot is 1 - P[k, k], the probability of leaving k. GTH's point
is to find it by adding up the ways out, never by subtracting from 1. So a PM as rare as 1e-200
keeps all its digits.
"""

from typing import NamedTuple

from repairlib._arrays import Floats, Integers
from repairlib._jit import kernel
from repairlib.availability.rates import Rates

#: The columns of the rewards. A renewal is a perfect PM, which ends the cycle.
UPTIME, FAILURES, PMS, RENEWALS = range(4)
REWARDS = 4


class FiniteChain(NamedTuple):
    """A chain whose states are in order of age. State 0 stands for a new unit.

    Only a band of P is stored: ``transitions[i, j]`` is P[i, first_column[i] + j]. The first column
    of a row is never beyond its diagonal, nor below that of the row before.
    """

    transitions: Floats
    first_column: Integers
    rewards: Floats  #: The means over one run, by state and kind.


def long_run_rates(chain: FiniteChain) -> Rates:
    """Return the events per unit of running time (`eq-policies-reward`). The chain is used up."""
    return Rates(*_reduce(*chain))


@kernel
def _reduce(transitions: Floats, first_column: Integers, rewards: Floats) -> tuple[float, float]:
    """Eliminate the states from the oldest down, and return the rates of failures and of PMs.

    The state that is left holds the rewards of a whole cycle, from itself back to itself or to a
    renewal. That is state 0, unless the unit never again gets younger than some other state.
    """
    count, width = transitions.shape
    last_left = 0
    for k in range(count - 1, 0, -1):
        to_younger = transitions[k, : k - first_column[k]]
        leaving = rewards[k, RENEWALS] + to_younger.sum()
        stops = rewards[k, FAILURES] + rewards[k, PMS]
        # Past 1e290 stops before the unit leaves, the division below could overflow.
        if rewards[k, RENEWALS] == 0 and abs(leaving) < 1e-290 * abs(stops):
            last_left = k
            break
        for i in range(k - 1, -1, -1):
            if k - first_column[i] >= width:
                break  # Neither this state nor a younger one leads to k.
            visits = transitions[i, k - first_column[i]] / leaving  # To k, after one step from i.
            if visits != 0:
                row = transitions[i, first_column[k] - first_column[i] :]
                for j in range(len(to_younger)):
                    row[j] += visits * to_younger[j]
                for kind in range(REWARDS):
                    rewards[i, kind] += visits * rewards[k, kind]
    cycle = rewards[last_left]
    return cycle[FAILURES] / cycle[UPTIME], cycle[PMS] / cycle[UPTIME]

"""Measure how often `limiting_availability` refuses, and its error against a second method.

Run as ``python tests/benchmarks/exact_accuracy.py [CASES]``. The second method shares no code
with the library: one Chebyshev series over all ages (and on the periodic clock, all times of the
period), double-exponential quadrature and a plain linear solve. It counts only where two of its
own resolutions agree to a hundredth of the accuracy that the library promises.
"""

import math
import sys
import warnings
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import expit

import repairlib as rl


def run_rule(shape, age, longest, size):
    """Return the lengths and chances of runs that end in a failure, and the chance of none."""
    t, step = np.linspace(-3.2, 3.2, 2 * size, retstep=True)
    below, above = expit(np.pi * np.sinh(t)), expit(-np.pi * np.sinh(t))
    hazard = age**shape * np.expm1(shape * np.log1p(longest / age))
    failure = -np.expm1(-hazard)
    late = -np.log(np.exp(-hazard) + failure * above)
    met = np.where(below < 0.5, -np.log1p(-failure * np.minimum(below, 0.5)), late)
    runs = np.minimum(age * np.expm1(np.log1p(met / age**shape) / shape), longest)
    return runs, failure * step * np.pi * np.cosh(t) * below * above, np.exp(-hazard)


def second_method(unit, pm, *, size=100, factors=None):
    """Return the availability, and the failures for each PM, from the chain of states at events.

    The mean g of a reward solves u = reward - g + E[u(next state)], with u known up to a constant.
    ``factors`` holds pairs of an age factor and its chance, in place of the unit's.
    """
    factors = factors or [(unit.age_factor, 1.0)]
    shape, threshold, b = unit.shape, pm.threshold / unit.scale, pm.age_factor
    a, is_periodic = max(factors)[0], pm.clock == "periodic"
    if pm.clock == "age":
        top = threshold
    elif is_periodic:
        top = threshold * max(b / (1 - b), 0.02)  # At the start of a period.
    elif unit.kijima == 2 and max(a, b) < 1:
        kept, most = a**shape, max(a, b)
        tail = (1 / (1 - kept) + size / 2 + 12 / math.sqrt(1 - kept**2)) ** (1 / shape)
        top = min(most * threshold / (1 - most), most * tail) + 1e-9 * threshold
    else:
        top = threshold * 10 ** (size / 15)
    power, knee = min(shape, 1) / 3, min(threshold, top, 1)
    degrees = (size // 3, size // 4) if is_periodic else (size, 1)

    def span(times):
        return np.log1p(((top + times) / knee) ** power)

    def basis(ages, times, weights):
        """Sum the basis over states. ``times`` count from PM, and are 0 on the other clocks."""
        places = np.minimum(np.log1p((ages / knee) ** power) / span(times), 1)
        phases = 2 / np.pi * np.arccos(np.clip(1 - 2 * times / threshold, -1, 1)) - 1
        by_age = chebvander(2 * places - 1, degrees[0] - 1)
        return (by_age.T * weights @ chebvander(phases + 0 * ages, degrees[1] - 1)).ravel()

    places, phases = ((1 + np.cos(np.pi * (np.arange(n) + 0.5) / n)) / 2 for n in degrees)
    matrix, rewards = [], []
    for time in threshold * np.sin(np.pi / 2 * phases) ** 2 * is_periodic:
        for age in knee * np.expm1(span(time) * places) ** (1 / power):
            longest = threshold - (age if pm.clock == "age" else time)
            runs, chances, survival = run_rule(shape, age, longest, degrees[0])
            rewards.append([chances @ runs + survival * longest, chances.sum(), survival])
            row = basis(age, time, 1) - basis(b * (age + longest), 0, survival)
            for a, chance in factors:
                after = (age if unit.kijima == 1 else a * age) + a * runs
                row -= basis(after, (time + runs) * is_periodic, chance * chances)
            matrix.append([1, *row[1:]])
    uptime, failures, pms = np.linalg.solve(matrix, rewards)[0]
    down = (failures * unit.repair_time + pms * pm.duration) / unit.scale
    return uptime / (uptime + down), failures / pms


def random_case(random, kijima, clock, imperfect=False):
    shape = math.exp(random.uniform(math.log(0.3), math.log(20)))
    near = 10 ** random.uniform(-4, -1)
    age_factor = random.choice([*random.uniform(size=4), near, 1 - near, 0, 0.001, 0.9999, 1])
    scale = 10 ** random.uniform(-3, 6)
    threshold = 10 ** random.choice([*random.uniform(-1.5, 0.5, 3), random.uniform(-6, 6)])
    repair_time, pm_time = scale * 10 ** random.uniform(-2.5, 0, 2)
    unit = rl.Unit(shape, scale, age_factor, repair_time, kijima)
    left = (
        random.choice([*random.uniform(size=4), 10 ** random.uniform(-6, -1), 0.99, 0.999])
        if imperfect
        else 0
    )
    return unit, rl.PMPolicy(threshold * scale, pm_time, clock, left)


def settled_reference(unit, pm):
    """Return the second method's value, or None where it does not converge."""
    if pm.clock == "uptime" and unit.shape > 1 and (unit.kijima == 1 or unit.age_factor == 1):
        return None  # The cycle need not end.
    with np.errstate(all="ignore"):
        try:
            rough, _ = second_method(unit, pm, size=70)
            value, failures = second_method(unit, pm, size=100)
        except np.linalg.LinAlgError:
            return None
    tolerance = 1e-8 if pm.clock == "periodic" else 1e-10
    return value if abs(value - rough) < tolerance and 0 <= failures < 1e6 else None


def main(cases=600, compared=100):
    warnings.simplefilter("ignore", rl.Notice)
    random = np.random.default_rng(1)
    print("| model | cases | refused | compared | largest error |\n|---|---|---|---|---|")
    for imperfect, kijima, clock in product([False, True], [2, 1], ["age", "uptime", "periodic"]):
        refused, errors = 0, []
        for number in range(cases):
            unit, pm = random_case(random, kijima, clock, imperfect)
            try:
                value = rl.limiting_availability(unit, pm)
            except rl.AccuracyError:
                refused += 1
                continue
            if number < compared and (reference := settled_reference(unit, pm)) is not None:
                errors.append(abs(value - reference))
        print(
            f"| Kijima {'I' * kijima}, {clock} clock, {'im' * imperfect}perfect PM | {cases:,} | "
            f"{refused} | {len(errors)} of {min(compared, cases)} | {max(errors):.0e} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""The check of a reading against its fit: false alarms on sound logs, and slips that it finds.

python tests/benchmarks/screening.py [LOGS]    so many logs of each design (200), in three minutes

With REPAIRLIB_FIELD_LOGS set, it also checks the field logs, under each of four models.
"""

import math
import os
import sys
import warnings
from pathlib import Path

import numpy as np

import repairlib as rl
from repairlib.fitting.screening import FALSE_ALARMS, screen
from repairlib.fitting.simulation import simulate_log

#: Systems, how long each is watched in scales, and the time between PMs.
DESIGNS = {
    "one machine": (1, 12, math.inf),
    "3 machines": (3, 4, math.inf),
    "8 machines": (8, 3, math.inf),
    "8 machines, with PM": (8, 8, 0.7),
    "40 machines, few failures each": (40, 1, math.inf),
    "40 machines, with PM": (40, 5, 1),
}


def draw(design, rng, *, spread=0.0):
    """Draw a fleet whose systems are watched for unequal times, and whose hazards may differ."""
    systems, until, pm_every = design
    shape, age_factor, kijima = rng.uniform(0.8, 3.5), rng.uniform(), int(rng.integers(1, 3))
    rows = []
    for system in range(systems):
        scale = rng.lognormal(0, spread) ** (-1 / shape)
        log = simulate_log(
            rl.Unit(shape, scale, age_factor, 0, kijima),
            until=until * rng.uniform(0.4, 1),
            failures=150,
            pm_every=pm_every,
            seed=int(rng.integers(2**31)),
        )
        rows += [(f"M{system}", *row) for row in zip(log.times, log.events, strict=True)]
    return rows, kijima


def findings(rows, kijima, fits=1):
    systems, times, events = zip(*rows, strict=True)
    log = rl.FailureLog(times, events=events, systems=systems, gaps=False)
    try:
        return screen(rl.fit_kijima(log, kijima=kijima), false_alarms=FALSE_ALARMS / fits)
    except rl.InputError:
        return None


def sound(design, rng):
    return findings(*draw(design, rng))


def three_parts(design, rng):
    """As under --by, where an alarm for any part counts."""
    return [one for _ in range(3) for one in findings(*draw(design, rng), fits=3) or ()]


def other_type(design, rng):
    rows, kijima = draw(design, rng)
    return findings(rows, 3 - kijima)


def unlike_systems(design, rng):
    return findings(*draw(design, rng, spread=0.3))


def mistyped_name(design, rng):
    """One failure goes to a system of its own, which --end then keeps running."""
    rows, kijima = draw(design, rng)
    failures = [at for at, row in enumerate(rows) if row[2] == "failure"]
    if not failures:
        return None
    at = rng.choice(failures)
    rows[at] = ("typo", *rows[at][1:])
    return findings([*rows, ("typo", design[1], "end")], kijima)


def late_records(design, rng):
    """The failures of the first third of the calendar are missing."""
    rows, kijima = draw(design, rng)
    return findings([row for row in rows if row[2] != "failure" or row[1] > design[1] / 3], kijima)


def simulated(logs):
    trials = sound, three_parts, other_type, unlike_systems, mistyped_name, late_records
    print(f"{'logs with a finding':32}", *(f"{one.__name__:>15}" for one in trials))
    totals = np.zeros((len(trials), 2), dtype=int)
    for seed, (name, design) in enumerate(DESIGNS.items()):
        rng = np.random.default_rng(seed)
        counts = []
        for trial in trials:
            results = [trial(design, rng) for _ in range(logs)]
            counts.append((sum(map(bool, results)), sum(one is not None for one in results)))
        totals += counts
        print(f"{name:32}", *(f"{f'{found} of {fitted}':>15}" for found, fitted in counts))
    print(f"{'all':32}", *(f"{found / fitted:15.1%}" for found, fitted in totals))


def field(folder):
    models = [{"kijima": 1}, {"kijima": 2}, {"age_factor": 1}, {"age_factor": 0}]
    for path in sorted(Path(folder).glob("*.csv")):
        log = rl.read_log(path)
        print(path.stem, [screen(rl.fit_kijima(log, **model)) for model in models])


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.Notice)
    os.environ["REPAIRLIB_PROGRESS"] = "0"
    if folder := os.environ.get("REPAIRLIB_FIELD_LOGS"):
        field(folder)
    simulated(int(sys.argv[1]) if len(sys.argv) > 1 else 200)

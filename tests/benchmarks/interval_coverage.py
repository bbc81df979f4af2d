"""How often the 95% intervals hold the truth: simulate a log, fit it, and count.

Run as ``python tests/benchmarks/interval_coverage.py [parameters|decisions|threshold] [LOGS]``,
with the logs for each case. Each table takes up to a quarter of an hour of processor time.
"""

import math
import os
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

os.environ.update(OPENBLAS_NUM_THREADS="1", REPAIRLIB_PROGRESS="0")

import numpy as np  # noqa: E402

import repairlib as rl  # noqa: E402
from repairlib.fitting.decision import Question, decide  # noqa: E402
from repairlib.fitting.simulation import simulate_log  # noqa: E402

DOWNTIMES = {"repair_time": 0.1, "pm_time": 0.02}
FIGURES = "threshold", "availability", "availability_now", "gain"
WIDTHS = 50  # Logs whose widths are measured.


class Case(NamedTuple):
    """The log in words, the true model, and how the log is kept. The scale is 1."""

    words: str
    shape: float
    age_factor: float
    kijima: int
    design: dict
    has_decision: bool = False

    def truth(self):
        names = "shape", "scale", "age_factor", "pm_age_factor"
        values = self.shape, 1, self.age_factor, self.design.get("pm_age_factor", 0)
        return dict(zip(names, values, strict=True))

    def fits(self, logs):
        """Yield the seed and the fit of each log that is not refused."""
        warnings.simplefilter("ignore", rl.Notice)
        unit = rl.Unit(self.shape, 1, self.age_factor, 0, self.kijima)
        options = {"pm_age_factor": None} if "pm_age_factor" in self.design else {}
        for seed in range(logs):
            draw = life_data if "units" in self.design else simulate_log
            try:
                log = draw(unit, **self.design, seed=seed)
                yield seed, rl.fit_kijima(log, kijima=self.kijima, **options)
            except rl.InputError:
                continue

    def cells(self):
        return [self.words, "I" * self.kijima, f"{self.shape}, {self.age_factor}"]


FLEET = {"systems": 20, "failures": 10}
IMPERFECT = {"systems": 4, "until": 3, "pm_every": 1, "pm_age_factor": 0.3}
CASES = [
    Case("20 systems, 10 failures each", 2, 0.5, 2, FLEET, True),
    Case("20 systems, 10 failures each", 2, 0.5, 1, FLEET),
    Case("20 systems, 10 failures each", 0.6, 0.5, 2, FLEET),
    Case("20 systems to time 5, PM every 2", 3, 0.7, 2, {"systems": 20, "until": 5, "pm_every": 2}),
    Case("1 system, 100 failures", 3, 0.5, 2, {"failures": 100}),
    Case("20 systems, 10 failures each", 2, 0, 2, FLEET),
    Case("20 systems, 10 failures each", 2, 1, 2, FLEET),
    Case("5 systems, 10 failures each", 1.1, 0.5, 2, {"systems": 5, "failures": 10}, True),
    Case("1 system, 30 failures", 2, 0.5, 2, {"failures": 30}, True),
    Case("1 system, 10 failures", 2, 0.5, 2, {"failures": 10}, True),
    Case("1 system, 5 failures", 2, 0.5, 2, {"failures": 5}),
    Case("4 systems to time 3, PM every 1 with b = 0.3", 2.5, 0.5, 2, IMPERFECT),
    Case("30 lives, each watched for 0.4 from a late entry", 2, 0, 2, {"units": 30}),
]
WITH_PM = {"systems": 8, "until": 4, "pm_every": 1}
THRESHOLD_CASES = [
    Case("8 systems to time 4, PM every 1, b = 0.3", 2.5, 0.5, 2, WITH_PM | {"pm_age_factor": 0.3}),
]


def life_data(unit, units, seed):
    random = np.random.default_rng(seed)
    entries = random.uniform(0, 1, units)
    lives = (entries**unit.shape + random.exponential(size=units)) ** (1 / unit.shape)
    events = ["entry"] * units + np.where(lives < entries + 0.4, "failure", "end").tolist()
    times = [*entries, *np.minimum(lives, entries + 0.4)]
    return rl.FailureLog(times, events=events, systems=[*range(units)] * 2)


def holds(intervals, truth):
    return [low <= truth[name] <= high for name, (low, high) in intervals.items()]


def shares(rows):
    return [f"{share:.1%}" for share in np.mean(rows, axis=0)]


def parameters(case, logs):
    plain, calibrated, widths, shapes, failures = [], [], [], [], []
    for seed, fit in case.fits(logs):
        intervals = fit.intervals(calibrate=False)
        plain.append(holds(intervals, case.truth()))
        # A calibrated interval holds the plain one, so it need not be found if that is enough.
        is_needed = seed < WIDTHS or not all(plain[-1])
        calibrated.append(holds(fit.intervals(), case.truth()) if is_needed else plain[-1])
        if seed < WIDTHS:
            with np.errstate(divide="ignore"):  # An interval may start at 0.
                wide, narrow = np.diff(np.log([fit.intervals()["shape"], intervals["shape"]]))
            widths.append(wide.item() / narrow.item() if np.isfinite(narrow) else math.inf)
        shapes.append(fit.shape)
        failures.append(fit.log.failures)
    covered = [*shares(calibrated), ""][:4]
    rest = f"{np.mean(plain, axis=0).min():.1%}", f"{np.median(widths):.2f}"
    typical = f"{np.median(shapes):.2f}", logs - len(shapes)
    return [*case.cells(), f"{np.median(failures):.0f}", *covered, *rest, *typical]


def future_failures(truth, horizon, random):
    """One future of the true model, by a plain simulation of Kijima II."""
    failures = 0
    for age in truth.present_ages():
        left = horizon
        while True:
            at_failure = (age**truth.shape + random.exponential()) ** (1 / truth.shape)
            left -= at_failure - age
            if left < 0:
                break
            age, failures = truth.age_factor * at_failure, failures + 1
    return failures


def decisions(case, logs):
    covered = []
    for seed, fit in case.fits(logs):
        truth = rl.fit_kijima(fit.log, kijima=case.kijima, **case.truth())
        intervals = fit.decide(**DOWNTIMES).intervals
        true_figures = Question(fit.log, **DOWNTIMES, clock="age").answer(truth).figures._asdict()
        covered.append(holds({name: intervals[name] for name in FIGURES}, true_figures))
        horizon = fit.log.running_time / len(fit.log.names) / 2
        forecast, random = fit.forecast(horizon), np.random.default_rng([1, seed])
        futures = np.array([future_failures(truth, horizon, random) for _ in range(20)])
        covered[-1].append(np.mean((forecast.low <= futures) & (futures <= forecast.high)))
    return [*case.cells(), *shares(covered)]


def threshold(case, logs):
    """With the PM age factor fitted. The bootstrap only widens, so it is run only where needed."""
    unit = rl.Unit(case.shape, 1, case.age_factor, DOWNTIMES["repair_time"], case.kijima)
    b = case.design["pm_age_factor"]
    true = rl.optimal_pm(unit, duration=DOWNTIMES["pm_time"], age_factor=b).threshold
    plain, calibrated, failures = [], [], []
    for _, fit in case.fits(logs):
        region = fit._region(0.95, calibrate=False)
        low, high = decide(fit, region, **DOWNTIMES, clock="age").intervals["threshold"]
        plain.append(low <= true <= high)
        if not plain[-1]:
            low, high = fit.decide(**DOWNTIMES).intervals["threshold"]
        calibrated.append(low <= true <= high)
        failures.append(fit.log.failures)
    covered = shares(np.transpose([calibrated, plain]))
    return [*case.cells(), f"{np.median(failures):.0f}", *covered, logs - len(plain)]


TABLES = {
    "threshold": (threshold, THRESHOLD_CASES, 1000, "failures | threshold | if plain | refused"),
    "parameters": (
        parameters,
        CASES,
        1000,
        "failures | β | η | a | b | lowest if plain | width | median β | refused",
    ),
    "decisions": (
        decisions,
        [case for case in CASES if case.has_decision],
        400,
        "threshold | availability | availability now | gain | forecast",
    ),
}


def main(table="parameters", logs=None):
    row, cases, usual, headings = TABLES[table]
    logs = int(logs or usual)
    print(f"| log | type | true β, a | {headings} |")
    print("|---" * (headings.count("|") + 4) + "|", flush=True)
    with ProcessPoolExecutor() as pool:
        for cells in pool.map(partial(row, logs=logs), cases):
            print("|", " | ".join(map(str, cells)), "|", flush=True)
    print(f"\n{logs} logs a case: a standard error of {math.sqrt(0.95 * 0.05 / logs):.1%}.")


if __name__ == "__main__":
    main(*sys.argv[1:])

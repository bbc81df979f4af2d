"""Planning on scenarios: what it gains, whether its ranges hold, how good its search is, its speed.

Name some of the parts to run only those: plants, prior, small, cannery. All the data are invented.

A plant has four lines, each with a seal, a belt and a bearing at the cannery's costs. Each kind has
a true shape from 1.5 to 3.5, a scale from 30 to 55 weeks and a PM age factor from 0.2 to 0.8. Its
log has a PM each quarter and an overhaul every second year, and is as long as it takes to expect
the stated number of failures. The plan is for 52 weeks in 12 periods, and the present plan is a PM
each quarter. The excess of a plan is its true cost over that of the best plan for the truth.
"""

import itertools
import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", REPAIRLIB_PROGRESS="0")
sys.path.insert(0, str(Path(__file__).parents[1] / "scheduling"))

import brute_force  # noqa: E402
import numpy as np  # noqa: E402
from schedules import show  # noqa: E402

import repairlib as rl  # noqa: E402
from repairlib.compendium.sources import data_file  # noqa: E402
from repairlib.scheduling.assessment import assess_schedule  # noqa: E402

COSTS = {
    "seal": {"failure_cost": 4000, "pm_cost": 250, "replacement_cost": 900},
    "belt": {"failure_cost": 2500, "pm_cost": 200, "replacement_cost": 1100},
    "bearing": {"failure_cost": 6000, "pm_cost": 300, "replacement_cost": 2500},
}
LINES, QUARTER, SCENARIOS = 4, 13, 200
PRESENT = np.zeros((11, LINES * len(COSTS)), int)
PRESENT[[2, 5, 8]] = 1
#: Failures of each kind, and the most that the excess on scenarios may be of that on the estimates.
TARGETS = {6: 0.55, 13: 0.7, 200: 1.0}
PLANTS, SEED = 200, 20_000
PRIORS = [(1.5, 3.5), (0.7, 6), (0.3, 20)]


def draw_log(shape, scale, b, failures, rng):
    """Return a log, and the true age of each line at its end."""
    rows, ages, expected = [], np.zeros(LINES), 0
    for quarter in itertools.count(1):
        starts, ages = ages, ages + QUARTER
        lows, highs = (starts / scale) ** shape, (ages / scale) ** shape
        expected += (highs - lows).sum()
        for line, (start, low, high) in enumerate(zip(starts, lows, highs, strict=True)):
            hazards = np.sort(rng.uniform(low, high, rng.poisson(high - low)))
            times = QUARTER * (quarter - 1) + scale * hazards ** (1 / shape) - start
            rows += [(time, "failure", f"line {line}") for time in times]
            event = "renewal" if (quarter + 2 * line) % 8 == 0 else "pm"
            rows.append((QUARTER * quarter, event, f"line {line}"))
            ages[line] *= b if event == "pm" else 0
        if expected >= failures:
            times, events, systems = zip(*rows, strict=True)
            return rl.FailureLog(times, events=events, systems=systems), ages


def next_year(parts):
    return rl.ScheduleProblem(parts, 52, 12, setup_cost=3000, discount_rate=0.00148)


def plants(failures):
    """Yield the true problem, the fits and a seed, for each plant whose logs can be fitted."""
    for number in range(PLANTS):
        rng = np.random.default_rng([SEED, failures, number])
        true_parts, logs = [], {}
        for kind, costs in COSTS.items():
            truth = rng.uniform((1.5, 30, 0.2), (3.5, 55, 0.8))
            logs[kind], ages = draw_log(*truth, failures, rng)
            true_parts += [
                rl.Component(f"line {line} {kind}", *truth, **costs, initial_age=age)
                for line, age in enumerate(ages)
            ]
        try:
            fits = {
                kind: rl.fit_kijima(log, age_factor=1, pm_age_factor=None)
                for kind, log in logs.items()
            }
            parts = [one for k in fits for one in fits[k].components(name=k, **COSTS[k])]
            yield next_year(true_parts), next_year(parts), fits, number
        except rl.InputError:
            continue


def draw_scenarios(fits, seed, **prior):
    kinds = [fits[k].scenarios(SCENARIOS, name=k, seed=seed, **COSTS[k], **prior) for k in fits]
    return [sum(lists, []) for lists in zip(*kinds, strict=True)]


def gains():
    for failures, target in TARGETS.items():
        results = []
        for real, problem, fits, seed in plants(failures):
            scenarios, ideal = draw_scenarios(fits, seed), rl.optimal_schedule(real).cost
            plan = rl.optimal_schedule(problem, scenarios=scenarios).actions
            found = assess_schedule(problem, scenarios, plan, present=PRESENT)
            cost, saving = real.cost(plan), real.cost(PRESENT) - real.cost(plan)
            results.append(
                (
                    real.cost(rl.optimal_schedule(problem).actions) / ideal - 1,
                    cost / ideal - 1,
                    found.saving_range[0] <= saving <= found.saving_range[1],
                    found.cost_range[0] <= cost <= found.cost_range[1],
                    found.chance_cheaper,
                    saving > 0,
                )
            )
        results = np.array(results)
        plain, hedged, holds_saving, holds_cost, promised, cheaper = results.mean(axis=0)
        ratio = hedged / plain  # Its standard error is by the delta method.
        error = np.std(results[:, 1] - ratio * results[:, 0]) / plain / np.sqrt(len(results))
        yield (
            *(failures, len(results), f"{plain:.2%}", f"{hedged:.2%}"),
            "{:.2%} and {:.2%}".format(*np.median(results[:, :2], axis=0)),
            *(f"{ratio:.2f} ± {error:.2f}", verdict(ratio <= target, target)),
            *(f"{holds_saving:.1%}", verdict(holds_saving >= 0.85, "85%"), f"{holds_cost:.1%}"),
            f"{promised:.0%} and {cheaper:.0%}",
        )


def priors():
    for failures in (6, 13):
        excess = []
        for real, problem, fits, seed in plants(failures):
            ideal = rl.optimal_schedule(real).cost
            sets = [draw_scenarios(fits, seed, shape_prior=prior) for prior in PRIORS]
            plans = [rl.optimal_schedule(problem, scenarios=one) for one in (None, *sets)]
            excess.append([real.cost(plan.actions) / ideal - 1 for plan in plans])
        yield failures, *(f"{mean:.1%}" for mean in np.mean(excess, axis=0))


def small_problems():
    """These have calendars, discounting, and scenarios so wide that some show no wear."""

    def components(rows):
        return [rl.Component(*row) for row in rows]

    for count in (3, 12, 40):
        excess = []
        for seed in range(SEED, SEED + 200):
            case = brute_force.drawn(seed, most_components=4, most_open=7)
            scenarios = brute_force.drawn_scenarios(case, seed, count)
            problem = rl.ScheduleProblem(**case | {"components": components(case["components"])})
            plan = rl.optimal_schedule(problem, scenarios=list(map(components, scenarios)))
            cost = brute_force.mean_cost(case, scenarios, plan.actions)
            optimum = brute_force.least_mean_cost(case, scenarios)
            excess.append(cost / optimum - 1 if optimum else cost)
        worst, best = max(excess), sum(one < 1e-9 for one in excess)
        yield count, len(excess), best, f"{worst:.3%}", verdict(worst <= 0.005, "0.5%")


def command(*words):
    """Return what a command prints, its CPU seconds and its peak megabytes."""
    line = [sys.executable, "-m", "repairlib", *map(str, words), "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return json.loads(printed), usage.ru_utime + usage.ru_stime, megabytes


def cannery():
    with tempfile.TemporaryDirectory() as folder:
        scenarios = Path(folder, "scenarios.csv")
        command(
            *("fit", data_file("cannery-orders.csv"), "--by", "Part", "--time-unit", "weeks"),
            *("--start", "2022-01-03", "--end", "2025-12-29"),
            *("--out", Path(folder, "parts.csv"), "--scenarios", scenarios),
        )
        plain = (
            *("schedule", data_file("cannery-parts.csv"), "--horizon", 52, "--periods", 52),
            *("--setup-cost", 3000, "--discount-rate", 0.00148),
            *("--calendar", data_file("cannery-calendar.csv")),
            *("--plan", data_file("cannery-plan.csv")),
        )
        runs = [(command(*plain), command(*plain, "--scenarios", scenarios)) for _ in range(4)]
    before, after = (min(run[1] for run in side) for side in zip(*runs, strict=True))
    answer, _, megabytes = runs[-1][1]
    yield (
        *(answer["scenarios"], f"{before:.2f}", f"{after:.2f}", f"{after / before:.1f}"),
        *(verdict(after <= 10 * before, 10), f"{megabytes:.0f}", verdict(megabytes < 1000, "1 GB")),
    )


def verdict(is_met, target):
    return f"{target}: {'met' if is_met else 'MISSED'}"


def main(*parts):
    parts = parts or ("cannery", "small", "plants", "prior")
    warnings.simplefilter("ignore", rl.Notice)
    if "cannery" in parts:
        show(
            "The cannery's command, with its ranges",
            ["scenarios", "CPU seconds on the estimates", "on scenarios", "ratio", "target"]
            + ["peak MB", "target"],
            cannery(),
        )
    if "small" in parts:
        show(
            "Beside brute force",
            ["scenarios", "problems", "optimum found", "worst excess", "target"],
            small_problems(),
        )
    if "plants" in parts:
        show(
            "The excess over the ideal plan, and how often a 90% range holds the truth",
            ["failures of each kind", "plants", "mean on the estimates", "on scenarios", "medians"]
            + ["ratio of means", "target", "saving in range", "target", "cost in range"]
            + ["cheaper: promised and true"],
            gains(),
        )
    if "prior" in parts:
        show(
            "The mean excess, by the prior's range of shapes",
            ["failures of each kind", "on the estimates", *(f"{a} to {b}" for a, b in PRIORS)],
            priors(),
        )


if __name__ == "__main__":
    main(*sys.argv[1:])

"""The schedule model from its definition, with no code from repairlib, and random problems for it.

A case is a dict of `ScheduleProblem`'s arguments, with a plain tuple for each component.
"""

import itertools
import math
import random
import statistics


def own_cost(case, part, actions):
    """Cost one component's failures and work, period by period."""
    _, shape, scale, factor, failure, pm, replacement, age = part
    length, total = case["horizon"] / case["periods"], 0.0
    for period, action in enumerate([*actions, 0], 1):
        failures = ((age + length) / scale) ** shape - (age / scale) ** shape
        total += worth(case, period) * (failure * failures + (0, pm, replacement)[action])
        age = (1, factor, 0)[action] * (age + length)
    return total


def worth(case, period):
    return 1 / (1 + case["discount_rate"]) ** (period * case["horizon"] / case["periods"])


def stop_cost(case, stops):
    return sum(worth(case, j) * case["setup_cost"][j - 1] for j in stops)


def stops_of(actions):
    return frozenset(j for j, action in enumerate(actions, 1) if action)


def cost(case, plan):
    columns = [[row[i] for row in plan] for i in range(len(case["components"]))]
    own = sum(own_cost(case, *pair) for pair in zip(case["components"], columns, strict=True))
    return own + stop_cost(case, stops_of(map(any, plan)))


def cheapest_for_each_choice_of_stops(case, part):
    """Cost every plan of one component, and keep the least for each set of stops that it uses."""
    least = {}
    options = [(0,) if setup == math.inf else (0, 1, 2) for setup in case["setup_cost"]]
    for actions in itertools.product(*options):
        stops = stops_of(actions)
        least[stops] = min(least.get(stops, math.inf), own_cost(case, part, actions))
    return least


def optimum(case):
    """Try every set of stops, and within it every plan of every component."""
    tables = [cheapest_for_each_choice_of_stops(case, part) for part in case["components"]]
    return least_over_stops(case, tables)


def least_over_stops(case, tables):
    return min(
        stop_cost(case, stops)
        + sum(min(own for used, own in table.items() if used <= stops) for table in tables)
        for stops in tables[0]
    )


def drawn(seed, most_components=5, most_open=6):
    """Draw a case with ties, zeros, runs of closed periods, used and identical components."""
    rng = random.Random(seed)

    def value(low, high, *edges):
        return rng.choice(edges) if rng.random() < 0.25 else rng.uniform(low, high)

    parts = []
    for i in range(rng.randint(1, most_components)):
        numbers = (
            *(value(1.1, 4, 0.6, 1, 2, 3), value(1, 6, 2), value(0, 1, 0, 0.5, 1)),
            *(value(3, 30, 0, 10), value(0.2, 3, 0, 2), value(2, 9, 0, 2), value(0, 5, 0, 30)),
        )
        parts.append((f"part {i}", *(parts[-1][1:] if parts and rng.random() < 0.2 else numbers)))
    usual = 10 ** rng.uniform(-0.5, 1.5)
    setups = [
        value(usual / 2, 2 * usual, 0, 0, usual, 1e6) for _ in range(rng.randint(0, most_open))
    ]
    if rng.random() < 0.3:
        setups = [usual] * len(setups)
    for _ in range(rng.randint(0, 3)):
        at = rng.randint(0, len(setups))
        setups[at:at] = [math.inf] * rng.randint(1, 4)
    return {
        "components": parts,
        "horizon": value(3, 12, 8),
        "periods": len(setups) + 1,
        "setup_cost": setups,
        "discount_rate": rng.choice([0, 0.02, 0.08, 0.3, 2]),
    }


def with_scenario(case, scenario):
    return case | {"components": scenario}


def mean_cost(case, scenarios, plan):
    return statistics.fmean(cost(with_scenario(case, one), plan) for one in scenarios)


def least_mean_cost(case, scenarios):
    """As `optimum`, with each plan of each component costed in every scenario."""
    options = [(0,) if setup == math.inf else (0, 1, 2) for setup in case["setup_cost"]]
    tables = []
    for versions in zip(*scenarios, strict=True):
        least = {}
        for actions in itertools.product(*options):
            mean = statistics.fmean(own_cost(case, part, actions) for part in versions)
            least[stops_of(actions)] = min(least.get(stops_of(actions), math.inf), mean)
        tables.append(least)
    return least_over_stops(case, tables)


def drawn_scenarios(case, seed, count):
    """Vary every uncertain number widely, so that some scenarios show no wear."""
    rng = random.Random(seed)

    def varied(name, shape, scale, factor, *rest):
        *costs, age = rest
        factor = min(1, max(0, factor + rng.uniform(-0.5, 0.5)))
        shape, scale, age = (one * rng.lognormvariate(0, 0.4) for one in (shape, scale, age))
        return name, shape, scale, factor, *costs, age

    return [[varied(*part) for part in case["components"]] for _ in range(count)]

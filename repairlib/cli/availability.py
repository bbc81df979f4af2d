"""``repairlib availability``: the limit for one unit, and its best PM threshold."""

import argparse
import math
import textwrap
import warnings
from contextlib import suppress
from dataclasses import asdict

from repairlib import _validate
from repairlib._files import check_output
from repairlib.availability.curve import AvailabilityCurve
from repairlib.availability.limit import limiting_availability
from repairlib.availability.model import PMPolicy, Unit
from repairlib.availability.optimum import Costs, PMOptimum, cost_rate, optimal_pm
from repairlib.cli._answer import PLOT_SUFFIXES, add_answer_options, print_json
from repairlib.errors import InputError, Notice

_READINGS = {
    "age": "virtual age",
    "uptime": "running time since the last repair or PM",
    "periodic": "running time since the last PM",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Give all times in one unit, such as hours."
    unit = parser.add_argument_group("the unit")
    for flag, letter, meaning in (
        ("--shape", "B", "Weibull shape: above 1, the unit wears"),
        ("--scale", "E", "Weibull scale, a time"),
        ("--age-factor", "A", "share of age that a repair leaves: 0 as new, 1 as old"),
        ("--repair-time", "T", "mean downtime of a repair"),
    ):
        unit.add_argument(flag, type=float, required=True, metavar=letter, help=meaning)
    unit.add_argument(
        "--kijima",
        type=int,
        choices=(1, 2),
        default=2,
        help="a repair acts on the whole age (2, the default), or only on the age gained since "
        "the last repair or PM (1)",
    )
    pm = parser.add_argument_group("preventive maintenance (PM)")
    pm.add_argument("--pm-time", type=float, metavar="T", help="mean downtime of a PM")
    pm.add_argument(
        "--pm-threshold", type=float, metavar="X", help="when PM starts (default: find the best)"
    )
    pm.add_argument(
        "--clock",
        choices=list(_READINGS),
        default="age",
        help="what the threshold reads (default: age). "
        + "; ".join(f"{clock}: {reading}" for clock, reading in _READINGS.items()),
    )
    pm.add_argument(
        "--pm-age-factor",
        type=float,
        default=0.0,
        metavar="B",
        help="share of age that a PM leaves (default 0: as new)",
    )
    costs = parser.add_argument_group("costs, to seek the lowest cost per unit of time instead")
    costs.add_argument("--repair-cost", type=float, metavar="C", help="cost of one repair")
    costs.add_argument("--pm-cost", type=float, metavar="C", help="cost of one PM")
    costs.add_argument(
        "--downtime-cost", type=float, metavar="C", help="cost of a unit of time down (default 0)"
    )
    add_answer_options(parser, plot="availability against the threshold, or without PM over time")


def run(arguments: argparse.Namespace) -> int:
    unit = Unit(
        arguments.shape,
        arguments.scale,
        arguments.age_factor,
        arguments.repair_time,
        arguments.kijima,
    )
    costs = _costs(arguments)
    _validate.fraction("--pm-age-factor", arguments.pm_age_factor)
    if arguments.pm_time is not None:
        _validate.non_negative("--pm-time", arguments.pm_time)
    elif flag := _flag_that_implies_pm(arguments):
        raise InputError(f"{flag} needs the downtime of a PM. Add --pm-time, which may be 0.")
    if arguments.plot is not None:
        check_output(arguments.plot, suffixes=PLOT_SUFFIXES)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The limit is 0", Notice)  # A remark says so.
        answer = _answer(unit, costs, arguments)
        if arguments.plot is not None:
            _plot(unit, costs, answer, arguments)
    if arguments.json:
        print_json({key: value for key, value in asdict(answer).items() if value is not None})
        return 0
    for label, value in _figures(answer, arguments):
        print(f"{label:<23}{value}")
    for remark in _remarks(unit, costs, answer, arguments):
        print("\n" + textwrap.fill(remark, 79, break_on_hyphens=False))
    return 0


def _flag_that_implies_pm(arguments: argparse.Namespace) -> str | None:
    if arguments.pm_cost is not None:
        return "--pm-cost"
    if arguments.pm_age_factor > 0:
        return "--pm-age-factor"
    if arguments.pm_threshold is not None:
        return "--pm-threshold"
    return None


def _costs(arguments: argparse.Namespace) -> Costs | None:
    repair, pm, downtime = arguments.repair_cost, arguments.pm_cost, arguments.downtime_cost
    if repair is None and pm is None and downtime is None:
        return None
    if repair is None or pm is None:
        raise InputError("Costs need both --repair-cost and --pm-cost. Write 0 for a free one.")
    return Costs(repair=repair, pm=pm, downtime=downtime or 0.0)


def _answer(unit: Unit, costs: Costs | None, arguments: argparse.Namespace) -> PMOptimum:
    """Evaluate no PM, the best threshold or the given one, and return each in the same form."""
    if arguments.pm_time is None:
        limit = limiting_availability(unit)
        return PMOptimum(math.inf, limit, limit)
    kind = {"clock": arguments.clock, "age_factor": arguments.pm_age_factor}
    if arguments.pm_threshold is None:
        return optimal_pm(unit, duration=arguments.pm_time, costs=costs, **kind)
    pm = PMPolicy(arguments.pm_threshold, arguments.pm_time, **kind)
    return PMOptimum(
        threshold=pm.threshold,
        availability=limiting_availability(unit, pm),
        without_pm=limiting_availability(unit),
        cost_rate=cost_rate(unit, pm, costs) if costs else None,
        cost_rate_without_pm=cost_rate(unit, None, costs) if costs else None,
    )


def _figures(answer: PMOptimum, arguments: argparse.Namespace) -> list[tuple[str, str]]:
    has_pm = math.isfinite(answer.threshold)
    rows = []
    if arguments.pm_time is not None:
        label = "Best PM threshold" if arguments.pm_threshold is None else "PM threshold"
        reading = f"{answer.threshold:.5g} ({_READINGS[arguments.clock]})"
        rows.append((label, reading if has_pm else "never"))
    rows.append(("Limiting availability", _share(answer.availability)))
    if has_pm:
        rows.append(("  without PM", _share(answer.without_pm)))
    if answer.cost_rate is not None:
        rows.append(("Cost per unit of time", f"{answer.cost_rate:.6g}"))
        if has_pm:
            rows.append(("  without PM", f"{answer.cost_rate_without_pm:.6g}"))
    return rows


def _share(availability: float) -> str:
    """Show six digits, or as many as tell a high availability from 1."""
    digits = 6 if availability < 0.999 else 9
    return f"{availability:.{digits}g}"


def _remarks(
    unit: Unit, costs: Costs | None, answer: PMOptimum, arguments: argparse.Namespace
) -> list[str]:
    """Explain an answer that may surprise: a limit of 0 or 1, or a PM that does not help."""
    remarks = []
    unbounded = unit.age_factor == 1 or (unit.kijima == 1 and unit.age_factor > 0)
    cause = "A repair leaves all the age, so" if unit.age_factor == 1 else "Under Kijima I"
    grows = f"{cause} the virtual age grows without bound"
    wears_without_bound = unbounded and unit.shape > 1
    if wears_without_bound and unit.repair_time > 0:
        remarks.append(
            f"Why 0 without PM? {grows}. Failures come ever faster, until the unit is almost "
            "always in repair. The limit says nothing of its early life, which may be good."
        )
    if wears_without_bound and arguments.clock == "uptime" and arguments.pm_time is not None:
        remarks.append(
            "PM on the uptime clock cannot stop the ageing: each failure restarts that clock, and "
            "sooner or later the unit always fails before PM is due. Try --clock age, or "
            "--clock periodic."
        )
    elif arguments.pm_time is not None and arguments.pm_threshold is None:
        if math.isinf(answer.threshold):
            remarks.append(f"PM does not pay: {_why_never(unit, costs, arguments.pm_age_factor)}.")
        elif answer.threshold == 0:
            remarks.append(
                f"PM {'costs nothing' if costs else 'takes no time'} and the unit wears, so more "
                "PM is always better. The figures are the limit as the threshold nears 0."
            )
        elif answer.availability < answer.without_pm:
            remarks.append(
                "The cheapest policy lowers availability. Check that --downtime-cost is what a "
                "stop really costs."
            )
    elif answer.availability < answer.without_pm - 1e-8:
        remarks.append("This PM lowers availability. Leave out --pm-threshold to find the best.")
    if unbounded and unit.shape < 1 and unit.repair_time > 0:
        remarks.append(
            f"Why 1 without PM? {grows}, and with a shape below 1 an older unit fails less often."
        )
    return remarks


def _why_never(unit: Unit, costs: Costs | None, pm_age_factor: float) -> str:
    if pm_age_factor == 1:
        return "with an age factor of 1 it removes no age"
    if unit.shape <= 1:
        return "with a shape of 1 or less the unit does not wear, so a new one is no better"
    if costs:
        return "at every threshold it costs at least as much as the failures that it prevents"
    return "at every threshold it takes at least as long as the repairs that it prevents"


def _plot(
    unit: Unit, costs: Costs | None, answer: PMOptimum, arguments: argparse.Namespace
) -> None:
    from repairlib.plots import curves, style, thresholds  # Matplotlib is slow to load.

    # A PM that removes no age has no threshold on the age clock.
    if arguments.pm_time is None or (arguments.clock, arguments.pm_age_factor) == ("age", 1):
        figure = curves.plot_against_limit(_early_life(unit), answer.availability)
    else:
        marks = {arguments.clock: answer.threshold}
        figure = thresholds.plot_thresholds(
            unit, marks, duration=arguments.pm_time, costs=costs, age_factor=arguments.pm_age_factor
        )
    style.save(figure, arguments.plot)


def _early_life(unit: Unit) -> AvailabilityCurve:
    """Compute A(t) over eight lives, or fewer where failures soon come too fast to follow."""
    from repairlib.availability.transient import point_availability

    life = unit.scale + unit.repair_time
    for lives in (8, 4, 2, 1.5):
        with suppress(InputError):
            return point_availability(unit, horizon=lives * life, points=1000)
    return point_availability(unit, horizon=unit.scale, points=1000)

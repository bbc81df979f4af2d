"""``repairlib schedule``: the cheapest plan for a table of components."""

import argparse
import warnings
from contextlib import ExitStack

import numpy as np

from repairlib import _validate
from repairlib._files import check_output, whole_file
from repairlib._notices import notify
from repairlib.cli._answer import PLOT_SUFFIXES, add_answer_options, print_json
from repairlib.cli._schedule_inputs import Inputs, input_paths, read_inputs
from repairlib.cli._schedule_report import Answer, as_json, report
from repairlib.cli._table_options import add_table_options
from repairlib.errors import InputError
from repairlib.scheduling.assessment import assess_schedule
from repairlib.scheduling.baselines import separate_schedule
from repairlib.scheduling.enumeration import enumerate_schedules
from repairlib.scheduling.exact import optimal_schedule
from repairlib.scheduling.genetic import genetic_schedule
from repairlib.scheduling.model import Schedule, ScheduleProblem
from repairlib.scheduling.scenarios import ScenarioProblem
from repairlib.tables.plans import write_plan
from repairlib.tables.writer import TABLE_SUFFIXES

TIME_LIMIT = 60.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "components",
        metavar="COMPONENTS",
        help="a CSV, TSV or xlsx table with the columns name, shape, scale, age_factor, "
        "failure_cost, pm_cost, replacement_cost and, optionally, initial_age and quantity",
    )
    add("--horizon", type=float, required=True, metavar="T", help="in the time unit of the scales")
    add("--periods", type=int, required=True, metavar="N", help="work can end each but the last")
    add("--setup-cost", type=float, required=True, metavar="D", help="the fixed cost of a stop")
    add(
        "--calendar",
        metavar="FILE",
        help="a table of period and setup_cost, for stops that cost otherwise or are 'closed'",
    )
    add(
        "--discount-rate",
        type=float,
        default=0.0,
        metavar="R",
        help="for one unit of time: a cost at time t is divided by (1 + R)^t (default: 0)",
    )
    add("--plan", metavar="FILE", help="cost the present plan too, in the format of --out")
    add(
        "--scenarios",
        metavar="FILE",
        help="plan for the least mean cost over a table of scenarios, such as fit --scenarios "
        "writes, and give ranges",
    )
    add(
        "--method",
        choices=("exact", "genetic", "enumerate"),
        default="exact",
        help="default: exact, which proves its plan or says how far from the best it can be",
    )
    add("--time-limit", type=float, metavar="S", help="seconds for the exact method (default: 60)")
    add("--seed", type=int, help="for the genetic method (default: 1)")
    add("--out", metavar="FILE", help="write the plan (csv or xlsx)")
    add_answer_options(parser, plot="the plan and the ages")
    add_table_options(parser, dates=False)


def run(arguments: argparse.Namespace) -> int:
    for path, suffixes in ((arguments.out, TABLE_SUFFIXES), (arguments.plot, PLOT_SUFFIXES)):
        if path is not None:
            check_output(path, suffixes=suffixes, inputs=input_paths(arguments))
    seconds = TIME_LIMIT if arguments.time_limit is None else arguments.time_limit
    _validate.positive("--time-limit", seconds, infinite=True)
    _check_method(arguments)
    inputs = read_inputs(arguments)
    answer = _answer(inputs, arguments, seconds)
    _write(inputs.problem, answer.schedule, arguments)
    if arguments.json:
        print_json(as_json(inputs, answer))
    else:
        print(report(inputs, answer))
    return 0


def _check_method(arguments: argparse.Namespace) -> None:
    if arguments.method != "exact" and arguments.time_limit is not None:
        raise InputError("Only --method exact keeps to a --time-limit. Leave out one of the two.")
    if arguments.method != "exact" and arguments.scenarios is not None:
        raise InputError(f"--method {arguments.method} takes no --scenarios. Leave out --method.")
    if arguments.method != "genetic" and arguments.seed is not None:
        notify("--seed has no effect without --method genetic.")


def _answer(inputs: Inputs, arguments: argparse.Namespace, seconds: float) -> Answer:
    """Find the plan, and cost the plans that it is measured against."""
    problem, scenarios, present = inputs.problem, inputs.scenarios, inputs.present_plan
    if arguments.method == "genetic":
        schedule = genetic_schedule(problem, seed=1 if arguments.seed is None else arguments.seed)
    elif arguments.method == "enumerate":
        schedule = enumerate_schedules(problem)
    else:
        schedule = optimal_schedule(problem, time_limit=seconds, scenarios=scenarios)

    model = problem if scenarios is None else ScenarioProblem.of(problem, scenarios)
    separate = separate_schedule(problem, time_limit=seconds)
    rivals = {
        "separate": None if separate is None else separate.actions,
        "present": present,
        "nothing": np.zeros(problem.plan_shape, np.int8),
    }
    costs = {}
    for name, plan in rivals.items():
        if plan is None:
            continue
        costs[name] = model.cost(plan)
        # A search that was cut short can lose to a plan at hand, and its bound still holds.
        if arguments.method == "exact" and costs[name] < schedule.cost:
            schedule = Schedule(plan, costs[name], schedule.lower_bound)

    assessment = None
    if scenarios is not None:
        assessment = assess_schedule(
            problem, scenarios, schedule.actions, present=present, time_limit=seconds
        )
    return Answer(
        schedule,
        arguments.method,
        model.cost_split(schedule.actions),
        separate_cost=costs.get("separate"),
        present_cost=costs.get("present"),
        do_nothing_cost=costs["nothing"],
        assessment=assessment,
    )


def _write(problem: ScheduleProblem, schedule: Schedule, arguments: argparse.Namespace) -> None:
    """Put neither file in place until both are complete."""
    with ExitStack() as drafts:
        if arguments.out:
            write_plan(drafts.enter_context(whole_file(arguments.out)), problem, schedule.actions)
        if arguments.plot:
            from repairlib.plots.schedules import plot_schedule  # Matplotlib is slow to import.

            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                figure = plot_schedule(problem, schedule.actions)
                figure.savefig(drafts.enter_context(whole_file(arguments.plot)))
            if any("Glyph" in str(warning.message) for warning in caught):
                notify("The plot's font lacks some letters of the names. Rename them to mend it.")

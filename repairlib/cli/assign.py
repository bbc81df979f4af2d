"""``repairlib assign``: a personal assignment for each student on a roster."""

import argparse
from pathlib import Path

from repairlib.cli._table_options import add_table_options, table_options
from repairlib.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "roster", metavar="ROSTER", help="a CSV, TSV or xlsx file of names, best with an id column"
    )
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="a new folder for the notebooks and the key"
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=1,
        metavar="S",
        help="the same seed gives a student the same problem (default 1)",
    )
    parser.add_argument(
        "--set",
        choices=("foundations", "basics", "methods"),
        default="basics",
        help="foundations needs only a calculator; basics (the default) uses formulas and the "
        "library; in methods, students write a simulator, fit a log and defend a decision",
    )
    parser.add_argument(
        "--solutions",
        action="store_true",
        help="also write each student's worked solution, with model answers",
    )
    add_table_options(parser, numbers=False, dates=False)


def run(arguments: argparse.Namespace) -> int:
    from repairlib.tables.rosters import read_roster
    from repairlib.teaching.assignments import ANSWER_KEY, HANDOUTS, SOLUTIONS, write_assignments

    out = Path(arguments.out)
    students = read_roster(arguments.roster, **table_options(arguments))
    if Path(arguments.roster).resolve().is_relative_to(out.resolve()):
        raise InputError(
            f"{out} holds the roster {arguments.roster}. Name a new or an empty folder with --out."
        )
    print(students.reading, flush=True)
    write_assignments(
        students, out, seed=arguments.seed, set_name=arguments.set, solutions=arguments.solutions
    )
    notebooks = "notebook" if len(students) == 1 else "notebooks"
    print(f"Wrote {len(students)} {notebooks} with seed {arguments.seed}.")
    print(f"  to hand out:  {out / HANDOUTS}")
    print(f"  for you only: {out / ANSWER_KEY}")
    if arguments.solutions:
        print(f"  for you only: {out / SOLUTIONS}")
    return 0

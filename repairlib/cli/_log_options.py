"""The flags that say how to read a failure log."""

import argparse
from typing import Any

from repairlib.cli._table_options import add_table_options, pairs, table_options
from repairlib.fitting.log import FailureLog
from repairlib.tables.logs import read_log, read_logs


def add_log_options(parser: argparse.ArgumentParser) -> None:
    """Add every flag about the file. The command itself adds the argument ``log``."""
    group = parser.add_argument_group("what the rows mean")
    group.add_argument(
        "--event",
        action="append",
        metavar="WORD=MEANING",
        help="an event word is a failure, pm, renewal, start, entry, end or skip; may be repeated",
    )
    group.add_argument(
        "--start",
        metavar="WHEN",
        help="when the systems were new; with first-event, each is new after its first event",
    )
    group.add_argument(
        "--entry",
        metavar="WHEN",
        help="when the recording of failures began; earlier PMs and renewals still set the age",
    )
    group.add_argument(
        "--end",
        metavar="WHEN",
        help="when the log closes; with last-time, each system's last time is its end",
    )
    group.add_argument(
        "--not-repaired",
        dest="repaired",
        action="store_false",
        help="a system's record ends at its failure",
    )
    either = group.add_mutually_exclusive_group()
    for flag, gaps, meaning in (
        ("--gaps", True, "each counts from the system's previous row"),
        ("--cumulative", False, "each counts from when the system was new, in any order"),
    ):
        either.add_argument(flag, dest="gaps", action="store_const", const=gaps, help=meaning)
    group.add_argument(
        "--time-unit",
        metavar="UNIT",
        help="what dates become: hours (the default), seconds, minutes, days or weeks; "
        "for numbers, only a label",
    )
    add_table_options(parser)


def read(arguments: argparse.Namespace) -> FailureLog:
    """Read the log that the arguments name."""
    return read_log(arguments.log, **_options(arguments))


def read_groups(arguments: argparse.Namespace) -> dict[str, FailureLog]:
    """Read a log for each value of the column that ``arguments.by`` names."""
    return read_logs(arguments.log, by=arguments.by, **_options(arguments))


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = "gaps", "time_unit", "start", "entry", "end", "repaired"
    options = {name: getattr(arguments, name) for name in names}
    options["events"] = pairs("--event", "WORD=MEANING", arguments.event or (), last=True)
    return options | table_options(arguments)

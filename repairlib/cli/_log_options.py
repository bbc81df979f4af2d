"""The flags that say how to read a failure log, and to save it as it was read."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from repairlib._files import check_output
from repairlib.cli._table_options import add_table_options, pairs, table_options
from repairlib.errors import InputError
from repairlib.fitting.log import FailureLog
from repairlib.tables.account import option
from repairlib.tables.components import refuse_to_lose_costs
from repairlib.tables.logs import read_log, read_logs, write_logs
from repairlib.tables.writer import TABLE_SUFFIXES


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
    group.add_argument(
        "--save-log",
        metavar="FILE",
        help="write the log as it was read (csv or xlsx), to check it or to mend it by hand",
    )
    add_table_options(parser)


def read(arguments: argparse.Namespace) -> FailureLog:
    """Read the log that the arguments name."""
    return read_log(arguments.log, **_options(arguments))


def read_groups(arguments: argparse.Namespace) -> dict[str, FailureLog]:
    """Read a log for each value of the column that ``arguments.by`` names."""
    return read_logs(arguments.log, by=arguments.by, **_options(arguments))


def check_save_log(arguments: argparse.Namespace) -> None:
    """Refuse a file that could not or must not be written, before the log is read."""
    if arguments.save_log is None:
        return
    target = check_output(arguments.save_log, suffixes=TABLE_SUFFIXES, inputs=[arguments.log])
    refuse_to_lose_costs(target)
    for other in filter(None, (arguments.out, arguments.scenarios)):
        if Path(other).resolve() == target.resolve():
            raise InputError(f"Two options name {other}. Give --save-log a file of its own.")


def save_log(arguments: argparse.Namespace, logs: Mapping[str, FailureLog]) -> list[str]:
    """Write the file of --save-log, if one is asked for, and say how to fit it again."""
    if arguments.save_log is None:
        return []
    heading = write_logs(arguments.save_log, logs, arguments.by)
    said = [f"Wrote the log as it was read, in running time, to {arguments.save_log}."]
    if heading is not None:
        said.append(f"To fit it, add only {option('by', heading)}")
    elif (log := logs[""]).repair_time and log.pm_time:
        times = f"--repair-time {log.repair_time:.10g} --pm-time {log.pm_time:.10g}"
        said.append(f"It holds no downtimes. For the same PM decision, add {times}")
    return said


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = "gaps", "time_unit", "start", "entry", "end", "repaired"
    options = {name: getattr(arguments, name) for name in names}
    options["events"] = pairs("--event", "WORD=MEANING", arguments.event or (), last=True)
    return options | table_options(arguments)

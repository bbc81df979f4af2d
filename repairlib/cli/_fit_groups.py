"""``repairlib fit --by`` and ``--out``: a fit for each kind of component, in one table."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from repairlib._notices import notify
from repairlib._progress import progress
from repairlib.cli import _fit_parts
from repairlib.cli._answer import columns, paragraph, print_json
from repairlib.cli._fit_options import model_of, question_of
from repairlib.cli._log_options import read_groups, save_log
from repairlib.errors import InputError
from repairlib.fitting import words
from repairlib.fitting.estimate import PARAMETERS
from repairlib.fitting.groups import Group
from repairlib.tables.doubts import HEADING, doubts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("from a plant's log to its plan")
    group.add_argument("--by", metavar="HEADING", help="fit each value of this column apart")
    group.add_argument(
        "--out",
        metavar="FILE",
        help="fit minimal repair and imperfect PM, and write a component table (csv or xlsx) "
        "for repairlib schedule",
    )
    group.add_argument(
        "--scenarios",
        metavar="FILE",
        help=f"with --out, also write {_fit_parts.SCENARIOS} sets of parameters that the log "
        "leaves plausible, for repairlib schedule --scenarios",
    )


def is_asked_for(arguments: argparse.Namespace) -> bool:
    return any(option is not None for option in (arguments.by, arguments.out, arguments.scenarios))


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    groups = [Group(name, log) for name, log in sorted(read_groups(arguments).items())]
    if not groups:
        raise InputError("The log holds no failure or PM.")
    saved = save_log(arguments, {group.name: group.log for group in groups})
    with progress("Fitting each group", len(groups)) as bar:
        for group in groups:
            _fit(group, arguments)
            if group.fit is not None:
                group.doubts = doubts(group.fit, fits=len(groups))
            bar.update()
    if not any(group.fit for group in groups):
        raise InputError("\n".join(["Nothing could be fitted.", *_notes(groups)]))
    written = _fit_parts.write(groups, arguments.out, arguments.scenarios) if arguments.out else []

    log = groups[0].log  # All groups share the unit of time and the account of the reading.
    doubted = [_named(group, doubt) for group in groups for doubt in group.doubts]
    if arguments.json:
        for doubt in doubted:
            notify(doubt)
        answer = {"time_unit": log.time_unit, "reading": log.reading.as_dict()}
        print_json(answer | {"groups": [_as_json(group) for group in groups]})
        return 0
    model = "Minimal repair, as in a schedule" if arguments.out else words.MODELS[arguments.kijima]
    blocks = [
        str(log.reading),
        paragraph([HEADING, *doubted]) if doubted else "",
        f"{model}, with 95% intervals. Times are in {log.time_unit or 'the unit of the log'}.",
        _table(groups, arguments),
        paragraph(_notes(groups)),
        paragraph(written + saved),
    ]
    print("\n\n".join(block for block in blocks if block))
    return 0


def _check(arguments: argparse.Namespace) -> None:
    """Refuse options that do not go together, before the log is read."""
    if arguments.scenarios is not None and arguments.out is None:
        raise InputError(
            "--scenarios varies the parts of a component table. Add --out FILE to write that table."
        )
    if arguments.plot is not None:
        raise InputError("--plot draws one plain fit. Leave it out, or leave out --by and --out.")
    if arguments.out is None:
        return
    if arguments.age_factor not in (None, 1):
        raise InputError(
            "--out fits minimal repair, which is an age factor of 1. Leave out --age-factor, or "
            "give --pm-age-factor for what a PM leaves."
        )
    _fit_parts.check_paths(arguments.out, arguments.scenarios, log=arguments.log)


def _fit(group: Group, arguments: argparse.Namespace) -> None:
    model = model_of(arguments)
    if arguments.out:
        model.pop("age_factor", None)  # It can only be 1.
        group.fit_for_schedule(**model)
    else:
        group.fit_model(**model)
    if arguments.forecast is not None:
        group.add_forecast(arguments.forecast)
    if question := question_of(arguments):
        group.add_decision(**question)


def _notes(groups: Sequence[Group]) -> list[str]:
    return [_named(group, " ".join(group.notes)) for group in groups if group.notes]


def _named(group: Group, text: str) -> str:
    return f"{group.name}: {text}" if group.name else text


def _table(groups: Sequence[Group], arguments: argparse.Namespace) -> str:
    rows = [_cells(group, for_schedule=bool(arguments.out)) for group in groups]
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    lines = [
        [group.name, *(row.get(heading, "-") for heading in headings)]
        for group, row in zip(groups, rows, strict=True)
    ]
    return columns([arguments.by or "", *headings], lines)


def _cells(group: Group, *, for_schedule: bool) -> dict[str, str]:
    """Return what is known of a group, under the headings of the table."""
    cells = {"failures": f"{group.log.failures:,}", "PMs": f"{group.log.pms:,}"}
    if group.fit is None:
        return cells
    if for_schedule:  # The title says that repair is minimal.
        shown = {"shape", "scale", "pm_age_factor"}
    else:
        shown = {*group.fit.free, *group.fit.held}
    for name, label in words.LABELS.items():
        if name in shown:
            interval = " to ".join(map(_short, group.intervals.get(name, ()))) or "held"
            cells[label] = f"{_short(getattr(group.fit, name))} ({interval})"
    if forecast := group.forecast:
        interval = f"{forecast.low:,.0f} to {forecast.high:,.0f}"
        cells["forecast"] = f"{forecast.expected:,.1f} ({interval})"
    if group.decision:
        threshold = group.decision.threshold
        cells["PM threshold"] = "never" if math.isinf(threshold) else words.number(threshold)
    return cells


def _short(value: float) -> str:
    return f"{value:,.0f}" if 999 < value < 1e9 else f"{value:.3g}"


def _as_json(group: Group) -> dict[str, Any]:
    fit, log = group.fit, group.log
    answer: dict[str, Any] = {"name": group.name, "failures": log.failures, "pms": log.pms}
    for name in (*PARAMETERS, "log_likelihood", "kijima"):
        answer[name] = getattr(fit, name) if fit else None
    answer["intervals"] = group.intervals
    answer["virtual_ages"] = dict(zip(log.names, fit.present_ages(), strict=True)) if fit else {}
    answer["notes"] = group.notes
    answer["doubts"] = group.doubts
    if group.forecast:
        answer["forecast"] = asdict(group.forecast)
    if group.decision:
        answer["threshold"] = group.decision.threshold
        answer["availability"] = group.decision.availability
    return answer

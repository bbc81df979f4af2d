"""``repairlib fit --by`` and ``--out``: a fit for each kind of component, and a table of parts."""

import argparse
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from repairlib._files import check_output
from repairlib._progress import progress
from repairlib.cli._answer import columns, paragraph, print_json
from repairlib.cli._log_options import read_groups
from repairlib.errors import AccuracyError, InputError
from repairlib.fitting import words
from repairlib.fitting._estimate import PARAMETERS
from repairlib.fitting._likelihood import runs_after
from repairlib.fitting.comparison import MODELS
from repairlib.fitting.fit import KijimaFit, fit_kijima
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import PM, counted
from repairlib.scheduling.model import MAX_COMPONENTS
from repairlib.tables.components import COSTS, refuse_to_lose_costs
from repairlib.tables.writer import TABLE_SUFFIXES, Cell, write_table

_FEW_FAILURES = 10
_LABELS = dict(zip(PARAMETERS, ("shape", "scale", "age factor", "PM age factor"), strict=True))


class _NotGiven(float):
    """The default of --pm-age-factor, which --out must tell from a 0 that was typed."""


@dataclass
class _Group:
    """One kind of component. With no ``fit``, the ``notes`` say why."""

    name: str
    log: FailureLog
    fit: KijimaFit | None = None
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    extras: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("from a plant's log to its plan")
    group.add_argument("--by", metavar="HEADING", help="fit each value of this column apart")
    group.add_argument(
        "--out",
        metavar="FILE",
        help="fit minimal repair and imperfect PM, and write a component table (csv or xlsx) "
        "for repairlib schedule",
    )
    parser.set_defaults(pm_age_factor=_NotGiven(0))


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    groups = [_Group(name, log) for name, log in sorted(read_groups(arguments).items())]
    with progress("Fitting each group", len(groups)) as bar:
        for group in groups:
            _study(group, arguments)
            bar.update()
    if not any(group.fit for group in groups):
        causes = ["Nothing could be fitted.", *_notes(groups)]
        raise InputError("\n".join(causes if groups else ["The log holds no failure or PM."]))
    log = groups[0].log
    written = _write(groups, arguments.out) if arguments.out else []
    if arguments.json:
        answer = {"time_unit": log.time_unit, "reading": log.reading.as_dict()}
        print_json(answer | {"groups": list(map(_as_json, groups))})
        return 0
    model = "Minimal repair, as in a schedule" if arguments.out else MODELS[arguments.kijima]
    title = f"{model}, with 95% intervals. Times are in {log.time_unit or 'the unit of the log'}."
    blocks = [
        log.reading,
        title,
        _table(groups, arguments),
        *map(paragraph, (_notes(groups), written)),
    ]
    print(*filter(None, blocks), sep="\n\n")
    return 0


def _check(arguments: argparse.Namespace) -> None:
    if arguments.plot is not None:
        raise InputError("--plot draws one plain fit. Leave it out, or leave out --by and --out.")
    if arguments.out is None:
        return
    if arguments.age_factor not in (None, 1):
        raise InputError(
            "--out fits minimal repair, which is an age factor of 1. Leave out --age-factor, or "
            "give --pm-age-factor for what a PM leaves."
        )
    refuse_to_lose_costs(
        check_output(arguments.out, suffixes=TABLE_SUFFIXES, inputs=[arguments.log])
    )


def _study(group: _Group, arguments: argparse.Namespace) -> None:
    """Fit one group. Whatever goes wrong becomes a note, and does not stop the others."""
    held = {name: getattr(arguments, name) for name in PARAMETERS}
    if arguments.out:
        held["age_factor"] = 1
        if held["pm_age_factor"] is None or isinstance(held["pm_age_factor"], _NotGiven):
            held["pm_age_factor"] = None if runs_after(group.log, PM) else 1
    with warnings.catch_warnings(record=True) as caught:
        try:
            fit = fit_kijima(group.log, kijima=arguments.kijima, **held)
            group.fit, group.intervals = fit, fit.intervals()
            if arguments.out:
                group.notes += _doubts(fit, held, group.intervals, arguments.pm_age_factor)
            else:
                group.notes += words.rejections(fit, fit.compare())
            group.notes += _cautions(fit, group.intervals)
            _add_extras(group.extras, fit, arguments)
        except (InputError, AccuracyError) as error:
            group.notes.append(str(error) if group.fit else f"Not fitted. {error}")
    group.notes += dict.fromkeys(str(one.message) for one in caught)


def _doubts(
    fit: KijimaFit, held: Mapping[str, Any], intervals: Mapping[str, Any], given: float | None
) -> Iterator[str]:
    """Say where the log speaks against the model of a schedule, or is silent about it."""
    rivals = [fit]
    for kijima in MODELS:
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            rivals.append(fit_kijima(fit.log, kijima=kijima, **{**held, "age_factor": None}))
    rival = max(rivals, key=lambda one: one.log_likelihood)
    if (ratio := 2 * (rival.log_likelihood - fit.log_likelihood)) > words.REJECTS:
        yield (
            f"The log speaks against minimal repair (likelihood ratio {ratio:.1f}): "
            f"{MODELS[rival.kijima]} with age factor {rival.age_factor:.2f} fits better. A "
            "schedule takes a repair to remove no age, so treat its plan for this part with care."
        )
    if not runs_after(fit.log, PM) and (given is None or isinstance(given, _NotGiven)):
        yield (
            "The log has no PM from which to learn the PM age factor. It is set to 1, so that no "
            "PM is planned: enter your own value if you have one."
        )
    elif intervals.get("pm_age_factor") == (0, 1):
        yield "The log cannot tell what a PM does, so its age factor is a weak estimate."


def _cautions(fit: KijimaFit, intervals: Mapping[str, tuple[float, float]]) -> Iterator[str]:
    low, high = intervals.get("shape", (fit.shape, fit.shape))
    if fit.shape <= 1:
        doubt = " But the log does not rule wear out: think twice before you drop its PM."
        yield "It shows no wear, and then PM and replacement do not pay." + doubt * (high > 1)
    elif low <= 1:
        yield "Wear is not certain: the shape could be 1."
    if fit.log.failures < _FEW_FAILURES:
        yield f"With {counted(fit.log.failures, 'failure')}, the estimates are rough."


def _add_extras(extras: dict[str, Any], fit: KijimaFit, arguments: argparse.Namespace) -> None:
    if arguments.forecast is not None:
        extras["forecast"] = asdict(fit.forecast(arguments.forecast))
    given = {name: getattr(arguments, name) for name in ("repair_time", "pm_time", "clock")}
    if given := {name: value for name, value in given.items() if value is not None}:
        decision = fit.decide(**given)
        extras |= {"threshold": decision.threshold, "availability": decision.availability}


def _notes(groups: Sequence[_Group]) -> list[str]:
    return [f"{one.name}: " * bool(one.name) + " ".join(one.notes) for one in groups if one.notes]


def _table(groups: Sequence[_Group], arguments: argparse.Namespace) -> str:
    rows = []
    for group in groups:
        row = {"": group.name, "failures": f"{group.log.failures:,}", "PMs": f"{group.log.pms:,}"}
        held = group.fit.held if group.fit else ()
        for name, label in _LABELS.items() if group.fit else ():
            value = _short(getattr(group.fit, name))
            if name in group.intervals:
                row[label] = f"{value} ({' to '.join(map(_short, group.intervals[name]))})"
            elif name in held or (name == "pm_age_factor" and arguments.out):
                row[label] = f"{value} (held)"
        if arguments.out:  # The title says that repair is minimal.
            row.pop(_LABELS["age_factor"], None)
        if forecast := group.extras.get("forecast"):
            row["forecast"] = "{expected:,.1f} ({low:,.0f} to {high:,.0f})".format(**forecast)
        if (threshold := group.extras.get("threshold")) is not None:
            row["PM threshold"] = "never" if threshold == math.inf else words.number(threshold)
        rows.append(row)
    labels = list(dict.fromkeys(label for row in rows for label in row))
    cells = ([row.get(label, "-") for label in labels] for row in rows)
    return columns([arguments.by or "", *labels[1:]], cells)


def _short(value: float) -> str:
    return f"{value:,.0f}" if 999 < value < 1e9 else f"{value:.3g}"


def _as_json(group: _Group) -> dict[str, Any]:
    fit, log = group.fit, group.log
    ages = dict(zip(log.names, fit._present_ages(), strict=True)) if fit else {}
    return {
        **{"name": group.name, "failures": log.failures, "pms": log.pms},
        **{name: getattr(fit, name, None) for name in (*PARAMETERS, "log_likelihood", "kijima")},
        **{"intervals": group.intervals, "virtual_ages": ages, "notes": group.notes},
        **group.extras,
    }


def _write(groups: Sequence[_Group], path: str) -> list[str]:
    """Write a row for each part of each system, since their ages differ. Say what was written."""
    unit = groups[0].log.time_unit
    rows: list[list[Cell]] = []
    for group in groups:
        if (fit := group.fit) is None:
            continue
        log = fit.log
        parts = zip(log.names, fit._present_ages(), log._counts, strict=True)
        for system, age, count in sorted(parts):
            alone = group.name and (len(log.names) == 1 or system == group.name)
            numbers = fit.shape, fit.scale, fit.pm_age_factor, age
            *estimates, age = (float(f"{one:.10g}") for one in numbers)
            name = group.name if alone else f"{system} {group.name}".strip()
            facts: list[Cell] = [age, int(count), unit or "the log's unit", " ".join(group.notes)]
            rows.append([name, *estimates, None, None, None, *facts])
    if len(rows) > MAX_COMPONENTS:
        raise InputError(
            f"The table would have {len(rows):,} parts, and a schedule takes {MAX_COMPONENTS:,}. "
            "Leave out --out, and give --json for the estimates and every part's age."
        )
    header = "name", "shape", "scale", "age_factor", *COSTS, "initial_age", "quantity"
    write_table(path, [*header, "time_unit", "note"], rows)
    said = [
        f"Wrote {counted(len(rows), 'part')} to {path}, each at its virtual age at the end of its "
        "log. Delete any that is no longer in service.",
        f"Fill in {', '.join(COSTS[:2])} and {COSTS[2]}. Then run repairlib schedule with a "
        f"--horizon in {unit or 'the unit of the log'}.",
    ]
    left_out = ", ".join(group.name for group in groups if group.fit is None)
    return said + [f"Left out, for want of a fit: {left_out}."] * bool(left_out)

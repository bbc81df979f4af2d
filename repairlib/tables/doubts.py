"""The check of a reading against its fit: each finding with its rows and its likely cause."""

import difflib

import numpy as np

from repairlib._arrays import Integers
from repairlib.fitting import screening
from repairlib.fitting.estimate import Estimate
from repairlib.fitting.log import FailureLog
from repairlib.fitting.rows import FAILURE, counted
from repairlib.fitting.screening import DecisiveSystem, OddCount, QuietStretch, Repeats
from repairlib.tables.account import Origins, option, remedies

HEADING = "Check the log before you trust the fit."
_SHOWN_ROWS = 5


def doubts(fit: Estimate, *, fits: int = 1) -> list[str]:
    """Say what a fit finds incredible in its log, where it stands, and what may be the cause.

    ``fits`` is the number of fits that come from one file. They share the chance of a false alarm.
    """
    log = fit.log
    origins: Origins | None = getattr(log.reading, "origins", None)
    if origins is None:  # The log was not read from a table, so its own rows are named.
        origins = Origins(np.arange(1, len(log.times) + 1), log.times, None)
    findings = screening.screen(fit, origins.moments, screening.FALSE_ALARMS / fits)
    by_system: dict[int, list[str]] = {}
    others = []
    for finding in findings:
        if isinstance(finding, QuietStretch):
            others.append(_about_stretch(log, origins, finding))
        elif isinstance(finding, Repeats):
            others.append(_about_repeats(origins, finding))
        else:
            by_system.setdefault(finding.system, []).append(_oddity(fit, finding))
    return [_about_system(log, origins, *pair) for pair in by_system.items()] + others


def _listed(rows: Integers) -> str:
    shown = ", ".join(map(str, rows[:_SHOWN_ROWS]))
    if len(rows) > _SHOWN_ROWS:
        shown += f" and {len(rows) - _SHOWN_ROWS:,} more"
    return f"row {shown}" if len(rows) == 1 else f"rows {shown}"


def _oddity(fit: Estimate, finding: OddCount | DecisiveSystem) -> str:
    if isinstance(finding, DecisiveSystem):
        return (
            f"alone changes the verdict on wear: the shape is {fit.shape:.3g} with it, and "
            f"{finding.shape_without:.3g} without it"
        )
    events = counted(finding.seen, "failure" if finding.kind == FAILURE else "PM")
    return f"has {events} where the others imply {_about(finding.expected)}"


def _about(expected: float) -> str:
    if expected > 10_000:
        return "many thousands"
    return f"about {expected:,.0f}" if expected >= 10 else f"about {expected:.2g}"


def _about_system(log: FailureLog, origins: Origins, system: int, oddities: list[str]) -> str:
    name, own = log.names[system], log.owners == system
    rows = np.unique(origins.rows[own])
    cause = _likely_cause(log, system, len(rows))
    return f"System {name!r} ({_listed(rows)}) {'. It '.join(oddities)}. {cause}"


def _likely_cause(log: FailureLog, system: int, rows: int) -> str:
    name = log.names[system]
    others = [other for other in log.names[:10_000] if other != name]
    if rows <= 2 and len(log.times) > 3 * len(log.names):
        alike = difflib.get_close_matches(name, others, n=1)
        guess = f", perhaps for {alike[0]!r}" if alike else ""
        return (
            f"Its name may be mistyped{guess}: correct it in the file. If not, check when it "
            "started and ended."
        )
    return (
        "Check its name, its times, and when it started and ended. If they are right, it is unlike "
        "the others, and is better fitted apart."
    )


def _about_stretch(log: FailureLog, origins: Origins, stretch: QuietStretch) -> str:
    start, stop = origins.written(stretch.start), origins.written(stretch.stop)
    failures = log.kinds == FAILURE
    before, after = (
        origins.rows[failures & (origins.moments == edge)] for edge in (stretch.start, stretch.stop)
    )
    ways = {}
    if stretch.is_first:
        span = f"from {start} until the first failure at {stop} (row {after[0]})"
        cause = "Failures may have been recorded only from a later time, or the start is too early."
        ways["If they were recorded only from some time on"] = option("entry", "WHEN")
    elif stretch.is_last:
        span = f"from the last failure at {start} (row {before[0]}) until {stop}"
        cause = "The record of failures may stop before the end that was given."
        ways["If it stops earlier"] = option("end", "WHEN")
    else:
        span = f"between {start} (row {before[0]}) and {stop} (row {after[0]})"
        cause = (
            "The systems may have stood still, or the records are missing. If so, give each system "
            "an end row before that stretch, and an entry row after it."
        )
    finding = f"Nothing fails {span}, where the fit expects {_about(stretch.expected)} failures."
    return f"{finding} {cause}{remedies(ways)}"


def _about_repeats(origins: Origins, repeats: Repeats) -> str:
    rows = np.sort(origins.rows[repeats.rows])
    return (
        f"{len(rows):,} failures come right after another of their system ({_listed(rows)}), "
        "which no Weibull life explains. They may be further orders for one stop, or "
        "the rows on which a system ran again. If so, leave them out: they hide wear."
    )

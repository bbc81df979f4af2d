"""``repairlib fit``: from a failure log to estimates, a verdict and a PM decision."""

import argparse
import math
from collections.abc import Collection, Iterator
from dataclasses import asdict
from itertools import islice
from typing import Any

from repairlib._files import check_output
from repairlib._notices import notify
from repairlib.cli import _fit_groups
from repairlib.cli._answer import PLOT_SUFFIXES, add_answer_options, columns, paragraph, print_json
from repairlib.cli._fit_options import add_model_options, check_model_options, model_of, question_of
from repairlib.cli._log_options import add_log_options, check_save_log, read, save_log
from repairlib.fitting import words
from repairlib.fitting.comparison import name_of
from repairlib.fitting.decision import PMDecision
from repairlib.fitting.estimate import PARAMETERS
from repairlib.fitting.fit import KijimaFit, fit_kijima
from repairlib.fitting.forecast import Forecast
from repairlib.fitting.log import FailureLog
from repairlib.tables.doubts import HEADING, doubts

#: Of a fleet of more than _MOST_LISTED systems, only the _MOST_URGENT are printed.
_MOST_LISTED, _MOST_URGENT = 20, 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="CSV, TSV or xlsx with system, time and event")
    add_model_options(parser)
    add_answer_options(parser, plot="failures seen against failures expected, and the residuals")
    _fit_groups.add_arguments(parser)
    add_log_options(parser)


def run(arguments: argparse.Namespace) -> int:
    check_model_options(arguments)
    check_save_log(arguments)
    _say_if_failed_systems_return(arguments)
    if _fit_groups.is_asked_for(arguments):
        return _fit_groups.run(arguments)
    if arguments.plot is not None:
        check_output(arguments.plot, suffixes=PLOT_SUFFIXES, inputs=[arguments.log])

    log = read(arguments)
    saved = save_log(arguments, {"": log})  # Before the fit, whose refusal the file may explain.
    fit = fit_kijima(log, **model_of(arguments))
    doubted = doubts(fit)
    question = question_of(arguments)
    decision = fit.decide(**question) if question or (log.repair_time and log.pm_time) else None
    forecast = None if arguments.forecast is None else fit.forecast(arguments.forecast)

    if arguments.plot:
        _save_plot(fit, arguments.plot)
    if arguments.json:
        for doubt in doubted:
            notify(doubt)
        print_json(_as_json(fit, forecast, decision) | {"doubts": doubted})
        return 0
    blocks = [str(log.reading)]
    if doubted:
        blocks.append(paragraph([HEADING, *doubted]))
    blocks += _fit_blocks(fit)
    if forecast:
        blocks.append(paragraph([words.outlook(fit, forecast)]))
    if decision:
        blocks += _decision_blocks(fit, decision, given=question)
    else:
        blocks += _missing_downtime(log)
    if saved:
        blocks.append(paragraph(saved))
    print("\n\n".join(blocks))
    return 0


def _say_if_failed_systems_return(arguments: argparse.Namespace) -> None:
    looks_ahead = arguments.forecast is not None or arguments.out or question_of(arguments)
    if looks_ahead and not arguments.repaired:
        notify(
            "--not-repaired ends a record at its failure, for the estimates. A forecast, a "
            "decision or a table of parts still counts every system, as if a failed one had been "
            "put back into service."
        )


def _save_plot(fit: KijimaFit, path: str) -> None:
    from repairlib.plots.fits import plot_fit  # Matplotlib is slow to import.
    from repairlib.plots.style import save

    save(plot_fit(fit), path)


def _as_json(
    fit: KijimaFit, forecast: Forecast | None, decision: PMDecision | None
) -> dict[str, Any]:
    names = (*PARAMETERS, "log_likelihood", "aic", "kijima", "held", "at_bound")
    comparison = fit.compare()
    comparison["pm_age_factor"] = comparison.index.map(comparison.attrs["pm_age_factor"])
    answer = {name: getattr(fit, name) for name in names} | {
        "failures": fit.log.failures,
        "time_unit": fit.log.time_unit,
        "intervals": fit.intervals(),
        "comparison": comparison.reset_index().to_dict("records"),
        "trend": asdict(fit.trend()),
        "verdict": fit.verdict(),
    }
    if fit.log.reading is not None:
        answer["reading"] = fit.log.reading.as_dict()
    if forecast:
        answer["forecast"] = asdict(forecast)
    if decision:
        answer |= vars(decision)
        answer["intervals"] = fit.intervals() | decision.intervals
        answer["systems"] = decision.systems.reset_index().to_dict("records")
        answer["advice"] = " ".join(words.advice(fit, decision))
    return answer


def _fit_blocks(fit: KijimaFit) -> Iterator[str]:
    unit, intervals, comparison = fit.log.time_unit, fit.intervals(), fit.compare()
    yield (
        f"{fit.log}, over {words.number(fit.log.running_time)} {unit or 'time units'} of running.\n"
        f"All times are in {unit or 'the unit of the log'}."
    )
    yield columns([name_of(fit), *words.HEADINGS], words.estimates(fit, intervals))
    headings, *rows = words.ranking(fit, comparison)
    yield columns(headings, rows)
    yield paragraph(words.verdict(fit, intervals, comparison))


def _decision_blocks(fit: KijimaFit, decision: PMDecision, given: Collection[str]) -> Iterator[str]:
    def downtime(name: str) -> str:
        value = getattr(decision, name)
        return f"{value:g}" if name in given else f"{words.number(value)} (log's)"

    title = f"Repair time {downtime('repair_time')}, PM time {downtime('pm_time')}"
    yield columns([title, *words.HEADINGS], words.outcomes(decision))
    yield paragraph(words.advice(fit, decision))
    if math.isinf(decision.threshold):
        return

    yield (
        f"Running {fit.log.time_unit or 'time'} left until PM, from each system's last row, if it "
        "does not fail first:"
    )
    waits = decision.systems["time_left"]
    shown = len(waits) if len(waits) <= _MOST_LISTED else _MOST_URGENT
    header = ["system", "virtual age", "left", "95% interval"]
    yield columns(header, islice(words.due(decision), shown))
    if shown < len(waits):
        yield (
            f"These are the {shown} most urgent of {len(waits):,}, and {(waits == 0).sum():,} in "
            "all are due now. --json lists every system."
        )


def _missing_downtime(log: FailureLog) -> Iterator[str]:
    """If the log holds one of the two downtimes, say how to give the other."""
    if log.repair_time:
        time = words.number(log.repair_time)
        yield f"The log's mean repair time is {time}. For a PM decision, add --pm-time."
    elif log.pm_time:
        time = words.number(log.pm_time)
        yield f"The log's mean PM time is {time}. For a PM decision, add --repair-time."

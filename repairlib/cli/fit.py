"""``repairlib fit``: from a failure log to estimates, a verdict and a PM decision."""

import argparse
import math
from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice
from typing import Any

from repairlib import _validate, ageing
from repairlib._files import check_output
from repairlib.cli import _fit_groups
from repairlib.cli._answer import PLOT_SUFFIXES, add_answer_options, columns, paragraph, print_json
from repairlib.cli._log_options import add_log_options, read
from repairlib.fitting import words
from repairlib.fitting._estimate import PARAMETERS
from repairlib.fitting.comparison import name_of
from repairlib.fitting.decision import PMDecision
from repairlib.fitting.fit import KijimaFit, fit_kijima
from repairlib.fitting.forecast import Forecast

#: A fleet of more systems than the first number is shown by the second, the most urgent.
_ALL_SYSTEMS, _MOST_URGENT = 20, 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="CSV, TSV or xlsx with system, time and event")
    parser.add_argument(
        "--kijima",
        type=int,
        choices=(1, 2),
        default=2,
        help="a repair acts on the whole age (2, the default) or on the age since the last (1)",
    )
    add_answer_options(parser, plot="failures seen against failures expected, and the residuals")

    parser.add_argument(
        "--pm-age-factor",
        type=_pm_age_factor,
        default=0.0,
        metavar="B|fit",
        help="share of age a PM leaves: 0 (the default) is as good as new, and fit estimates it",
    )
    parser.add_argument(
        "--forecast", type=float, metavar="T", help="predict the failures in the next T of running"
    )

    group = parser.add_argument_group(
        "the PM decision (needs both downtimes, in the log's unit, unless the log holds them)"
    )
    group.add_argument("--repair-time", type=float, metavar="T", help="mean downtime of a repair")
    group.add_argument("--pm-time", type=float, metavar="T", help="mean downtime of a PM")
    group.add_argument(
        "--clock",
        choices=ageing.CLOCKS,
        help="PM is due by virtual age (age, the default), or by running time since the last "
        "repair or PM (uptime) or since the last PM (periodic)",
    )

    group = parser.add_argument_group("holding a parameter at a known value")
    group.add_argument("--shape", type=float, metavar="B", help="Weibull shape")
    group.add_argument("--scale", type=float, metavar="E", help="Weibull scale, a time")
    group.add_argument("--age-factor", type=float, metavar="A", help="share of age a repair leaves")
    _fit_groups.add_arguments(parser)
    add_log_options(parser)


def _pm_age_factor(text: str) -> float | None:
    try:
        return None if text.lower() == "fit" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a number from 0 to 1, or fit, not {text!r}"
        ) from None


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    if arguments.by is not None or arguments.out is not None:
        return _fit_groups.run(arguments)
    log = read(arguments)
    held = {name: getattr(arguments, name) for name in PARAMETERS}
    fit = fit_kijima(log, kijima=arguments.kijima, **held)
    decision = None
    given = {name: getattr(arguments, name) for name in ("repair_time", "pm_time", "clock")}
    given = {name: value for name, value in given.items() if value is not None}
    if given or (log.repair_time and log.pm_time):
        decision = fit.decide(**given)
    forecast = None if arguments.forecast is None else fit.forecast(arguments.forecast)
    if arguments.plot:
        from repairlib.plots.fits import plot_fit  # Matplotlib is slow to import.
        from repairlib.plots.style import save

        save(plot_fit(fit), arguments.plot)
    if arguments.json:
        print_json(_as_json(fit, forecast, decision))
        return 0
    blocks = [*_fit_blocks(fit)]
    if forecast:
        blocks.append(paragraph([words.outlook(fit, forecast)]))
    if decision:
        blocks += _decision_blocks(fit, decision, given)
    elif log.repair_time or log.pm_time:
        known, missing = ("repair", "pm") if log.repair_time else ("PM", "repair")
        blocks.append(
            f"The log's mean {known} time is {words.number(log.repair_time or log.pm_time or 0)}. "
            f"For a PM decision, add --{missing}-time."
        )
    print("\n\n".join(blocks))
    return 0


def _check(arguments: argparse.Namespace) -> None:
    """Refuse bad options before the log is read."""
    for name, check in (
        ("repair_time", _validate.non_negative),
        ("pm_time", _validate.positive),
        ("pm_age_factor", _validate.fraction),
        ("forecast", _validate.positive),
    ):
        if (value := getattr(arguments, name)) is not None:
            check("--" + name.replace("_", "-"), value)
    if arguments.plot is not None:
        check_output(arguments.plot, suffixes=PLOT_SUFFIXES, inputs=[arguments.log])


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
    if decision is None:
        return answer
    return {
        **answer,
        **vars(decision),
        "intervals": fit.intervals() | decision.intervals,
        "systems": decision.systems.reset_index().to_dict("records"),
        "advice": " ".join(words.advice(fit, decision)),
    }


def _fit_blocks(fit: KijimaFit) -> Iterator[str]:
    unit, intervals, comparison = fit.log.time_unit, fit.intervals(), fit.compare()
    if fit.log.reading is not None:
        yield str(fit.log.reading)
    yield (
        f"{fit.log}, over {words.number(fit.log.running_time)} {unit or 'time units'} of running.\n"
        f"All times are in {unit or 'the unit of the log'}."
    )
    yield columns([name_of(fit), *words.HEADINGS], words.estimates(fit, intervals))
    comparison["pm_age_factor"] = comparison.index.map(comparison.attrs["pm_age_factor"])
    shown = PARAMETERS[: 3 + bool(fit.log.pms)]
    rows = [
        [str(model), "no maximum", *[""] * (len(shown) + 1)]
        if math.isnan(row.aic)
        else [str(model), *(words.number(row[name]) for name in shown)]
        + [f"{row.log_likelihood:.2f}", f"{row.aic:.2f} (+{row.delta_aic:.1f})"]
        for model, row in comparison.iterrows()
    ]
    headings = ["shape", "scale", "age factor", "PM's"][: len(shown)]
    yield columns(["Best first", *headings, "log-likelihood", "AIC"], rows)
    yield paragraph(words.verdict(fit, intervals, comparison))


def _decision_blocks(fit: KijimaFit, decision: PMDecision, given: dict[str, Any]) -> Iterator[str]:
    repair, pm = (
        f"{given[name]:g}" if name in given else f"{words.number(getattr(decision, name))} (log's)"
        for name in ("repair_time", "pm_time")
    )
    title = f"Repair time {repair}, PM time {pm}"
    yield columns([title, *words.HEADINGS], words.outcomes(decision))
    yield paragraph(words.advice(fit, decision))
    if math.isinf(decision.threshold):
        return
    left = f"Running {fit.log.time_unit or 'time'} left until PM"
    yield f"{left}, from each system's last row, if it does not fail first:"
    waits = decision.systems["time_left"]
    shown = len(waits) if len(waits) <= _ALL_SYSTEMS else _MOST_URGENT
    header = ["system", "virtual age", "left", "95% interval"]
    yield columns(header, islice(words.due(decision), shown))
    if shown < len(waits):
        yield (
            f"These are the {shown} most urgent of {len(waits):,}, and {(waits == 0).sum():,} in "
            "all are due now. --json lists every system."
        )

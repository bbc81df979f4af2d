"""The options of ``repairlib fit`` that choose the model and the questions to put to it."""

import argparse
from typing import Any

from repairlib import _validate, ageing

#: The value of --pm-age-factor that asks for an estimate.
_FIT = "fit"


def add_model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--kijima",
        type=int,
        choices=(1, 2),
        default=2,
        help="a repair acts on the whole age (2, the default) or on the age since the last (1)",
    )
    parser.add_argument(
        "--pm-age-factor",
        type=_number_or_fit,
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


def check_model_options(arguments: argparse.Namespace) -> None:
    """Refuse bad values before the log is read."""
    for flag, value, check in (
        ("--repair-time", arguments.repair_time, _validate.non_negative),
        ("--pm-time", arguments.pm_time, _validate.positive),
        ("--pm-age-factor", arguments.pm_age_factor, _validate.fraction),
        ("--forecast", arguments.forecast, _validate.positive),
    ):
        if value not in (None, _FIT):
            check(flag, value)


def model_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of ``fit_kijima`` that were given. One of None is to be estimated."""
    model = _given(arguments, "kijima", "shape", "scale", "age_factor", "pm_age_factor")
    if arguments.pm_age_factor == _FIT:
        model["pm_age_factor"] = None
    return model


def question_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of ``KijimaFit.decide`` that were given."""
    return _given(arguments, "repair_time", "pm_time", "clock")


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    values = {name: getattr(arguments, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _number_or_fit(text: str) -> float | str:
    if text.lower() == _FIT:
        return _FIT
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a number from 0 to 1, or fit, not {text!r}"
        ) from None

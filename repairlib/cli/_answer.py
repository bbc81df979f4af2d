"""What the commands that answer a question share: ``--json``, ``--plot`` and the layout of text."""

import argparse
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from repairlib.tables.account import wrapped

PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def add_answer_options(parser: argparse.ArgumentParser, *, plot: str) -> None:
    """Add ``--json`` and ``--plot``; ``plot`` says what is drawn."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--plot", metavar="FILE", help=f"draw {plot} (png, pdf or svg)")


def print_json(answer: Mapping[str, Any]) -> None:
    """Print strict JSON, in which an infinite or undefined number is null."""
    print(json.dumps(_plain(answer), allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def paragraph(sentences: Iterable[str]) -> str:
    """Give each sentence its own lines, so that it can be found with a search."""
    return "\n".join(map(wrapped, sentences))


def columns(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Lay out a table, with its first column to the left and the others to the right."""
    table = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(
        "   ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
        for first, *rest in table
    )

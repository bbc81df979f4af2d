"""The ``repairlib`` command. Each subcommand is a module with ``add_arguments`` and ``run``."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from repairlib import __version__
from repairlib.cli import _examples
from repairlib.errors import AccuracyError, InputError, Notice

COMMANDS = {
    "reproduce": "run the notebooks, check every value and build the book",
    "pdf": "print the book as one PDF, through Chromium",
    "slides": "write a PowerPoint deck for each week of the course, through pandoc",
    "lab": "open your own copies of the notebooks in JupyterLab",
    "availability": "exact long-run availability of a unit, and its best PM threshold",
    "schedule": "the cheapest PM and replacement plan for a table of components",
    "fit": "fit a failure log, and say when to do PM",
    "assign": "write a personal assignment for each student on a roster",
    "mark": "mark the returned assignments against their key, and write a grade sheet",
}
BOOK_PACKAGES = {
    "IPython",
    "bs4",
    "myst_nb",
    "pypdf",
    "jupyter_book",
    "jupyter_client",
    "nbformat",
    "papermill",
    "yaml",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Return 0, 1 for a failed check, 2 for bad input or 130 for Ctrl-C."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:  # The process is the command's own, and not that of a caller.
        _collect_garbage_less_often()
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may have letters that a pipe lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = _show_notice
            arguments = _parser(words[:1]).parse_args(words)
            return int(arguments.run(arguments))
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        return _stop(f"error: {error}{_examples.hint(words)}", 2)
    except AccuracyError as error:
        return _stop(f"error: {error}", 1)
    except ModuleNotFoundError as error:
        if error.name not in BOOK_PACKAGES:
            raise
        remedy = 'In the repairlib source folder, run: pip install ".[book]"'
        return _stop(f"error: this command needs the book extra. {remedy}", 2)
    except MemoryError:
        remedy = "Close other programs, or make the job smaller, as with fewer rows or periods."
        return _stop(f"error: this computer has too little free memory for the job. {remedy}", 2)
    except KeyboardInterrupt:
        return _stop("interrupted", 130)


def _collect_garbage_less_often() -> None:
    """Numba, SciPy and pandas load a great many objects, none of them garbage.

    Searching these again and again, and once more at exit, takes about a tenth of a fit's time.
    """
    gc.set_threshold(50_000)  # New objects between two collections. Python's default is 700.
    atexit.register(gc.freeze)


def _parser(chosen: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="repairlib",
        description="Maintenance of machines whose repairs are imperfect.",
        formatter_class=argparse.RawDescriptionHelpFormatter,  # Keeps a path on one line.
    )
    if "-h" in chosen or "--help" in chosen:
        parser.epilog = f"The example files are in\n{_examples.folder()}"
    parser.add_argument("--version", action="version", version=f"repairlib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # No abbreviations: a flag added later would make a working one ambiguous.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in chosen:  # Importing only this one keeps the start quick.
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_notice(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"notice: {message}", file=sys.stderr)


def _stop(message: str, status: int) -> int:
    print(f"repairlib: {message}", file=sys.stderr)
    return status

"""``repairlib slides``: write a deck for each week, after running any notebook that has not run."""

import argparse
import shutil
import sys
from pathlib import Path

from repairlib.cli.reproduce import add_out, make_book
from repairlib.compendium.reproduction import not_yet_run
from repairlib.compendium.slides import write_slides
from repairlib.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--folder",
        type=Path,
        default="my-slides",
        metavar="DIR",
        help="where the decks go (my-slides); one that you have edited is never overwritten",
    )
    add_out(parser)


def run(arguments: argparse.Namespace) -> int:
    folder, out = arguments.folder, arguments.out
    pandoc = shutil.which("pandoc")
    if pandoc is None:
        raise InputError(
            "The slides are made by pandoc, and there is none on the PATH. Install version 2.17 or "
            "later: apt-get install pandoc, brew install pandoc, conda install pandoc, or see "
            "https://pandoc.org/installing.html"
        )
    if folder.resolve().is_relative_to(out.resolve()):
        raise InputError(f"{folder} lies in {out}, which a build replaces. Name another --folder.")
    if (to_run := not_yet_run(out)) or not (out / "html").is_dir():
        print("The slides quote the book's results, so it is built first.", file=sys.stderr)
        if status := make_book(to_run, {}, out):
            return status
    written = write_slides(pandoc, out, folder)
    print(f"Wrote {len(written)} decks to {folder.resolve()}.")
    return 0

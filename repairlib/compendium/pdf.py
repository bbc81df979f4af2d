"""Printing the book through Chromium."""

import io
import os
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pypdf

from repairlib.compendium._scratch import socket_folder
from repairlib.compendium.printing.book import Book, Entry, assemble

_MOST_PRINTS = 8
_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pdf-header-footer",
    "--disable-pdf-tagging",  # Tags would double the file. The site serves screen readers better.
    "--virtual-time-budget=600000",  # Lets MathJax finish before the page is printed.
)


def find_chromium() -> str | None:
    """Return the path of a Chromium or Chrome on the PATH, if there is one."""
    return next(filter(None, map(shutil.which, _NAMES)), None)


def print_book(browser: str, html: Path, toc: Path, target: Path) -> None:
    """Print the site in the folder ``html`` as a book.

    Chromium has no CSS ``target-counter()``. So the book is printed, the page of each anchor is
    read from the PDF, and it is printed again with those numbers, until none of them has moved.
    """
    book = assemble(html, toc)
    source = html / "print.html"
    pages: dict[str, int] = {}
    try:
        for _ in range(_MOST_PRINTS):
            source.write_text(book.html(pages), encoding="utf-8")
            _print(browser, source, target.resolve())
            found = _pages_of_anchors(target)
            if found.items() <= pages.items():
                _finish(target, book, pages)
                return
            pages |= found
    finally:
        source.unlink(missing_ok=True)
    raise OSError(f"The book's page numbers still moved after {_MOST_PRINTS} prints.")


def _pages_of_anchors(pdf: Path) -> dict[str, int]:
    reader = pypdf.PdfReader(pdf)
    numbers: dict[Any, int] = {
        page.indirect_reference: number for number, page in enumerate(reader.pages, start=1)
    }
    return {
        unquote(name.removeprefix("/")): numbers[place.page]
        for name, place in reader.named_destinations.items()
    }


def _finish(pdf: Path, book: Book, pages: Mapping[str, int]) -> None:
    """Add the bookmarks and the author."""
    writer = pypdf.PdfWriter(io.BytesIO(pdf.read_bytes()), incremental=True)

    def bookmark(entries: Iterable[Entry], parent: Any) -> None:
        for entry in entries:
            item = writer.add_outline_item(
                title=entry.title, page_number=pages[entry.anchor] - 1, parent=parent, is_open=False
            )
            bookmark(entry.children, item)

    bookmark(book.contents, None)
    writer.add_metadata({"/Title": book.title, "/Author": book.author})
    writer.write(pdf)


def _print(browser: str, page: Path, target: Path) -> None:
    with socket_folder() as profile:
        command = [browser, *_FLAGS, f"--user-data-dir={profile}", f"--print-to-pdf={target}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # Chromium does not start as root without it.
        result = subprocess.run(
            [*command, page.resolve().as_uri()],
            env=os.environ | {"TMPDIR": profile},
            capture_output=True,
            text=True,
            errors="replace",
        )
    if result.returncode or not target.exists():
        raise OSError(f"{browser} could not print the book:\n{result.stderr[-2000:]}")

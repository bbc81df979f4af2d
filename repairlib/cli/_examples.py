"""Telling the user of an installed copy where the example files are.

The README and the manual name them as ``book/examples/...``, which holds only in a checkout.
"""

import os
from collections.abc import Sequence
from pathlib import Path


def folder() -> Path:
    from repairlib.compendium.sources import book_root  # It loads pandas, which is slow to start.

    return book_root() / "book" / "examples"


def hint(words: Sequence[str]) -> str:
    """Return a line to add to an error, if the command names an example that is not at hand."""
    for word in words:
        path = Path(word)
        is_missing = path.parent == Path("book/examples") and not os.path.exists(path)
        if is_missing and os.path.exists(folder() / path.name):
            return f"\nThe example files of this installation are in {folder()}"
    return ""

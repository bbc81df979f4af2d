"""The lessons of a Sphinx build: their numbers, and their notebooks as they ran."""

from pathlib import Path
from typing import Any

import nbformat

from repairlib.compendium.notebooks import notebooks


def lesson_numbers(env: Any) -> dict[str, int]:
    """Number the notebooks from 1, in the order of the contents. The keys are document names."""
    return {
        notebook.path.relative_to(env.srcdir).with_suffix("").as_posix(): number
        for number, notebook in enumerate(notebooks(Path(env.srcdir)), start=1)
    }


def executed_notebook(env: Any, document: str) -> Any:
    """Return a lesson's notebook as MyST-NB last saw it."""
    path = Path(env.mystnb_config.output_folder, f"{document}.ipynb")
    return nbformat.reader.reads(path.read_text(encoding="utf-8"))  # MyST-NB has validated it.

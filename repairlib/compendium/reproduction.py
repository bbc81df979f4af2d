"""The whole job: run the notebooks, save their results and build the book."""

import os
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import nbformat

from repairlib._files import whole_folder
from repairlib.compendium import harvest, pdf, site
from repairlib.compendium.execution import execute_all
from repairlib.compendium.notebooks import Notebook, book_root, check_parameters, notebooks
from repairlib.compendium.page import KEY
from repairlib.compendium.verdicts import Row, tally

#: What ``jupyter-book build .`` also writes, into the same default folder.
_SPHINX_FOLDERS = ("html", ".doctrees", "jupyter_execute")
_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
#: How many notebooks run at a time, unless the user says. The simulator has threads of its own.
JOBS = min(_CORES, 4)


def reproduce(
    chosen: Sequence[Notebook],
    parameters: Mapping[str, str],
    out: Path,
    *,
    strict: bool = False,
    browser: str | None = None,
    jobs: int = JOBS,
) -> list[Row]:
    """Run ``chosen``, replace the book in ``out``, and return the lines of its report.

    Other notebooks keep the results of their last run in ``out``. With a ``browser``, the book
    is also printed. If anything fails, ``out`` stays as it was.
    """
    check_parameters(chosen, parameters)
    root = book_root()
    with whole_folder(out, disposable=_SPHINX_FOLDERS) as draft:
        executed = earlier_runs(out)
        _report_dropped(out, keeping={*executed, *(notebook.name for notebook in chosen)})
        if chosen:
            _say(
                f"Running {len(chosen)} notebook(s), {min(jobs, len(chosen))} at a time. "
                "A first run also compiles the solvers, once."
            )
        with closing(execute_all(chosen, parameters, jobs)) as runs:
            for position, (notebook, result) in enumerate(runs, start=1):
                outcome = f"{result.metadata[KEY]['seconds']:.0f} s: {tally(harvest.rows(result))}"
                _say(f"[{position}/{len(chosen)}] {notebook.name} ... {outcome}")
                executed[notebook.name] = result
        if kept := len(executed) - len(chosen):
            _say(f"{kept} other notebook(s) keep the results of their last run.")

        report = []
        (draft / "notebooks").mkdir()
        for name in (one.name for one in notebooks(root) if one.name in executed):
            nbformat.write(executed[name], draft / "notebooks" / f"{name}.ipynb")
            harvest.save_items(executed[name], draft)
            report += harvest.rows(executed[name])
        harvest.save_report(report, draft / "report.csv")

        with tempfile.TemporaryDirectory() as folder:
            _say("Building the book ...")
            site.stage(root, executed, Path(folder))
            shutil.move(site.build(Path(folder), strict=strict), draft / "html")
            if browser:
                _say("Printing it ...")
                pdf.print_book(browser, draft / "html", root / "_toc.yml", draft / "book.pdf")
    return report


def earlier_runs(out: Path) -> dict[str, Any]:
    """Read the executed notebooks in ``out`` whose sources have not changed since."""
    found = {}
    for notebook in notebooks(book_root()):
        if (path := out / "notebooks" / notebook.path.name).exists():
            executed = nbformat.read(path, as_version=4)
            if executed.metadata.get(KEY, {}).get("source") == notebook.digest:
                found[notebook.name] = executed
    return found


def not_yet_run(out: Path) -> list[Notebook]:
    """List the notebooks that have no results in ``out``, or have changed since."""
    done = earlier_runs(out)
    return [notebook for notebook in notebooks(book_root()) if notebook.name not in done]


def _report_dropped(out: Path, keeping: set[str]) -> None:
    """Name the results in ``out`` that are out of date, and that this run will not renew."""
    with_results = {path.stem for path in out.glob("notebooks/*.ipynb")} - keeping
    if names := [one.name for one in notebooks(book_root()) if one.name in with_results]:
        _say(
            f"{len(names)} notebook(s) have changed since their last run, so their old results "
            f"are dropped. To renew them: repairlib reproduce {' '.join(names)}"
        )


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)

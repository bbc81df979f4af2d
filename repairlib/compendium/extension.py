"""The book's Sphinx extension. It puts the parts together, and writes the plain notebooks."""

import os
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from myst_nb.ext.glue.crossref import read_glue_cache
from sphinx.application import Sphinx

from repairlib._files import MANIFEST
from repairlib._progress import SWITCH
from repairlib.compendium import layout, references, summaries
from repairlib.compendium.downloads import download, working_copy
from repairlib.compendium.lessons import executed_notebook, lesson_numbers
from repairlib.compendium.prose import Prose
from repairlib.compendium.site import WORKING_COPIES


def _configure(app: Sphinx, config: Any) -> None:
    os.environ[SWITCH] = "0"  # A progress bar would end up in the book.
    options = config.html_theme_options
    if options.get("repository_url"):
        options["use_repository_button"] = True
        buttons = options["launch_buttons"]
        buttons["notebook_interface"] = "jupyterlab"
        buttons["binderhub_url"] = buttons.get("binderhub_url") or "https://mybinder.org"
        buttons["colab_url"] = buttons.get("colab_url") or "https://colab.research.google.com"
    # Lets `repairlib reproduce` replace what `jupyter-book build .` leaves in the same folder.
    if not (manifest := Path(app.outdir).parent / MANIFEST).exists():
        manifest.parent.mkdir(parents=True, exist_ok=True)
        manifest.write_text("{}", encoding="utf-8")


def _notebooks_first(app: Sphinx, env: Any, documents: list[str]) -> None:
    documents.sort(key=lambda name: not str(env.doc2path(name)).endswith(".ipynb"))


def _drop_thebe(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """The book runs no code in the browser, and Thebe's scripts fail by being included twice."""
    scripts = context["script_files"]
    scripts[:] = [one for one in scripts if "thebe" not in f"{one.filename}{one.attributes}"]


def _finish(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        _write_plain_notebooks(app)
        references.add_to_search(app.env, Path(app.outdir, "searchindex.js"))


def _write_plain_notebooks(app: Sphinx) -> None:
    env: Any = app.env
    lessons, targets = lesson_numbers(env), references.targets(env)
    glued = partial(read_glue_cache, env.mystnb_config.output_folder)
    repository = app.config.html_theme_options.get("repository_url")
    for page, number in lessons.items():
        executed = executed_notebook(env, page)
        alone = Prose(page, targets, glued)
        among_the_others = Prose(page, targets, glued, frozenset(lessons))
        for folder, notebook in {
            "_sources": download(executed, number, alone),
            WORKING_COPIES: working_copy(executed, number, among_the_others, repository),
        }.items():
            path = Path(app.outdir, folder, f"{page}.ipynb")
            path.parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, path)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("verdict-counts", summaries.VerdictCounts)
    app.add_directive("run-times", summaries.RunTimes)
    app.add_directive("reproduction-report", summaries.Report)
    app.add_transform(layout.NumberLesson)
    app.add_post_transform(layout.GatherChecks)
    references.add_roles(app)
    app.connect("config-inited", _configure, priority=100)
    app.connect("env-before-read-docs", _notebooks_first)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _finish)
    return {"parallel_read_safe": False}

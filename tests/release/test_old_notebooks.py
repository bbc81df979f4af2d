"""Each release's own notebooks pass their checks on today's library.

They come from the git history and take some minutes, so they run only when asked for:
``pytest tests/release -m old_notebooks``.
"""

import shutil
import subprocess

import pytest

from repairlib.compendium import harvest
from repairlib.compendium.execution import execute
from repairlib.compendium.notebooks import Notebook

from .releases import HERE, each

pytestmark = pytest.mark.old_notebooks


@each("path", lambda release: release.notebooks())
def test_a_released_notebook_passes_its_checks(release, path, request, tmp_path, monkeypatch):
    if "old_notebooks" not in request.config.option.markexpr:
        pytest.skip("ask for it with -m old_notebooks")
    command = ["git", "show", f"{release.commit}:{path}"]
    shown = shutil.which("git") and subprocess.run(command, cwd=HERE, capture_output=True)
    if not shown or shown.returncode:
        pytest.skip("this copy lacks the git history")
    monkeypatch.chdir(tmp_path)
    notebook = Notebook(tmp_path / path.split("/")[-1])
    notebook.path.write_bytes(shown.stdout)
    executed = execute(notebook, notebook.parameters({"replications": "10000"}))
    rows = harvest.rows(executed)
    verdicts = {row.verdict for row in rows if not row.quantity.startswith(release.corrected)}
    assert "match" in verdicts and not verdicts & {"FAIL", "not-applicable"}

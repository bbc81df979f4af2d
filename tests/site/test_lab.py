"""``repairlib lab`` as a student meets it: JupyterLab on this computer, in a browser."""

import json
import re
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest

from repairlib.compendium.reproduction import not_yet_run

pytestmark = pytest.mark.site

OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",  # Any that is free.
    # These three would each ask the internet.
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
VERDICT = re.compile(r": (\d+ )?match\b")


@pytest.fixture
def server(site, unavailable, tmp_path, monkeypatch):
    """Start the command, and yield the address of JupyterLab with its token."""
    if not_yet_run(site.parent):
        unavailable("some notebooks have changed or have not run: run `make book`")
    for name in ("CONFIG", "DATA", "RUNTIME"):
        monkeypatch.setenv(f"JUPYTER_{name}_DIR", str(tmp_path / name))
    command = [sys.executable, "-m", "repairlib", "lab", "--out", site.parent, "--", *OPTIONS]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        try:
            deadline = time.monotonic() + 120
            while not list(tmp_path.glob("RUNTIME/jpserver-*-open.html")):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            yield json.loads(next(tmp_path.glob("RUNTIME/jpserver-*.json")).read_text())
        finally:
            process.terminate()


@pytest.fixture
def lab(server, browser):
    with browser.new_context(viewport={"width": 1280, "height": 8000}) as context:
        context.set_default_timeout(300_000)
        context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda one: one.abort())
        page = context.new_page()  # So tall that JupyterLab draws every cell.
        page.goto(f"{server['url']}lab/tree/beyond/two-clocks.ipynb?token={server['token']}")
        yield page


def test_a_copy_reads_as_prose_runs_and_keeps_its_solutions_folded(lab, site, visit):
    with visit(site, "book/beyond/two-clocks.html") as seen:
        number = seen.page.locator(".pasted-text").first.inner_text()
        exercise = seen.page.locator(".exercise .caption-number").last.inner_text().strip()
        words = seen.page.locator(".solution").last.locator("p").nth(1).text_content()
        answer = max(re.findall(r"[a-z ,]+", words), key=len).strip()

    notebook = lab.locator(".jp-NotebookPanel:visible")
    notebook.get_by_role("heading", name=f"Solution to {exercise}").wait_for()
    notebook.locator("mjx-container").first.wait_for()
    text = notebook.inner_text()
    assert number in text and "glue:" not in text and not VERDICT.search(text)
    assert answer not in text and not notebook.locator("mjx-merror").count()

    notebook.get_by_role("heading", name="Room for your own work").wait_for()
    empty = notebook.locator(".jp-CodeCell .cm-content").filter(has_not_text=re.compile(r"\S"))
    empty.last.fill("print(6 * 'done ')")
    lab.get_by_text("| Idle").wait_for()
    lab.get_by_role("menuitem", name="Run", exact=True).click()
    lab.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    notebook.get_by_text("done done done").wait_for()  # An error would stop the run before this.
    text = notebook.inner_text()
    assert len(VERDICT.findall(text)) == 1 and answer not in text  # One line for all checks.

    notebook.locator(".jp-showHiddenCellsButton").last.click()
    notebook.get_by_text(answer).last.wait_for()

"""Directives that sum up the notebooks of a build: counts of verdicts, run times, the report."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from docutils import nodes
from myst_nb.sphinx_ import NbMetadataCollector
from sphinx.util.docutils import SphinxDirective

from repairlib.compendium import harvest, presentation, verdicts
from repairlib.compendium.lessons import executed_notebook, lesson_numbers
from repairlib.compendium.page import KEY


class _Run(NamedTuple):
    document: str
    rows: list[verdicts.Row]
    seconds: float | None
    parameters: dict[str, str]


class _FromRuns(SphinxDirective):
    """A directive that is filled in from the notebooks of this build."""

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        runs = []
        for document in lesson_numbers(self.env):
            executed = executed_notebook(self.env, document)
            record = executed.metadata.get(KEY, {})  # Left by `repairlib reproduce`.
            by_sphinx = NbMetadataCollector.get_exec_data(self.env, document)
            seconds = by_sphinx["runtime"] if by_sphinx else record.get("seconds")
            runs.append(
                _Run(document, harvest.rows(executed), seconds, record.get("parameters", {}))
            )
        return self.parse_text_to_nodes(self.markdown(runs), allow_section_headings=True)

    def markdown(self, runs: list[_Run]) -> str:
        raise NotImplementedError


class VerdictCounts(_FromRuns):
    def markdown(self, runs: list[_Run]) -> str:
        rows = [row for run in runs for row in run.rows]
        theirs = [row for row in rows if verdicts.is_published(row)]
        ours = [row for row in rows if not verdicts.is_published(row)]
        notes = []
        if missing := sum(run.seconds is None for run in runs):
            notes.append(f"{missing} of the {len(runs)} notebooks have not been run.")
        if changed := {name: value for run in runs for name, value in run.parameters.items()}:
            settings = ", ".join(f"{name} = {value}" for name, value in changed.items())
            notes.append(f"This build sets {settings}. The prose describes the defaults.")
        warning = "".join(f"```{{warning}}\n<div>{_text(note)}</div>\n```\n\n" for note in notes)
        return (
            f"{warning}"
            f"- **Values compared with the dissertation:** {presentation.count_in_words(theirs)}.\n"
            "- **Checks of our own results and claims:** "
            f"{presentation.count_in_words(ours)}.\n"
        )


class RunTimes(_FromRuns):
    def markdown(self, runs: list[_Run]) -> str:
        table = [
            [
                f"{{doc}}`/{run.document}`",
                f"`{Path(run.document).name}`",
                "not run" if run.seconds is None else f"{run.seconds:.0f}",
            ]
            for run in runs
        ]
        table.append(["all", "", f"{sum(run.seconds or 0 for run in runs):.0f}"])
        return _table(["lesson", "notebook", "seconds in this build"], table)


class Report(_FromRuns):
    def markdown(self, runs: list[_Run]) -> str:
        parts = []
        for run in runs:
            items = defaultdict(list)
            for row in run.rows:
                items[row.item].append(row)
            if items:
                parts.append(f"**{{doc}}`/{run.document}`**")
                parts.append("".join(_folded(item, rows) for item, rows in items.items()))
        return "\n\n".join(parts)


def _folded(item: str, rows: Sequence[verdicts.Row]) -> str:
    head = "".join(f"<th>{name}</th>" for name in verdicts.Row._fields[1:])
    body = "".join(
        "<tr>" + "".join(f"<td>{_text(_short(cell))}</td>" for cell in row[1:]) + "</tr>"
        for row in rows
    )
    return (
        f'<details class="rl-item"><summary><b>{_text(item)}</b>: {verdicts.tally(rows)}</summary>'
        f'<div class="rl-scroll"><table><tr>{head}</tr>{body}</table></div></details>'
    )


def _short(cell: str) -> str:
    try:
        return f"{float(cell):.7g}"
    except ValueError:
        return cell


def _text(text: str) -> str:
    return escape(" ".join(text.split()))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])

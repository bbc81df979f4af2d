"""Laying out a lesson on the site: its number, its finished figures, and one fold at its foot."""

from html import escape
from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform

from repairlib.compendium import harvest, presentation, verdicts
from repairlib.compendium.lessons import executed_notebook, lesson_numbers


class NumberLesson(SphinxTransform):
    """Put a lesson's number before its title.

    Sphinx's own numbering would also number exercises and equations by lesson, as in 2.3, and
    those would be taken for the dissertation's.
    """

    default_priority = 800  # Before Sphinx collects the titles.

    def apply(self, **options: Any) -> None:
        if number := lesson_numbers(self.env).get(self.env.docname):
            next(self.document.findall(nodes.title)).insert(0, nodes.Text(f"{number}. "))


class GatherChecks(SphinxPostTransform):
    """Finish a lesson's figures and tables, and move passed checks and folded code to its foot."""

    default_priority = 150  # After MyST-NB has chosen the HTML outputs, and before it folds cells.

    def run(self, **options: Any) -> None:
        number = lesson_numbers(self.env).get(self.env.docname)
        # Sphinx also applies post-transforms to fragments, such as the sidebar's contents.
        cells = list(self.document.findall(_is_code_cell))
        if number is None or not cells:
            return
        executed = executed_notebook(self.env, self.env.docname)
        exhibits = presentation.exhibits(executed, number)
        gathered = []
        for cell in cells:
            gathered += _move_out(cell, exhibits)
        if gathered:
            lesson = next(self.document.findall(nodes.section))
            lesson += [_html(_opening(harvest.rows(executed))), *gathered, _html("</details>")]


def _is_code_cell(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and node.get("nb_element") == "cell_code"


def _move_out(cell: Any, exhibits: dict[str, presentation.Exhibit]) -> list[nodes.Node]:
    """Leave in a cell what the lesson needs, and return what belongs at the foot of the page."""
    moved: list[nodes.Node] = []
    labels = []
    for output in list(cell.findall(nodes.raw)):
        html = output.astext()
        if html in exhibits:
            output[:] = [nodes.Text(exhibits[html].html)]
            labels.append(exhibits[html].label)
        elif presentation.is_passed_check(html):
            output.parent.remove(output)
            moved.append(_html(html))
    if cell.get("hide_mode") == "input" and "tag_parameters" not in cell["classes"]:
        code = cell.copy()
        code += cell.pop(0)
        code["prompt_show"] = presentation.with_labels(code["prompt_show"], labels)
        del cell["hide_mode"]
        moved.insert(0, code)
    for part in list(cell.children):
        if not part.astext().strip() and not any(part.findall(nodes.image)):
            cell.remove(part)
    if not cell.children:
        cell.parent.remove(cell)
    return moved


def _opening(rows: list[verdicts.Row]) -> str:
    heading = escape(presentation.checks_heading(rows))
    worst = verdicts.worst(rows).lower() if rows else verdicts.NOT_APPLICABLE
    return (
        f'<details class="rl-checks rl-{worst}"><summary>{heading} '
        "<span>Show the checks, and the code behind the figures and tables.</span></summary>"
    )


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")

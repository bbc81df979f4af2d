"""Turning a page into a notebook that reads well outside the book.

What the site folds is folded here too, in the ways that Jupyter knows. The checks must run where
they stand, so the copy makes a ``QuietPage``, which saves their lines for the end.
"""

import ast
import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell, new_output, upgrade

from repairlib.compendium import harvest, presentation
from repairlib.compendium.prose import SOLUTION, SOLUTION_END, Prose
from repairlib.compendium.verdicts import Row

_OUT_OF_SIGHT = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
_PIECES = re.compile(rf"^({SOLUTION}.*|{SOLUTION_END})$", re.MULTILINE)
_MAKES_PAGE = re.compile(r"^page = Page\(", re.MULTILINE)
_MAKES_QUIET_PAGE = "from repairlib.compendium.quiet_page import QuietPage\n\npage = QuietPage("
_HOW_TO_USE = (
    "*This is your own copy, which no build overwrites. Choose Run > Run All Cells to see the "
    "results. The numbers in the prose are the book's, and do not follow your changes.*"
)


def download(executed: Any, lesson: int, prose: Prose) -> Any:
    """Return a lesson with its outputs, in plain prose and with its solutions folded."""
    notebook = upgrade(copy.deepcopy(executed))
    cells = [cell for cell in notebook.cells if "rl-print-only" not in _tags(cell)]
    cells[0].source = re.sub("^# ", f"# {lesson}. ", cells[0].source, count=1, flags=re.MULTILINE)
    _merge_parameters(cells)
    cells = _join_folded(cells)
    passed = _finish_outputs(cells, presentation.exhibits(executed, lesson))
    notebook.cells = list(_plain_cells(cells, prose))
    if _use_quiet_page(cells):
        notebook.cells += _checks_section(harvest.rows(executed), passed)
    # Run All ends on the last cell, and would open a solution or a fold to show it.
    notebook.cells += [new_markdown_cell("## Room for your own work"), new_code_cell()]
    return notebook


def working_copy(executed: Any, lesson: int, prose: Prose, repository: str | None = None) -> Any:
    """Return the same with no outputs, so that it shows no verdict before it has run."""
    notebook = download(executed, lesson, prose)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    advice = _HOW_TO_USE
    if repository:
        advice += f"\n\n*In Colab, first run* `%pip install git+{repository}`."
    notebook.cells.insert(1, new_markdown_cell(advice))
    return notebook


def _tags(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", ()))


def _prompt(cell: Any) -> str | None:
    return cell.metadata.get("mystnb", {}).get("code_prompt_show")


def _is_folded(cell: Any) -> bool:
    return cell.cell_type == "code" and bool(_OUT_OF_SIGHT & _tags(cell))


def _join_folded(cells: list[Any]) -> list[Any]:
    """Make one cell of each run of folded cells, since Jupyter gives every cell a line."""
    joined = cells[:1]
    for cell in cells[1:]:
        last = joined[-1]
        # A cell's value is shown only if it comes last.
        has_value = any(one.output_type == "execute_result" for one in last.get("outputs", ()))
        is_parameters = "parameters" in _tags(last) | _tags(cell)
        if not (_is_folded(last) and _is_folded(cell)) or has_value or is_parameters:
            joined.append(cell)
            continue
        last.source += f"\n\n{cell.source}"
        last.outputs += cell.outputs
        if _prompt(cell) and not _prompt(last):
            last.metadata["mystnb"] = cell.metadata["mystnb"]
    return joined


def _finish_outputs(cells: list[Any], exhibits: Mapping[str, presentation.Exhibit]) -> list[str]:
    """Give figures and tables their numbers and verdicts. Take out and return passed checks."""
    passed = []
    for cell in cells:
        labels = []
        for output in list(cell.get("outputs", ())):
            html = output.get("data", {}).get("text/html", "")
            if html in exhibits:
                output.data["text/html"] = exhibits[html].html
                labels.append(exhibits[html].label)
            elif presentation.is_passed_check(html):
                cell.outputs.remove(output)
                passed.append(html)
        if prompt := _prompt(cell):  # A run in Jupyter does not number our figures, so this must.
            cell.metadata["mystnb"]["code_prompt_show"] = presentation.with_labels(prompt, labels)
    return passed


def _use_quiet_page(cells: list[Any]) -> bool:
    """Have the copy make a ``QuietPage``, and tell whether it makes a page at all."""
    for cell in cells:
        if cell.cell_type == "code" and _MAKES_PAGE.search(cell.source):
            cell.source = _MAKES_PAGE.sub(_MAKES_QUIET_PAGE, cell.source)
            return True
    return False


def _checks_section(rows: list[Row], passed: list[str]) -> list[Any]:
    cell = new_code_cell("page.show_checks()")
    if rows:
        heading, fold = presentation.checks_heading(rows), presentation.checks_fold(rows, passed)
        cell.outputs = [new_output("display_data", {"text/html": fold, "text/plain": heading})]
    return [new_markdown_cell("## Checks"), cell]


def _plain_cells(cells: list[Any], prose: Prose) -> Iterator[Any]:
    """A solution becomes a collapsed heading, which hides every cell up to the next heading."""
    inside = just_closed = False
    for cell in cells:
        is_code = cell.cell_type == "code"
        pieces = [cell.source] if is_code else _PIECES.split(prose.plain(cell.source))
        for piece in filter(None, map(str.strip, pieces)):
            if piece == SOLUTION_END:
                inside, just_closed = False, True
                continue
            if just_closed and (is_code or not re.match("#{1,4} ", piece)):
                yield new_markdown_cell("#### After the exercise")
            just_closed = False
            if is_code:
                yield _folded(cell, in_solution=inside)
            elif piece.startswith(SOLUTION):
                inside = True
                yield new_markdown_cell(piece, metadata={"jp-MarkdownHeadingCollapsed": True})
            else:
                yield new_markdown_cell(piece)


def _folded(cell: Any, *, in_solution: bool) -> Any:
    """Jupyter shows the first line of a folded cell, so that line says what the cell holds."""
    if _is_folded(cell):
        label = (_prompt(cell) or "bookkeeping").removeprefix("Show ")
    elif in_solution:
        label = "the code of the solution"
    else:
        return cell
    cell.source = f"# {label[:1].upper()}{label[1:]}\n{cell.source}"
    cell.metadata["jupyter"] = {"source_hidden": True}
    return cell


def _merge_parameters(cells: list[Any]) -> None:
    """Move the values of ``-p`` into the parameters cell, where a reader will change them."""
    tagged = {tag: cell for cell in cells for tag in cell.metadata.get("tags", ())}
    if injected := tagged.get("injected-parameters"):
        cells.remove(injected)
        given = _assignments(injected.source)
        source = tagged["parameters"].source
        for name, line in _assignments(source).items():
            if name in given:
                old = re.escape(ast.get_source_segment(tagged["parameters"].source, line) or "")
                new = ast.unparse(given[name]).replace("\\", r"\\")
                source = re.sub(f"^{old}", new, source, count=1, flags=re.MULTILINE)
        tagged["parameters"].source = source


def _assignments(source: str) -> dict[str, ast.Assign]:
    lines = ast.parse(source).body
    return {ast.unparse(line.targets[0]): line for line in lines if isinstance(line, ast.Assign)}

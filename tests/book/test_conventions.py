"""What a reader sees of a page is a whole program, and what is folded says what it holds.

The tests only read the notebooks. To run the code in sight as well, with no folded cell:

    python tests/book/test_conventions.py book/primer/lifetimes.ipynb
"""

import ast
import builtins
import re
import symtable
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

PAGES = sorted((Path(__file__).parents[2] / "book").glob("*/*.ipynb"))
FOLDED = {"hide-input", "hide-cell"}
HIDDEN = FOLDED | {"remove-input", "remove-cell"}
WIDTH = 80
GIVEN = {*dir(builtins), "display"}  # IPython adds the last.
SCREEN_ONLY = re.compile(r"^(:{3,})\{container\} rl-screen-only$.*?^\1$", re.MULTILINE | re.DOTALL)
PROSE_RULES = {
    r"\b(?:[Ll]essons? \d+|(?:Figure|Table) L\d+)": "types a number that a role should give",
    r"\b[Pp]arts? \d+ of th(?:e|is) (?:book|course)": "numbers a part",
    r"\b(?:[Tt]his|next|previous|last)\s+page\b": "means a lesson, which on paper is many pages",
    r"\b(?:[Ss]liders?|[Cc]lick)\b": "holds only on a screen, and needs rl-screen-only",
}


def tags(cell):
    return set(cell.metadata.get("tags", ()))


def code_cells(cells, lesson):
    """Yield each code cell with its number and its names: the lesson's, or a solution's copy."""
    scope = lesson
    for number, cell in enumerate(cells):
        start, end = (cell.source.rfind(f"{{solution-{edge}}}") for edge in ("start", "end"))
        if cell.cell_type == "code":
            yield number, cell, scope
        elif start != end:
            scope = dict(lesson) if start > end else lesson


def names(statement):
    """Return the global names that a statement needs, and those that it binds."""
    top = symtable.symtable(ast.unparse(statement), "cell", "exec")
    binds = {one.get_name() for one in top.get_symbols() if one.is_assigned() or one.is_imported()}
    needs, scopes = set(), [top]
    while scopes:
        scope = scopes.pop()
        scopes += scope.get_children()
        needs |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    if isinstance(statement, ast.AugAssign):
        return needs | binds, binds
    return (needs if isinstance(statement, ast.Assign) else needs - binds), binds


def faults(cells):
    """Yield each breach of the conventions."""
    later = set()  # A function may call one that is defined further down.
    for _, cell, _ in code_cells(cells, {}):
        if not tags(cell) & HIDDEN:
            body = ast.parse(cell.source).body
            later |= {one.name for one in body if isinstance(one, ast.FunctionDef)}
    # For each name, in_sight says whether a visible cell was the last to bind it.
    for number, cell, in_sight in code_cells(cells, dict.fromkeys(GIVEN, True)):
        visible = not tags(cell) & HIDDEN
        for statement in ast.parse(cell.source).body:
            needs, binds = names(statement)
            if isinstance(statement, ast.FunctionDef):
                needs -= later
            if visible:
                for name in sorted((needs | binds) & {"page", "Page"}):
                    yield f"cell {number} shows `{name}`"
                for name in sorted(needs - {"page", "Page"}):
                    if not in_sight.get(name):
                        yield f"cell {number} takes `{name}` from a folded cell or a solution"
            elif isinstance(statement, ast.Import | ast.ImportFrom):
                binds -= set(in_sight)  # To import a thing twice changes nothing.
            in_sight.update(dict.fromkeys(binds, visible))
        if visible and any(len(line) > WIDTH for line in cell.source.splitlines()):
            yield f"cell {number} has a line of over {WIDTH} characters"
        if tags(cell) & FOLDED and not labelled(cell):
            yield f"cell {number} does not say what it holds: 'Show the check of ...', 'Hide ...'"


def labelled(cell):
    prompts = cell.metadata.get("mystnb", {})
    show, hide = (prompts.get(f"code_prompt_{verb}", "").split() for verb in ("show", "hide"))
    return len(show) > 3 and show[0] == "Show" and hide == ["Hide", *show[1:]]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_page_keeps_the_conventions(path):
    found = dict.fromkeys(faults(nbformat.read(path, as_version=4).cells))
    if found:
        pytest.fail("\n".join(found), pytrace=False)


def prose_faults(text):
    for pattern, fault in PROSE_RULES.items():
        for words in re.findall(pattern, SCREEN_ONLY.sub("", text)):
            yield f"'{words}' {fault}"


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_page_s_prose_holds_on_paper_and_when_lessons_are_renumbered(path):
    cells = nbformat.read(path, as_version=4).cells
    prose = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert list(prose_faults(prose)) == []


def test_each_kind_of_fault_in_prose_is_found():
    assert len(list(prose_faults("See lesson 9 in part 2 of this book. Move the sliders."))) == 3
    assert not list(prose_faults(":::{container} rl-screen-only\nMove the sliders.\n:::"))


def hidden(source, tag="remove-input"):
    return new_code_cell(source, metadata={"tags": [tag]})


def solution(source):
    start, end = (new_markdown_cell(f"```{{solution-{edge}}}\n```") for edge in ("start", "end"))
    return [start, new_code_cell(source), end]


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ([hidden("import math"), new_code_cell("def f(x): return math.exp(x)")], "takes `math`"),
        ([new_code_cell("x = 1"), hidden("x = 2"), new_code_cell("x = x + 1")], "takes `x`"),
        ([*solution("x = 1"), *solution("print(x)")], "takes `x`"),
        ([hidden("page = 1"), new_code_cell("page.glue()")], "shows `page`"),
        ([new_code_cell("#" * 81)], "over 80"),
        ([hidden("x = 1", "hide-input")], "does not say"),
    ],
)
def test_each_kind_of_breach_is_found(cells, fault):
    (found,) = faults(cells)
    assert fault in found


def run_in_sight(path):
    cells = nbformat.read(path, as_version=4).cells
    for number, cell, scope in code_cells(cells, {"display": print}):
        if not tags(cell) & HIDDEN:
            exec(compile(cell.source, f"{path}, cell {number}", "exec"), scope)
    print(f"{path}: the code in sight runs by itself")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        run_in_sight(argument)

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from repairlib.compendium.downloads import download, working_copy
from repairlib.compendium.prose import Prose, Target

TARGETS = {
    "book/a/here": Target("book/a/here", "This page"),
    "book/b/there": Target("book/b/there", "That page"),
    "eq-here": Target("book/a/here", "7", "x = 1"),
    "eq-there": Target("book/b/there", "3", "y = 2"),
    "ex-here": Target("book/a/here", "Exercise 12"),
    "lesson:there": Target("book/b/there", "Lesson 9"),
    "figure:ages": Target("book/a/here", "Figure L4.2"),
    "mettas2005": Target("", "Mettas and Zhao (2005)"),
}
GLUED = {"book/b/there": {"limit": {"data": {"text/plain": "0.6209"}}}}


def prose(*neighbours):
    return Prose("book/a/here", TARGETS, GLUED.get, frozenset(neighbours))


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("{glue:text}`../b/there.ipynb::limit:.2f`", "0.62"),
        ("$$\nx = 1\n$$ (eq-here)\n\nBy {eq}`eq-here`.", "$$\nx = 1\n\\tag{7}\n$$\n\nBy (7)."),
        ("{ref}`ex-here`, {doc}`../b/there`", "Exercise 12, That page"),
        ("{figure}`ages`, Lessons 8 and {lesson}`%s <there>`", "Figure L4.2, Lessons 8 and 9"),
        (":::{container} rl-screen-only\nDrag.\n:::", "Drag."),
        (":::{container} rl-print-only\nOverleaf.\n:::", ""),
        ("By {cite:t}`mettas2005`.", "By Mettas and Zhao (2005)."),
        ("{term}`ages <virtual age>` [of $x$](../b/there.ipynb)", "ages of $x$"),
        (
            "$[a](b)$ `[a](b)` [a](https://example.org)",
            "$[a](b)$ `[a](b)` [a](https://example.org)",
        ),
        (
            "::::{dropdown} Why\n```{note}\n:class: tip\nSo.\n```\n::::",
            "<details><summary>Why</summary>\n\n**Note**\n\nSo.\n\n</details>",
        ),
    ],
)
def test_the_book_s_markup_becomes_plain_markdown(myst, plain):
    assert prose().plain(myst) == plain


def test_a_link_is_kept_where_its_notebook_will_be_at_hand():
    link = "[There](../b/there.ipynb)"
    assert prose("book/b/there").plain(link) == link


def test_another_page_s_equation_follows_the_first_sentence_that_cites_it():
    assert prose().plain("By {eq}`eq-there`,\n\nz is 4.\n\nAgain {eq}`eq-there`.") == (
        "By (3),\n\nz is 4.\n\n*Equation (3), from “That page”, is*\n\n$$\ny = 2\n\\tag{3}\n$$"
        "\n\nAgain (3)."
    )


def test_a_solution_is_folded_and_what_follows_it_is_not():
    check = {"tags": ["hide-input"], "mystnb": {"code_prompt_show": "Show the check of x"}}
    page = new_notebook(
        cells=[
            new_markdown_cell(
                "```{exercise}\n:label: ex-here\n\nFind x.\n```\n\n"
                "```{solution-start} ex-here\n:class: dropdown\n```\n\nIt is 1."
            ),
            new_code_cell("check()", metadata=check, outputs=[new_output("stream", text="match")]),
            new_markdown_cell("```{solution-end}\n```\n\nOn we go."),
        ]
    )
    cells = download(page, 4, prose()).cells
    assert [cell.source for cell in cells] == [
        "### Exercise 12\n\nFind x.",
        "#### Solution to Exercise 12",
        "It is 1.",
        "# The check of x\ncheck()",
        "#### After the exercise",
        "On we go.",
        "## Room for your own work",
        "",
    ]
    assert cells[1].metadata["jp-MarkdownHeadingCollapsed"]
    assert cells[3].metadata.jupyter.source_hidden and cells[3].outputs
    assert not any(cell.get("outputs") for cell in working_copy(page, 4, prose()).cells)

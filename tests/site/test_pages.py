"""What must hold on every page of the built book."""

import re
import socket
from functools import cache
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
import yaml

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
CHAPTERS = [chapter["file"] for part in CONTENTS["parts"] for chapter in part["chapters"]]
PAGES = [CONTENTS["root"], *CHAPTERS, "genindex", "search"]
PHONE = {"width": 360, "height": 740}

# Folded text counts too. Code, and users' text in tables, may hold any character.
PROSE = """() => {
    const body = document.body.cloneNode(true);
    body.querySelectorAll("script, style, pre, code, mjx-container, .mathjax_ignore .rl-scroll")
        .forEach(one => one.remove());
    return body.textContent;
}"""


@pytest.fixture(scope="module", params=PAGES)
def seen(request, site, visit):
    with visit(site, f"{request.param}.html") as seen:
        yield seen


def each(page, selector, expression):
    return page.eval_on_selector_all(selector, f"all => all.map(one => {expression})")


def local_path(url):
    return Path(url2pathname(urlsplit(url).path))


@cache
def anchors(path):
    found = re.findall(r'\s(?:id|name)="([^"]*)"', path.read_text(encoding="utf-8"))
    return set(map(unescape, found))


def broken_links(seen):
    def works(url):
        path, anchor = local_path(url), unquote(urlsplit(url).fragment)
        inside = path.is_relative_to(seen.root) and path.is_file()
        return inside and (not anchor or anchor in anchors(path))

    links = set(each(seen.page, "a[href], link[href]", "one.href"))
    unresolved = each(seen.page, ".xref.myst, .problematic", "one.textContent")
    return [url for url in links if url.startswith("file:") and not works(url)] + unresolved


def bad_images(seen):
    images = each(seen.page, "img", "[one.naturalWidth, one.alt.trim(), one.src.slice(0, 200)]")
    return [source for width, alt, source in images if not (width and alt)]


def bad_mathematics(seen):
    # MathJax shows an unknown macro in red, and does not call it an error.
    selector = "mjx-merror, mjx-assistive-mml [mathcolor=red], .math:not(:has(mjx-container))"
    raw = re.findall(
        r".{,30}(?:\$\$|\$\S[^$\n]*\S\$|\\[(\[a-zA-Z]).{,30}", seen.page.evaluate(PROSE)
    )
    return each(seen.page, selector, "one.textContent") + raw


def unresolved_glue(seen):
    values = each(seen.page, ".pasted-text", "one.textContent")
    roles = re.findall(
        r"\{(?:glue|eq|ref|cite|doc|lesson|figure|table)[:\w]*\}", seen.page.evaluate(PROSE)
    )
    return [value for value in values if re.fullmatch(r"|nan%?|None|np\..*", value)] + roles


def unfolded_on_a_phone(seen):
    seen.page.set_viewport_size(PHONE)
    seen.page.evaluate("""() => {
        document.querySelectorAll("details").forEach(one => one.open = true);
        document.querySelectorAll(".toggle-hidden")
            .forEach(one => one.classList.remove("toggle-hidden"));
    }""")
    return seen.page


def overflow_on_a_phone(seen):
    width = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
    return unfolded_on_a_phone(seen).evaluate(width)


def equations_cut_off_on_a_phone(seen):
    """The theme lets a wide equation scroll inside its box, with nothing to show that it does."""
    return unfolded_on_a_phone(seen).evaluate("""() => [...document.querySelectorAll("div.math")]
        .map(one => [one, ...one.querySelectorAll("mjx-container")])
        .map(boxes => [Math.max(...boxes.map(box => box.scrollWidth - box.clientWidth)), boxes[0]])
        .filter(([excess]) => excess > 1)
        .map(([excess, one]) => `${excess} px too wide: ${one.id} ${one.textContent.trim()}`)""")


def test_nothing_is_asked_for_outside_the_site(seen):
    assert seen.outside == []


def test_no_script_or_resource_fails(seen):
    assert seen.errors == []


def test_every_link_and_anchor_leads_somewhere(seen):
    assert broken_links(seen) == []


def test_every_image_loads_and_has_alt_text(seen):
    assert bad_images(seen) == []


def test_all_mathematics_is_typeset(seen):
    assert bad_mathematics(seen) == []


def test_every_quoted_number_is_filled_in(seen, require_run):
    require_run(seen.page)
    assert unresolved_glue(seen) == []


def test_a_phone_need_not_scroll_sideways(seen):
    assert overflow_on_a_phone(seen) <= 0


def test_no_equation_is_cut_off_on_a_phone(seen):
    assert equations_cut_off_on_a_phone(seen) == []


def test_the_download_button_gives_the_page_s_source(seen):
    links = each(seen.page, "a.btn-download-source-button", "one.href")
    source = (ROOT / seen.name).with_suffix(".ipynb")
    if not source.exists():
        assert all(local_path(link).suffix == ".md" for link in links)
        return
    (download,) = map(local_path, links)
    assert download.name == source.name
    notebook = nbformat.read(download, as_version=4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert any("parameters" in cell.metadata.get("tags", ()) for cell in notebook.cells)


@pytest.mark.parametrize("folder", ["_sources", "_working"])
def test_a_notebook_has_plain_prose_and_the_page_s_numbers(seen, folder):
    path = (seen.root / folder / seen.name).with_suffix(".ipynb")
    if not path.exists():
        assert not (ROOT / seen.name).with_suffix(".ipynb").exists()
        return
    cells = nbformat.read(path, as_version=4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    markup = r"\{[a-z:]+\}`|```\{|:::|\((?:in|see) the book\)|\b(?:eq|ex)-\w+-|^:\w+:|<!--"
    assert re.findall(markup, prose, re.M) == []
    for address in re.findall(r"\]\(([\w./-]+\.(?:ipynb|md|png|svg|csv|xlsx)[^)]*)\)", prose):
        assert (path.parent / address).exists() and folder == "_working"

    def numbers(selector):
        return re.findall(r"\d+", " ".join(each(seen.page, selector, "one.textContent")))

    # Each equation that the page shows or cites is there, under the same number.
    equations = numbers(".eqno") + numbers("article a.reference[href*='#equation-']")
    assert set(re.findall(r"\\tag\{(\d+)\}", prose)) == set(equations)
    exercises = numbers(".exercise > .admonition-title .caption-number")
    assert re.findall(r"^### Exercise (\d+)", prose, re.M) == exercises
    folded = [cell.source for cell in cells if cell.metadata.get("jp-MarkdownHeadingCollapsed")]
    assert len(folded) == seen.page.locator(".admonition.solution").count()


def test_search_finds_virtual_age(site, visit):
    with visit(site, "search.html?q=virtual+age") as seen:
        seen.page.get_by_text("Search finished").wait_for()
        found = each(seen.page, "#search-results li a", "one.href")
        assert site / "book/primer/repairs.html" in map(local_path, found)
        assert (seen.outside, seen.errors) == ([], [])


@pytest.mark.parametrize(
    ("query", "address"),
    [
        ("Table 2.14", "book/chapter2/pm-metamodel.html#table-2-14"),
        ("table 2.1", "book/chapter2/simulation.html#table-2-01"),
        ("Figure 3.2", "book/chapter3/genetic-algorithm.html#figure-3-02"),
        ("Appendix A.4", "book/chapter2/metamodel.html#appendix-a-4"),
        ("Lesson 2", "book/primer/repairs.html"),
    ],
)
def test_a_search_for_a_number_leads_with_its_place(site, visit, require_run, query, address):
    with visit(site, "index.html") as seen:
        require_run(seen.page)
    with visit(site, f"search.html?q={query}") as seen:
        seen.page.get_by_text("Search finished").wait_for()
        assert seen.page.locator("#search-results li a").first.get_attribute("href") == address


def test_each_kind_of_fault_is_noticed_and_no_request_gets_out(visit, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/script.js"
        (tmp_path / "page.html").write_text(
            f'<!doctype html><script src="{address}"></script><script>misspelt()</script>'
            '<a href="gone.html">a</a><a href="#gone">b</a><a href="#here" id="here">c</a>'
            r'<img src="gone.png" alt="Gone"><span class="math">x</span> \beta {glue:text}'
            '<p style="width: 900px">wide</p><div class="math" style="overflow: auto">'
            '<mjx-container style="display: block; width: 400px">x</mjx-container></div>'
        )
        with visit(tmp_path, "page.html") as seen:
            assert seen.outside == [address]
            assert any("misspelt" in error for error in seen.errors)
            assert len(broken_links(seen)) == len(bad_mathematics(seen)) == 2
            assert len(bad_images(seen)) == len(unresolved_glue(seen)) == 1
            assert overflow_on_a_phone(seen) > 0
            assert len(equations_cut_off_on_a_phone(seen)) == 1
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()

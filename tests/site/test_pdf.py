"""The PDF as a book. Its page numbers are held against the text that is on the pages."""

import re
import shutil
import tempfile
from pathlib import Path

import pypdf
import pytest

from repairlib.compendium.notebooks import notebooks
from repairlib.compendium.pdf import find_chromium, print_book

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]


def squeezed(text):
    """A PDF keeps no reliable spaces, and may join letters such as f and i."""
    for ligature, letters in zip("ﬀﬁﬂﬃﬄ", ["ff", "fi", "fl", "ffi", "ffl"], strict=True):
        text = text.replace(ligature, letters)
    return re.sub(r"[\s–-]", "", text).lower()


@pytest.fixture(scope="module")
def pdf(site, visit, require_run, tmp_path_factory):
    with visit(site, "index.html") as seen:
        require_run(seen.page)
    if not (path := site.parent / "book.pdf").exists():  # Any that is there is of this very build.
        folder = tmp_path_factory.mktemp("pdf")
        html, path = shutil.copytree(site, folder / "html"), folder / "book.pdf"
        print_book(find_chromium(), html, ROOT / "_toc.yml", path)
    return pypdf.PdfReader(path)


@pytest.fixture(scope="module")
def pages(pdf):
    """The text of each page, by its number."""
    return {number: page.extract_text() for number, page in enumerate(pdf.pages, start=1)}


@pytest.fixture(scope="module")
def bookmarks(pdf):
    """Each bookmark's title and page, in order."""

    def flatten(outline):
        for one in outline:
            if isinstance(one, list):
                yield from flatten(one)
            else:
                yield one.title, pdf.get_destination_page_number(one) + 1

    return list(flatten(pdf.outline))


def between(pages, first, end):
    return "\n".join(pages[number] for number in range(first, end))


def test_the_contents_give_the_page_on_which_each_lesson_and_section_starts(pages, bookmarks):
    contents = squeezed(between(pages, 2, dict(bookmarks)["Preface"]))
    lessons = [(title, page) for title, page in bookmarks if re.match(r"\d+\. ", title)]
    assert [int(title.split(".")[0]) for title, _ in lessons] == [
        k + 1 for k in range(len(notebooks(ROOT)))
    ]
    for title, page in lessons:
        assert f"{squeezed(title)}{page}" in contents
        assert squeezed(pages[page]).count(squeezed(title)) >= 2  # With the running head.
        assert squeezed(pages[page + 1]).count(squeezed(title)) >= 1
    for title, page in bookmarks:
        if "\\(" not in title:
            assert squeezed(title) in squeezed(pages[page])
        if title == "Exercises":
            assert f"exercises{page}" in contents
    assert len(bookmarks) == len(set(bookmarks))


def test_every_page_but_the_title_page_bears_its_number(pages):
    assert "Repairable systems" in pages[1] and not re.search(r"\d", pages[1])
    assert [n for n, text in pages.items() if n > 1 and not re.search(rf"(?<!\d){n}\b", text)] == []


def test_each_solution_is_at_the_back_on_the_page_that_its_exercise_gives(pages, bookmarks):
    back = dict(bookmarks)["Solutions to the exercises"]
    pointers = [
        (exercise, here, int(there))
        for here, text in pages.items()
        for exercise, there in re.findall(r"Exercise (\d+)\s*Solution on page (\d+)", text)
    ]
    assert [int(exercise) for exercise, _, _ in pointers] == list(range(1, len(pointers) + 1))
    solved = re.findall(r"Solution to\s*Exercise (\d+)", between(pages, back, len(pages)))
    assert solved == [exercise for exercise, _, _ in pointers]
    assert len(pointers) > 70
    for exercise, here, there in pointers:
        assert here < back <= there
        assert f"solutiontoexercise{exercise}(p.{here})" in squeezed(pages[there])


def test_the_index_gives_pages_on_which_its_headings_stand(pages, bookmarks):
    index = between(pages, dict(bookmarks)["Index"], len(pages) + 1)
    entries = re.findall(r"^([^,\n]+)((?:,\s*\d+)+)", index, flags=re.MULTILINE)
    assert len(entries) > 150 and {"virtual age", "Kijima"} <= {name for name, _ in entries}
    for heading, numbers in entries:
        names = [squeezed(name) for name in heading.rstrip(")").split("(")]
        for number in map(int, re.findall(r"\d+", numbers)):
            assert any(name in squeezed(pages[number]) for name in names), (heading, number)


def test_the_preface_gives_the_page_of_each_published_table_and_figure(pages, bookmarks):
    start = dict(bookmarks)["Find a table or figure of the dissertation"]
    found = re.findall(r"\b([23A]\.\d+)\s*p\.\s*(\d+)", between(pages, start, start + 2))
    kinds = ["table"] * 22 + ["figure"] * 19 + ["appendix"] * 2
    for kind, (number, page) in zip(kinds, found, strict=True):
        assert f"{kind}{number.lower()}." in squeezed(pages[int(page)])


def test_the_mathematics_is_typeset_and_nothing_is_left_that_needs_a_screen(pdf, pages):
    text = " ".join(pages.values())
    text = " ".join(re.sub(r"slider_\w+ =.*", "", text).split())  # Parameters may bear the name.
    leftovers = r"\\[(\[]|\\frac|Show the c|[Ss]lider|page\.(?:check|glue)|def check_"
    assert re.findall(leftovers, text) == []
    assert "Best threshold: 0.474" in text  # An explorer, as a fixed figure.
    assert "Bibliography" in text and "What all commands share" not in text
    links = [link.get_object() for page in pdf.pages for link in page.annotations or ()]
    assert links and not [one for one in links if "file:" in one.get("/A", {}).get("/URI", "")]


def test_chromium_prints_when_the_temporary_folder_has_a_long_name(browser, tmp_path, monkeypatch):
    (temporary := tmp_path / ("t" * 102)).mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setattr(tempfile, "tempdir", None)
    (tmp_path / "index.html").write_text('<head></head><article class="bd-article"><h1>Front</h1>')
    (tmp_path / "toc.yml").write_text("{root: index, parts: []}")
    print_book(find_chromium(), tmp_path, tmp_path / "toc.yml", tmp_path / "book.pdf")
    assert "Front" in pypdf.PdfReader(tmp_path / "book.pdf").pages[0].extract_text()

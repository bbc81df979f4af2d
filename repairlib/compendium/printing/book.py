"""The order of the printed book: title page, contents, preface, lessons, solutions and index."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from bs4 import BeautifulSoup

from repairlib.compendium.printing import articles, index
from repairlib.compendium.printing.articles import fragment, page_number

# The book is for a student. The software's manual and the lecturer's plan stay on the web.
_WEB_ONLY_PARTS = {"Manual", "For lecturers"}
_STYLE = Path(__file__).with_name("print.css")


class Entry(NamedTuple):
    """A line of the contents, which is also a bookmark."""

    title: str
    anchor: str
    children: tuple["Entry", ...] = ()


@dataclass(frozen=True)
class Book:
    """One HTML document, which must be saved at the top of the site's folder."""

    title: str
    author: str
    document: str
    contents: list[Entry]

    def html(self, pages: Mapping[str, int]) -> str:
        """Return the document, with the page of each anchor. One that is not known shows as 99."""
        document = BeautifulSoup(self.document, "html.parser")
        for link in document.select("a.rl-page"):
            link.string = str(pages.get(str(link["href"]).removeprefix("#"), 99))
        if pages:  # Until then every link must stay, for the PDF to say where it leads.
            index.tidy(document)
        return str(document)


def assemble(site: Path, toc: Path) -> Book:
    """Make a book of the built pages in the folder ``site``."""
    front_page, part_of = _printed_pages(toc)
    names = [front_page, *part_of]
    pages = {name: articles.read_page(site, name) for name in names}
    assets = dict.fromkeys(one for name in names for one in articles.assets(pages[name], name))
    printed = {name: articles.article(pages[name], name, names) for name in names}

    preface = printed[front_page]
    title, author = preface.h1.get_text(), _author(pages[front_page])
    title_page = _title_page(title, author, preface)
    preface.h1.find(string=True).replace_with("Preface")

    book_index = index.index(printed)  # While each solution is still in its lesson.
    solutions = _move_solutions(printed)
    for article in [*printed.values(), solutions]:
        _add_page_references(article)

    entries = [_entry(preface)]
    for caption, group in groupby(part_of, key=lambda name: part_of[name]):
        members = [printed[name] for name in group]
        members[0].insert(0, fragment(f'<p class="rl-part">{escape(caption)}</p>'))
        entries.append(Entry(caption, members[0]["id"], tuple(map(_entry, members))))
    entries += [Entry(one.h1.get_text(), one["id"]) for one in (solutions, book_index)]

    body = [_contents(entries), *printed.values(), solutions, book_index]
    style = _STYLE.read_text(encoding="utf-8") + "".join(_running_heads(body, part_of, title))
    document = (
        '<!doctype html><html lang="en" data-theme="light"><head><meta charset="utf-8">'
        f"<title>{escape(title)}</title>{''.join(assets)}<style>{style}</style></head>"
        f'<body><div class="bd-content">{title_page}{"".join(map(str, body))}</div></body></html>'
    )
    return Book(title, author, document, entries)


def _printed_pages(toc: Path) -> tuple[str, dict[str, str]]:
    """Return the name of the front page, and those of the others, each with its part's caption."""
    contents = yaml.safe_load(toc.read_text(encoding="utf-8"))
    parts = [part for part in contents["parts"] if part["caption"] not in _WEB_ONLY_PARTS]
    part_of = {page["file"]: part["caption"] for part in parts for page in part["chapters"]}
    return contents["root"], part_of


def _author(page: Any) -> str:
    credit = page.select_one(".component-author")
    return credit.get_text().strip().removeprefix("By ") if credit else ""


def _title_page(title: str, author: str, preface: Any) -> str:
    """Lay out the title page, with the subtitle and the picture that it takes from the preface."""
    taken = "".join(str(one.extract()) for one in preface.select(".rl-subtitle, img.rl-cover"))
    return (
        f'<article class="rl-title-page"><p class="rl-title">{escape(title)}</p>{taken}'
        f'<p class="rl-author">{escape(author)}</p></article>'
    )


def _move_solutions(printed: Mapping[str, Any]) -> Any:
    """Take the solutions out of their lessons, and leave with each exercise its solution's page."""
    solutions = fragment('<article id="solutions"><h1>Solutions to the exercises</h1></article>')
    for lesson in printed.values():
        if found := lesson.select(".admonition.solution"):
            solutions.append(fragment(f"<h2>{escape(lesson.h1.get_text())}</h2>"))
        for solution in found:
            exercise = lesson.find(id=solution.select_one(".admonition-title a")["href"][1:])
            where = f'<span class="rl-aside">Solution on page {page_number(solution["id"])}</span>'
            exercise.select_one(".admonition-title").append(fragment(where))
            solutions.append(solution.extract())
    return solutions


def _entry(article: Any) -> Entry:
    sections = tuple(
        Entry(heading.get_text(), heading["id"])
        for heading in article.select("h2")
        if heading.get_text() != "Summary"  # Every lesson has one, just before its exercises.
    )
    return Entry(article.h1.get_text(), article["id"], sections)


def _contents(entries: list[Entry]) -> Any:
    def line(entry: Entry) -> str:
        sections = " ".join(
            f"<span>{escape(one.title)}&nbsp;{page_number(one.anchor)}</span>"
            for one in entry.children
        )
        return (
            f'<div class="rl-entry"><p class="rl-line"><a href="#{entry.anchor}">'
            f"{escape(entry.title)}</a>{page_number(entry.anchor)}</p>"
            f'<p class="rl-sections">{sections}</p></div>'
        )

    listing = []
    for entry in entries:
        is_part = bool(entry.children) and entry.children[0].anchor == entry.anchor
        if is_part:
            listing += [f"<h2>{escape(entry.title)}</h2>", *map(line, entry.children)]
        else:
            listing.append(line(entry))
    return fragment(f'<article id="contents"><h1>Contents</h1>{"".join(listing)}</article>')


def _running_heads(body: list[Any], part_of: Mapping[str, str], title: str) -> Iterator[str]:
    """Give each article a named page of its own, since Chromium has no CSS ``string()``."""

    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False).replace("<", r"\3c ")

    for position, article in enumerate(body):
        article["style"] = f"page: article{position}"
        left, right = part_of.get(article["id"], title), article.h1.get_text()
        yield (
            f"@page article{position} {{ @top-left {{ content: {quoted(left)} }} "
            f"@top-right {{ content: {quoted(right)} }} }}"
        )


def _add_page_references(article: Any) -> None:
    """Follow the first link in a paragraph to a place in another article with its page."""
    seen = set()
    for link in article.select("a[href^='#']:not(.rl-page)"):
        anchor = link["href"].removeprefix("#")
        is_near = anchor == article["id"] or anchor.startswith(f"{article['id']}/")
        is_alphabetical = "bibliography/" in anchor or "/term-" in anchor
        is_bare_number = bool(link.select(".rl-lesson-number")) and link.get_text().isdigit()
        place = id(link.find_parent(["p", "dd", "dt"])), anchor
        if not (is_near or is_alphabetical or is_bare_number or place in seen):
            seen.add(place)
            reference = f'<span class="rl-aside rl-see">(p.&nbsp;{page_number(anchor)})</span>'
            if link.find_parent(class_="rl-finder"):  # A list of numbers, each with its page.
                reference = f'<span class="rl-found">{page_number(anchor)}</span>'
                link.wrap(fragment("<span></span>"))
            link.insert_after(" ", fragment(reference))

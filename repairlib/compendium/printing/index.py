"""The printed book's index, made from the glossary and the citations."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from html import escape
from itertools import groupby
from typing import Any

from repairlib.compendium.printing.articles import fragment, page_number


def index(articles: Mapping[str, Any]) -> Any:
    """Return the index of these articles, and put an anchor at each place that it leads to."""
    places = defaultdict(list)
    for heading, anchor in [*_terms(articles), *_works(articles)]:
        places[heading].append(anchor)
    letters = groupby(sorted(places, key=str.casefold), key=lambda heading: heading[0].upper())
    blocks = [
        "<div>" + "".join(_entry(heading, places[heading]) for heading in headings) + "</div>"
        for _, headings in letters
    ]
    return fragment(
        '<article id="book-index"><h1>Index</h1>'
        "<p>A page in italics is that of the term's entry in the glossary.</p>"
        f'<div class="rl-index">{"".join(blocks)}</div></article>'
    )


def tidy(document: Any) -> None:
    """Once the pages are known, put each entry's in order, and drop those that repeat."""
    for pages in document.select(".rl-index .rl-pages"):
        links = {link.get_text(): link for link in reversed(pages.select("a"))}
        pages.clear()
        for number in sorted(links, key=int):
            pages.extend([", ", links[number]])


def _entry(heading: str, anchors: list[str]) -> str:
    pages = "".join(map(page_number, anchors))
    return f'<p>{escape(heading)}<span class="rl-pages">{pages}</span></p>'


def _terms(articles: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield each term of the glossary, with its place in each lesson that its entry names."""
    entries = [term for one in articles.values() for term in one.select("dl.glossary > dt")]
    for term in entries:
        heading = term.get_text().strip()
        # "Akaike's information criterion (AIC)" goes by either name.
        names = [name.strip() for name in heading.rstrip(")").split("(")]
        anchors = [term["id"]]
        for link in term.find_next_sibling("dd").select("a[href]"):
            lesson = articles.get(link["href"].removeprefix("#"))
            if lesson and (place := _first_use(lesson, names)):
                anchors.append(_anchor(place, lesson))
                link["href"] = f"#{anchors[-1]}"  # The glossary gives that page too.
        for anchor in anchors:
            yield heading, anchor
            if len(names) == 2:
                yield f"{names[1]} ({names[0]})", anchor


def _first_use(lesson: Any, names: list[str]) -> Any:
    """Return an element that starts where a term is in bold, or else where it is first used."""
    spellings = (r"[\s–-]+".join(map(re.escape, re.split(r"[\s–-]+", name))) for name in names)
    pattern = re.compile(rf"\b(?:{'|'.join(spellings)})", re.IGNORECASE)
    uses = [
        text
        for text in lesson.find_all(string=pattern)
        if text.find_parent(["p", "h1", "h2", "h3"]) and not text.find_parent(class_="tip")
    ]
    if not uses:
        return None
    in_bold = [text for text in uses if text.find_parent("strong")]
    text = (in_bold or uses)[0]
    start = pattern.search(text).start()  # type: ignore[union-attr]
    # The element holds the term, so that it lands on the term's page if a paragraph is split.
    place = fragment("<span></span>")
    place.string = text[start:]
    text.replace_with(text[:start], place)
    return place


def _works(articles: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the authors of each work, with the first place in each article that cites it."""
    for article in articles.values():
        cited = set()
        for link in article.select("a[title][href*='bibliography/']"):
            if link["href"] not in cited:
                cited.add(link["href"])
                # In "Kijima [1989]", the link is only the year, which may be overleaf.
                place = link if "," in link.get_text() else link.parent
                yield _authors(link), _anchor(place, article)


def _authors(citation: Any) -> str:
    """A citation reads "Kijima [1989]" with the year as its link, or "[Kijima, 1989]"."""
    authors, _, _ = citation.get_text().rpartition(",")
    if not authors:
        for before in citation.previous_siblings:
            if before.name == "a":
                break
            authors = before.get_text() + authors
    return " ".join(authors.strip(" [],;").split())


def _anchor(element: Any, article: Any) -> str:
    if not element.get("id"):
        count = len(article.select("[id*='/indexed-']"))
        element["id"] = f"{article['id']}/indexed-{count}"
    return element["id"]

"""Taking the site's pages into one document.

Sphinx's own single-page builder cannot show MyST-NB's folded cells, and lets anchors of different
pages collide. So the built pages are read, and each anchor is prefixed with its page's name.
"""

import posixpath
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bs4 import BeautifulSoup

_SCREEN_ONLY = (
    ".rl-screen-only, .tag_rl-screen-only, .rl-checks, .toctree-wrapper, .headerlink, script, "
    "details.hide > summary, details.hide .cell_input"
)
_CHECKER_NOTE = '<p class="rl-aside">The checker is in this lesson’s notebook.</p>'
_MOST_LINES_UNBROKEN = 14  # A longer cell of code may go on overleaf.


def fragment(html: str) -> Any:
    """Parse some HTML that has one outermost element, and return that element."""
    return BeautifulSoup(html, "html.parser").find().extract()  # type: ignore[union-attr]


def page_number(anchor: str) -> str:
    """Return an empty link, which is given the number of the page that ``anchor`` lands on."""
    return f'<a class="rl-page" href="#{anchor}"></a>'


def read_page(site: Path, name: str) -> Any:
    return BeautifulSoup((site / f"{name}.html").read_text(encoding="utf-8"), "html.parser")


def assets(page: Any, name: str) -> Iterator[str]:
    """Yield a page's style sheets and its MathJax. The other scripts only serve a screen."""
    for link in page.head.select("link[rel=stylesheet]"):
        yield f'<link rel="stylesheet" href="{_from_top(link["href"], name)}">'
    for script in page.head.select("script"):
        if "window.MathJax" in script.get_text():
            yield str(script)
        elif "mathjax" in script.get("src", ""):
            yield f'<script defer src="{_from_top(script["src"], name)}"></script>'


def article(page: Any, name: str, printed: Collection[str]) -> Any:
    """Return a page's content as it is printed, among the pages named in ``printed``."""
    content = page.select_one("article.bd-article")
    for element in content.select(_SCREEN_ONLY):
        element.extract()
    for fold in content.select("details"):
        fold.unwrap()
    for chart in content.select(".rl-explorer .chart"):
        del chart["hidden"]
    for cell in content.select(".exercise div.cell"):
        if "def check_" in cell.get_text():  # Nobody would type it in, and it gives hints away.
            cell.replace_with(fragment(_CHECKER_NOTE))
    for cell in content.select("div.cell"):
        if sum(code.get_text().count("\n") for code in cell.select("pre")) > _MOST_LINES_UNBROKEN:
            cell["class"].append("rl-long")
    for heading in content.select("section > :is(h1, h2, h3, h4)"):
        # A section may begin, empty, at the foot of the page before its heading.
        heading["id"] = heading.parent.attrs.pop("id", "")
        heading.extend(heading.find_previous_siblings("span", id=True))
    for element in content.select("[id]"):
        element["id"] = f"{name}/{element['id']}"
    content["id"] = name
    for image in content.select("img[src]:not([src^='data:'])"):
        image["src"] = _from_top(image["src"], name)
    for link in content.select("a[href]"):
        _redirect(link, name, printed)
    return content


def _redirect(link: Any, name: str, printed: Collection[str]) -> None:
    address = urlsplit(link["href"])
    if address.scheme:
        if link.get_text() != link["href"]:  # Paper cannot be clicked.
            link.insert_after(" ", fragment('<span class="rl-address"></span>'))
            link.find_next_sibling().string = f"({link['href']})"
        return
    target = _from_top(address.path, name).removesuffix(".html") if address.path else name
    if target in printed:
        link["href"] = f"#{target}/{address.fragment}".rstrip("/")
        return
    if address.path.endswith(".html") and not link.select("img, code"):
        link.insert_after(" ", fragment('<span class="rl-aside">(web edition)</span>'))
    link.unwrap()


def _from_top(address: str, page: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), address))

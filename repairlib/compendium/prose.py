"""Turning the book's MyST into the plain Markdown that Jupyter shows."""

import posixpath
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from myst_nb.core.variables import format_plain_text

from repairlib.compendium.site import GLUE

#: The heading that opens a solution, and the mark that closes it.
SOLUTION, SOLUTION_END = "#### Solution to ", "<!-- end of the solution -->"
#: The roles that refer to something by its number. Their targets are keyed as ``role:name``.
NUMBERED_ROLES = ("lesson", "figure", "table")

_DIRECTIVE = re.compile(
    r"^(?P<indent> *)(?P<fence>`{3,}|:{3,})\{(?P<name>[\w-]+)\} *(?P<title>[^\n]*)\n"
    r"(?P<options>(?: *:[\w-]+:[^\n]*\n)*)(?P<body>.*?)^(?P=indent)(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)
_INLINE = re.compile(
    r"\{(?P<role>[a-z][\w:]*)\}`(?:(?P<text>[^`]*?)\s<)?(?P<target>[^`]+?)>?`"
    r"|\[(?P<words>[^\[\]]*)\]\((?!https?:|mailto:)(?P<address>[^)\s]+)\)"
    r"|(?P<fence>`+|\$\$?).+?(?P=fence)",  # Code and mathematics, which may look like a link.
    re.DOTALL,
)


class Target(NamedTuple):
    """What prose can refer to: a page, a section, a work, or anything with a number."""

    page: str
    title: str  # As the site shows it. An equation's is its number.
    latex: str = ""
    anchor: str = ""


def numbered_text(target: Target, text: str | None) -> str:
    """Word a reference as "Lesson 9", or as the writer's ``text``, with the number for ``%s``."""
    return text.replace("%s", target.title.split()[-1]) if text else target.title


@dataclass
class Prose:
    """Rewrites the cells of one page, in their order.

    ``targets`` is keyed by label or page name, and ``glued`` gives a page's glue outputs. Links
    are kept only to the pages in ``neighbours``, whose notebooks will lie beside this one.
    """

    page: str
    targets: Mapping[str, Target]
    glued: Callable[[str], Mapping[str, Any]]
    neighbours: frozenset[str] = frozenset()
    _recalled: set[str] = field(default_factory=set)

    def plain(self, text: str) -> str:
        text = _DIRECTIVE.sub(self._directive, GLUE.sub(self._number, text))
        text = re.sub(r"\s*\$\$ *\(([\w-]+)\)", lambda end: self._tag(end[1]), text)
        text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.MULTILINE)  # Labels.
        return _INLINE.sub(self._inline, self._recall_equations(text))

    def _number(self, role: re.Match[str]) -> str:
        glued = self.glued(self._page_at(role["page"]) if role["page"] else self.page)
        if role["key"] not in glued:
            return "(not run)"
        return format_plain_text(glued[role["key"]]["data"]["text/plain"], role["format"] or "")

    def _directive(self, match: re.Match[str]) -> str:
        name, title = match["name"], match["title"].strip()
        options = dict(re.findall(r":([\w-]+): *(.*)", match["options"]))
        body = _DIRECTIVE.sub(self._directive, textwrap.dedent(match["body"])).strip("\n")
        if name in ("exercise", "exercise-start"):
            heading = self._title(options.get("label", "Exercise"))
            text = f"### {heading}{f' ({title})' if title else ''}\n\n{body}"
        elif name in ("solution", "solution-start"):
            end = SOLUTION_END if name == "solution" else ""
            text = f"{SOLUTION}{self._title(title)}\n\n{body}\n{end}"
        elif name.endswith("-end"):
            text = SOLUTION_END if name == "solution-end" else ""
        elif name == "math":
            text = f"$$\n{body}" + (self._tag(options["label"]) if "label" in options else "\n$$")
        elif name in ("code", "code-block"):
            text = f"```{title}\n{body}\n```"
        elif name == "container":
            text = "" if "rl-print-only" in title else body
        elif name == "dropdown" or "dropdown" in options.get("class", ""):
            text = f"<details><summary>{title or name.title()}</summary>\n\n{body}\n\n</details>"
        else:
            text = f"**{title or name.title()}**\n\n{body}"
        return textwrap.indent(text, match["indent"])

    def _tag(self, label: str) -> str:
        return f"\n\\tag{{{self._title(label)}}}\n$$"

    def _recall_equations(self, text: str) -> str:
        """Show another page's equation after the first paragraph that cites it."""
        paragraphs, due = [], []
        for paragraph in text.split("\n\n"):
            paragraphs.append(paragraph)
            for label in re.findall(r"\{eq\}`(.+?)`", paragraph):
                target = self.targets.get(label)
                if target and target.page != self.page and label not in self._recalled:
                    self._recalled.add(label)
                    source = f"Equation ({target.title}), from “{{doc}}`/{target.page}`”, is"
                    due.append(f"*{source}*\n\n$$\n{target.latex.strip()}{self._tag(label)}")
            # Not inside a sentence, and not beyond the end of a solution.
            if due and paragraph.rstrip().endswith((".", "?", SOLUTION_END)):
                last, end, _ = paragraphs.pop().partition(SOLUTION_END)
                paragraphs += [last, *due, end]
                due = []
        return "\n\n".join(filter(None, [*paragraphs, *due]))

    def _inline(self, match: re.Match[str]) -> str:
        if match["fence"]:
            return match[0]
        if match["address"]:
            return self._reference(_INLINE.sub(self._inline, match["words"]), match["address"])
        name, text, target = match["role"], match["text"], match["target"]
        if name == "eq":
            return f"({self._title(target)})"
        if name.startswith("cite"):
            works = "; ".join(self._title(key.strip()) for key in target.split(","))
            return works if name == "cite:t" else f"[{works}]"
        if name in ("doc", "ref", "numref"):
            return self._reference(text, target)
        if name in NUMBERED_ROLES:
            if (key := f"{name}:{target}") not in self.targets:
                return f"{name.title()} (not run)"
            return self._reference(numbered_text(self.targets[key], text), key)
        if name == "math":
            return f"${target}$"
        return text or target

    def _reference(self, text: str | None, address: str) -> str:
        target = self.targets.get(address.lstrip("#")) or self.targets.get(self._page_at(address))
        if target is None:
            return text or address
        if target.page == self.page or target.page not in self.neighbours:
            return text or target.title
        path = posixpath.relpath(target.page, posixpath.dirname(self.page))
        return f"[{text or target.title}]({path}.ipynb)"

    def _page_at(self, address: str) -> str:
        path = re.sub(r"(\.ipynb|\.md)?(#.*)?$", "", address)
        return posixpath.normpath(posixpath.join(posixpath.dirname(self.page), path)).lstrip("/")

    def _title(self, label: str) -> str:
        return self.targets[label].title if label in self.targets else label

"""Slides: the decks in ``book/slides``, filled in from the built book and converted by pandoc.

A deck is pandoc's Markdown, and takes whatever it shares with the book from the build, through
the book's own roles. In a sentence, ``{glue:text}`` quotes a number, and ``{lesson}`` and
``{numref}`` name a lesson and an exercise. On a line of its own, ``{figure}``, ``{table}``,
``{exercise}`` or ``{eq}`` shows the thing itself.
"""

import copy
import re
import subprocess
import tempfile
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from myst_nb.core.variables import format_plain_text

from repairlib._files import whole_folder
from repairlib.compendium import _pptx, harvest
from repairlib.compendium.notebooks import book_root, notebooks
from repairlib.compendium.reproduction import earlier_runs
from repairlib.compendium.site import GLUE
from repairlib.errors import InputError

_NAMED = re.compile(r"\{(?P<role>lesson|numref)\}`(?P<name>[\w-]+)`")
_SHOWN = re.compile(r"^\{(?P<role>figure|table|exercise)\}`(?P<name>[\w-]+)`$", re.MULTILINE)
# An equation opens its slide, and the text under it runs up to the speaker's notes.
_EQUATION = re.compile(r"^\{eq\}`(?P<label>[\w-]+)`$(?P<text>.*?)(?=^:::|^#|\Z)", re.M | re.DOTALL)
_STACKED = ":::: columns\n::: column\n$${latex}$$\n:::\n::: column\n{text}\n:::\n::::\n\n"
_INLINE_MATH = Path(__file__).with_name("_inline_math.lua")


def decks() -> list[Path]:
    """List the sources of the decks, one for each week of the course."""
    return sorted((book_root() / "book" / "slides").glob("*.md"))


def write_slides(pandoc: str, out: Path, folder: Path) -> list[str]:
    """Write every deck to ``folder``, from the book that was built in ``out``."""
    maker = DeckMaker(pandoc, out)
    with whole_folder(folder, option="--folder") as draft:
        for source in decks():
            try:
                deck = maker.deck(source.read_text(encoding="utf-8"))
            except InputError as error:
                raise InputError(f"{source}: {error}") from None
            (draft / f"{source.stem}.pptx").write_bytes(deck)
        return sorted(path.name for path in draft.iterdir())


class DeckMaker:
    """Turns the Markdown of a deck into a pptx file, with the results of the book in ``out``."""

    def __init__(self, pandoc: str, out: Path) -> None:
        self._program, self._out = pandoc, out
        self._template = _pptx.template(
            self._pandoc("", "--print-default-data-file=reference.pptx")
        )
        self._glued = {name: harvest.glued(run) for name, run in earlier_runs(out).items()}
        self._lessons = [notebook.name for notebook in notebooks(book_root())]
        self._by_id: dict[str, Tag] = {}
        for page in (out / "html" / "book").glob("*/*.html"):
            if page.stem in self._lessons:
                soup = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
                self._by_id |= {str(one["id"]): one for one in soup.select("article [id]")}

    def deck(self, text: str) -> bytes:
        # A number that began a line, and ended a sentence, would be taken for the start of a list.
        text = re.sub(r"(?<=\S)(?<!::: notes)\n *(?=\{glue)", " ", text)
        text = _NAMED.sub(self._name, GLUE.sub(self._number, text))
        text = _SHOWN.sub(self._item, text)
        equations = [self._latex(found["label"]) for found in _EQUATION.finditer(text)]
        text = _EQUATION.sub(self._stacked, text)
        with tempfile.TemporaryDirectory() as folder:
            template = Path(folder, "template.pptx")
            template.write_bytes(self._template)
            deck = self._pandoc(
                text,
                "--to=pptx",
                "--output=-",
                "--slide-level=1",
                f"--lua-filter={_INLINE_MATH}",
                f"--reference-doc={template}",
                f"--resource-path={self._out / 'figures'}",
            )
        return _pptx.with_fitted_equations(deck, equations)

    def _number(self, role: re.Match[str]) -> str:
        values = self._glued.get(role["page"], {})
        if role["key"] not in values:
            raise InputError(f"the book has no value for {role[0]}.")
        return format_plain_text(values[role["key"]], role["format"] or "")

    def _name(self, role: re.Match[str]) -> str:
        if role["role"] == "numref":
            return self._element(role["name"]).select(".caption-number")[0].get_text().strip()
        if role["name"] not in self._lessons:
            raise InputError(f"the book has no lesson {role['name']!r}.")
        return f"Lesson {self._lessons.index(role['name']) + 1}"

    def _item(self, role: re.Match[str]) -> str:
        element = copy.copy(self._element(role["name"]))
        if role["role"] == "figure":
            # As the image's title, the alt text is kept without becoming a caption.
            alt = str(element.select("img")[0]["alt"]).replace('"', "'")
            return f'![]({role["name"]}.png "{alt}")'
        content = element.select("table" if role["role"] == "table" else "section")[0]
        for wrapper in content.select("a, span, div"):
            wrapper.unwrap()
        html = str(content) if content.name == "table" else content.decode_contents()
        source = "--from=html+tex_math_single_backslash"
        return self._pandoc(html, source, "--to=markdown").decode()

    def _stacked(self, found: re.Match[str]) -> str:
        return _STACKED.format(latex=self._latex(found["label"]), text=found["text"].strip())

    def _latex(self, label: str) -> str:
        """Return an equation on one line, since the book breaks it to fit a phone."""
        shown = self._element(f"equation-{label}").get_text()
        latex = shown[shown.index(r"\[") + 2 : shown.rindex(r"\]")]
        latex = re.sub(r"\\(begin|end)\{(split|aligned|gathered)\}|&|\\[bB]ig+[lr]?\b", "", latex)
        # A comma before a new row or a wide space parts two equations.
        latex = re.sub(r",\s*(\\\\|\\qquad)", r"\\quad\\text{ and }\\quad ", latex)
        latex = re.sub(r"\\bar (\w)", r"\\overline{\1}", latex)  # LibreOffice shows no \bar.
        return " ".join(latex.replace("\\\\", " ").split()).rstrip(".,")

    def _element(self, name: str) -> Tag:
        if name not in self._by_id:
            raise InputError(f"the book has nothing named {name!r}.")
        return self._by_id[name]

    def _pandoc(self, text: str, *options: str) -> bytes:
        command = [self._program, "--wrap=none", "--fail-if-warnings", *options]
        done = subprocess.run(command, input=text.encode(), capture_output=True)
        if done.returncode:
            raise InputError(f"pandoc stopped: {done.stderr.decode(errors='replace').strip()}")
        return done.stdout

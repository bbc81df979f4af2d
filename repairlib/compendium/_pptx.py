"""The layout of a deck: two small changes to the PowerPoint files that pandoc makes.

A pptx file is a zip archive of XML parts, and measures in 914,400ths of an inch. Pandoc's slide
is 10 inches wide and 5.625 high.
"""

import io
import re
import zipfile
from collections.abc import Callable, Sequence
from typing import NamedTuple

from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

_PER_INCH = 914_400
_POINTS_PER_INCH = 72
_LEADING = 0.15  # LibreOffice sets an equation about this many inches taller than Matplotlib does.
_PLACE = re.compile(r'<a:off [^>]*/><a:ext cx="[1-9][^>]*/>')


class Box(NamedTuple):
    """A place on the slide, in inches."""

    left: float
    top: float
    width: float
    height: float

    def xml(self) -> str:
        x, y, width, height = (round(length * _PER_INCH) for length in self)
        return f'<a:off x="{x}" y="{y}"/><a:ext cx="{width}" cy="{height}"/>'


TEXT_POINTS = 24
TITLE = Box(0.3, 0.15, 9.4, 0.7)
BODY = Box(0.3, 0.9, 9.4, 4.6)
EQUATION = Box(0.3, 0.85, 9.4, 1.7)
UNDER_EQUATION = Box(0.3, 2.55, 9.4, 2.95)


def template(default: bytes) -> bytes:
    """Give pandoc's template more room for figures, and put its two columns one above the other."""

    def edit(name: str, xml: str) -> str:
        if name == "ppt/slideMasters/slideMaster1.xml":
            xml = xml.replace('sz="3300"', 'sz="2600" b="1"')  # Titles.
            xml = xml.replace('<a:spcPct val="20000"/>', '<a:spcPct val="50000"/>')  # Paragraphs.
            xml = xml.replace('sz="1350"', 'sz="1800"')  # Tables.
            return _moved(xml, [TITLE, BODY])
        if 'name="Two Content"' in xml:
            xml = xml.replace('sz="2100"', f'sz="{100 * TEXT_POINTS}"')
            return _moved(xml, [EQUATION, UNDER_EQUATION])
        return xml

    return _edited(default, edit)


def with_fitted_equations(deck: bytes, equations: Sequence[str]) -> bytes:
    """Give each equation, listed in the order of the slides, a box of its own size.

    LibreOffice would otherwise stretch it to fill the whole width of the slide.
    """
    boxes = map(_box_for, equations)

    def edit(name: str, xml: str) -> str:
        if not name.startswith("ppt/slides/") or "<m:oMathPara" not in xml:
            return xml
        before, mark, shape = xml.partition("<mc:Choice")
        shape = shape.replace(
            "<p:spPr />", f"<p:spPr><a:xfrm>{next(boxes).xml()}</a:xfrm></p:spPr>", 1
        )
        shape = shape.replace("<a:bodyPr />", '<a:bodyPr wrap="none" anchor="ctr" />', 1)
        return before + mark + shape

    return _edited(deck, edit)


def _box_for(latex: str) -> Box:
    """Measure an equation by typesetting it with Matplotlib, and centre it above the text."""
    font = FontProperties(size=TEXT_POINTS, math_fontfamily="stix")
    displayed = latex.replace(r"\frac", r"\dfrac")
    displayed = displayed.replace(r"\int", r"\sum")  # On a slide, its limits stand above and below.
    # Matplotlib knows none of the short forms \le, \ge and \sqrt R.
    displayed = re.sub(r"\\sqrt (\w)", r"\\sqrt{\1}", displayed)
    displayed = re.sub(r"\\([lg]e)\b", r"\\\1q", displayed)
    size = MathTextParser("path").parse(f"${displayed}$", dpi=_POINTS_PER_INCH, prop=font)
    width, height = size.width / _POINTS_PER_INCH, size.height / _POINTS_PER_INCH + _LEADING
    left = EQUATION.left + (EQUATION.width - width) / 2
    return Box(left, EQUATION.top + (EQUATION.height - height) / 2, width, height)


def _moved(xml: str, boxes: Sequence[Box]) -> str:
    """Move the first shapes that have a place of their own."""
    places = iter(boxes)
    return _PLACE.sub(lambda _: next(places).xml(), xml, count=len(boxes))


def _edited(archive: bytes, edit: Callable[[str, str], str]) -> bytes:
    """Pass the name and text of each XML part to ``edit``, with slide 9 before slide 10."""
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(archive)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in sorted(old.namelist(), key=lambda name: (len(name), name)):
            content = old.read(name)
            new.writestr(name, edit(name, content.decode()) if name.endswith(".xml") else content)
    return result.getvalue()

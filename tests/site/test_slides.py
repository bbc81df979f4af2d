"""The decks are made from the built book, and fit on their slides."""

import io
import math
import re
import shutil
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image

from repairlib.cli import main
from repairlib.compendium.reproduction import not_yet_run
from repairlib.compendium.slides import DeckMaker, decks
from repairlib.errors import InputError

pytestmark = pytest.mark.site

INCH = 914_400
#: Letters to a line, and the height of a line and of the gap before a paragraph, at 24 points.
LETTERS, LINE, GAP = 62, 0.4, 0.2


@pytest.fixture(scope="module")
def maker(site, unavailable):
    if not (pandoc := shutil.which("pandoc")):
        unavailable("no pandoc on the PATH")
    if not_yet_run(site.parent):
        unavailable("this build did not run every notebook: run `make book`")
    return DeckMaker(pandoc, site.parent)


def parts(deck, pattern):
    archive = zipfile.ZipFile(io.BytesIO(deck))
    return {name: archive.read(name) for name in archive.namelist() if re.fullmatch(pattern, name)}


def slides(deck):
    return [ElementTree.fromstring(xml) for xml in parts(deck, r"ppt/slides/\w+\.xml").values()]


def text_of(element):
    return "".join(run.text or "" for run in element.iterfind(".//{*}t"))


def inches(shape):
    size = shape.find(".//{*}xfrm/{*}ext")
    return int(size.get("cx")) / INCH, int(size.get("cy")) / INCH


def assert_fits(slide):
    title, *bodies = slide.findall("./{*}cSld/{*}spTree/{*}sp")
    assert len(text_of(title)) <= 56, text_of(title)
    room = 4.6
    for equation in slide.iterfind(".//{*}Choice/{*}sp"):
        width, height = inches(equation)
        assert width <= 9.4 and height <= 1.7, text_of(title)
        room = 2.95
    paragraphs = [text_of(one) for body in bodies for one in body.iterfind(".//{*}p")]
    needed = sum(GAP + LINE * math.ceil(len(one) / LETTERS) for one in paragraphs)
    assert needed <= room, text_of(title)
    assert len(slide.findall(".//{*}tr")) <= 10, text_of(title)


@pytest.mark.parametrize("source", decks(), ids=lambda path: path.stem)
def test_a_deck_is_whole_and_can_be_read(source, maker):
    text = source.read_text(encoding="utf-8")
    deck = maker.deck(text)
    shown = slides(deck)
    notes = parts(deck, r"ppt/notesSlides/\w+\.xml").values()
    assert 12 <= len(shown) <= 20
    assert len(shown) - 1 == len(notes) == text.count("\n# ")  # All but the title slide.
    assert sum(len(slide.findall(".//{*}oMathPara")) for slide in shown) == text.count("{eq}")
    for page in [*shown, *map(ElementTree.fromstring, notes)]:
        assert not re.search(r"[`$\\]|\{\w+\}|\*\*", text_of(page))
    for slide in shown:
        assert_fits(slide)
    # A figure is never shrunk below its size in the book, where it is drawn at 150 dots an inch.
    for picture in parts(deck, r"ppt/media/.*\.png").values():
        width, height = Image.open(io.BytesIO(picture)).size
        assert width / 150 <= 9.4 and height / 150 <= 4.6


def test_a_slide_quotes_the_book_s_number_even_at_the_start_of_a_line(maker, site):
    optima = pd.read_csv(site.parent / "tables/enumeration-optima.csv", index_col=0)
    deck = maker.deck("# Cost\n\n- The best plan costs\n  {glue:text}`enumeration::cost_8:.0f`.\n")
    assert f"The best plan costs {optima['least cost'][8]:.0f}." in text_of(slides(deck)[-1])


@pytest.mark.parametrize(
    "role", ["{glue:text}`repairs::gone`", "{figure}`gone`", "{eq}`gone`", "{lesson}`gone`"]
)
def test_a_deck_that_names_what_the_book_lacks_is_refused(role, maker):
    with pytest.raises(InputError, match="the book has no.*gone"):
        maker.deck(f"# Title\n\n{role}\n")


def test_an_edited_deck_is_never_overwritten(maker, site, tmp_path, capsys):
    (tmp_path / "week-01.pptx").write_text("mine")
    assert main(["slides", "--out", str(site.parent), "--folder", str(tmp_path)]) == 2
    assert "--folder" in capsys.readouterr().err
    assert (tmp_path / "week-01.pptx").read_text() == "mine"


def test_without_pandoc_the_command_says_how_to_get_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["slides", "--out", str(tmp_path / "book")]) == 2
    assert "apt-get install pandoc" in capsys.readouterr().err

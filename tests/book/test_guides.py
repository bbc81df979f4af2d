"""The front page and the glossary lead where they say."""

import re
from pathlib import Path

import nbformat
import pytest
import yaml

ROOT = Path(__file__).parents[2]
GLOSSARY = ROOT / "book/manual/glossary.md"
ENTRIES = re.findall(r"^(\w.*)\n((?:  .*\n)+)", GLOSSARY.read_text(encoding="utf-8"), flags=re.M)


def plain(text):
    return re.sub(r"[\s–-]+", " ", text.replace("*", "")).lower()


@pytest.mark.parametrize(("term", "meaning"), ENTRIES, ids=[term for term, _ in ENTRIES])
def test_a_term_is_used_on_the_page_that_is_said_to_teach_it(term, meaning):
    first, *_ = re.findall(r"\]\((.*?\.ipynb)\)", meaning)
    cells = nbformat.read(GLOSSARY.parent / first, as_version=4).cells
    prose = plain(" ".join(cell.source for cell in cells if cell.cell_type == "markdown"))
    assert any(plain(name).strip() in prose for name in term.rstrip(")").split("("))


def test_the_front_page_links_to_every_published_table():
    linked = re.findall(r'\.html#([\w-]+)"', (ROOT / "index.md").read_text(encoding="utf-8"))
    folder = ROOT / "repairlib/compendium/published"
    printed = [
        path.stem for path in [*folder.glob("table-*.csv"), *folder.glob("appendix-a-?.csv")]
    ]
    assert printed and set(printed) <= set(linked)


def test_every_page_is_in_the_contents():
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    listed = sorted(ROOT / page["file"] for part in parts for page in part["chapters"])
    pages = [*ROOT.glob("book/*/*.ipynb"), *ROOT.glob("book/*/*.md")]
    assert listed == sorted(
        one.with_suffix("") for one in pages if one.parent.name not in ("examples", "slides")
    )

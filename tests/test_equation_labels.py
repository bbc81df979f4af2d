"""The library and the book point at each other correctly: by equation label, and by file name."""

import json
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
CITATION = re.compile(r"(?<![\w-])eq-[\w-]*\w")
# A label follows displayed mathematics, or is an option of a math directive. A bare anchor, which
# is what a deleted equation leaves behind, does not count: it gives a reader nothing to look at.
DEFINITION = re.compile(r"\$\$ *\((eq-[\w-]+)\)|^:label: *(eq-[\w-]+)", re.M)


def prose(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".md":
        return text
    cells = json.loads(text)["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def labels_of_the_book():
    pages = [*(ROOT / "book").glob("*/*.ipynb"), *(ROOT / "book").glob("*/*.md")]
    return {"".join(match) for page in pages for match in DEFINITION.findall(prose(page))}


def citations():
    return {
        (source.relative_to(ROOT).as_posix(), label)
        for source in (ROOT / "repairlib").rglob("*.py")
        for label in CITATION.findall(source.read_text(encoding="utf-8"))
    }


def test_every_cited_label_belongs_to_an_equation_of_the_book():
    labels = labels_of_the_book()
    assert sorted(one for one in citations() if one[1] not in labels) == []


def test_each_part_of_the_mathematics_cites_the_book():
    citing = {source.split("/")[1] for source, _ in citations()}
    assert citing >= {"ageing.py", "availability", "scheduling", "fitting"}


def test_the_map_of_the_library_names_only_files_that_exist():
    named = re.findall(r"`([\w/]+\.py)`", prose(ROOT / "book/manual/library.md"))
    sources = [*(ROOT / "repairlib").rglob("*.py"), *(ROOT / "tests").glob("*.py")]
    assert len(named) > 20
    assert [name for name in named if not any(source.match(name) for source in sources)] == []

"""What the book adds to the HTML that ``Page`` shows: numbers, verdicts and marked cells.

``Page`` shows each table and each check as it comes. A reader is better served by one verdict
under each published table, and one line for the checks of a whole lesson. The site, the downloads
and the working copies all take these from here.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from repairlib.compendium import harvest, verdicts
from repairlib.compendium.page import KEY
from repairlib.compendium.verdicts import Row

_FIGURE_OR_TABLE = re.compile(r'<figure class="rl-(?P<kind>figure|table)\b[^>]*>')
_PUBLISHED_LABEL = re.compile(r"<figcaption><strong>(?P<label>[^<]+)\.</strong>")
_DIFFERENCE = re.compile(r"(?P<name>.*) \(corrected: (?P<corrected>[^()]*)\)")
_MOST_NAMED = 2  # A verdict spells out so many differences that have no cell to mark.
_IN_WORDS = {  # For one value, and for several.
    verdicts.MATCH: ("matches", "match"),
    verdicts.DIFFERS: ("differs", "differ"),
    verdicts.INFORMATIVE: ("is not judged", "are not judged"),
    verdicts.NOT_APPLICABLE: ("does not apply", "do not apply"),
    verdicts.FAIL: ("FAILS", "FAIL"),
}


class Exhibit(NamedTuple):
    """A figure or a table of a lesson."""

    kind: str  # "figure" or "table".
    label: str  # "Table 2.14" for the dissertation's, and "Table L8.1" for ours.
    anchor: str
    html: str  # As the reader should see it.


def exhibits(executed: Any, lesson: int) -> dict[str, Exhibit]:
    """Finish a notebook's figures and tables. The keys are their HTML as the notebook has it."""
    shown = dict(_figures_and_tables(executed))
    rows = harvest.rows(executed)
    # An appendix is several tables, and its one verdict follows the last.
    last_with_label = {published_label(html): html for html in shown}
    counts: Counter[str] = Counter()
    found = {}
    for html, record in shown.items():
        kind = "table" if html.startswith('<figure class="rl-table') else "figure"
        anchor = record.get(kind, "")
        finished = html
        if label := published_label(html):
            if last_with_label[label] == html:
                finished = with_verdict(html, record, rows)
        else:
            counts[kind] += 1
            label = f"{kind.title()} L{lesson}.{counts[kind]}"
            finished = html.replace("<figcaption>", f"<figcaption><strong>{label}.</strong> ", 1)
        if not anchor:
            anchor = re.sub(r"\W", "-", label.lower())
            finished = finished.replace("<figure ", f'<figure id="{anchor}" ', 1)
        found[html] = Exhibit(kind, label, anchor, finished)
    return found


def published_label(html: str) -> str | None:
    """Return the number that a table or figure has in the dissertation, as in ``Table 2.14``."""
    match = _PUBLISHED_LABEL.search(html)
    return match["label"] if match else None


def is_passed_check(html: str) -> bool:
    """Tell whether this is the line of a check that may be folded away. A failure may not."""
    return html.startswith('<p class="rl-verdict') and 'rl-fail"' not in html.partition(">")[0]


def with_verdict(html: str, record: dict[str, Any], rows: Sequence[Row]) -> str:
    """Add its verdict to a published table or figure, and mark the cells that differ."""
    checks = [row for row in rows if row.item == published_label(html)]
    if not checks:
        return html
    # A claim about a table is no published value, but a failed one must not be left out.
    judged = [
        row for row in checks if verdicts.is_published(row) or row.verdict == verdicts.FAIL
    ] or checks
    if "figure" in record and all(row.verdict == verdicts.INFORMATIVE for row in judged):
        text = "Drawn from the dissertation's description, and not compared with its picture."
    else:
        differences = [row for row in judged if row.verdict == verdicts.DIFFERS]
        cells = {row: _cells_of(row, record.get("csv", "")) for row in differences}
        html = _mark(html, {cell for some in cells.values() for cell in some})
        text = f"Values compared with the dissertation: {count_in_words(judged)}."
        if any(cells.values()):
            text += " The differences are marked."
        if unjudged := [row for row in judged if row.verdict == verdicts.INFORMATIVE]:
            quantities = dict.fromkeys(row.quantity.split(", ")[0] for row in unjudged)
            text += f" Not judged: {'; '.join(quantities)}."
        unmarked = [row for row in differences if not cells[row]]
        if len(unmarked) <= _MOST_NAMED:
            text += "".join(map(_spell_out, unmarked))
    line = f'<p class="rl-verdict rl-{verdicts.worst(judged).lower()}">{escape(text)}</p>'
    return f"{html.removesuffix('</figure>')}{line}</figure>"


def with_labels(prompt: str, labels: Sequence[str]) -> str:
    """Add to a folded cell's prompt the numbers of what it draws, unless it names them."""
    missing = [label for label in dict.fromkeys(labels) if label.split()[1] not in prompt]
    return f"{prompt} ({', '.join(missing)})" if missing else prompt


def checks_heading(rows: Sequence[Row]) -> str:
    """Word the one line that stands for all the checks of a lesson."""
    return f"Values and claims checked in this lesson: {count_in_words(rows)}."


def checks_fold(rows: Sequence[Row], lines: Sequence[str]) -> str:
    """Return that line as a fold, which opens on the line of each check."""
    opened = " open" if any(row.verdict == verdicts.FAIL for row in rows) else ""
    return f"<details{opened}><summary>{checks_heading(rows)}</summary>{''.join(lines)}</details>"


def _figures_and_tables(executed: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    for cell in executed.cells:
        for output in cell.get("outputs", ()):
            html = output.get("data", {}).get("text/html", "")
            if _FIGURE_OR_TABLE.match(html):
                yield html, output.metadata.get(KEY, {})


def count_in_words(rows: Sequence[Row]) -> str:
    """Count verdicts, as in ``7 match, 1 differs``."""
    counts = Counter(row.verdict for row in rows)
    return (
        "none"
        if not rows
        else ", ".join(
            f"{counts[verdict]:,} {one if counts[verdict] == 1 else several}"
            for verdict, (one, several) in _IN_WORDS.items()
            if counts[verdict]
        )
    )


def _spell_out(difference: Row) -> str:
    parts = _DIFFERENCE.fullmatch(difference.quantity)
    assert parts is not None  # Only a value with a correction can differ.
    name = parts["name"][:1].upper() + parts["name"][1:]
    return f" {name}: {parts['corrected']}, where {difference.published} is published."


def _cells_of(difference: Row, table_csv: str) -> list[tuple[int, int]]:
    """Find the cells, as (row, column), that show our side of a known difference.

    A check and its table may name their columns differently, so the cell is found by its unrounded
    value. If several hold that value, the row that the check names decides.
    """
    body = list(csv.reader(io.StringIO(table_csv)))[1:]
    cells = [
        (row, column)
        for row, values in enumerate(body)
        for column, value in enumerate(values)
        if _is_same_number(value, difference.reproduced)
    ]
    if len(cells) <= 1:
        return cells
    # A check is named as in "design, experiment 23, pm_time".
    labels = {
        part.rpartition(" ")[2] for part in difference.quantity.split(" (")[0].split(", ")[1:]
    }
    named = [row for row, values in enumerate(body) if values[0] in labels]
    named = named or [row for row in range(len(body)) if str(row + 1) in labels]
    in_row = [(row, column) for row, column in cells if row in named]
    if len(in_row) == 1:
        return in_row
    return [(row, column) for row in named for column in range(len(body[row]))]


def _is_same_number(text: str, reported: str) -> bool:
    try:
        return verdicts.as_text(float(text)) == reported
    except ValueError:
        return False


def _mark(html: str, cells: set[tuple[int, int]]) -> str:
    head, body_tag, body = html.partition("<tbody>")
    rows = body.split("</tr>")
    for row, column in cells:
        pieces = rows[row].split("</td>")
        pieces[column] = pieces[column].replace("<td>", "<td><mark>") + "</mark>"
        rows[row] = "</td>".join(pieces)
    return head + body_tag + "</tr>".join(rows)

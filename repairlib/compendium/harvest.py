"""Collecting verdicts, tables and figures from notebooks that have run."""

import base64
import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from repairlib.compendium.page import KEY
from repairlib.compendium.verdicts import Row


def _outputs(executed: Any) -> Iterator[Any]:
    """Yield the outputs of a notebook that carry data."""
    for cell in executed.cells:
        yield from (output for output in cell.get("outputs", ()) if "data" in output)


def rows(executed: Any) -> list[Row]:
    """Return a notebook's lines of the report."""
    records = (output.metadata.get(KEY, {}) for output in _outputs(executed))
    return [Row(*row) for record in records for row in record.get("rows", ())]


def glued(executed: Any) -> dict[str, str]:
    """Return the values that a notebook handed to its prose, under their names."""
    values = {}
    for output in _outputs(executed):
        if "scrapbook" in output.metadata:
            (values[output.metadata["scrapbook"]["name"]],) = output.data.values()
    return values


def save_items(executed: Any, folder: Path) -> None:
    """Write a notebook's tables and figures under ``folder``."""
    for output in _outputs(executed):
        record = output.metadata.get(KEY, {})
        if "table" in record:
            _write(folder / "tables" / f"{record['table']}.csv", record["csv"].encode())
        if "figure" in record:
            png = re.findall(r'base64,([^"]+)"', output.data["text/html"])[0]
            _write(folder / "figures" / f"{record['figure']}.png", base64.b64decode(png))


def save_report(report: Iterable[Row], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([Row._fields, *report])


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("xb") as file:  # Two items of one name would lose one of them.
        file.write(content)

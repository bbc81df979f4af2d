"""The ``Page`` of a reader's own copy of a lesson, which keeps its checks out of the way."""

from typing import Any
from uuid import uuid4

from IPython.display import display, update_display

from repairlib.compendium import presentation
from repairlib.compendium.page import Page
from repairlib.compendium.verdicts import Row


class QuietPage(Page):
    """Runs every check, but shows only a failure at once.

    The verdict on a published table appears under that table, and the lines of the other checks
    wait for ``show_checks``. Readers' copies import this class, so its path is released.
    """

    def __init__(self, **parameters: tuple[Any, Any]) -> None:
        super().__init__(**parameters)
        # Keyed by what is checked, so that a cell which runs again replaces its earlier result.
        self._checks: dict[tuple[str, str], tuple[str, list[Row]]] = {}
        self._tables: dict[str, tuple[str, str, str, dict[str, Any]]] = {}

    def show_checks(self) -> None:
        """Show one line that counts the verdicts so far, and opens on each check."""
        rows = self._rows()
        lines = [line for line, _ in self._checks.values()]
        fold = presentation.checks_fold(rows, lines)
        display({"text/html": fold, "text/plain": presentation.checks_heading(rows)}, raw=True)

    def _show(self, html: str, text: str, record: dict[str, Any]) -> None:
        label = presentation.published_label(html)
        if label and "table" in record:
            display_id = uuid4().hex
            self._tables[label] = display_id, html, text, record
            display({"text/html": html, "text/plain": text}, raw=True, display_id=display_id)
        elif label:
            super()._show(presentation.with_verdict(html, record, record["rows"]), text, record)
        else:
            super()._show(html, text, record)

    def _show_check(self, item: str, quantity: str, html: str, text: str, rows: list[Row]) -> None:
        self._checks[item, quantity] = html, rows
        if not presentation.is_passed_check(html):
            super()._show_check(item, quantity, html, text, rows)
        if item in self._tables:
            display_id, table, table_text, record = self._tables[item]
            judged = presentation.with_verdict(table, record, self._rows())
            data = {"text/html": judged, "text/plain": table_text}
            update_display(data, raw=True, display_id=display_id)

    def _rows(self) -> list[Row]:
        return [row for _, rows in self._checks.values() for row in rows]

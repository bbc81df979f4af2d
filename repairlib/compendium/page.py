"""How a notebook shows its tables and figures, and checks its numbers.

A notebook writes no file. Each result travels in the metadata of the output that shows it, and
``harvest`` collects it from there, whichever program ran the notebook.
"""

import base64
import io
import re
from collections.abc import Mapping
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from repairlib.compendium import verdicts
from repairlib.compendium.sources import file_stem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KEY = "repairlib"
_GLUE_PREFIX = "application/papermill.record/"  # MyST-NB's mark for a value that is not shown.


class Page:
    """The results of one notebook.

    Parameters
    ----------
    **parameters
        For each parameter of the model, the pair (its value in this run, the value that the
        references assume). If any two differ, every check says ``not-applicable``.
    """

    def __init__(self, **parameters: tuple[Any, Any]) -> None:
        self.changed = [
            name for name, (now, usual) in parameters.items() if not np.array_equal(now, usual)
        ]

    def table(
        self,
        frame: pd.DataFrame,
        caption: str,
        *,
        number: str | None = None,
        name: str | None = None,
        formats: str | Mapping[str, str] = ".4f",
        index: bool = True,
    ) -> None:
        """Show a table. With a published ``number`` or a ``name``, it is also saved as CSV.

        ``formats`` is a format for the floats of every column, or one for each column named.
        """
        stem, title = _identify("table", caption, number, name)
        shown = frame.astype(object)
        for column in frame:
            spec = formats if isinstance(formats, str) else formats.get(column, ".4f")
            shown[column] = [_cell(value, spec) for value in frame[column]]
        if index:  # As an ordinary column, the index takes no header row of its own.
            shown = shown.reset_index(names=[one or "" for one in shown.index.names])
        # With spaces in place of underscores, a heading can wrap.
        shown = shown.rename(columns=lambda heading: str(heading).replace("_", " "))
        table = shown.to_html(index=False, border=0, justify="right")
        body = f'<figcaption>{title}</figcaption><div class="rl-scroll">{table}</div>'
        record = {"table": stem, "csv": frame.to_csv(index=index)} if stem else {}
        self._show(_block("table", stem, body), shown.to_string(index=False), record)

    def figure(
        self,
        figure: "Figure",
        caption: str,
        *,
        alt: str,
        number: str | None = None,
        name: str | None = None,
    ) -> None:
        """Show a figure. With a published ``number`` or a ``name``, it is also saved as PNG."""
        stem, title = _identify("figure", caption, number, name)
        png = io.BytesIO()
        figure.savefig(png, format="png")
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        body = f'<img src="{source}" alt="{escape(alt)}"><figcaption>{title}</figcaption>'
        record: dict[str, Any] = {"figure": stem} if stem else {}
        if number:
            what = "drawn from its caption; not compared with the original"
            verdict = self._settled(verdicts.INFORMATIVE)
            record["rows"] = verdicts.compare(
                f"Figure {number}", what, f"figures/{stem}.png", None, verdict=verdict
            )
        self._show(_block("figure", stem, body), caption, record)

    def glue(self, **values: float | str) -> None:
        """Hand numbers or words to the prose, which quotes them with the ``glue:text`` role."""
        for name, value in values.items():
            scrapbook = {"name": name, "mime_prefix": _GLUE_PREFIX}
            _publish({f"{_GLUE_PREFIX}text/plain": str(value)}, {"scrapbook": scrapbook})

    def check(
        self,
        item: str,
        quantity: str,
        reproduced: Any,
        published: Any,
        tolerance: Any,
        *,
        corrected: Any = None,
        within: str | None = None,
    ) -> None:
        """Compare values with their references, print one line, and raise if any is out.

        The values are numbers, lists, Series or DataFrames, and are paired by label.
        ``tolerance`` is absolute: one number, or one for each label. ``corrected`` holds the
        right value for each label at which the published one is known to be wrong.

        The line never holds a computed number, so that nbval can compare it between runs. Where
        the tolerance is itself computed, say what it is in ``within``.
        """
        retired = verdicts.RETIRED.get((item, quantity))
        settled = verdicts.NOT_APPLICABLE if retired else self._settled(None)
        rows = verdicts.compare(
            item, quantity, reproduced, published, tolerance, corrected, settled
        )
        if within is None and isinstance(tolerance, Real) and tolerance:
            within = f"{tolerance:g}"
        self._report(item, quantity, rows, retired or (f"tolerance {within}" if within else ""))

    def claim(self, item: str, statement: str, holds: Any) -> None:
        """Check a statement that is true or false."""
        self.check(item, statement, bool(holds), True, 0)

    def inform(self, item: str, quantity: str, reproduced: Any, published: Any) -> None:
        """Record, without judging them, values that no run can repeat."""
        verdict = self._settled(verdicts.INFORMATIVE)
        rows = verdicts.compare(item, quantity, reproduced, published, verdict=verdict)
        self._report(item, quantity, rows, "")

    def _settled(self, verdict: str | None) -> str | None:
        return verdicts.NOT_APPLICABLE if self.changed else verdict

    def _report(self, item: str, quantity: str, rows: list[verdicts.Row], remark: str) -> None:
        if self.changed:
            remark = f"changed: {', '.join(self.changed)}"
        outcome = verdicts.tally(rows) if len(rows) > 1 else rows[0].verdict
        line = f"{item}, {quantity}: {outcome}" + (f" ({remark})" if remark else "")
        html = f'<p class="rl-verdict rl-{verdicts.worst(rows).lower()}">{escape(line)}</p>'
        self._show_check(item, quantity, html, line, rows)
        if failed := [row for row in rows if row.verdict == verdicts.FAIL]:
            raise verdicts.CheckFailed("\n".join(map(verdicts.describe, failed)))

    def _show_check(
        self, item: str, quantity: str, html: str, text: str, rows: list[verdicts.Row]
    ) -> None:
        self._show(html, text, {"rows": rows})

    def _show(self, html: str, text: str, record: dict[str, Any]) -> None:
        _publish({"text/html": html, "text/plain": text}, {KEY: record})


def _identify(kind: str, caption: str, number: str | None, name: str | None) -> tuple[str, str]:
    """Return an item's file stem (empty if it is not saved) and its caption as HTML."""
    if name and not re.fullmatch(r"[a-z0-9-]+", name):
        raise ValueError(f"name must be lower-case letters, digits and hyphens, got {name!r}")
    if number is None:
        return name or "", escape(caption)
    label = "Appendix" if number.startswith("A") else kind.title()
    stem = file_stem(kind, number) + (f"-{name}" if name else "")
    return stem, f"<strong>{label} {number}.</strong> {escape(caption)}"


def _cell(value: Any, spec: str) -> str:
    if pd.isna(value):
        return ""
    return format(value, spec) if isinstance(value, float) else str(value)


def _block(kind: str, stem: str, body: str) -> str:
    anchor = f' id="{stem}"' if stem else ""
    # The last two classes keep MathJax away from a dollar sign in a user's text.
    return f'<figure class="rl-{kind} mathjax_ignore tex2jax_ignore"{anchor}>{body}</figure>'


def _publish(data: dict[str, str], metadata: dict[str, Any]) -> None:
    from IPython.display import display  # Only the book extra installs it.

    display(data, raw=True, metadata=metadata)

"""Comparing reproduced values with their references."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

MATCH, DIFFERS, INFORMATIVE, NOT_APPLICABLE, FAIL = VERDICTS = (
    "match", "differs", "informative", "not-applicable", "FAIL",
)  # fmt: skip

#: Checks in released notebooks of a result that has since been corrected, with the reason. Readers'
#: copies still hold them, and must run to the end.
RETIRED = dict.fromkeys(
    [
        ("Failure logs", "fall at the shape's limits"),
        ("Failure logs", "only the valve seats show wear"),
    ],
    "the intervals of a short log are now calibrated, and wider",
)


class CheckFailed(AssertionError):
    """A reproduced value is outside its tolerance."""


class Row(NamedTuple):
    """One line of ``report.csv``."""

    item: str
    quantity: str
    published: str
    reproduced: str
    tolerance: str
    verdict: str


def compare(
    item: str,
    quantity: str,
    reproduced: Any,
    published: Any,
    tolerance: Any = None,
    corrected: Any = None,
    verdict: str | None = None,
) -> list[Row]:
    """Give each published value a row, and judge it unless ``verdict`` is already settled.

    Values are paired by label. One that is missing, extra or NaN fails.
    """
    ours, theirs = _labelled(reproduced), _labelled(published)
    corrections = {} if corrected is None else _labelled(corrected)
    limits = _labelled(tolerance)
    if not theirs or corrections.keys() - theirs.keys():
        raise ValueError(f"{item}, {quantity}: no published value to check or to correct")
    axis = getattr(getattr(published, "index", None), "name", None)
    rows = []
    for label in {**theirs, **ours}:
        value, reference = ours.get(label), theirs.get(label)
        limit = limits.get(label, limits.get(None))
        name = _name(quantity, axis, label)
        if label in corrections:
            name += f" (corrected: {as_text(corrections[label])})"
        agrees = _close(value, corrections.get(label, reference), limit)
        judged = FAIL if not agrees else DIFFERS if label in corrections else MATCH
        numbers = map(as_text, (reference, value, limit))
        rows.append(Row._make([item, name, *numbers, verdict or judged]))
    return rows


def tally(rows: Iterable[Row], *, zeros: bool = False) -> str:
    """Count verdicts, as in ``7 match, 1 differs``."""
    counts = Counter(row.verdict for row in rows)
    return ", ".join(f"{counts[name]} {name}" for name in VERDICTS if zeros or counts[name])


def worst(rows: Iterable[Row]) -> str:
    return max((row.verdict for row in rows), key=VERDICTS.index)


def is_published(row: Row) -> bool:
    """Tell a comparison with the dissertation from a check of our own work or our own claims."""
    is_claim = row.published == "True"
    return row.item.startswith(("Table", "Figure", "Appendix", "Section")) and not is_claim


def describe(row: Row) -> str:
    return (
        f"{row.item}, {row.quantity}: reference {row.published or 'missing'}, "
        f"reproduced {row.reproduced or 'missing'}, tolerance {row.tolerance or 'missing'}"
    )


def _labelled(values: Any) -> dict[Hashable, Any]:
    if isinstance(values, pd.DataFrame):
        return {(row, name): value for name in values for row, value in values[name].items()}
    if isinstance(values, pd.Series | Mapping):
        return dict(values.items())
    if np.ndim(values):
        return dict(enumerate(np.ravel(values), start=1))
    return {None: np.asarray(values).item()}


def _close(value: Any, reference: Any, limit: Any) -> bool:
    if value is None or reference is None or limit is None:
        return False
    if not (isinstance(value, Real) and isinstance(reference, Real)):
        return bool(value == reference)
    return bool(value == reference or abs(float(value) - float(reference)) <= limit)


def _name(quantity: str, axis: Hashable, label: Hashable) -> str:
    if label is None:
        return quantity
    row, *columns = label if isinstance(label, tuple) else (label,)
    return ", ".join([quantity, f"{axis} {row}" if axis else str(row), *map(str, columns)])


def as_text(value: Any) -> str:
    """Write a value as the report does."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)

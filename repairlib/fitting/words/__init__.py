"""What a fit, a forecast and a decision mean, in sentences and small tables for a planner.

A function that makes a table yields its rows, as text. One that makes a paragraph yields sentences.
"""

from repairlib.fitting.comparison import MODELS, REJECTS
from repairlib.fitting.words._advice import advice, outlook
from repairlib.fitting.words._tables import (
    HEADINGS,
    LABELS,
    due,
    estimates,
    number,
    outcomes,
    percent,
    ranking,
)
from repairlib.fitting.words._verdict import rejections, verdict

__all__ = [
    "HEADINGS",
    "LABELS",
    "MODELS",
    "REJECTS",
    "advice",
    "due",
    "estimates",
    "number",
    "outcomes",
    "outlook",
    "percent",
    "ranking",
    "rejections",
    "verdict",
]

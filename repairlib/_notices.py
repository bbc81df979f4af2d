"""Notices that point to the user's own line, however deep the step that gives them."""

import inspect
import warnings

from repairlib.errors import Notice


def notify(message: str) -> None:
    """Warn with a `Notice`, and attribute it to the first caller outside the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("repairlib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Notice, stacklevel=level)

"""Released notebooks import a unit's history from here. It lives in ``availability``."""

from repairlib.availability.history import History, history

__all__ = ["History", "history"]

"""A time limit that long work keeps by running in short batches.

A function that Numba has compiled cannot be interrupted. Between two batches the work returns to
Python, which looks at the clock, moves the progress bar and hears Ctrl-C.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from repairlib._progress import progress

#: Short enough that Ctrl-C seems immediate, and long enough that returning to Python costs little.
_BATCH_SECONDS = 0.02


class OutOfTime(Exception):
    """The time limit has passed."""


class Deadline:
    """Counts down from ``seconds``, and calls ``on_check`` whenever it is checked."""

    def __init__(self, seconds: float, on_check: Callable[[], None] = lambda: None) -> None:
        self._start = perf_counter()
        self._seconds = seconds
        self._on_check = on_check

    @property
    def used(self) -> float:
        return perf_counter() - self._start

    @property
    def left(self) -> float:
        return self._seconds - self.used

    def check(self) -> None:
        """Raise `OutOfTime` if the time is up."""
        self._on_check()
        if self.left <= 0:
            raise OutOfTime

    def share(self, fraction: float) -> "Deadline":
        """Return an earlier deadline, for a step that may take this share of the time left."""
        return Deadline(fraction * self.left, self._on_check)

    def batches(self, count: int, seconds_each: float) -> Iterator[slice]:
        """Split ``range(count)`` into slices of one size, and check the time before each.

        The size comes from ``seconds_each``, a rough guess above 0 at the time of one item.
        """
        size = max(1, int(_BATCH_SECONDS / seconds_each))
        for first in range(0, count, size):
            self.check()
            yield slice(first, min(first + size, count))


@contextmanager
def countdown(
    description: str, seconds: float, status: Callable[[], str] = lambda: ""
) -> Iterator[Deadline]:
    """Give a deadline whose checks move a progress bar, with ``status()`` written beside it."""
    with progress(description, seconds if seconds < math.inf else None) as bar:

        def show() -> None:
            bar.set_postfix_str(status(), refresh=False)
            # The bar is tqdm's. It counts whole seconds, and `bar.n` is its count so far.
            bar.update(int(min(deadline.used, seconds)) - bar.n)

        deadline = Deadline(seconds, show)
        yield deadline

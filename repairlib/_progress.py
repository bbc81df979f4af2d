"""Progress of long work, on standard error."""

import os
import sys

from tqdm import tqdm

#: The environment variable that, set to 0, silences all reports of progress.
SWITCH = "REPAIRLIB_PROGRESS"


def progress(description: str, total: float | None = None) -> tqdm:
    """Return a bar that appears only once the work has lasted two seconds.

    Use it as a context manager and call ``update``. ``REPAIRLIB_PROGRESS=0`` turns it off.
    """
    return tqdm(
        desc=description,
        total=total,
        delay=2,
        leave=False,
        mininterval=0.2 if sys.stderr.isatty() else 5,
        disable=os.environ.get(SWITCH) == "0",
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}{postfix}" if total else None,
    )

"""The random numbers from which a student's own problem is drawn."""

import hashlib


def personal_number(identity: str, seed: int, label: str, low: float, high: float) -> float:
    """Return a uniform variate between ``low`` and ``high``, fixed by the first three arguments.

    It comes from a hash, which unlike a random generator is the same in every version of NumPy.
    To change a label would change the problems that have been handed out.
    """
    digest = hashlib.sha256(f"{seed}/{label}/{identity}".encode()).digest()
    return low + (high - low) * int.from_bytes(digest[:8], "big") / 2**64

"""Any ``scipy.stats`` distribution as a table of quantiles that compiled code can draw from.

The method is inverse transform sampling: a uniform level p gives the value Q(p), where Q is the
quantile function. Q is replaced by straight lines between knots, which adaptive bisection places.
A *guide table* then finds the knot below a level in about one step (indexed search).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib.availability._simulator.streams import Streams, uniforms
from repairlib.availability.model import Quantity, is_random, mean
from repairlib.errors import InputError

_FIRST_CELLS = 512
#: A cell between two knots is halved until its probability times its relative error is below this.
_TOLERANCE = 1e-9
#: The quantiles at 0 and 1 may be infinite, or lie outside a discrete distribution. So levels keep
#: this far, 1e-12, from both. A cell as narrow as that is not halved again.
_TAIL = 2.0**-40
#: A power of two, so that a level times this is exact.
_GUIDE_SIZE = 2**14


class Quantiles(NamedTuple):
    """A quantile function that is linear between knots. A fixed number has one knot."""

    levels: Floats
    values: Floats
    slopes: Floats
    guide: NDArray[np.uint32]  #: Entry k is the last knot at or below the level k / _GUIDE_SIZE.


def tabulate(name: str, quantity: Quantity) -> Quantiles:
    """Place knots densely where the quantile function bends or jumps. ``name`` is for errors."""
    if not is_random(quantity):
        return Quantiles(np.zeros(1), np.array([quantity]), np.zeros(1), np.zeros(1, np.uint32))
    levels = np.linspace(0, 1, _FIRST_CELLS + 1)
    values = _quantile(name, quantity, levels)
    average = mean(quantity)
    cells = np.arange(_FIRST_CELLS)  # Those still to be halved, each by its lower knot.
    while len(cells):
        width, low, high = levels[cells + 1] - levels[cells], values[cells], values[cells + 1]
        middle = _quantile(name, quantity, levels[cells] + width / 2)
        error = np.abs(middle - (low + high) / 2)
        # In a heavy tail the error must be small beside the mean, not only beside the value.
        magnitude = np.minimum(np.maximum(middle, high), average)
        is_rough = (width * error > _TOLERANCE * magnitude) & (width > _TAIL)

        levels = np.insert(levels, cells + 1, levels[cells] + width / 2)
        values = np.insert(values, cells + 1, middle)
        # Each cell has moved up by the number of knots that were inserted below it.
        lower_halves = (cells + np.arange(len(cells)))[is_rough]
        cells = np.union1d(lower_halves, lower_halves + 1)
    guide = np.searchsorted(levels, np.arange(_GUIDE_SIZE) / _GUIDE_SIZE, side="right") - 1
    return Quantiles(levels, values, np.diff(values) / np.diff(levels), guide.astype(np.uint32))


def _quantile(name: str, distribution: Quantity, levels: Floats) -> Floats:
    values = np.asarray(distribution.ppf(np.clip(levels, _TAIL, 1 - _TAIL)), dtype=float)
    if not np.isfinite(values).all():
        raise InputError(
            f"{name} cannot be drawn, because its ppf is not finite everywhere between 0 and 1. "
            "Use another distribution."
        )
    return np.clip(values, *distribution.support())


@kernel
def draw(table: Quantiles, streams: Streams, out: Floats, count: int) -> None:
    """Draw one value from each of the first ``count`` streams."""
    levels, values, slopes, guide = table
    uniforms(streams, out, count)
    for i in range(count):
        level = out[i]
        # The indices are unsigned, which spares Numba's check for a negative one.
        knot = np.uint64(guide[np.uint32(np.int32(level * _GUIDE_SIZE))])
        while levels[knot + np.uint64(1)] <= level:
            knot += np.uint64(1)
        out[i] = values[knot] + slopes[knot] * (level - levels[knot])

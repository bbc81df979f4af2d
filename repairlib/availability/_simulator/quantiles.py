"""Any ``scipy.stats`` distribution as a table of quantiles that compiled code can draw from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from repairlib._arrays import Floats
from repairlib._jit import kernel
from repairlib.availability._simulator.streams import Streams, uniforms
from repairlib.availability.model import Quantity, is_random, mean
from repairlib.errors import InputError

# A cell is halved until its probability times its relative error is below this.
_TOLERANCE = 1e-9
# The quantiles at 0 and 1 may be infinite, or lie outside a discrete law.
_TAIL = 2.0**-40
_GUIDES = 2**14


class Quantiles(NamedTuple):
    """A quantile function that is linear between knots. A fixed number has one knot."""

    levels: Floats
    values: Floats
    slopes: Floats
    guide: NDArray[np.uint32]  # The last knot at or below each of many evenly spaced levels.


def tabulate(name: str, quantity: Quantity) -> Quantiles:
    """Place knots densely where the quantile function bends or jumps."""
    if not is_random(quantity):
        return Quantiles(np.zeros(1), np.array([quantity]), np.zeros(1), np.zeros(1, np.uint32))
    levels = np.linspace(0, 1, 513)
    values = _quantile(name, quantity, levels)
    cells, average = np.arange(len(levels) - 1), mean(quantity)
    while len(cells):
        width, low, high = levels[cells + 1] - levels[cells], values[cells], values[cells + 1]
        middle = _quantile(name, quantity, levels[cells] + width / 2)
        # In a heavy tail the error must be small beside the mean, not only beside the value.
        size = np.minimum(np.maximum(middle, high), average)
        rough = (width * np.abs(middle - (low + high) / 2) > _TOLERANCE * size) & (width > _TAIL)
        levels = np.insert(levels, cells + 1, levels[cells] + width / 2)
        values = np.insert(values, cells + 1, middle)
        left_halves = (cells + np.arange(len(cells)))[rough]
        cells = np.union1d(left_halves, left_halves + 1)
    guide = np.searchsorted(levels, np.arange(_GUIDES) / _GUIDES, side="right") - 1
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
        knot = np.uint64(guide[np.uint32(np.int32(level * _GUIDES))])
        while levels[knot + np.uint64(1)] <= level:
            knot += np.uint64(1)
        out[i] = values[knot] + slopes[knot] * (level - levels[knot])

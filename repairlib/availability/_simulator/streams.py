"""One stream of random numbers for each replication, from the SplitMix64 generator.

SplitMix64 (Steele, Lea and Flood, 2014) adds a constant to a 64-bit state at each draw, and returns
a hash of the state. A stream is thus one integer, and a loop over many streams vectorises. Since a
replication has its own stream, its history does not depend on which thread runs it, or when.
"""

import numpy as np
from numpy.typing import NDArray

from repairlib._arrays import Floats
from repairlib._vectormath import inlined_kernel, vector_kernel

Streams = NDArray[np.uint64]

#: The generator's increment: 2^64 divided by the golden ratio.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_BITS_OF_ONE = np.float64(1).view(np.uint64)


@inlined_kernel
def stream(key: np.uint64, replication: int) -> np.uint64:
    """Return the state at which a replication's stream starts. The key comes from the seed."""
    return _hash(key + np.uint64(replication) * _INCREMENT)


@vector_kernel
def uniforms(streams: Streams, out: Floats, count: int) -> None:
    """Draw from each of the first ``count`` streams a number strictly between 0 and 1."""
    for i in range(count):
        streams[i] += _INCREMENT
        # Use 52 random bits as the fraction of a double whose exponent is that of 1.
        from_1_to_2 = np.uint64(_hash(streams[i]) >> np.uint64(12) | _BITS_OF_ONE).view(np.float64)
        out[i] = from_1_to_2 - (1 - 2.0**-53)  # Half a step less than 1, so that 0 cannot occur.


@inlined_kernel
def _hash(state: np.uint64) -> np.uint64:
    """SplitMix64's output function, with its own shifts and multipliers."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))

"""The types of array that the packages share. Importing them does not load pandas or Numba."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]


class Labels(NamedTuple):
    """A categorical column: its distinct ``texts``, and for each row the index of its text."""

    codes: NDArray[Any]
    texts: NDArray[np.object_]

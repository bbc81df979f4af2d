"""The kinds of array in a log. This file loads no pandas, which a small table does not need."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]


class Labels(NamedTuple):
    """A long column of few texts: for each row, the place of its text in ``texts``."""

    codes: NDArray[Any]
    texts: NDArray[np.object_]

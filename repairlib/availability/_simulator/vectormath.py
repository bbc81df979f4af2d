"""The former names of two functions of ``repairlib._vectormath``."""

from repairlib._vectormath import exp2 as _exp2
from repairlib._vectormath import log2 as _log2

__all__ = ["_exp2", "_log2"]

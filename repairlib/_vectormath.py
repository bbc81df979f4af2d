"""Logarithms and powers that the compiler can vectorise, for the simulator and the likelihood.

Numba calls ``log`` and ``exp`` on one number at a time. The versions here hold only arithmetic and
bit operations, so a loop over them compiles to the processor's vector (SIMD) instructions.

Both use the textbook method, range reduction and a polynomial. An IEEE 754 double is 2^k m, stored
as the 11 bits of k + 1023 followed by the 52 bits of m's fraction. So the power of two is read from
the bits, or written to them, and a Taylor series has to cover only a short range about m = 1.
"""

import math

import numpy as np

from repairlib._arrays import Floats
from repairlib._jit import kernel

# These allow fused multiply-adds. Other fast-math options would simplify ``_ROUNDER`` away.
vector_kernel = kernel(fastmath={"contract"})
inlined_kernel = kernel(fastmath={"contract"}, forceinline=True)

_EXPONENT_BIAS = 1023
_FRACTION_BITS = np.uint64(52)
_BITS_OF_ONE = np.float64(1).view(np.uint64)
_BITS_OF_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.uint64)
_SMALLEST_NORMAL = float(np.finfo(float).tiny)

# Doubles of this size are 1 apart. So adding it rounds a number to an integer, which then stands in
# the last bits of the sum. That converts between doubles and 64-bit integers, for which AVX2 has
# no instruction.
_ROUNDER = 1.5 * 2.0**52
_BITS_OF_ROUNDER = np.float64(_ROUNDER).view(np.uint64)

# Taylor coefficients, highest first. The first term left out is below 2e-16 on the reduced range.
#: log2((1 + s) / (1 - s)) / s = (2 / ln 2) (1 + s²/3 + s⁴/5 + ...), as a polynomial in s².
_LOG_SERIES = tuple(2 / math.log(2) / k for k in range(19, 0, -2))
#: (2^r - 1) / r = ln 2 + (ln 2)² r / 2! + ..., as a polynomial in r.
_EXP_SERIES = tuple(math.log(2) ** k / math.factorial(k) for k in range(12, 0, -1))


@inlined_kernel
def log2(x: float) -> float:
    """Return the base-2 logarithm of a positive, finite, normal number.

    Write x as 2^k m with m between √½ and √2, and m as (1 + s) / (1 - s). Then |s| < 0.172.
    """
    bits = np.float64(x).view(np.uint64)
    # The sum carries into the exponent exactly when the fraction is that of √2 or more.
    biased_k = (bits + (_BITS_OF_ONE - _BITS_OF_ROOT_HALF)) >> _FRACTION_BITS
    k = np.uint64(_BITS_OF_ROUNDER + biased_k).view(np.float64) - (_ROUNDER + _EXPONENT_BIAS)
    m = np.uint64(bits + _BITS_OF_ONE - (biased_k << _FRACTION_BITS)).view(np.float64)
    s = (m - 1) / (m + 1)
    return float(k + s * _polynomial(_LOG_SERIES, s * s))


@inlined_kernel
def exp2(x: float) -> float:
    """Return 2^x, but 0 from x = -1023 down, and never more than 2^1023.

    Write x as k + r, with k an integer and |r| at most ½.
    """
    x = x if x > -1023 else -1023.0
    x = x if x < 1023 else 1023.0
    rounded = x + (_ROUNDER + _EXPONENT_BIAS)  # Its last bits are k + 1023.
    r = x - (rounded - (_ROUNDER + _EXPONENT_BIAS))
    two_to_r = _polynomial(_EXP_SERIES, r) * r + 1
    two_to_k = np.uint64(np.float64(rounded).view(np.uint64) << _FRACTION_BITS).view(np.float64)
    return float(two_to_r * two_to_k)


@vector_kernel
def subtract_log(totals: Floats, x: Floats, count: int) -> None:
    """Subtract ln x[i] from totals[i], for the first ``count`` entries. Each x is positive."""
    for i in range(count):
        totals[i] -= math.log(2) * log2(x[i])


@vector_kernel
def power(x: Floats, exponent: float, out: Floats, count: int) -> None:
    """Raise the first ``count`` entries of x, each 0 or more, to a positive exponent."""
    # Two short loops keep more of the processor busy than one long one.
    for i in range(count):
        out[i] = exponent * log2(x[i]) if x[i] >= _SMALLEST_NORMAL else -math.inf
    for i in range(count):
        out[i] = exp2(out[i])


@inlined_kernel
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Evaluate an even number of terms, highest first, by the second-order Horner's rule.

    The odd and the even powers form two independent chains, which the processor runs at once.
    """
    odd, even = coefficients[0], coefficients[1]
    for k in range(2, len(coefficients), 2):
        odd, even = odd * (x * x) + coefficients[k], even * (x * x) + coefficients[k + 1]
    return odd * x + even

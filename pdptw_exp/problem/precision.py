"""What numbers mean at their extremes: which stand for infinity, and how finely others count."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

TOLERANCE = 1e-6
"""Times and loads are compared to this."""

NETWORK_TOLERANCE = 1.75e-6
"""Methods compare them to this, so that their rounding loses no route that the checker accepts."""

HUGE = 1e200
"""From here on a number is infinite, so that no sum of the others overflows."""

LARGEST = 2.0**17
"""Up to this, a float's rounding error is far below the tolerance, and solvers' tolerances hold."""

_SMALL = 2.0**-7
_FAR = 1e6


def stands_for_infinity(value: float | NDArray[np.float64]) -> bool | NDArray[np.bool_]:
    """True of the largest 64-bit integers, even printed to six digits, and of anything huge."""
    if isinstance(value, np.ndarray) and value.max(initial=0) < 9e18:
        return np.zeros(value.shape, dtype=bool)
    return (
        (value >= HUGE)
        | (np.abs(value / 2.0**63 - 1) < 1e-6)
        | (np.abs(value / 2.0**64 - 1) < 1e-5)
    )


def ends_of(interval: tuple[float, float]) -> tuple[float, float]:
    """A window or a shift, with infinity at an end that is no limit."""
    opens, closes = map(float, interval)
    return (
        -math.inf if opens < -9e18 and stands_for_infinity(-opens) else opens,
        math.inf if closes > 9e18 and stands_for_infinity(closes) else closes,
    )


def rounding_error(value: float) -> float:
    """How far a float may be from the number as it was written, if that is beyond the tolerance.

    It is zero for whole numbers that a float holds exactly, and for all numbers below 2^31.
    """
    size = abs(float(value))
    is_exact = size < 2.0**31 or size == math.inf or (size <= 2.0**53 and size.is_integer())
    return 0.0 if is_exact else math.ulp(size) / 2


def unit_of(*amounts: ArrayLike) -> float:
    """One; or, if the tolerance would swamp all these amounts, a power of two near the largest.

    Amounts from a million on are passed over, as they may stand for "never".
    """
    largest = 0.0
    for values in map(np.asarray, amounts):
        largest = max(largest, float(values.max(where=values < _FAR, initial=0)))
        if largest >= _SMALL:
            return 1.0
    return power_of_two(max(largest, 1e-100)) if largest else 1.0


def power_of_two(at_most: float) -> float:
    """The largest that is no larger. Scaling by it is exact."""
    return math.ldexp(0.5, math.frexp(at_most)[1])

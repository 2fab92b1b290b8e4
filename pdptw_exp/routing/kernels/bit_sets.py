"""Sets of requests or cuts as rows of 64-bit words."""

from typing import Any

import numpy as np
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from ...problem.network import Bools, Floats
from .compiling import inlined, inner_kernel

Words = NDArray[np.uint64]
Indices = NDArray[np.int32]

# Numba's type hints do not know how an intrinsic is called.
trailing_zeros: Any = numbers.trailing_zeros

ZERO, ONE = np.uint64(0), np.uint64(1)


def pack(rows: Bools) -> Words:
    """The last axis as bit sets."""
    words = (rows.shape[-1] + 63) // 64
    padded = np.zeros((*rows.shape[:-1], 64 * words), dtype=bool)
    padded[..., : rows.shape[-1]] = rows
    return np.packbits(padded, axis=-1, bitorder="little").view(np.uint64)


@inlined
def bit(index: int) -> np.uint64:
    return ONE << np.uint64(index & 63)


@inlined
def weight_of(word: np.uint64, weights: Floats, offset: int) -> float:
    """The sum of the weights of the bits in one word of a set."""
    total = 0.0
    while word:
        total += weights[offset + np.int64(trailing_zeros(word))]
        word &= word - ONE
    return total


@inner_kernel
def list_bits(words: Words, found: Indices) -> int:
    """Writes the members of a set to ``found``, and returns their number."""
    count = 0
    for index in range(len(words)):
        word = words[index]
        while word:
            found[count] = 64 * index + np.int64(trailing_zeros(word))
            count += 1
            word &= word - ONE
    return count


@inner_kernel
def hash_of(seed: int, words: Words) -> int:
    mixed = np.uint64(seed + 1) * np.uint64(0x9E3779B97F4A7C15)
    for word in words:
        mixed = (mixed ^ word) * np.uint64(0xFF51AFD7ED558CCD)
        mixed ^= mixed >> np.uint64(32)
    return int(np.int64(mixed >> ONE))


@inner_kernel
def same(first: Words, second: Words) -> bool:
    differing = ZERO
    for index in range(len(first)):
        differing |= first[index] ^ second[index]
    return bool(differing == ZERO)

"""What the Numba kernels share: how they are compiled, bit sets and a heap.

Numba's cache does not notice a change to a callee in another file. After editing a kernel, delete
this folder's ``__pycache__``.
"""

from typing import Any

import numba
import numpy as np
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from pdptw_exp.problem.network import Bools, Floats

Words = NDArray[np.uint64]
Indices = NDArray[np.int32]

# Numba's type hints know neither the _nrt option nor how an intrinsic is called.
njit: Any = numba.njit
trailing_zeros: Any = numbers.trailing_zeros

# Without the GIL, a timer thread can raise the flag that stops a kernel.
kernel = njit(cache=True, nogil=True, error_model="numpy")
# For kernels that allocate nothing: counting references to arrays would be most of their time.
hot_kernel = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
inlined = njit(cache=True, inline="always", _nrt=False)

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


@hot_kernel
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


@hot_kernel
def hash_of(seed: int, words: Words) -> int:
    mixed = np.uint64(seed + 1) * np.uint64(0x9E3779B97F4A7C15)
    for word in words:
        mixed = (mixed ^ word) * np.uint64(0xFF51AFD7ED558CCD)
        mixed ^= mixed >> np.uint64(32)
    return int(np.int64(mixed >> ONE))


@hot_kernel
def same(first: Words, second: Words) -> bool:
    differing = ZERO
    for index in range(len(first)):
        differing |= first[index] ^ second[index]
    return bool(differing == ZERO)


@hot_kernel
def push(keys: Floats, items: Indices, size: int, key: float, item: int) -> int:
    """Adds to a binary min-heap, and returns its new size."""
    place = size
    while place and keys[(place - 1) >> 1] > key:
        parent = (place - 1) >> 1
        keys[place], items[place] = keys[parent], items[parent]
        place = parent
    keys[place], items[place] = key, item
    return size + 1


@hot_kernel
def pop(keys: Floats, items: Indices, size: int) -> int:
    """Removes the heap's first entry, and returns its new size."""
    size -= 1
    key, item = keys[size], items[size]
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[place], items[place] = keys[child], items[child]
        place = child
    keys[place], items[place] = key, item
    return size

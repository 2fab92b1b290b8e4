"""What Numba kernels share: how they are compiled, bit sets in rows of 64-bit words, and a heap."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from ...problem.network import Bools, Floats
from .cache import use_cache


def _compiler(**options: object) -> Callable[[Callable[..., Any]], Any]:
    def compiled(function: Callable[..., Any]) -> Any:
        # Two savings of compile time, which would keep function values and literals from a plugin.
        is_ours = function.__module__.startswith("pdptw_exp.routing.")
        njit: Any = numba.njit  # its type hints do not know the _nrt option
        dispatcher = njit(error_model="numpy", no_cfunc_wrapper=is_ours, **options)(function)
        if is_ours and (typing := getattr(dispatcher, "get_call_template", None)):
            dispatcher.get_call_template = lambda given, named: typing(_widened(given), named)
        return use_cache(dispatcher)

    return compiled


def _widened(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Numba would compile a kernel again for each literal, and each width of an integer."""
    plain = map(types.unliteral, arguments)
    return tuple(types.int64 if each == types.int32 else each for each in plain)


# Without the GIL, a timer thread can raise the flag that stops a kernel.
kernel = _compiler(nogil=True)
# For kernels that allocate nothing: counting references to arrays would be most of their time.
hot_kernel = _compiler(nogil=True, _nrt=False)
# The same for those that only kernels may call. Their entry from Python is slow to compile.
inner_kernel = _compiler(_nrt=False, no_cpython_wrapper=True)
# For sums of products, which are vectorised only if their order may change.
vector_kernel = _compiler(nogil=True, _nrt=False, fastmath={"reassoc", "contract", "nsz"})
inlined = _compiler(inline="always", _nrt=False)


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


@inner_kernel
def push(keys: Floats, items: Indices, size: int, key: float, item: int) -> int:
    """Adds to a binary min-heap, and returns its new size."""
    place = size
    while place and keys[(place - 1) >> 1] > key:
        parent = (place - 1) >> 1
        keys[place], items[place] = keys[parent], items[parent]
        place = parent
    keys[place], items[place] = key, item
    return size + 1


@inner_kernel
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

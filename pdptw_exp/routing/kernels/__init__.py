"""What Numba kernels share: how they are compiled, bit sets and a heap."""

from .bit_sets import ONE, ZERO, Indices, Words, bit, hash_of, list_bits, pack, same, weight_of
from .compiling import hot_kernel, inlined, inner_kernel, kernel, vector_kernel
from .heap import pop, push

__all__ = [
    "ONE",
    "ZERO",
    "Indices",
    "Words",
    "bit",
    "hash_of",
    "hot_kernel",
    "inlined",
    "inner_kernel",
    "kernel",
    "list_bits",
    "pack",
    "pop",
    "push",
    "same",
    "vector_kernel",
    "weight_of",
]

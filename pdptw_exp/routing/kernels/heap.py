"""A binary min-heap in two arrays."""

from ...problem.network import Floats
from .bit_sets import Indices
from .compiling import inner_kernel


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

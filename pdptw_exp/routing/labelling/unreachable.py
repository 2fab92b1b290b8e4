"""Which stops can no longer be reached in time, by the time at which a label is at its node."""

import numpy as np

from ...problem.network import Floats, Ints
from ..kernels import Words, bit, kernel


@kernel
def unreachable_by_slot(
    earliest: Floats, latest: Floats, shortest: Floats, stops: Ints, slots: int
) -> Words:
    """For each node and each equal slot of its window, a bit for each of these stops."""
    sets = np.zeros((len(earliest), slots, (len(stops) + 63) // 64), np.uint64)
    for node in range(len(earliest)):
        width = max(latest[node] - earliest[node], 1e-9)
        for index, stop in enumerate(stops):
            last_chance, first, after = latest[stop] - shortest[node, stop] + 1e-9, 0, slots
            while first < after:
                middle = (first + after) // 2
                if earliest[node] + width * middle / slots > last_chance:
                    after = middle
                else:
                    first = middle + 1
            if first < slots:
                sets[node, first, index >> 6] |= bit(index)
        for slot in range(1, slots):
            for word in range(sets.shape[2]):
                sets[node, slot, word] |= sets[node, slot - 1, word]
    return sets

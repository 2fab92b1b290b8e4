"""The one dominance rule, for labels on events and on stops.

Labels are compared only at one node and with the same requests aboard. The rule then needs no
triangle inequality, so it holds for any matrices, arc duals and branching decisions.
"""

from typing import Any

import numpy as np

from ..kernels import ZERO, Words, inlined
from ..resources.compiled import rides_dominate
from ..resources.cut_states import dominance_charge


@inlined
def dominates(
    labels: Any,
    direction: Any,
    better: int,
    worse: int,
    unreachable: Words,
    clock: float,
    saving: float,
) -> bool:
    """Whether a label that is no later, and cheaper by ``saving``, dominates another.

    ``clock`` is the worse label's time, and ``unreachable`` what it cannot reach in time: a word
    for each of its memory, or none. Heuristic pricing ignores the memory and the cuts.
    """
    bits, states_at = labels.bits, direction.state_at
    for word in range(states_at if direction.is_exact else 0):
        closed = bits[worse, word] | (unreachable[word] if len(unreachable) else ZERO)
        if bits[better, word] & ~closed:
            return False
    for word in range(direction.member.shape[1] if direction.is_exact else 0):
        own, other = bits[better, states_at + word], bits[worse, states_at + word]
        saving -= dominance_charge(own, other, direction.cut_duals, word)
        if saving < 0:
            return False
    rides = direction.rides
    return not rides.width or rides_dominate(rides, labels.open_rides, better, worse, clock)


@inlined
def digest_of(word: np.uint64, index: int) -> np.uint64:
    """A word's share in one word that stands for a whole memory in a first test for subsets."""
    turn = np.uint64((23 * index + 1) & 63 | 1)
    return word << turn | word >> (np.uint64(64) - turn)

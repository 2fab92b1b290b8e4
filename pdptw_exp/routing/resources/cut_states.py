"""The state of the subset-row cuts: a bit for each, set while a path has one unpaired member.

The functions work on one word of 64 cuts, whose duals start at ``64 * word``.
"""

import numpy as np

from ...problem.network import Floats
from ..kernels import inlined, weight_of

Word = np.uint64


@inlined
def extend_cut_states(states: Word, member: Word, memory: Word) -> tuple[Word, Word]:
    """The states after a node, and the cuts whose coefficient rises there."""
    remembered = states & memory
    return remembered ^ member, remembered & member


@inlined
def dominance_charge(better: Word, worse: Word, cut_duals: Floats, word: int) -> float:
    """The most that one path may have to pay beyond another for the same completion."""
    return float(weight_of(better & ~worse, cut_duals, 64 * word))


@inlined
def join_charge(forward: Word, backward: Word, cut_duals: Floats, word: int) -> float:
    """Two unpaired members make a pair."""
    return float(weight_of(forward & backward, cut_duals, 64 * word))

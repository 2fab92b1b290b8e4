"""Subset-row cuts (Jepsen et al. 2008) with limited memory (Pecin et al. 2017).

For an odd set S of requests, routes count once for each two of S that they pick up, and the counts
add up to at most (|S| - 1) / 2. A pickup outside the cut's memory makes a route forget an unpaired
member. That weakens the cut, but keeps pricing cheap. Deliveries never touch a cut's state, so
leaving one out changes no coefficient.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...problem.network import Bools, Floats, Ints
from ..kernels import Indices, Words, inner_kernel, kernel, list_bits, pack, weight_of
from ..resources.cut_states import extend_cut_states
from .columns import Columns


@dataclass(frozen=True, eq=False)
class SubsetRows:
    """For each cut and request, whether it is a member and whether it is in the memory."""

    member: Bools
    memory: Bools

    def __len__(self) -> int:
        return len(self.member)

    def __getitem__(self, chosen: Ints | Bools) -> "SubsetRows":
        return SubsetRows(self.member[chosen], self.memory[chosen])

    def __add__(self, other: "SubsetRows") -> "SubsetRows":
        return SubsetRows(np.r_[self.member, other.member], np.r_[self.memory, other.memory])

    @classmethod
    def none(cls, n: int) -> "SubsetRows":
        return cls(np.zeros((0, n), dtype=bool), np.zeros((0, n), dtype=bool))

    @property
    def right_hand_sides(self) -> Floats:
        return np.asarray(self.member.sum(axis=1) // 2, dtype=float)

    @cached_property
    def by_request(self) -> tuple[Words, Words]:
        """For each request, the bit sets of the cuts that it is in, and that remember it."""
        return pack(self.member.T), pack(self.memory.T)

    def by_node(self, size: int) -> tuple[Words, Words]:
        """For each node, the bit sets of the cuts that it counts in and that it does not reset."""
        n, words = self.by_request[0].shape
        member = np.zeros((size, words), np.uint64)
        memory = ~member
        member[:n], memory[:n] = self.by_request
        return member, memory

    def coefficients(self, columns: Columns) -> Indices:
        """A row for each column, an entry for each cut."""
        return np.asarray(_coefficients(columns.paths, *self.by_request, len(self)))

    def penalties(self, columns: Columns, cut_duals: Floats) -> Floats:
        """The coefficients times each cut's dual."""
        return np.asarray(_penalties(columns.paths, *self.by_request, cut_duals))


@kernel
def _coefficients(paths: Indices, member: Words, memory: Words, cuts: int) -> Indices:
    counts = np.zeros((len(paths), cuts), np.int32)
    state, paired = np.empty(member.shape[1], np.uint64), np.empty(member.shape[1], np.uint64)
    listed = np.empty(cuts, np.int32)
    for row in range(len(paths)):
        state[:] = 0
        for node in paths[row]:
            if 0 <= node < len(member):
                for word in range(len(state)):
                    state[word], paired[word] = extend_cut_states(
                        state[word], member[node, word], memory[node, word]
                    )
                for place in range(list_bits(paired, listed)):
                    counts[row, listed[place]] += 1
    return counts


@kernel
def _penalties(paths: Indices, member: Words, memory: Words, cut_duals: Floats) -> Floats:
    total = np.empty(len(paths))
    for row in range(len(paths)):
        total[row] = path_penalty(paths[row], member, memory, cut_duals)
    return total


@inner_kernel
def path_penalty(path: Indices, member: Words, memory: Words, cut_duals: Floats) -> float:
    total = 0.0
    for word in range(member.shape[1]):
        state = np.uint64(0)
        for node in path:
            if 0 <= node < len(member):
                state, paired = extend_cut_states(state, member[node, word], memory[node, word])
                total += weight_of(paired, cut_duals, 64 * word)
    return total

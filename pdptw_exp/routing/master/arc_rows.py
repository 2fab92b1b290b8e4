"""Rows on the flow between nodes: cuts, and branching on sets of arcs.

Their duals only change the costs of arcs, so every pricer takes them as it is.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...problem.cut import Cut, as_matrix
from ...problem.network import Floats
from .columns import Columns

_LARGEST_WEIGHT = 64


@dataclass(frozen=True, eq=False)
class ArcRow:
    """A ``Cut`` in small whole numbers. A branching row holds for its own subtree only."""

    cut: Cut
    is_branching: bool = False

    @classmethod
    def rounded(cls, cut: Cut, size: int) -> "ArcRow":
        """A multiple of the cut in whole numbers, or failing that a Chvátal-Gomory rounding."""
        arcs, places = np.unique(cut.arcs, return_inverse=True)
        weights = np.bincount(places, cut.weights, len(arcs))
        # A route has fewer arcs than there are nodes, and its coefficient must fit 16 bits.
        most = min(_LARGEST_WEIGHT, (2**15 - 1) // size)
        for scale in np.arange(1, most + 1) / (abs(weights).max(initial=0) or 1):
            whole = np.floor(scale * weights + 1e-10)
            if abs(whole - scale * weights).max(initial=0) < 1e-10:
                break
        # No flow comes near this floor, which keeps a wild limit out of the LP.
        limit = math.floor(max(scale * cut.limit + 1e-5, -2.0 * most * size))
        return cls(Cut(arcs, whole, limit))


@dataclass(frozen=True, eq=False)
class ArcRows:
    """The rows of a master on a network of ``size`` nodes."""

    size: int = 0
    rows: tuple[ArcRow, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def with_rows(self, rows: Iterable[ArcRow]) -> "ArcRows":
        return ArcRows(self.size, tuple(rows))

    @cached_property
    def right_hand_sides(self) -> Floats:
        return np.array([row.cut.limit for row in self.rows], float)

    @cached_property
    def magnitudes(self) -> Floats:
        """More than a route's coefficient, or the right-hand side, of each row."""
        largest = np.array([abs(row.cut.weights).max(initial=0) for row in self.rows])
        return np.asarray(self.size * largest + abs(self.right_hand_sides))

    def coefficients(self, columns: Columns) -> NDArray[np.int16]:
        """A row for each column, an entry for each of these rows."""
        if not self.rows:
            return np.zeros((len(columns), 0), np.int16)
        return np.asarray((columns.incidence(self.size) @ self._by_arc).toarray(), np.int16)

    def arc_costs(self, duals: Floats) -> Floats:
        return np.reshape(self._by_arc @ duals, (self.size, self.size))

    def branching_coefficients(self, size: int) -> NDArray[np.int8]:
        """At [i, j, row], the weight of an arc in each branching row."""
        cuts = [row.cut for row in self.rows if row.is_branching]
        weights = np.zeros((size * size, len(cuts)), np.int8)
        for row, cut in enumerate(cuts):
            weights[cut.arcs, row] = cut.weights
        return weights.reshape(size, size, len(cuts))

    @cached_property
    def _by_arc(self) -> sparse.csr_array:
        return as_matrix([row.cut for row in self.rows], self.size).T.tocsr()

"""Sets the leaves of the search against the incumbent, which passed the checker.

The tree's bound is capped at the incumbent's cost, so it cannot itself show that pricing or
branching has lost solutions. The leaf that holds the incumbent can.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...contracts import OPTIMALITY_TOLERANCE
from ...problem.errors import ContradictionError
from ...problem.network import Floats, Network
from ..column_generation import Columns
from .decisions import Decision
from .node import Node


@dataclass(frozen=True, eq=False)
class Leaf:
    """What a node claims: of its solutions below ``reduced_at``, none costs less than ``bound``."""

    bound: float
    reduced_at: float
    fewest: Floats
    most: Floats
    required: tuple[int, ...]
    decisions: tuple[Decision, ...]

    @classmethod
    def of(cls, node: Node) -> "Leaf":
        decisions = node.binding_decisions()
        return cls(node.bound, node.reduced_at, node.fewest, node.most, node.required, decisions)


def require_valid_leaves(
    network: Network, leaves: Iterable[Leaf], incumbent: Columns, cost: float
) -> None:
    """Raises ``ContradictionError`` unless a leaf holds the incumbent, with a valid bound."""
    fleet = np.bincount(incumbent.vehicle_types(network.n), minlength=len(network.fleet))
    used = incumbent.arcs(network.size)
    bounds = [
        leaf.bound if cost < leaf.reduced_at else -np.inf
        for leaf in leaves
        if (leaf.fewest <= fleet).all()
        and (fleet <= leaf.most).all()
        and used[list(leaf.required)].any(axis=1).all()
        and all(decision.is_kept_by(used) for decision in leaf.decisions)
    ]
    if not bounds:
        raise ContradictionError("the search has lost the branch that holds checked routes")
    if min(bounds) > cost + OPTIMALITY_TOLERANCE + 1e-12 * cost:
        raise ContradictionError(
            f"the search bounded a branch by {min(bounds):.6f}, but checked routes in that branch"
            f" cost {cost:.6f}"
        )

"""Reduced-cost fixing at a node, and the enumeration of the routes that are left."""

import math

from pdptw_exp.routing.column_generation import Duals, Relaxation
from pdptw_exp.routing.pricing import Pricer

from .node import Node
from .shared import Shared

# An enumeration may cost a few nodes at most.
_FIRST_ENUMERATION, _ENUMERATION_PER_WORK = 30_000, 3
# Gaps, as shares of a solution's distance, and for long routes of one route's.
_EARLY_GAP, _SMALL_GAP, _EARLY_GAP_PER_ROUTE = 0.1, 0.03, 0.15


class Reduction:
    """Takes from a node's pricers the routes that are in no solution better than the incumbent."""

    def __init__(self, shared: Shared, node: Node) -> None:
        self._shared, self._node, self._counts = shared, node, shared.generation.counts
        self._reduced_at_gap = self._fixed_at_gap = math.inf
        shared.enumerable_gap *= 1.03  # each branch leaves fewer routes, and the budget grows

    def fix_early(self, bound: float, duals: Duals) -> None:
        """Where pricing is slow, arcs are fixed long before the LP is solved."""
        shared, node, gap = self._shared, self._node, self._gap(bound)
        routes = max(len(shared.context.routes or []), 6)
        share = _EARLY_GAP_PER_ROUTE / routes if node.is_guided else _EARLY_GAP
        worthwhile = min(0.6 * self._fixed_at_gap, share * shared.distance)
        if node.is_slow and bound < shared.tree.cutoff and gap < worthwhile:
            self._fix(duals, gap)

    def fix(self, relaxation: Relaxation) -> bool:
        """Says whether the gap has closed enough since the last time to try again."""
        gap = self._gap(relaxation.bound)
        if gap > 0.9 * self._reduced_at_gap:
            return False
        self._reduced_at_gap = gap
        self._fix(relaxation.duals, gap)
        return True

    def enumerate(self, relaxation: Relaxation) -> bool:
        """Says whether the node's routes have just been listed."""
        shared, node, gap = self._shared, self._node, self._gap(relaxation.bound)
        if node.enumerated or gap > shared.enumerable_gap:
            return False
        budget = _FIRST_ENUMERATION + _ENUMERATION_PER_WORK * shared.work
        most = int(min(shared.options.enumeration_labels, budget))
        pools: list[Pricer] = []
        for pricer in node.pricers:
            with shared.context.stage("enumeration"):
                pool = pricer.enumerated(relaxation.duals, gap, most) if most else None
            if pool is None:
                shared.enumerable_gap = 0.7 * gap
                return False
            pools.append(pool)
        self._counts["enumerations"] += 1
        shared.enumerable_gap = max(shared.enumerable_gap, 1.1 * gap)
        node.pricers, node.enumerated, self._reduced_at_gap = pools, True, math.inf
        node.reduced_at = shared.tree.ceiling
        return True

    def _gap(self, bound: float) -> float:
        tree = self._shared.tree
        return min(tree.ceiling, tree.costliest(self._node)) - bound

    def _fix(self, duals: Duals, gap: float) -> None:
        shared, node, self._fixed_at_gap = self._shared, self._node, gap
        if not shared.options.arc_fixing or gap > shared.fixable_gap:
            return
        before, was_guided, node.reduced_at = node.size, node.is_guided, shared.tree.ceiling
        with shared.context.stage("fixing"):
            # In place, as column generation may be under way.
            node.pricers[:] = [pricer.below(duals, gap) for pricer in node.pricers]
        if was_guided and not node.is_guided:
            self._counts["handed_to_events"] += 1
            return
        self._counts["fixed_by_reduced_cost"] += max(before - node.size, 0)
        if not was_guided and node.size > 0.99 * before and gap > _SMALL_GAP * shared.distance:
            shared.fixable_gap = gap / 2

"""Reduced-cost fixing, and the enumeration of the routes that are left."""

import math

import numpy as np

from ...contracts import Context
from ...problem.network import Floats
from ..column_generation import Relaxation
from ..master.duals import Duals
from ..pricing import Pricer
from .node import Node
from .parameters import TUNING, Options
from .tree import Tree


class Reduction:
    """Takes from a node's pricers the routes that are in no solution better than the incumbent.

    It learns across nodes the widest gaps at which each step is worth a try. ``distance`` is
    roughly that of a solution.
    """

    def __init__(self, context: Context, options: Options, tree: Tree, distance: float) -> None:
        self._context, self._options, self._tree, self._distance = context, options, tree, distance
        self._fixable_gap = self._enumerable_gap = math.inf
        self.start_node()

    def start_node(self) -> None:
        self._reduced_at_gap = self._fixed_at_gap = math.inf
        self._enumerable_gap *= TUNING.enumerable_gap_per_node

    def fix_after_paired(self, node: Node, bound: float, duals: Duals) -> None:
        if 0 < (gap := self._gap(node, bound)) < TUNING.early_fixing_gap * self._distance:
            self._fix(node, duals, gap, after_paired=True)

    def fix_early(self, node: Node, bound: float, duals: Duals, least: Floats) -> None:
        """The bound counts each route at its type's ``least`` reduced cost, which is still
        negative. So a route must price within the gap of that, and not just below the gap.
        """
        if not node.strategy.fixes_early or bound >= self._tree.cutoff:
            return
        routes = max(len(self._context.routes or []), TUNING.fewest_routes_counted)
        by_route = TUNING.early_fixing_gap_per_route / routes
        share = by_route if node.strategy.fixes_by_route else TUNING.early_fixing_gap
        shrunk, gap = TUNING.shrinking_for_early_fixing * self._fixed_at_gap, self._gap(node, bound)
        if gap < min(shrunk, share * self._distance):
            self._fix(node, duals, gap, least)

    def fix(self, node: Node, relaxation: Relaxation) -> bool:
        """Says whether the gap has closed enough since the last time to try again."""
        gap = self._gap(node, relaxation.bound)
        if gap > TUNING.shrinking_for_fixing * self._reduced_at_gap:
            return False
        self._reduced_at_gap = gap
        self._fix(node, relaxation.duals, gap)
        return True

    def enumerate(self, node: Node, relaxation: Relaxation, work: float) -> bool:
        """Says whether the node's routes have just been enumerated."""
        gap = self._gap(node, relaxation.bound)
        if node.enumerated or gap > self._enumerable_gap:
            return False
        budget = TUNING.first_enumeration_labels + TUNING.enumeration_labels_per_iteration * work
        most = int(min(self._options.enumeration_labels, budget))
        pools: list[Pricer] = []
        for pricer in node.pricers:
            with self._context.stage("enumeration"):
                pool = pricer.enumerated(relaxation.duals, gap, most) if most else None
            if pool is None:
                self._enumerable_gap = TUNING.enumerable_gap_after_failure * gap
                return False
            pools.append(pool)
        self._context.count(enumerations=1)
        self._enumerable_gap = max(self._enumerable_gap, TUNING.enumerable_gap_after_success * gap)
        node.pricers, node.enumerated, node.reduced_at = pools, True, self._tree.ceiling
        self._reduced_at_gap = math.inf
        return True

    def _gap(self, node: Node, bound: float) -> float:
        return min(self._tree.ceiling, self._tree.costliest(node)) - bound

    def _fix(
        self,
        node: Node,
        duals: Duals,
        gap: float,
        least: Floats | float = 0.0,
        after_paired: bool = False,
    ) -> None:
        self._fixed_at_gap = gap
        if not self._options.arc_fixing or gap > self._fixable_gap:
            return
        thresholds = (np.full(len(node.pricers), gap) + least).tolist()
        if self._context.proof:
            return self._fix_whole_arcs(node, duals, gap, thresholds)
        size, names, node.reduced_at = node.size, _names(node), self._tree.ceiling
        with self._context.stage("fixing"):
            # In place, as column generation may be under way.
            node.pricers[:] = [
                pricer.fixed_after_paired(duals, threshold)
                if after_paired
                else pricer.fixed_by_reduced_cost(duals, threshold)
                for pricer, threshold in zip(node.pricers, thresholds, strict=True)
            ]
        if names - _names(node):
            self._context.count(**{f"handed_to_{name}": 1 for name in _names(node)})
            return
        self._context.count(fixed_by_reduced_cost=max(size - node.size, 0))
        is_vain = node.size > TUNING.vain_fixing_keeps * size and not node.strategy.fixes_by_route
        if is_vain and gap > TUNING.vain_fixing_gap * self._distance:
            self._fixable_gap = gap / 2

    def _fix_whole_arcs(
        self, node: Node, duals: Duals, gap: float, thresholds: list[float]
    ) -> None:
        """The weaker fixing that a certificate can state. It pays only where pricing is slow."""
        latest = node.step.latest
        if not node.strategy.fixes_early or latest is None or latest.duals is not duals:
            return
        with self._context.stage("fixing"):
            found = [
                pricer.arcs_below(duals, threshold)
                for pricer, threshold in zip(node.pricers, thresholds, strict=True)
            ]
        node.pricers[:], kept, passes = zip(*found, strict=True)
        before, after = np.any([each.arcs for each in node.pricers], axis=0), np.any(kept, axis=0)
        if (removed := before & ~after).sum() > TUNING.least_share_of_proven_fixing * before.sum():
            node.step = node.step.without_arcs(removed, gap, passes)
            node.pricers[:] = [pricer.restricted_to(after) for pricer in node.pricers]
            node.reduced_at = self._tree.ceiling
            self._context.count(fixed_by_reduced_cost=int(removed.sum()))


def _names(node: Node) -> set[str]:
    return {pricer.name for pricer in node.pricers}

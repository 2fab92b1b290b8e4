"""The open nodes of the search, and the bound that they prove together."""

import heapq
import itertools
import math
from collections.abc import Iterable

import numpy as np

from ...contracts import OPTIMALITY_TOLERANCE, Context
from ...problem.fleet_cap import (
    costliest_solutions,
    dearest_vehicles,
    most_penalties,
    most_surcharge,
)
from ...problem.network import Floats, Network
from .guard import Leaf
from .node import Node


class Tree:
    """Best bound first, but nodes over enumerated routes before all, as they hold much memory, and
    deferred nodes last.

    Attributes
    ----------
    gap, gap_for_fleet
        As last reported, over all nodes and over those of the incumbent's fleet. Each is a share of
        the incumbent's cost less the fixed costs that those nodes are sure to pay.
    """

    def __init__(self, network: Network, context: Context) -> None:
        self._context = context
        self._open: list[tuple[bool, bool, float, int, Node]] = []
        self._order = itertools.count()
        # The least bounds of the open and of the closed nodes, by their range of fleet sizes.
        self._waiting: dict[tuple[int, int], float] = {}
        self._closed: dict[tuple[int, int], float] = {}
        self.gap = self.gap_for_fleet = math.inf
        self.entered = self._entered_below_root = 0
        self._closed_leaves: list[Leaf] = []
        fixed = np.array([vehicles.fixed_cost for vehicles in network.fleet])
        longest = network.cost.max(axis=1, where=network.arcs, initial=0)
        departures = network.n * (
            longest[2 * network.n :].max() + fixed.max() + most_surcharge(network)
        )
        self._penalties = most_penalties(network)
        self.trivial_upper_bound = float(
            longest[network.customers].sum() + departures + self._penalties
        )
        self._fixed_costs, self._least_fixed_cost = dearest_vehicles(network), float(fixed.min())
        self._costliest = costliest_solutions(network, self._fixed_costs) + 1
        rows = (costs[arcs] for costs, arcs in zip(network.cost, network.arcs, strict=True))
        self._has_rule_costs = network.has_rule_costs
        costs = [fixed, network.penalty[network.optional], *rows]
        self._step = 0.0 if self._has_rule_costs else _common_step(costs)
        self._margin = OPTIMALITY_TOLERANCE / 10
        if proof := context.proof:  # the checker knows less, and its rounding costs a little
            self.trivial_upper_bound = proof.costliest([each.count for each in network.fleet])
            self._step, self._margin = proof.cost_step, self._margin + proof.cost_step / 100

    def __len__(self) -> int:
        return len(self._open)

    @property
    def ceiling(self) -> float:
        """Every solution that beats the incumbent costs less than this."""
        objective = self._context.objective
        if objective == math.inf:
            return self.trivial_upper_bound + 1
        return objective - self._step + max(self._margin, 8 * math.ulp(objective))

    @property
    def cutoff(self) -> float:
        """A node with this bound needs no more work."""
        if self._step or self._context.objective == math.inf:
            return self.ceiling
        return self._context.objective - OPTIMALITY_TOLERANCE / 2

    def cutoff_at(self, node: Node) -> float:
        """The bound that closes a node."""
        return min(self.cutoff, self.costliest(node))

    def costliest(self, node: Node) -> float:
        """More than any solution of a node costs. With such a bound, it has none."""
        if proof := self._context.proof:
            return proof.costliest(node.most) + 1
        return float(self._costliest[node.fleet_sizes[1]])

    def push(self, node: Node) -> None:
        entry = node.is_deferred, not node.enumerated, node.bound, next(self._order), node
        heapq.heappush(self._open, entry)
        _note(self._waiting, node)

    def pop(self) -> Node:
        node, self._waiting = heapq.heappop(self._open)[-1], {}
        for entry in self._open:
            _note(self._waiting, entry[-1])
        return node

    def may_enter(self, node: Node) -> bool:
        """Counts a node, unless the limit on nodes is reached. The root's parts count as one."""
        if node.depth and self._context.nodes_left() == 0:
            return False
        if node.depth:
            self._context.report_root()
        self.entered += 1
        self._entered_below_root += node.depth > 0
        self._context.note(nodes=1 + self._entered_below_root)
        return True

    def close(self, node: Node) -> None:
        """Ends work on a node. If its bound is short of the cutoff, the tree's will stay so."""
        if node.bound < self.cutoff and not self._context.is_closed():
            self._context.log(f"a node is given up at the bound {node.bound:.4f}")
        _note(self._closed, node)
        self._closed_leaves.append(Leaf.of(node))

    def leaves(self) -> list[Leaf]:
        return self._closed_leaves + [Leaf.of(entry[-1]) for entry in self._open]

    def report(self, current: Node | None = None) -> None:
        """Reports the tree's bound, and that on the distance with the incumbent's fleet."""
        bounds = [*self._waiting.items(), *self._closed.items()]
        bounds += [(current.fleet_sizes, current.bound)] if current else []
        if routes := self._context.routes:
            used = len(routes)
            own = [(sizes, bound) for sizes, bound in bounds if sizes[0] <= used <= sizes[1]]
            self.gap, self.gap_for_fleet = self._gap(bounds), self._gap(own)
            if not self._has_rule_costs:
                rest = math.fsum([*self._fixed_costs[:used], self._penalties])
                self._context.report_distance_bound(used, self._least(b for _, b in own) - rest)
        else:
            self.gap_for_fleet = 0.0  # it may be proving that there is no solution
        self._context.report_bound(self._least(bound for _, bound in bounds))

    def _gap(self, bounds: list[tuple[tuple[int, int], float]]) -> float:
        objective = self._context.objective
        fewest = min((sizes[0] for sizes, bound in bounds if bound < objective), default=0)
        unknown = objective - fewest * self._least_fixed_cost
        return (objective - self._least(bound for _, bound in bounds)) / max(unknown, 1e-9)

    def _least(self, bounds: Iterable[float]) -> float:
        bound = min(bounds, default=math.inf)
        return (
            self._context.objective
            if bound >= self.ceiling
            else min(bound, self._context.objective)
        )


def _note(bounds: dict[tuple[int, int], float], node: Node) -> None:
    bounds[node.fleet_sizes] = min(bounds.get(node.fleet_sizes, math.inf), node.bound)


def _common_step(costs: list[Floats]) -> float:
    """What any two objectives differ by at least, where all costs are rounded; else zero."""
    for step in (1.0, 0.1):
        if all((abs(part - step * np.round(part / step)) < 1e-10).all() for part in costs):
            return step
    return 0.0

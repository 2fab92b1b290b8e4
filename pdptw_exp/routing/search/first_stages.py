"""Bounds at a root from relaxations that are quicker to price than routes are."""

import itertools
import math
from collections.abc import Callable

from ..column_generation import solve_paired, solve_unpaired
from ..master.duals import Duals
from ..master.restricted import Master
from .node import Node
from .parameters import TUNING
from .parts import Search


class FirstStages:
    """The relaxation without pairing comes first on the stops, and the paired one where needed."""

    def __init__(self, search: Search, node: Node, on_bound: Callable[[float, Duals], None]):
        self._search, self._node, self._on_bound = search, node, on_bound
        self._may_pair, self._work_before = not node.depth, search.work.iterations

    def solve(self, master: Master) -> bool:
        """Says whether the node is still open."""
        node, search = self._node, self._search
        on_stops, has_rides = node.strategy.fixes_by_route, "max_ride" in search.network.features
        if on_stops and search.context.proof:  # the checker would need a label for each event
            self._may_pair = False
        elif has_rides and (on_stops or node.size > TUNING.most_arcs_without_relaxation):
            self._guess_duals(master)
            self._relax_elementarity(master, master, math.inf)
        elif not has_rides and not on_stops and self._has_many_long_routes():
            self._relax_elementarity(master, master, TUNING.labels_of_paired_trial)
        if node.bound < search.tree.cutoff:
            self._relax_pairing(master)
        return node.bound < search.tree.cutoff

    def follow(self, master: Master) -> None:
        """Tries the paired relaxation once much pricing on the stops has left a wide gap."""
        node, search = self._node, self._search
        work = search.work.iterations - self._work_before
        is_slow = node.strategy.fixes_by_route and work > TUNING.work_before_paired_trial
        gap = search.tree.cutoff_at(node) - node.bound
        if self._may_pair and is_slow and gap > TUNING.gap_for_paired_trial * search.distance:
            start = node.new_master(search.network)
            start.add_columns(master.columns)
            self._relax_elementarity(master, start, TUNING.labels_of_paired_trial)

    def _has_many_long_routes(self) -> bool:
        routes = self._search.context.routes or []
        are_long = self._search.network.n >= TUNING.requests_of_long_route * max(len(routes), 1)
        return are_long and self._node.size > TUNING.arcs_for_paired_trial

    def _guess_duals(self, master: Master) -> None:
        rounds = itertools.count()
        self._search.generation.solve(
            master,
            self._node.pricers,
            self._search.tree.cutoff_at(self._node),
            exactly=False,
            on_round=lambda _: next(rounds) < TUNING.rounds_before_relaxation,
        )

    def _relax_elementarity(self, master: Master, start: Master, most_labels: float) -> None:
        node, search, self._may_pair = self._node, self._search, False
        limits = search.tree.cutoff_at(node), self._on_bound, search.stop, most_labels
        solved = solve_paired(search.context, search.generation, start, *limits)
        if solved and node.bound < search.tree.cutoff:
            search.heuristics.search_on(TUNING.search_before_fixing * search.network.n)
            search.reduction.fix_first(node, solved.bound, solved.duals)
            master.keep_columns(node.allows(master.columns))

    def _relax_pairing(self, master: Master) -> None:
        node, search = self._node, self._search

        def on_bound(bound: float, duals: Duals) -> None:
            self._on_bound(bound, duals)
            search.heuristics.restart(search.work.iterations)

        cutoff = search.tree.cutoff_at(node)
        node.pricers = solve_unpaired(search.generation, master, node.pricers, cutoff, on_bound)

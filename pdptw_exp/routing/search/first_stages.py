"""Bounds at a root from relaxations that are quicker to price than routes are."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..column_generation import MOST_PAIRED_NODES, solve_paired, solve_unpaired
from ..master.duals import Duals
from ..master.restricted import Master
from ..pricing.protocol import exact_effort
from .node import Node
from .parameters import TUNING
from .parts import Search


class FirstStages:
    """The relaxation without pairing comes first on the stops, and the paired one where needed."""

    def __init__(self, search: Search, node: Node, on_bound: Callable[[float, Duals], None]):
        self._search, self._node, self._on_bound = search, node, on_bound
        self._work_before = search.work.iterations
        self._unpaired: Duals | None = None
        is_possible = not node.depth and search.network.size <= MOST_PAIRED_NODES
        self._may_pair = is_possible and (self._has_rides() or self._fills_vehicles())

    def solve(self, master: Master) -> bool:
        """Says whether the node is still open."""
        node, search = self._node, self._search
        on_stops, has_rides = node.strategy.fixes_by_route, self._has_rides()
        is_large = on_stops or node.size > TUNING.most_arcs_without_relaxation
        if self._may_pair and has_rides and is_large:
            self._guess_duals(master)
            self._solve_paired(master, master, is_trial=False)
        elif self._may_pair and not has_rides and not on_stops and self._has_many_long_routes():
            self._solve_paired(master, master, is_trial=True)
        if node.bound < search.tree.cutoff:
            self._solve_unpaired(master)
        return node.bound < search.tree.cutoff

    def try_paired_if_slow(self, master: Master) -> None:
        """That is, once much pricing on the stops has left a wide gap."""
        if not self._may_pair:
            return
        node, search = self._node, self._search
        work = search.work.iterations - self._work_before
        is_slow = node.strategy.fixes_by_route and work > TUNING.work_before_paired_trial
        gap = search.tree.cutoff_at(node) - node.bound
        if is_slow and gap > TUNING.gap_for_paired_trial * search.distance:
            start = node.new_master(search.network)  # the first guess at the duals suits it better
            start.add_columns(master.columns)
            self._solve_paired(master, start, is_trial=True)

    def approach(self, master: Master, duals: Duals) -> bool:
        """Proves bounds on the way from the unpaired relaxation's duals to these, once.

        The first exact pricing on the stops may take minutes, and end with a useless bound. Part of
        the way there it is far quicker, as few routes have a negative reduced cost. The bound
        loses what a round falls short once for each vehicle, so a small fleet first tries a round
        at the full duals. Says whether the node is still open.
        """
        node, search = self._node, self._search
        is_small = master.most.sum() <= TUNING.largest_fleet_to_defer_approach
        if is_small and node.labels < TUNING.labels_of_slow_approach:
            return True
        unpaired, self._unpaired = self._unpaired, None
        if unpaired is None or not node.strategy.fixes_by_route:
            return True
        start = replace(duals, request=unpaired.summed_by_request(), vehicle=unpaired.vehicle)
        effort = exact_effort(node.pricers)
        for share in TUNING.shares_of_approach:
            between = start.toward(duals, share)
            at_best = between.bound(master.network, master.fewest, master.most, 0 * master.most)
            if at_best <= node.bound:
                continue
            bound, _ = search.generation.price(master, node.pricers, between, effort)
            self._on_bound(bound, between)
            search.context.log(f"{share:.0%} of the way to the LP's duals proves {bound:.4f}")
            if node.labels < TUNING.labels_of_slow_approach or node.bound >= search.tree.cutoff:
                break
        return node.bound < search.tree.cutoff

    def _has_rides(self) -> bool:
        return "max_ride" in self._search.network.features

    def _fills_vehicles(self) -> bool:
        """Whether at least half of the incumbent's routes come near the capacity.

        If not, so many requests fit aboard that paired labels are too many, and their bound weak.
        """
        network, routes = self._search.network, self._search.context.routes or []
        filled = 0
        for route in routes:
            peaks = network.loads[:, list(route.nodes)].cumsum(axis=1).max(axis=1)
            capacities = np.array(network.fleet[route.vehicle_type].capacities)
            filled += (peaks > TUNING.load_for_paired_trial * capacities).any()
        return 2 * filled >= len(routes)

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

    def _solve_paired(self, master: Master, start: Master, is_trial: bool) -> None:
        node, search, self._may_pair = self._node, self._search, False
        solved = solve_paired(
            search.context,
            search.generation,
            start,
            search.tree.cutoff_at(node),
            self._on_bound,
            search.stop,
            node.pricers,
            caps_duals=not is_trial,
            most_labels=TUNING.labels_of_paired_trial if is_trial else math.inf,
        )
        if solved and node.bound < search.tree.cutoff:
            search.heuristics.search_on(TUNING.search_before_fixing * search.network.n)
            search.reduction.fix_after_paired(node, solved.bound, solved.duals)
            master.keep_columns(node.allows(master.columns))

    def _solve_unpaired(self, master: Master) -> None:
        node, search = self._node, self._search

        def on_bound(bound: float, duals: Duals) -> None:
            self._unpaired = duals
            self._on_bound(bound, duals)
            search.heuristics.restart(search.work.iterations)

        cutoff = search.tree.cutoff_at(node)
        node.pricers = solve_unpaired(search.generation, master, node.pricers, cutoff, on_bound)

"""The work on one node: price, fix by reduced cost, cut, and in the end branch."""

import math
from dataclasses import replace

import numpy as np

from ...certificates.proof import Evidence
from ..column_generation import Relaxation
from ..limits import CutsTooDearError
from ..master.columns import Columns
from ..master.duals import Duals
from ..master.restricted import Optimum
from ..master.subset_rows import SubsetRows
from .branching import branch_on_fleet, branch_on_request, fractional_type
from .cut_rounds import CutRounds
from .first_stages import FirstStages
from .node import Node
from .parameters import TUNING
from .parts import Search


class NodeSolver:
    def __init__(self, search: Search, node: Node) -> None:
        self._search, self._node = search, node
        self._network, self._context, self._tree = search.network, search.context, search.tree
        with self._context.stage("master"):
            self._master = node.new_master(self._network)
        self._rounds = CutRounds(search.network, search.context, search.options, node.enumerated)
        self._first_stages = FirstStages(search, node, self._raise_bound)
        search.reduction.start_node()

    def solve(self) -> list[Node]:
        """Raises the node's bound as far as pays, and returns its children."""
        node, tree = self._node, self._tree
        if not node.depth and not self._first_stages.solve(self._master):
            return []
        if node.depth:
            self._cut_heuristically()
        while True:
            relaxation = self._relax()
            optimum = relaxation.optimum
            if node.bound >= tree.cutoff or optimum.artificial:
                return []
            if optimum.is_integer:
                routes = optimum.support.routes(self._network.n)
                if not self._context.report_routes(routes):
                    self._context.reject(routes)
                return []
            if children := branch_on_fleet(self._network, self._child(), optimum):
                return children
            self._search.heuristics.follow(optimum, self._search.work.iterations)
            if node.bound >= tree.cutoff or self._context.is_closed():
                return []
            if self._reduce(relaxation):
                continue
            if node.enumerated and self._improved_as_mip():
                continue
            if self._cut(optimum):
                self._cut_heuristically()
            elif not self._dive():
                return self._branch_on_request(optimum) or self._branch_on_arcs(optimum)

    def _relax(self) -> Relaxation:
        node, master, search = self._node, self._master, self._search
        try:
            relaxation = search.generation.solve(
                master,
                node.pricers,
                self._cutoff,
                on_bound=self._on_bound,
                tolerance=self._tolerance,
                on_round=self._on_round,
                before_exact=lambda duals: self._first_stages.approach(master, duals),
            )
        except CutsTooDearError:
            self._rounds.roll_back(master)
            return self._relax()
        search.work.lp_operations += master.take_work()
        node.duals = relaxation.optimum.duals.request
        self._log(relaxation)
        return relaxation

    def _cut_heuristically(self) -> None:
        """Where exact pricing is costly, rounds of cuts go on without it until they stall."""
        node, master, search = self._node, self._master, self._search
        while node.strategy.has_reduced_graph:
            box = master.centre, master.widths
            optimum = search.generation.solve(
                master, node.pricers, self._cutoff, exactly=False, tolerance=self._tolerance
            ).optimum
            if optimum.artificial:  # the reduced graph may hold no solution, so its duals are void
                return master.set_box(*box)
            if self._tolerance(optimum) <= 0 or not self._cut(optimum):
                return

    def _tolerance(self, optimum: Optimum) -> float:
        """How far the Lagrangian bound may stay below the LP value, to avoid tailing off."""
        has_whole_fleet = fractional_type(self._network, optimum) is None
        if not optimum.artificial and (optimum.is_integer or not has_whole_fleet):
            return -math.inf
        return TUNING.tailing_off * self._gap(optimum)

    def _gap(self, optimum: Optimum) -> float:
        return min(self._cutoff - optimum.value, TUNING.widest_gap * self._search.distance)

    def _on_round(self, optimum: Optimum) -> bool:
        """A slow LP leaves time to look for a better incumbent, which may close the node."""
        if self._node.strategy.searches_while_pricing or self._node.labels > TUNING.slow_pricing:
            self._search.heuristics.follow(optimum, self._search.work.iterations, may_restart=True)
            incumbent = Columns.of_routes(self._network, self._context.routes or [])
            self._master.add_columns(incumbent[self._node.allows(incumbent)])
        self._first_stages.try_paired_if_slow(self._master)
        return self._node.bound < self._tree.cutoff

    def _on_bound(self, bound: float, duals: Duals) -> None:
        self._raise_bound(bound, duals)
        self._search.reduction.fix_early(self._node, bound, duals, self._search.generation.least)

    def _raise_bound(self, bound: float, duals: Duals) -> None:
        if self._context.proof:
            self._node.step.offer(Evidence(bound, duals, self._search.generation.priced))
        is_empty = bound >= self._tree.costliest(self._node)
        self._node.bound = math.inf if is_empty else max(self._node.bound, bound)
        self._tree.report(self._node)

    def _reduce(self, relaxation: Relaxation) -> bool:
        """Reduced-cost fixing. Says whether the routes that are left were just enumerated."""
        node, search = self._node, self._search
        if not search.reduction.fix(node, relaxation):
            return False
        self._master.keep_columns(node.allows(self._master.columns))
        if not search.reduction.enumerate(node, relaxation, search.work.iterations):
            return False
        # Pricing by inspection does not mind how much a cut remembers.
        member = self._master.cuts.member
        node.parent, node.arc_rows = None, self._master.arc_rows.rows
        node.columns, node.cuts = self._master.columns, SubsetRows(member, np.ones_like(member))
        with self._context.stage("master"):
            self._master = node.new_master(self._network)
        self._rounds = CutRounds(search.network, search.context, search.options, full_memory=True)
        return True

    def _improved_as_mip(self) -> bool:
        """Looks for the best solution of few routes. The proof is left to the search."""
        node, context = self._node, self._context
        if node.had_mip or sum(map(len, node.pools)) > self._search.options.integer_master_routes:
            return False
        node.had_mip, before, columns = True, context.objective, Columns.joined(node.pools)
        with context.stage("integer_master"):
            self._search.integer_master(self._network, columns, node.fewest, node.most, context)
        context.count(integer_masters=1)
        return context.objective < before

    def _cut(self, optimum: Optimum) -> bool:
        with self._context.stage("cuts"):
            return self._rounds.add(self._master, optimum, self._gap(optimum), self._node.labels)

    def _dive(self) -> bool:
        """Says whether a dive found a better solution."""
        search, before = self._search, self._context.objective
        if self._node.enumerated or not search.heuristics.is_due_to_dive(self._tree.entered):
            return False
        search.heuristics.dive(self._child(), self._tree.cutoff, self._tolerance)
        self._context.log(f"dive: objective {self._context.objective:.4f}")
        self._rounds.is_stalled = self._context.objective == before
        return not self._rounds.is_stalled

    def _branch_on_request(self, optimum: Optimum) -> list[Node]:
        if children := branch_on_request(self._network, self._child(), optimum):
            self._context.count(branches_on_requests=1)
        return children

    def _branch_on_arcs(self, optimum: Optimum) -> list[Node]:
        search, master, cutoff = self._search, self._master, self._tree.cutoff
        is_far = cutoff - optimum.value > TUNING.probing_gap * search.distance
        probing = is_far and self._node.strategy.probes_branches
        with self._context.stage("branching"):
            master.keep_cuts(optimum.duals.cut_duals > 0)
            master.drop_slack_arc_rows(optimum.duals)
            master.set_box(optimum.duals.request)
            master.solve()
            probes = search.options.branching_probes if probing else 0
            child = replace(self._child(), parent=master)
            return search.branching.branch(child, master, optimum, cutoff, probes, self._tolerance)

    def _child(self) -> Node:
        node, master = self._node, self._master
        return replace(
            node,
            depth=node.depth + 1,
            columns=master.columns,
            cuts=master.cuts,
            arc_rows=master.arc_rows.rows,
            parent=None,
        )

    @property
    def _cutoff(self) -> float:
        return self._tree.cutoff_at(self._node)

    def _log(self, relaxation: Relaxation) -> None:
        node = self._node
        routes = sum(map(len, node.pools))
        self._context.log(
            f"node {self._tree.entered} (depth {node.depth}, {len(self._tree)} open):"
            f" {relaxation.optimum.vehicles.sum():.4g} vehicles, bound {node.bound:.4f},"
            f" objective {self._context.objective:.4f}, {relaxation.rounds} rounds,"
            f" {len(self._master.cuts)} subset rows, {len(self._master.arc_rows)} rows on arcs, "
            + (f"{routes} routes" if node.enumerated else f"{node.labels} labels")
        )

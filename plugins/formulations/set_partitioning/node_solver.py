"""The work on one node: price, shrink, cut, and in the end branch."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Network

from .branching import branch_on_arc
from .columns import Columns
from .cuts import Cuts
from .generation import Relaxation, generate_columns
from .integer_master import solve_integer_master
from .labeller import Labeller
from .master import Master, Optimum
from .options import Options
from .pool import Pool
from .primal import Primal
from .separation import separate
from .tree import Node, Tree

import os
def P(k, d): return float(os.environ.get(k, d))


@dataclass
class Shared:
    """What all nodes of one search work with."""

    network: Network
    context: Context
    options: Options
    tree: Tree
    primal: Primal
    labellers: list[Labeller]
    nodes: int = 0
    next_dive: int = 0
    master_work: int = 0

    @property
    def work(self) -> float:
        """The work on bounds so far, as the iterations of local search that it earns."""
        return self.master_work / P("LW", 10000) + sum(each.work for each in self.labellers) / P("LL", 400)


class NodeSolver:
    def __init__(self, shared: Shared, node: Node) -> None:
        self._shared, self._node = shared, node
        self._network, self._context, self._tree = shared.network, shared.context, shared.tree
        if node.decision is not None:
            arcs = node.decision.allowed_arcs(self._network)
            node.pricers, node.decision = [pricer.within(arcs) for pricer in node.pricers], None
        self._master = self._new_master(node.columns, node.cuts)
        self._values: list[float] = []
        self._shrunk_at_gap = math.inf

    def solve(self) -> list[Node]:
        """Raises the node's bound as far as pays, and returns its children."""
        node, tree = self._node, self._tree
        while True:
            relaxation = self._relax()
            optimum = relaxation.optimum
            if node.bound >= tree.cutoff:
                return []
            if optimum.is_whole:
                if not self._context.report_routes(routes := optimum.support.routes(self._network.n)):
                    self._context.reject(routes)
                return []
            if children := self._branch_on_fleet(optimum):
                return children
            self._shared.primal.follow(optimum, self._shared.work)
            if node.bound >= tree.cutoff or self._context.is_closed():
                return []
            if self._shrink(relaxation):
                continue
            if node.enumerated and self._solved_as_mip():
                return []
            if not (self._cut(optimum) or self._dive()):
                return self._branch_on_arc(optimum)

    def _relax(self) -> Relaxation:
        """Solves the LP, making artificial columns dearer until none is used or the node is out."""
        node, master, shared = self._node, self._master, self._shared
        while True:
            relaxation = generate_columns(
                master,
                node.pricers,
                self._context,
                cutoff=self._tree.cutoff,
                on_bound=self._raise_bound,
                smooth=shared.options.smoothing and not node.enumerated,
            )
            shared.master_work, master.work = shared.master_work + master.work, 0
            self._log(relaxation)
            if node.bound >= self._tree.cutoff or relaxation.optimum.artificial < 1e-6:
                return relaxation
            master.set_penalty(10 * master.penalty)

    def _raise_bound(self, bound: float) -> None:
        self._node.bound = max(self._node.bound, bound)
        self._tree.report(self._node.bound)

    def _shrink(self, relaxation: Relaxation) -> bool:
        """Drops routes too dear for a better solution. Says if the rest were just enumerated."""
        node, options = self._node, self._shared.options
        gap = self._tree.ceiling - relaxation.bound
        if gap > 0.9 * self._shrunk_at_gap:
            return False
        self._shrunk_at_gap = gap
        if options.arc_fixing:
            with self._context.stage("fixing"):
                node.pricers = [pricer.below(relaxation.duals, gap) for pricer in node.pricers]
                self._master.keep_columns(self._allowed(self._master.columns))
        if node.enumerated or not options.enumeration_labels or gap > P("EG", 0.7) * node.failed_enumeration_gap:
            return False
        pools = []
        for pricer in node.pricers:
            with self._context.stage("enumeration"):
                routes = pricer.routes_below(relaxation.duals, gap, options.enumeration_labels)
            if routes is None:
                node.failed_enumeration_gap = gap
                return False
            pools.append(Pool(self._network, routes))
        node.pricers, node.enumerated = list(pools), True
        # Pricing by inspection does not mind how much a cut remembers.
        member = self._master.cuts.member
        self._master = self._new_master(self._master.columns, Cuts(member, np.ones_like(member)))
        self._values, self._shrunk_at_gap = [], math.inf
        return True

    def _solved_as_mip(self) -> bool:
        node = self._node
        pools = [pricer.columns for pricer in node.pricers if isinstance(pricer, Pool)]
        if sum(map(len, pools)) > self._shared.options.integer_master_routes:
            return False
        columns = Columns.joined(pools)
        with self._context.stage("integer_master"):
            bound = solve_integer_master(self._network, columns, node.fewest, node.most, self._context)
        self._raise_bound(bound)
        return node.bound >= self._tree.cutoff

    def _cut(self, optimum: Optimum) -> bool:
        """Adds cuts, unless the last rounds gained little or have made pricing slow."""
        node, master, values = self._node, self._master, self._values
        values.append(optimum.value)
        distance = optimum.support.total(self._network.cost) @ optimum.values
        gap = min(self._tree.cutoff - optimum.value, 0.01 * distance)
        stalled = len(values) > 2 and values[-1] - values[-3] <= P("TAIL", 0.05) * gap + 1e-6
        labels = sum(pricer.labels for pricer in node.pricers)
        if not self._shared.options.cuts or stalled or (len(values) > 2 and labels > P("HEAVY", 100_000)):
            return False
        with self._context.stage("cuts"):
            cuts = separate(optimum.support, optimum.values, self._network.n, int(P("NC", 40)), labels < P("FULL", 1))
            if len(cuts):
                # A cut that is broken although it is there needs a longer memory.
                same = (master.cuts.member[:, None] == cuts.member).all(axis=2)
                cuts = Cuts(cuts.member, cuts.memory | (same.T @ master.cuts.memory))
                master.keep_cuts((optimum.duals.penalty > 0) & ~same.any(axis=1))
                master.add_cuts(cuts)
        return len(cuts) > 0

    def _dive(self) -> bool:
        """Dives at ever fewer nodes. Says if that found a better solution."""
        shared, node, before = self._shared, self._node, self._context.objective
        if not shared.options.diving or node.enumerated or shared.nodes < shared.next_dive:
            return False
        shared.next_dive = shared.nodes + 1 + shared.nodes // int(P("DF", 3))
        master = self._new_master(self._master.columns, self._master.cuts)
        shared.primal.dive(master, node.pricers, self._tree.cutoff)
        self._context.log(f"dive: objective {self._context.objective:.4f}")
        return self._context.objective < before

    def _branch_on_fleet(self, optimum: Optimum) -> list[Node]:
        off = abs(optimum.vehicles - optimum.vehicles.round())
        if off.max() < 1e-5:
            return []
        node, k = self._node, off.argmax()
        most, fewest = node.most.copy(), node.fewest.copy()
        most[k], fewest[k] = math.floor(optimum.vehicles[k]), math.ceil(optimum.vehicles[k])
        fixed = fewest @ [vehicles.fixed_cost for vehicles in self._network.fleet]
        child = self._child()
        return [replace(child, most=most), replace(child, fewest=fewest, bound=max(node.bound, fixed))]

    def _branch_on_arc(self, optimum: Optimum) -> list[Node]:
        with self._context.stage("branching"):
            self._master.keep_cuts(optimum.duals.penalty > 0)
            self._master.solve()
            candidates = self._shared.options.branching_candidates
            sides = branch_on_arc(self._master, optimum, self._tree.cutoff, candidates)
        return [replace(self._child(), decision=side) for side in sides]

    def _child(self) -> Node:
        master = self._master
        return replace(self._node, depth=self._node.depth + 1, columns=master.columns, cuts=master.cuts)

    def _new_master(self, columns: Columns, cuts: Cuts) -> Master:
        with self._context.stage("master"):
            master = Master(self._network, self._node.fewest, self._node.most)
            master.add_cuts(cuts)
            master.add_columns(columns[self._allowed(columns)])
        return master

    def _allowed(self, columns: Columns) -> np.ndarray:
        return np.any([pricer.allows(columns) for pricer in self._node.pricers], axis=0)

    def _log(self, relaxation: Relaxation) -> None:
        node, optimum = self._node, relaxation.optimum
        routes = sum(len(pricer.columns) for pricer in node.pricers if isinstance(pricer, Pool))
        labels = sum(pricer.labels for pricer in node.pricers)
        self._context.log(
            f"node {self._shared.nodes} (depth {node.depth}, {len(self._tree)} open):"
            f" {optimum.vehicles.sum():.4g} vehicles, bound {node.bound:.4f},"
            f" objective {self._context.objective:.4f}, {relaxation.rounds} rounds,"
            f" {len(self._master.cuts)} cuts, "
            + (f"{routes} routes" if node.enumerated else f"{labels} labels")
        )

"""The work on one node: price, shrink, cut, and in the end branch."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Bools, Network

from .branching import branch_on_arc
from .columns import Columns
from .cuts import Cuts
from .duals import Duals
from .generation import Relaxation, generate_columns
from .integer_master import solve_integer_master
from .labeller import Labeller
from .master import Master, Optimum
from .options import Options
from .pool import Pool
from .primal import Primal
from .separation import separate
from .tree import Node, Tree

# Work is counted in labels and in simplex iterations times nonzeros. These rates give local
# search about an eighth of the time, and let an enumeration cost a few nodes at most.
_LP_WORK_PER_ITERATION, _LABELS_PER_ITERATION = 10_000, 400
_FIRST_ENUMERATION, _ENUMERATION_PER_WORK = 30_000, 3
_CUTS_PER_ROUND = 40
_STALLED = 0.05
_TOO_MANY_LABELS_TO_CUT = 100_000


@dataclass
class Shared:
    """What all nodes of one search work with."""

    network: Network
    context: Context
    options: Options
    tree: Tree
    primal: Primal
    labellers: list[Labeller]
    distance: float  # roughly that of a solution
    nodes: int = 0
    next_dive: int = 0
    master_work: int = 0

    @property
    def work(self) -> float:
        """The work on bounds so far, as the iterations of local search that it earns."""
        labels = sum(labeller.work for labeller in self.labellers)
        return self.master_work / _LP_WORK_PER_ITERATION + labels / _LABELS_PER_ITERATION


class NodeSolver:
    def __init__(self, shared: Shared, node: Node) -> None:
        self._shared, self._node = shared, node
        self._network, self._context, self._tree = shared.network, shared.context, shared.tree
        node.pricers = list(node.pricers)  # siblings share the list
        if node.decision is not None:
            arcs = node.decision.allowed_arcs(self._network)
            node.pricers, node.decision = [pricer.within(arcs) for pricer in node.pricers], None
        self._master = self._new_master(node.columns, node.cuts)
        self._values: list[float] = []
        self._shrunk_at_gap = self._fixed_at_gap = math.inf

    def solve(self) -> list[Node]:
        """Raises the node's bound as far as pays, and returns its children."""
        node, tree = self._node, self._tree
        while True:
            relaxation = self._relax()
            optimum = relaxation.optimum
            if node.bound >= tree.cutoff or optimum.artificial:
                return []
            if optimum.is_whole:
                if not self._context.report_routes(
                    routes := optimum.support.routes(self._network.n)
                ):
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
        node, master, shared = self._node, self._master, self._shared
        relaxation = generate_columns(
            master,
            node.pricers,
            self._context,
            cutoff=self._tree.cutoff,
            on_bound=self._on_bound,
            smooth=shared.options.smoothing and not node.enumerated,
        )
        shared.master_work, master.work = shared.master_work + master.work, 0
        node.prizes = relaxation.optimum.duals.request
        self._log(relaxation)
        return relaxation

    def _on_bound(self, bound: float, duals: Duals) -> None:
        """On a large graph, arcs are fixed long before the LP is solved."""
        self._raise_bound(bound)
        gap, pricers = self._tree.ceiling - bound, self._node.pricers
        is_slow = any(pricer.is_slow for pricer in pricers)
        if (
            is_slow
            and bound < self._tree.cutoff
            and gap < min(self._fixed_at_gap / 2, self._shared.distance / 10)
        ):
            self._fix_arcs(duals, gap)

    def _fix_arcs(self, duals: Duals, gap: float) -> None:
        self._fixed_at_gap = gap
        if self._shared.options.arc_fixing:
            with self._context.stage("fixing"):
                # In place, as column generation may be under way.
                self._node.pricers[:] = [pricer.below(duals, gap) for pricer in self._node.pricers]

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
        self._fix_arcs(relaxation.duals, gap)
        self._master.keep_columns(self._allowed(self._master.columns))
        if (
            node.enumerated
            or not options.enumeration_labels
            or gap > 0.7 * node.failed_enumeration_gap
        ):
            return False
        pools, most = (
            [],
            int(
                min(
                    options.enumeration_labels,
                    _FIRST_ENUMERATION + _ENUMERATION_PER_WORK * self._shared.work,
                )
            ),
        )
        for pricer in node.pricers:
            with self._context.stage("enumeration"):
                routes = pricer.routes_below(relaxation.duals, gap, most)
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
            bound = solve_integer_master(
                self._network, columns, node.fewest, node.most, self._context
            )
        self._raise_bound(bound)
        return node.bound >= self._tree.cutoff

    def _cut(self, optimum: Optimum) -> bool:
        """Adds cuts, unless the last rounds gained little or have made pricing slow."""
        node, master, values = self._node, self._master, self._values
        values.append(optimum.value)
        distance = float(optimum.support.total(self._network.cost) @ optimum.values)
        gap = min(self._tree.cutoff - optimum.value, 0.01 * distance)
        stalled = len(values) > 2 and values[-1] - values[-3] <= _STALLED * gap + 1e-6
        labels = sum(pricer.labels for pricer in node.pricers)
        if (
            not self._shared.options.cuts
            or stalled
            or (len(values) > 2 and labels > _TOO_MANY_LABELS_TO_CUT)
        ):
            return False
        with self._context.stage("cuts"):
            cuts = separate(
                optimum.support, optimum.values, self._network.n, _CUTS_PER_ROUND, node.enumerated
            )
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
        shared.next_dive = shared.nodes + 1 + shared.nodes // 3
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
        fixed = float(fewest @ [vehicles.fixed_cost for vehicles in self._network.fleet])
        child = self._child()
        return [
            replace(child, most=most),
            replace(child, fewest=fewest, bound=max(node.bound, fixed)),
        ]

    def _branch_on_arc(self, optimum: Optimum) -> list[Node]:
        with self._context.stage("branching"):
            self._master.keep_cuts(optimum.duals.penalty > 0)
            self._master.set_box(optimum.duals.request)
            self._master.solve()
            candidates = self._shared.options.branching_candidates
            sides = branch_on_arc(self._master, optimum, self._tree.cutoff, candidates)
        return [replace(self._child(), decision=side) for side in sides]

    def _child(self) -> Node:
        master = self._master
        return replace(
            self._node, depth=self._node.depth + 1, columns=master.columns, cuts=master.cuts
        )

    def _new_master(self, columns: Columns, cuts: Cuts) -> Master:
        node = self._node
        with self._context.stage("master"):
            master = Master(self._network, node.fewest, node.most, node.prizes)
            master.add_cuts(cuts)
            master.add_columns(columns[self._allowed(columns)])
        return master

    def _allowed(self, columns: Columns) -> Bools:
        return np.asarray(np.any([pricer.allows(columns) for pricer in self._node.pricers], 0))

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

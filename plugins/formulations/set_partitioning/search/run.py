"""Branch-cut-and-price, from the first incumbent to the last node."""

import math

import numpy as np

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Bools, Network
from pdptw_exp.routing.column_generation import (
    ColumnGeneration,
    Columns,
    SubsetRows,
    first_duals,
    least_distance,
    least_routes,
)
from pdptw_exp.routing.limits import (
    LpFailedError,
    OutOfMemoryError,
    OutOfTimeError,
    UnfinishedError,
)
from pdptw_exp.routing.pricing import pricers_within_limits, require_priced

from ..options import Options
from ..primal.heuristics import PrimalHeuristics
from .branching import ArcBranching
from .fleet import after_counting, by_fleet_size
from .guard import require_valid_leaves
from .node import Node
from .node_solver import NodeSolver
from .shared import Shared
from .tree import Tree


def search(network: Network, context: Context, options: Options, stop: Bools) -> None:
    generation = ColumnGeneration(context, options.smoothing)
    primal = PrimalHeuristics(network, context, options, generation, stop)
    context.report_bound(distance := least_distance(network))
    primal.construct()
    fewest_routes = least_routes(network, context.remaining())
    primal.fewest_routes = fewest_routes
    cheapest = min(vehicles.fixed_cost for vehicles in network.fleet if vehicles.count)
    bound = distance + fewest_routes * cheapest
    context.report_bound(bound)
    context.report_vehicles_bound(fewest_routes)
    primal.improve(50 * network.n)

    try:
        with context.stage("build"):
            memory = context.limits.memory_gb
            pricers = pricers_within_limits(network, memory, stop, options.event_arcs)
    except UnfinishedError as limit:
        if isinstance(limit, OutOfMemoryError):
            context.log("pricing does not fit into limits.memory_gb, so local search goes on alone")
            primal.go_on_alone()
        context.note(**generation.counts)
        return
    if any(pricer.is_slow for pricer in pricers):
        primal.construct()
        primal.improve(min(1000 * network.n, 60_000))
    counts = np.array([float(vehicles.count) for vehicles in network.fleet])
    columns = Columns.of_routes(network, context.routes or [])
    require_priced(network, pricers, columns)
    duals = first_duals(network, columns)
    root = Node(
        bound, np.zeros_like(counts), counts, pricers, columns, SubsetRows.none(network.n), duals
    )
    nodes = by_fleet_size(root, network, context, fewest_routes)
    tree = Tree(network, context)
    for node in nodes:
        tree.push(node)
    primal.fewest_routes = max(fewest_routes, min(node.fleet_sizes[0] for node in nodes))
    tree.report()

    branching = ArcBranching(network, context, generation, options.branching_candidates)
    shared = Shared(
        network, context, options, tree, primal, branching, generation, pricers, float(duals.sum())
    )
    try:
        while len(tree) and not context.is_closed():
            _process(tree.pop(), shared)
        tree.report()
        context.report_root()
    except OutOfTimeError:
        context.log("stopped at the time limit")
    except OutOfMemoryError:
        context.log("stopped: pricing needs more labels than limits.memory_gb holds")
    context.note(**generation.counts)
    if context.routes is not None:
        incumbent = Columns.of_routes(network, context.routes)
        require_priced(network, pricers, incumbent)
        require_valid_leaves(network, tree.leaves(), incumbent, context.objective)


def _process(node: Node, shared: Shared) -> None:
    children = []
    if node.is_deferred and node.bound < shared.tree.cutoff:
        node = after_counting(node, shared.network, shared.context, shared.context.remaining())
        node.is_deferred, node.bound = False, math.inf if node.is_empty else node.bound
    if node.bound < shared.tree.cutoff and _may_enter(node, shared):
        node = node.activated(shared.network)
        try:
            children = NodeSolver(shared, node).solve()
        except LpFailedError as failure:
            shared.context.log(str(failure))
        except UnfinishedError:
            shared.tree.push(node)
            raise
    for child in children:
        shared.tree.push(child)
    if children:
        shared.generation.counts["branches"] += 1
    else:
        shared.tree.close(node)
    shared.tree.report()


def _may_enter(node: Node, shared: Shared) -> bool:
    """Counts a node, unless the limit on nodes is reached. The root's parts count as one."""
    if node.depth and shared.context.nodes_left() == 0:
        return False
    if node.depth:
        shared.context.report_root()
    shared.nodes += 1
    shared.nodes_below_root += node.depth > 0
    shared.context.note(nodes=1 + shared.nodes_below_root)
    return True

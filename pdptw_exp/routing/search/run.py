"""Branch-cut-and-price, from the first incumbent to the last node."""

import math
from dataclasses import replace

import numpy as np

from ...contracts import Context
from ...problem.network import Bools, Network
from ..column_generation import ColumnGeneration, first_duals, least_distance, least_routes
from ..limits import LpFailedError, OutOfTimeError, UnfinishedError
from ..master.columns import Columns
from ..master.subset_rows import SubsetRows
from ..pricing import pricers_within_limits, require_priced
from ..pricing.strategy import strategy_of
from .branching import Branching
from .fleet import after_counting, by_fleet_size
from .guard import require_valid_leaves
from .hand_over import bounding_time, seconds_until
from .heuristics import PrimalHeuristics
from .node import Node
from .node_solver import NodeSolver
from .parameters import TUNING, Options
from .parts import IntegerMaster, Search, Work
from .reduction import Reduction
from .tree import Tree


def branch_cut_and_price(
    network: Network, context: Context, options: Options, integer_master: IntegerMaster
) -> None:
    if context.proof:  # the checker knows nothing of enumeration
        options = replace(options, enumeration_labels=0)
    tree = Tree(network, context)
    with bounding_time(context, tree, _plan_seconds(network, options)) as stop:
        _search(network, context, options, integer_master, tree, stop)


def _plan_seconds(network: Network, options: Options) -> float:
    """The most time that a hand-over may give to the plan."""
    return TUNING.seconds_for_plan(network.n) if options.local_search else 0.0


def _search(
    network: Network,
    context: Context,
    options: Options,
    integer_master: IntegerMaster,
    tree: Tree,
    stop: Bools,
) -> None:
    proof, generation = context.proof, ColumnGeneration(context, options.smoothing)
    heuristics = PrimalHeuristics(network, context, options, generation, stop)
    bound, fewest = _start(network, context, heuristics)
    try:
        with context.stage("build"):
            memory = context.limits.memory_gb
            pricers = pricers_within_limits(network, memory, stop, options.event_arcs)
    except UnfinishedError as reason:
        return heuristics.hand_over(reason)
    if strategy_of(pricers).searches_while_pricing:
        heuristics.search_on(min(TUNING.long_first_search * network.n, TUNING.longest_first_search))

    columns = Columns.of_routes(network, context.routes or [])
    require_priced(network, pricers, columns)
    counts = np.array([float(vehicles.count) for vehicles in network.fleet])
    duals = first_duals(network, columns)
    root = Node(bound, 0 * counts, counts, pricers, columns, SubsetRows.none(network.n), duals)
    root.step = proof.root if proof else root.step
    distance = float(duals.sum())
    nodes = by_fleet_size(root, network, context, fewest)
    for node in nodes:
        tree.push(node)
    heuristics.fewest_routes = max(heuristics.fewest_routes, min(n.fleet_sizes[0] for n in nodes))

    reduction = Reduction(context, options, tree, distance)
    branching = Branching(network, context, options, generation)
    parts = generation, heuristics, reduction, branching, integer_master, Work(pricers)
    _explore(Search(network, context, options, tree, *parts, distance, stop))
    context.note(**generation.counts)
    if proof:
        proof.target = tree.cutoff
    if context.routes is not None:
        incumbent = Columns.of_routes(network, context.routes)
        require_priced(network, pricers, incumbent)
        require_valid_leaves(network, tree.leaves(), incumbent, context.objective)


def _start(network: Network, context: Context, heuristics: PrimalHeuristics) -> tuple[float, int]:
    """Finds an incumbent, and returns the bounds on cost and fleet that need no LP.

    A search that writes a proof uses only what the checker can follow.
    """
    context.report_bound(distance := 0.0 if context.proof else least_distance(network))
    heuristics.construct()
    heuristics.fewest_routes = least_routes(network, context.remaining())
    fewest = sum(context.proof.fewest) if context.proof else heuristics.fewest_routes
    bound = distance + fewest * min(each.fixed_cost for each in network.fleet if each.count)
    context.report_bound(bound)
    context.report_vehicles_bound(heuristics.fewest_routes)
    heuristics.improve(TUNING.first_search * network.n)
    return bound, fewest


def _explore(search: Search) -> None:
    tree, context = search.tree, search.context
    try:
        tree.report()
        while len(tree) and not context.is_closed():
            if search.stop[0]:
                raise OutOfTimeError
            _process(tree.pop(), search)
            tree.report()
        context.report_root()
    except UnfinishedError as reason:
        search.heuristics.hand_over(reason)
        tree.report()


def _process(node: Node, search: Search) -> None:
    tree, context, children = search.tree, search.context, []
    if node.is_deferred and node.bound < tree.cutoff:
        plan_seconds = _plan_seconds(search.network, search.options)
        seconds = seconds_until(context, TUNING.last_checkpoint, plan_seconds)
        node = after_counting(node, search.network, context, seconds)
        node.is_deferred, node.bound = False, math.inf if node.is_empty else node.bound
    if node.bound < tree.cutoff and tree.may_enter(node):
        node = node.activated(search.network)
        try:
            children = NodeSolver(search, node).solve()
            if search.stop[0] and not children and node.bound < tree.cutoff:
                raise OutOfTimeError  # pricing that is cut short may look as if it had converged
        except LpFailedError as failure:
            context.log(str(failure))
        except UnfinishedError:
            tree.push(node)
            raise
    for child in children:
        tree.push(child)
    if children:
        context.count(branches=1)
    else:
        tree.close(node)

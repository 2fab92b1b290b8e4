"""Branch-cut-and-price, from the first incumbent to the last node."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pdptw_exp.contracts import Context
from pdptw_exp.problem.fleet_cap import least_distance
from pdptw_exp.problem.network import Bools, Network

from .branching import ArcBranching
from .columns import Columns
from .cuts import Cuts
from .errors import LpFailedError, OutOfRoomError, OutOfTimeError
from .node import Node
from .node_solver import NodeSolver, Shared
from .options import Options
from .primal import Primal
from .root import first_prizes, labellers_for, least_routes, pricer_for
from .tree import Tree


def search(network: Network, context: Context, options: Options, stop: Bools) -> None:
    tree, primal = Tree(network, context), Primal(network, context, options, stop)
    fewest_routes, distance = least_routes(network), least_distance(network)
    cheapest = min(vehicles.fixed_cost for vehicles in network.fleet if vehicles.count)
    bound = distance + fewest_routes * cheapest
    tree.report(bound)
    primal.start(fewest_routes, 50 * network.n)

    with context.stage("build"):
        labellers = labellers_for(network, context, stop)
        pricers = [pricer_for(labeller, options.event_arcs) for labeller in labellers]
    if any(pricer.is_slow for pricer in pricers):
        primal.start(fewest_routes, min(1000 * network.n, 60_000))
    counts = np.array([float(vehicles.count) for vehicles in network.fleet])
    columns = Columns.of_routes(network, context.routes or [])
    prizes = first_prizes(network, columns)
    root = Node(
        bound, np.zeros_like(counts), counts, pricers, columns, Cuts.none(network.n), prizes
    )
    for node in _by_fleet_size(root, network, context, fewest_routes):
        tree.push(node)

    branching = ArcBranching(network, context, options.branching_candidates)
    shared = Shared(
        network, context, options, tree, primal, branching, labellers, float(prizes.sum())
    )
    try:
        while len(tree) and not context.is_closed():
            _take_up(tree.pop(), shared)
        tree.report()
    except OutOfTimeError:
        context.log("stopped at the time limit")
    except OutOfRoomError:
        context.log("stopped: pricing needs more labels than limits.memory_gb holds")


def _take_up(node: Node, shared: Shared) -> None:
    children = []
    if node.bound < shared.tree.cutoff:
        shared.nodes += 1
        shared.context.note(nodes=shared.nodes)
        node = node.taken_up(shared.network)
        with suppress(LpFailedError):
            children = NodeSolver(shared, node).solve()
    for child in children:
        shared.tree.push(child)
    if not children:
        shared.tree.close(node)
    shared.tree.report()


def _by_fleet_size(
    root: Node, network: Network, context: Context, fewest_routes: int
) -> list[Node]:
    """Splits the root into fewer vehicles than the incumbent's, as many, and more.

    Where vehicles are most of the cost, the root's LP would save a fraction of one at any distance,
    which takes long to price out and says little. Disproving a whole vehicle less is quicker.
    """
    fixed_cost, used = network.fleet[0].fixed_cost, len(context.routes or [])
    if len(network.fleet) > 1 or fixed_cost * used <= context.objective / 2:
        return [root]
    ranges = ((fewest_routes, used - 1), (used, used), (used + 1, network.fleet[0].count))
    # A vehicle less is disproved by duals on the scale of its cost, not on that of distances.
    steep = np.full(network.n, 4 * fixed_cost * used / network.n)
    return [
        replace(
            root,
            prizes=steep if most < used else root.prizes,
            bound=root.bound + fixed_cost * (fewest - fewest_routes),
            fewest=np.array([float(fewest)]),
            most=np.array([float(most)]),
        )
        for fewest, most in ranges
        if fewest <= most
    ]

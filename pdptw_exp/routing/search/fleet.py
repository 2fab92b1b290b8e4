"""The search by fleet size, where vehicles are most of the cost."""

from dataclasses import replace

import numpy as np

from ...contracts import Context
from ...problem.network import Network
from ..column_generation import least_vehicles, time_shares
from .node import Node
from .parameters import TUNING


def by_fleet_size(root: Node, network: Network, context: Context, fewest: int) -> list[Node]:
    """Splits the root into fewer vehicles than the incumbent's, as many, and more.

    The root's LP would save a fraction of a vehicle at any distance, which takes long to price out
    and says little. Disproving a whole vehicle less is quicker. With long routes that may still
    take longer than all else, so after a first try it is deferred.
    """
    fixed_cost, used = network.fleet[0].fixed_cost, len(context.routes or [])
    if len(network.fleet) > 1 or fixed_cost * used <= context.objective / 2:
        return [root]
    fewer, *others = (
        _with_fleet(root, low, high, root.bound + fixed_cost * (low - fewest))
        for low, high in ((fewest, used - 1), (used, used), (used + 1, network.fleet[0].count))
    )
    if root.strategy.defers_fleet_bound:
        fewer = replace(fewer, is_deferred=True)
        seconds = TUNING.first_fleet_bound_time * context.remaining()
        fewer = after_counting(fewer, network, context, seconds)
    else:
        # A vehicle less is disproved by duals on the scale of its cost, not of distances.
        fewer.duals = (
            TUNING.fleet_dual_scale * fixed_cost * used * time_shares(network, root.columns)
        )
    return [node for node in (fewer, *others) if not node.is_empty]


def after_counting(node: Node, network: Network, context: Context, seconds: float) -> Node:
    """A node without the fleets that the LP with no arc costs rules out."""
    fewest, most = node.fleet_sizes
    if node.is_empty:
        return node
    proven = max(least_vehicles(network, context, seconds, event_arcs=0), fewest)
    context.log(f"at least {proven} vehicles are needed")
    return _with_fleet(
        node, proven, most, node.bound + network.fleet[0].fixed_cost * (proven - fewest)
    )


def _with_fleet(node: Node, fewest: int, most: int, bound: float) -> Node:
    return replace(
        node, bound=bound, fewest=np.array([float(fewest)]), most=np.array([float(most)])
    )

"""The search by fleet size, where vehicles are most of the cost."""

from dataclasses import replace

import numpy as np

from ...certificates.proof import Step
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
    below, rest = root.step.branch(vehicle_type=0, at_most=used - 1)
    steps = below, *rest.branch(vehicle_type=0, at_most=used)
    ranges = (fewest, used - 1), (used, used), (used + 1, network.fleet[0].count)
    fewer, *others = (
        _with_fleet(root, low, high, root.bound + fixed_cost * (low - fewest), step)
        for (low, high), step in zip(ranges, steps, strict=True)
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
    ray = Step() if context.proof else None
    proven = max(least_vehicles(network, context, seconds, event_arcs=0, step=ray), fewest)
    context.log(f"at least {proven} vehicles are needed")
    if proven == fewest:
        return node
    too_few, enough = node.step.branch(vehicle_type=0, at_most=proven - 1)
    too_few.evidence = ray.evidence if ray else None
    bound = node.bound + network.fleet[0].fixed_cost * (proven - fewest)
    return _with_fleet(node, proven, most, bound, enough)


def _with_fleet(node: Node, fewest: int, most: int, bound: float, step: Step) -> Node:
    low, high = np.array([float(fewest)]), np.array([float(most)])
    return replace(node, bound=bound, fewest=low, most=high, step=step)

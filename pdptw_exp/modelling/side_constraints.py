"""A block of rows for each side constraint, for any model over a ``Graph``.

Each adds nothing to a network that lacks its feature.
"""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from ..problem.instance import TOLERANCE
from ..problem.network import Floats, Network
from ..problem.preprocess import who_serves
from .graph import Graph
from .resource import NEGLIGIBLE, Resource
from .resource import loads as load_resource  # importing the former module `loads` takes that name

__all__ = [
    "duration_limits",
    "last_in_first_out",
    "left_out",
    "more_loads",
    "penalties",
    "ride_limits",
]
__path__: list[str] = []  # Python looks for the modules in released.py only below a package


def ride_limits(graph: Graph, time: Resource) -> list[cp.Constraint]:
    """B_n+i - B_i <= L_i, where L_i includes the service at the pickup.

    A request that no vehicle can serve gets no row: ``left_out`` keeps it off the routes.

    Parameters
    ----------
    graph
        The model's graph.
    time
        From ``start_times``. The model must hold its propagation.
    """
    network = graph.network
    if "max_ride" not in network.features:
        return []
    request = graph.node[graph.pickups]
    limited = ((network.max_ride < np.inf) & who_serves(network).any(axis=0))[request]
    pickups, deliveries = graph.pickups[limited], graph.deliveries[limited]
    # A limit may be too short by less than the tolerance, and the row binds stops off a route too.
    quickest = network.shortest[graph.node[pickups], graph.node[deliveries]]
    least = np.maximum(quickest, time.lower[deliveries] - time.upper[pickups])
    limit = np.maximum(network.max_ride[request[limited]], least)
    return [time.value[deliveries] - time.value[pickups] <= limit] if limited.any() else []


def duration_limits(graph: Graph, x: cp.Expression, time: Resource) -> list[cp.Constraint]:
    """A route leaves at D, in time for its first stop, and is back from its last by D + T.

    Where each vehicle has its own depots, it has one D, and the model must end its route at its own
    end. Where they share them, each stop has one, which is propagated along the route.

    Parameters
    ----------
    graph
        The model's graph.
    x
        The flow on each of its arcs.
    time
        From ``start_times``. The model must hold its propagation.
    """
    network, tail, head = graph.network, graph.tail, graph.head
    limit = network.max_span[graph.node]
    first = np.flatnonzero(graph.first & (limit[tail] < np.inf))
    last = np.flatnonzero(
        graph.is_customer[tail] & ~graph.is_customer[head] & (limit[head] < np.inf)
    )
    if not len(first) or not len(last):
        return []

    # The resource is -D, which may only grow: no stop can claim a later departure than the first.
    is_pooled = len(set(graph.starts)) < len(graph.starts)
    opens = np.full(graph.size, time.lower[graph.starts].min())
    opens[graph.starts] = time.lower[graph.starts]
    closes = np.maximum(network.latest[graph.node], opens)
    none = np.zeros(graph.arcs)
    early = Resource(graph, -closes, -opens, none, none, graph.inner & is_pooled)
    start_of = np.zeros(graph.size, dtype=int)
    start_of[graph.ends] = graph.starts
    leaves, left = (head[first], tail[last]) if is_pooled else (tail[first], start_of[head[last]])

    def if_used(arcs: np.ndarray, excess: cp.Expression, most: np.ndarray) -> cp.Constraint:
        return excess <= cp.multiply(np.where(most > NEGLIGIBLE, most, 0.0), 1 - x[arcs])

    out, home = time.step[first], time.step[last] - limit[head[last]]
    return [
        if_used(
            first,
            -early.value[leaves] + out - time.value[head[first]],
            closes[leaves] + out - time.lower[head[first]],
        ),
        if_used(
            last,
            time.value[tail[last]] + home + early.value[left],
            time.upper[tail[last]] + home - opens[left],
        ),
        *early.propagation(x),
    ]


def more_loads(graph: Graph) -> list[Resource]:
    """A resource like ``loads(graph)`` for each further dimension, whose propagation is the block.

    At a vertex that vehicles share, the capacity is the largest of theirs.

    Parameters
    ----------
    graph
        The model's graph.
    """
    network, resources = graph.network, []
    for dimension, load in enumerate(network.more_loads):
        capacity = graph.largest(np.array([v.more_capacities[dimension] for v in network.fleet]))
        in_dimension = replace(graph, network=replace(network, load=load), capacity=capacity)
        resources.append(replace(load_resource(in_dimension), graph=graph))
    return resources


def left_out(network: Network) -> cp.Variable | Floats:
    """u_i = 1 if request i is left out. The model must serve it 1 - u_i times.

    That makes u whole, so it is continuous. It is plain zeros if no request is optional.

    Parameters
    ----------
    network
        The network that the formulation was given.
    """
    if not network.optional.any():
        return np.zeros(network.n)
    must = network.optional & ~who_serves(network).any(axis=0)
    return cp.Variable(network.n, bounds=[must.astype(float), network.optional.astype(float)])


def penalties(network: Network, u: cp.Variable | Floats) -> cp.Expression | Floats:
    """What the requests left out add to the objective.

    Parameters
    ----------
    network
        The network that the formulation was given.
    u
        From ``left_out``.
    """
    return np.where(network.optional, network.penalty, 0.0) @ u


def last_in_first_out(graph: Graph, x: cp.Expression) -> list[cp.Constraint]:
    """A delivery leaves the stack as high as its pickup found it.

    The height counts requests, as loads may be zero. Any load left on top would make it higher.

    Parameters
    ----------
    graph
        The model's graph.
    x
        The flow on each of its arcs. The model must put each pickup before its delivery.
    """
    network = graph.network
    if not network.lifo:
        return []
    change = np.zeros(graph.size)
    change[graph.pickups], change[graph.deliveries] = 1, -1
    lightest_first = np.sort(network.load[network.pickups]).cumsum()
    most = max((lightest_first <= network.capacity + 2 * TOLERANCE).sum(), 1)
    lower, upper, step = np.maximum(change, 0), most + np.minimum(change, 0), change[graph.head]
    height = Resource(graph, lower, upper, step, step, graph.inner)
    return [
        height.value[graph.deliveries] == height.value[graph.pickups] - 1,
        *height.propagation(x),
    ]

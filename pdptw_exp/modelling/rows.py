"""Families of rows that compact models share."""

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..problem.network import Floats
from .graph import Graph
from .resource import Resource

# A big-M row can be violated by M times the integrality tolerance. This is ten times the solvers'.
_BIG_M_ERROR = 1e-5


def visit_once(
    graph: Graph, x: cp.Expression, u: cp.Expression | Floats | None = None
) -> list[cp.Constraint]:
    """Each customer vertex has one arc in and one out.

    Parameters
    ----------
    graph
        The model's graph.
    x
        The flow on each of its arcs.
    u
        From ``left_out``, in a model that takes optional requests. Those left out have no arcs.
    """
    customers = graph.customers
    visits = 1 if u is None else 1 - u[graph.node[customers] % graph.network.n]
    return [graph.entering[customers] @ x == visits, graph.leaving[customers] @ x == visits]


def leave_and_return(graph: Graph, x: cp.Expression) -> list[cp.Constraint]:
    """Each vehicle leaves its own start and reaches its own end, if only by its idle arc."""
    return [graph.leaving[graph.starts] @ x == 1, graph.entering[graph.ends] @ x == 1]


def vehicles_used(graph: Graph, x: cp.Expression) -> cp.Expression:
    """The number of routes.

    Parameters
    ----------
    graph
        The model's graph.
    x
        The flow on each of its arcs.
    """
    return graph.first.astype(float) @ x


def pickup_first(graph: Graph, x: cp.Expression, time: Resource) -> list[cp.Constraint]:
    """B_i + t_i,n+i <= B_n+i (9), by the quickest way, and an order where times give none.

    Parameters
    ----------
    graph
        The model's graph.
    x
        The flow on each of its arcs.
    time
        From ``start_times``.
    """
    pickups, deliveries = graph.pickups, graph.deliveries
    ride = graph.network.shortest[graph.node[pickups], graph.node[deliveries]]
    # The ride may be too long for the windows by less than the tolerance.
    ride = np.minimum(ride, time.upper[deliveries] - time.lower[pickups])
    in_time = time.value[pickups] + ride <= time.value[deliveries]
    return [in_time, *explicit_order(graph, x, time, ride)]


def explicit_order(
    graph: Graph, x: cp.Expression, time: Resource, ride: np.ndarray
) -> list[cp.Constraint]:
    """Ranks the stops of each group that arcs and rides of next to no time join in a cycle.

    Only within such a group can (7) miss a subtour, or (9) a delivery before its pickup.
    ``ride`` is the least time from each pickup to its delivery.
    """
    instant = _BIG_M_ERROR * (1 + time.upper[graph.customers].max())
    quick = graph.inner & (time.step <= instant)
    pickups, deliveries = graph.pickups[ride <= instant], graph.deliveries[ride <= instant]
    tail, head = np.r_[graph.tail[quick], pickups], np.r_[graph.head[quick], deliveries]
    links = sparse.csr_matrix((np.ones(len(tail)), (tail, head)), shape=(graph.size, graph.size))
    groups, group = connected_components(links, connection="strong")
    if groups == graph.size:
        return []
    step, last = np.ones(graph.arcs), np.bincount(group)[group] - 1.0
    within = quick & (group[graph.tail] == group[graph.head])
    rank = Resource(graph, np.zeros(graph.size), last, step, last[graph.head], within)
    rows = rank.propagation(x)
    if (tied := group[pickups] == group[deliveries]).any():
        rows.append(rank.value[pickups[tied]] + 1 <= rank.value[deliveries[tied]])
    return rows

"""Lays an instance out as a network, with only the guards that keep its numbers well scaled."""

import math

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from .instance import TOLERANCE, Instance, Stop, euclidean
from .network import Bools, Floats, Network, Vehicles


def lay_out(instance: Instance) -> Network:
    """The network with every arc that a route can have by definition."""
    n = len(instance.requests)
    stops = [request.pickup for request in instance.requests]
    stops += [request.delivery for request in instance.requests]
    stops += [Stop(at, v.shift) for v in instance.fleet for at in (v.start, v.end)]
    places = np.ix_(*[[stop.location for stop in stops]] * 2)
    time = instance.time[places] + np.array([stop.service for stop in stops])[:, None]
    arcs = _defined_arcs(n, len(stops))
    earliest, latest = _compressed(np.array([stop.window for stop in stops], float), time, arcs)
    # A "forbidden" entry of 1e9 stays forbidden, without becoming a big-M.
    time = np.minimum(time, latest.max() + 1)

    loads = [float(request.load) for request in instance.requests]
    fleet = tuple(
        Vehicles(
            count=min(int(v.count), n),
            capacity=min(float(v.capacity), math.fsum(loads)),
            fixed_cost=float(v.fixed_cost),
            start=2 * (n + k),
            end=2 * (n + k) + 1,
        )
        for k, v in enumerate(instance.fleet)
    )
    return Network(
        n=n,
        fleet=fleet,
        load=np.concatenate([loads, np.negative(loads), np.zeros(2 * len(fleet))]),
        earliest=earliest,
        latest=latest,
        cost=instance.distance[places],
        time=time,
        shortest=_shortest(time, arcs, is_metric=_is_euclidean(instance)),
        arcs=arcs,
        serves=np.ones((len(fleet), n), dtype=bool),
    )


def _defined_arcs(n: int, size: int) -> Bools:
    arcs = np.zeros((size, size), dtype=bool)
    arcs[: 2 * n, : 2 * n] = True
    arcs[2 * n :: 2, :n] = True
    arcs[n : 2 * n, 2 * n + 1 :: 2] = True
    arcs[np.arange(n) + n, np.arange(n)] = False
    np.fill_diagonal(arcs, False)
    return arcs


def _compressed(windows: Floats, time: Floats, arcs: Bools) -> tuple[Floats, Floats]:
    """Starts time at zero, and cuts each gap between window ends down to the longest drive.

    A route is feasible exactly if e_i + (time from i to j) <= l_j for each i before j on it.
    That time is never above the longest drive, so no such test changes its answer.
    """
    earliest, latest = windows.T
    usable = arcs & (time <= latest - earliest[:, None] + TOLERANCE)
    longest_drive = math.ceil(np.where(usable, time, 0).max(axis=1).sum()) + 1
    ends, position = np.unique(windows.ravel(), return_inverse=True)
    moved = np.zeros(len(ends))
    anchor = 0
    for index in range(1, len(ends)):
        if ends[index] - ends[index - 1] > longest_drive:
            anchor = index
            moved[index] = moved[index - 1] + longest_drive
        else:
            moved[index] = moved[anchor] + _difference(ends[index], ends[anchor])
    return moved[position[0::2]], moved[position[1::2]]


def _difference(later: float, earlier: float) -> float:
    """As the two were written: a float holds a Unix time's decimals only to about 1e-7."""
    exact = float(later - earlier)
    written = round(exact, 5)
    noise = min(math.ulp(max(abs(later), abs(earlier))), TOLERANCE / 4)
    return written if abs(written - exact) <= noise else exact


def _is_euclidean(instance: Instance) -> bool:
    points = instance.locations
    return points is not None and np.array_equal(instance.time, euclidean(points))


def _shortest(time: Floats, arcs: Bools, is_metric: bool) -> Floats:
    if is_metric:
        shortest = time.copy()
    else:
        graph = csgraph_from_dense(np.where(arcs, time, np.inf), null_value=np.inf)
        shortest = np.minimum(floyd_warshall(graph), time)
    np.fill_diagonal(shortest, 0.0)
    return shortest

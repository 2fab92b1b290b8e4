"""The bound of a certificate from a list of all routes, with no labelling and no rounding."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from pdptw_exp import Request, Stop
from pdptw_exp.verification.exhaustive import _ONE, _Routes
from tests.certificates.changed_certificates import TICKS
from tests.routing.plain import cut_coefficient

BALLAST = 2**24


def with_ballast(instance):
    """An instance on which the checker prints a Lagrangian bound just as it is.

    No request is required, so the checker can argue for no least fleet. The last one cannot be
    served. A dual of ``BALLAST`` for it keeps the bound above zero, and its odd and larger penalty
    keeps the checker from rounding the bound up, or from finding it higher than any solution.
    """
    nowhere, zero = Stop(len(instance.time)), (0,) * instance.dimensions
    requests = [replace(each, penalty=min(each.penalty, 500)) for each in instance.requests]
    requests.append(Request("ballast", zero, nowhere, nowhere, penalty=3.001 * BALLAST))
    distance, time = (
        np.pad(matrix, (0, 1), constant_values=math.inf)
        for matrix in (instance.distance, instance.time)
    )
    return replace(
        instance, requests=requests, distance=distance, time=time, locations=None, speed=None
    )


def lagrangian_bound(instance, certificate):
    """The least over the leaves, for thresholds that cut nothing off."""
    steps = iter(certificate["tree"])

    def least(decisions):
        step = next(steps)
        if "duals" in step:
            return _leaf_bound(instance, step, decisions)
        return min(least([*decisions, (step, is_second)]) for is_second in (False, True))

    return least([])


@lru_cache(maxsize=1)
def _all_routes(instance):
    """Each route's vehicle type, cost and pickups, and its flow on each pair of nodes."""
    n, closed = len(instance.requests), instance.closed
    routes = [
        (k, cost / _ONE, nodes)
        for k in range(len(closed.fleet))
        for _, cost, nodes in _Routes(closed, k).find(keep_dominated=True)
    ]
    size = 2 * (n + len(closed.fleet))
    flows = np.zeros((len(routes), size, size), dtype=bool)
    for flow, (k, _, nodes) in zip(flows, routes, strict=True):
        for arc in pairwise((2 * n + 2 * k, *nodes, 2 * n + 2 * k + 1)):
            flow[arc] = True
    pickups = [tuple(node for node in nodes if node < n) for _, _, nodes in routes]
    types, costs = (np.array([route[column] for route in routes]) for column in (0, 1))
    return types, costs, pickups, flows


def _leaf_bound(instance, leaf, decisions):
    n, (types, costs, pickups, flows) = len(instance.requests), _all_routes(instance)
    visits, duals = flows.any(axis=1)[:, : 2 * n], np.array(leaf["duals"]) / TICKS
    reduced, bound = costs - visits @ duals, 0.0
    penalties = [each.penalty for each in instance.requests]
    fewest, most = [0] * len(instance.fleet), [min(each.count, n) for each in instance.fleet]
    branch_duals = iter(leaf["branch_duals"])
    for split, is_second in decisions:
        if "request" in split and is_second:
            penalties[split["request"]] = math.inf
        elif "request" in split:
            reduced[visits[:, split["request"]]] = math.inf
        elif (k := split.get("vehicle_type")) is not None and is_second:
            fewest[k] = max(fewest[k], split["at_most"] + 1)
        elif k is not None:
            most[k] = min(most[k], split["at_most"])
        else:
            arcs = np.unique(split["arcs"], axis=0)
            flow, dual = flows[:, *arcs.T].sum(axis=1), next(branch_duals) / TICKS
            dual *= -1 if is_second else 1
            reduced, bound = reduced + dual * flow, bound - dual * (split["at_most"] + is_second)
            if not is_second and not split["at_most"]:
                reduced[flow > 0] = math.inf
            if is_second and len(arcs) == 1:
                reduced[visits[:, arcs[arcs < 2 * n]].any(axis=1) & (flow == 0)] = math.inf
    if surcharge := leaf.get("surcharge", 0) / TICKS:  # flow is that of the last split on arcs
        reduced, bound = reduced - surcharge * (flow > 0), bound + surcharge
    if np.greater(fewest, most).any():
        return math.inf
    bound += np.minimum(duals[:n] + duals[n:], penalties).sum()
    charges = dict.fromkeys(pickups, 0.0)
    for cut in leaf["cuts"]:
        member = [i in cut["members"] for i in range(n)]
        memory = [i in cut["members"] + cut["memory"] for i in range(n)]
        bound -= sum(member) // 2 * cut["dual"] / TICKS
        for order in charges:
            charges[order] += cut_coefficient(order, member, memory) * cut["dual"] / TICKS
    reduced += [charges[order] for order in pickups]
    for k in np.flatnonzero(most):
        each = reduced[types == k].min(initial=math.inf)
        bound += most[k] * each if each < 0 else fewest[k] and fewest[k] * each
    return bound

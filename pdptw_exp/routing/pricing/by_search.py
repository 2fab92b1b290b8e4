"""Heuristic pricing by local search from the routes of the LP solution."""

import numpy as np

from ...problem.network import Bools, Network
from ..labelling.labeller import Labeller
from ..limits import OutOfTimeError
from ..local_search.one_route import Walk, search_routes
from ..local_search.plan import ProblemData, empty_plan, problem_data
from ..local_search.rules import RouteRules
from ..master.columns import Columns
from ..master.duals import Duals
from ..per_network import once_per_network
from .protocol import Priced

_STARTS = 40
_TEMPERATURE = 0.1
_LABELS_PER_ITERATION = 20


def price_by_search(
    labeller: Labeller, arcs: Bools, duals: Duals, starts: Columns, iterations: int
) -> Priced:
    """Searches from some feasible routes, and from the empty one. It proves nothing."""
    if labeller.stop[0]:
        raise OutOfTimeError
    network, resources, n = labeller.network, labeller.resources, labeller.resources.n
    random = np.random.default_rng(labeller.work)
    starts = Columns(starts.paths[starts.paths[:, 0] == resources.start, : 2 * n + 2])
    starts = Columns.joined([starts, Columns.of_paths([(resources.start, resources.end)])])
    paths = np.full((_STARTS, 2 * n + 2), -1, np.int32)
    paths[:, : starts.paths.shape[1]] = starts.paths[
        np.resize(random.permutation(len(starts)), _STARTS)
    ]
    scale = float(abs(duals.request).mean())
    costs = duals.arc_costs(network)
    costs[resources.arcs & ~arcs] += 2 * scale
    # One vehicle with no fixed cost: its dual stands for that.
    data, rules = _problem_data(network)
    data = data._replace(cost=costs, cost_into=costs.T.copy(), fixed_cost=np.zeros(network.size))
    plan = empty_plan(data, 1)
    seed = int(random.integers(2**31))
    gains = np.array(duals.request)
    walk = Walk(
        iterations, _TEMPERATURE * scale, seed, gains, *duals.cuts.by_request, duals.cut_duals
    )
    found = np.empty(_STARTS)
    search_routes(data, plan, walk, paths, found, paths[0].copy())
    rules.raise_fault()
    labeller.work += _STARTS * iterations * _LABELS_PER_ITERATION
    columns = Columns(paths[:, : (paths >= 0).sum(axis=1).max()].copy())
    kept = (found < 0) & columns.within(arcs)
    return Priced(columns[kept], float(found[kept].min(initial=0.0)), proven=False)


@once_per_network
def _problem_data(network: Network) -> tuple[ProblemData, RouteRules]:
    data, rules = (
        problem_data(network, np.zeros((0, 0), np.int32)),
        RouteRules(network),
    )
    return data._replace(rules=rules.address), rules

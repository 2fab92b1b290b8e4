"""Makes a model on a ``Graph`` exact for any rules, by rows that each concern one path.

Let X(p) be the flow on the m(p) arcs of a path p that leaves a depot for request i.

    X(p) <= m(p) - 1                       if each route that begins with p breaks a rule
    theta_i >= c(p) (X(p) - m(p) + 1)      if the rules charge each such route at least c(p)

These are no-good cuts, and the optimality cuts of the integer L-shaped method (Laporte and
Louveaux 1993). They are lazy rows for whole routes. As each round may take a solve, a network with
few routes gets them from the start, for the shortest paths that they hold for.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..contracts import Context, Model, Rows
from ..problem.check import keeps_pairing
from ..problem.errors import RuleError
from ..problem.network import Network, path_of
from ..problem.precision import NETWORK_TOLERANCE
from ..problem.route import Route
from ..problem.rule_set import RuleSet, nonsense
from .added_rows import as_constraints, listed
from .compile import compile_problem
from .graph import Graph

Path = tuple[int, ...]

# A solver's tolerances do not hold beside a larger coefficient. A lower cost is still valid.
_LARGEST_COEFFICIENT = 2.0**24
_MOST_PATHS = 15_000


def with_rules(model: Model, rules: RuleSet, graph: Graph, x: cp.Variable) -> Model:
    """The model with the rules' own rows, their cost, and the rows on paths."""
    parts = {name: cp.Variable(nonneg=True) for name in rules.having("cost")}
    own = [_own_rows(rules, name, graph, x, parts.get(name)) for name in rules.plugins]
    rows = [row for each in own for row in each or ()]
    objective, total = model.problem.objective.expr, cp.Variable(nonneg=True)
    theta = cp.Variable(graph.network.n, bounds=[0, _LARGEST_COEFFICIENT])
    if parts:
        objective += total
        rows += [total >= cp.sum(theta), total >= sum(parts.values())]
    cuts = _PathCuts(model, rules, graph, x, theta, total)
    if any(each is None for each in own):
        routes = _all_routes(graph.network, set(graph.types.tolist()))
        costs = {path_of(graph.network, route): rules.surcharge(route) for route in routes}
        rows += as_constraints(cuts.rows(_by_shortest_paths(costs)))
    problem = cp.Problem(cp.Minimize(objective), [*model.problem.constraints, *rows])
    return replace(model, problem=problem, lazy=cuts.lazy)


def _own_rows(
    rules: RuleSet, name: str, graph: Graph, x: cp.Variable, cost: cp.Variable | None
) -> list[cp.Constraint] | None:
    """None if the rule has no rows, or if their numbers are too large or small for a solver."""
    if name not in rules.having("rows") or (cost is not None and rules.cost_unit != 1):
        return None
    rows = rules.call(name, "rows", graph, x, cp.Constant(0) if cost is None else cost)
    if not isinstance(rows, list | tuple) or not all(isinstance(r, cp.Constraint) for r in rows):
        raise nonsense(name, "rows", rows, "a list of CVXPY constraints")
    try:
        program = compile_problem(cp.Problem(cp.Minimize(cp.sum(x)), [x >= 0, *rows])).program
    except (TypeError, ValueError) as error:
        raise RuleError(f"the rule {name}: its rows cannot be used: {error}") from None
    numbers = np.r_[program.matrix.data, program.row_upper[np.isfinite(program.row_upper)]]
    return list(rows) if abs(numbers).max() <= _LARGEST_COEFFICIENT else None


@dataclass(frozen=True, eq=False)
class _PathCuts:
    model: Model
    rules: RuleSet
    graph: Graph
    x: cp.Variable
    theta: cp.Variable
    total: cp.Variable

    def lazy(self, context: Context) -> list[cp.Constraint | Rows]:
        own, network = listed(self.model.lazy and self.model.lazy(context)), self.graph.network
        # Where the model has lazy rows of its own, a path need not be a route.
        routes = [route for route in self.model.routes() if keeps_pairing(context.instance, route)]
        costs = {path_of(network, route): self.rules.surcharge(route) for route in routes}
        if not own and 0 < sum(costs.values()) < math.inf:
            context.report_routes(routes)
        # A route that alone costs more than the incumbent is in no better solution.
        most = context.objective * (1 + 1e-9) + 1e-6
        excluded = {p: math.inf for p, cost in costs.items() if cost > most or cost == math.inf}
        charged = {path: cost for path, cost in costs.items() if cost and path not in excluded}
        due = sum(min(cost, _LARGEST_COEFFICIENT) for cost in charged.values())
        if charged and np.asarray(self.total.value) >= due - 1e-6:
            charged = {}
        context.count(no_good_cuts=len(excluded), optimality_cuts=len(charged))
        return own + self.rows(excluded | charged)

    def rows(self, least_costs: Mapping[Path, float]) -> list[cp.Constraint | Rows]:
        """A row for each path. An infinite cost excludes it."""
        size, paths = self.graph.network.size, [np.array(path) for path in least_costs]
        if not paths:
            return []
        arcs, costs = np.array([len(p) - 1 for p in paths]), np.array([*least_costs.values()])
        flat = np.concatenate([path[:-1] * size + path[1:] for path in paths])
        entries = np.ones(len(flat)), flat, np.r_[0, arcs.cumsum()]
        flows = sparse.csr_array(entries, shape=(len(paths), size**2)) @ self.graph.to_flow
        rows: list[cp.Constraint | Rows] = []
        if (excluded := costs == np.inf).any():
            rows.append(Rows(flows[excluded], self.x, upper=arcs[excluded] - 1))
        if (charged := ~excluded).any():
            first = np.array([path[1] for path in paths])[charged]
            is_used = flows[charged] @ self.x - arcs[charged] + 1
            charges = np.minimum(costs[charged], _LARGEST_COEFFICIENT)
            rows.append(self.theta[first] >= cp.multiply(charges, is_used))
        return rows


def _by_shortest_paths(costs: Mapping[Path, float]) -> dict[Path, float]:
    """Of all routes' costs, the least for each beginning, where that is more than a stop before."""
    least: dict[Path, float] = {}
    for path, cost in costs.items():
        for length in range(2, len(path) + 1):
            least[path[:length]] = min(least.get(path[:length], math.inf), cost)
    return {path: cost for path, cost in least.items() if cost > least.get(path[:-1], 0.0) + 1e-9}


def _all_routes(network: Network, types: set[int]) -> list[Route]:
    """Those that keep the windows and the first capacity; none if they are too many to list."""
    n, routes = network.n, []
    onward = [np.flatnonzero(row).tolist() for row in network.arcs[:, : 2 * n]]
    starts = {k: network.fleet[k].start for k in types}
    paths: list[tuple[int, Path, float, float]]
    paths = [(k, (start,), network.earliest[start], 0.0) for k, start in starts.items()]
    for k, path, clock, load in paths:  # the list grows on the way
        vehicles, here = network.fleet[k], path[-1]
        if len(paths) > _MOST_PATHS:
            return []
        if 2 * sum(node < n for node in path) == len(path) - 1 and network.arcs[here, vehicles.end]:
            routes.append(Route(k, path[1:]))
        for node in onward[here]:
            start = max(clock + network.time[here, node], network.earliest[node])
            excess = start - network.latest[node], load + network.load[node] - vehicles.capacity
            is_due = network.serves[k, node] if node < n else node - n in path
            if is_due and node not in path and max(excess) <= 10 * NETWORK_TOLERANCE:
                paths.append((k, (*path, node), start, load + network.load[node]))
    return routes

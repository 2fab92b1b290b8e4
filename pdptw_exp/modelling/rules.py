"""Makes a model on a ``Graph`` exact for any rules, by lazy rows that each concern one route.

Let X(r) be the flow on the m(r) arcs of a route r, those at its depots included.

    X(r) <= m(r) - 1                          if r breaks a rule
    theta_i >= c(r) (X(r) - m(r) + 1)         if r begins with request i and the rules charge c(r)

These are no-good cuts, and the optimality cuts of the integer L-shaped method (Laporte and
Louveaux 1993).
"""

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..contracts import Context, Model, Rows
from ..problem.check import keeps_pairing
from ..problem.network import path_of
from ..problem.route import Route
from ..problem.rule_set import RuleSet, nonsense
from .added_rows import listed
from .graph import Graph

# A solver's tolerances do not hold beside a larger coefficient. A lower cost is still valid.
_LARGEST_COEFFICIENT = 2.0**24


def with_rules(model: Model, rules: RuleSet, graph: Graph, x: cp.Variable) -> Model:
    """The model with the rules' own rows, their cost, and the lazy rows."""
    parts = {name: cp.Variable(nonneg=True) for name in rules.having("cost")}
    rows: list[cp.Constraint] = []
    for name in rules.having("rows"):
        cost = parts[name] * rules.cost_unit if name in parts else cp.Constant(0)
        own = rules.call(name, "rows", graph, x, cost)
        if not isinstance(own, list | tuple) or not all(isinstance(r, cp.Constraint) for r in own):
            raise nonsense(name, "rows", own, "a list of CVXPY constraints")
        rows += own
    objective, total = model.problem.objective.expr, cp.Variable(nonneg=True)
    theta = cp.Variable(graph.network.n, bounds=[0, _LARGEST_COEFFICIENT])
    if parts:
        objective += total
        rows += [total >= cp.sum(theta), total >= sum(parts.values())]
    problem = cp.Problem(cp.Minimize(objective), [*model.problem.constraints, *rows])
    return replace(model, problem=problem, lazy=_RouteCuts(model, rules, graph, x, theta, total))


@dataclass(frozen=True, eq=False)
class _RouteCuts:
    model: Model
    rules: RuleSet
    graph: Graph
    x: cp.Variable
    theta: cp.Variable
    total: cp.Variable

    def __call__(self, context: Context) -> list[cp.Constraint | Rows]:
        rows = listed(self.model.lazy and self.model.lazy(context))
        # Where the model has lazy rows of its own, a path need not be a route.
        routes = [route for route in self.model.routes() if keeps_pairing(context.instance, route)]
        costs = np.array([self.rules.surcharge(route) for route in routes])
        if not rows and costs.any() and np.isfinite(costs).all():
            context.report_routes(routes)
        # A route that alone costs more than the incumbent is in no better solution.
        is_excluded = (costs == np.inf) | (costs > context.objective * (1 + 1e-9) + 1e-6)
        costs = np.minimum(costs, _LARGEST_COEFFICIENT) * ~is_excluded
        flows, arcs = self._flows(routes), np.array([len(route.nodes) + 1 for route in routes])
        if is_excluded.any():
            rows.append(Rows(flows[is_excluded], self.x, upper=arcs[is_excluded] - 1))
            context.count(no_good_cuts=is_excluded.sum())
        if (charged := costs > 0).any() and np.asarray(self.total.value) < costs.sum() - 1e-6:
            first = np.array([route.nodes[0] for route in routes])[charged]
            is_used = flows[charged] @ self.x - arcs[charged] + 1
            rows.append(self.theta[first] >= cp.multiply(costs[charged], is_used))
            context.count(optimality_cuts=charged.sum())
        return rows

    def _flows(self, routes: list[Route]) -> sparse.csr_array:
        """X(r) for each route, over all vehicles of its type."""
        size = self.graph.network.size
        marks = sparse.lil_array((len(routes), size**2))
        for row, route in enumerate(routes):
            path = np.array(path_of(self.graph.network, route))
            marks[row, path[:-1] * size + path[1:]] = 1
        return marks.tocsr() @ self.graph.to_flow

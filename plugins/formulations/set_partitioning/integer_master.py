"""The set-partitioning model over a list of routes, for the chosen solver."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Floats, Network
from pdptw_exp.routing.column_generation import Columns


def solve_integer_master(
    network: Network, columns: Columns, fewest: Floats, most: Floats, context: Context
) -> None:
    """Reports the best solution made of these routes."""
    served = columns.serves(network.n)
    if not len(columns) or not (served.any(axis=0) | network.optional).all():
        return
    serves = sparse.csr_array(served.T, dtype=float)
    of_type = columns.vehicle_types(network.n) == np.arange(len(network.fleet))[:, None]
    fixed_cost = np.array([vehicles.fixed_cost for vehicles in network.fleet])
    penalty = np.where(network.optional, network.penalty, 0.0)

    x = cp.Variable(len(columns), boolean=True)
    y = cp.Variable(len(network.fleet), integer=True, bounds=[fewest, most])
    u = cp.Variable(network.n, bounds=[0, network.optional.astype(float)])
    problem = cp.Problem(
        cp.Minimize(columns.costs(network) @ x + fixed_cost @ y + penalty @ u),
        [serves @ x + u == 1, of_type.astype(float) @ x == y],
    )
    answer = context.solve(problem)
    if answer.values is not None:
        context.report_routes(columns[np.asarray(x.value) > 0.5].routes(network.n))

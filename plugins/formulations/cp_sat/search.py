"""Solves the circuit model, and again without each answer that rounding let through."""

import math

from ortools.sat.python import cp_model

from pdptw_exp.contracts import OPTIMALITY_TOLERANCE, Context
from pdptw_exp.problem.check import check
from pdptw_exp.problem.network import Network

from .circuit import Circuit


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, circuit: Circuit, context: Context) -> None:
        super().__init__()
        self._circuit, self._context = circuit, context
        self.cheapest_excluded = math.inf

    def on_solution_callback(self) -> None:
        self._context.report_routes(self._circuit.routes(self))

    def on_bound(self, scaled: float) -> None:
        """The solver's bound holds for the solutions that have not been excluded."""
        self._context.report_bound(min(scaled / self._circuit.cost_scale, self.cheapest_excluded))


def search(
    network: Network, context: Context, linearization_level: int, least_vehicles: int
) -> None:
    with context.stage("build"):
        circuit = Circuit(network, least_vehicles, context.remaining)
    proto = circuit.model.proto
    context.note(rows=len(proto.constraints), columns=len(proto.variables))
    reporter = _Reporter(circuit, context)
    branches = 0
    while context.remaining() and not context.is_closed():
        if context.routes:
            circuit.hint(context.routes)
        solver = _solver(context, linearization_level, circuit.cost_scale)
        solver.best_bound_callback = reporter.on_bound
        status = solver.solve(circuit.model, reporter)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refuses the model: {solver.solution_info()}")
        context.note(nodes=(branches := branches + solver.num_branches))
        reporter.on_bound(
            math.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound
        )
        if status != cp_model.OPTIMAL:
            return
        routes = circuit.routes(solver)
        context.report_routes(routes)
        replay = check(context.instance, routes)
        failed = {fault.route for fault in replay.violations}
        for number in sorted(filter(None, failed)):
            circuit.exclude([routes[number - 1]])
        if not failed:
            circuit.exclude(routes)
            reporter.cheapest_excluded = min(reporter.cheapest_excluded, replay.objective)


def _solver(context: Context, linearization_level: int, cost_scale: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = context.remaining()
    parameters.num_workers = context.limits.threads
    parameters.random_seed = context.seed
    parameters.relative_gap_limit = context.limits.gap
    parameters.absolute_gap_limit = OPTIMALITY_TOLERANCE / 2 * cost_scale
    parameters.linearization_level = linearization_level
    parameters.catch_sigint_signal = False  # else Ctrl-C would pass for the time limit
    parameters.log_search_progress, parameters.log_to_stdout = True, False
    solver.log_callback = context.log
    return solver

"""Each solver's words for the limits, and for what it found.

The solver's own result is read, because CVXPY's drops the bound, and takes a limit without a
solution for infeasibility or an error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from pdptw_exp.backends.options import (
    HIGHS_RULES,
    SCIP_RULES,
    OptionRules,
    highs_options,
    never,
    scip_options,
)
from pdptw_exp.contracts import OPTIMALITY_TOLERANCE, Task
from pdptw_exp.problem.errors import UnsupportedError

Stop = Literal["optimal", "infeasible", "unbounded", "limit", "trouble"]
Options = dict[str, Any]

_ABSOLUTE_GAP = OPTIMALITY_TOLERANCE / 2
_STRICT = 1e-9
# CPLEX calls a program infeasible, or a solution optimal, where these have cut off the optimum.
_CPLEX_RULES = OptionRules({}, dict.fromkeys(("*.uppercutoff", "*objdifference"), never))


@dataclass(frozen=True)
class Reading:
    """A solver's result. ``unbounded`` also stands for "infeasible or unbounded"."""

    stop: Stop
    values: ArrayLike | None = None
    bound: float | None = None
    nodes: int | None = None


@dataclass(frozen=True)
class Dialect:
    """``under`` is the key below which CVXPY wants this solver's options, if there is one."""

    package: str
    options: Callable[[Task, float], Options]
    read: Callable[[Any, bool], Reading]
    rules: OptionRules
    under: str | None = None

    def nested(self, options: Options) -> Options:
        given = {key: value for key, value in options.items() if value is not None}
        return given if self.under is None else {self.under: given}


def _gurobi_options(task: Task, seconds: float) -> Options:
    strict = _STRICT if task.strict else None
    return {
        "TimeLimit": seconds,
        "MIPGap": task.gap,
        "MIPGapAbs": _ABSOLUTE_GAP,
        "Threads": task.threads,
        "Seed": task.seed % 2_000_000_001,
        "NodeLimit": task.nodes,
        "IntFeasTol": strict,
        "FeasibilityTol": strict,
    }


def _read_gurobi(raw: Any, is_mip: bool) -> Reading:
    from gurobipy import GRB, GurobiError

    model = raw["model"]
    if model.Status == GRB.LOADED:
        try:
            model.optimize()  # CVXPY has swallowed the error that kept it from starting.
        except GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise UnsupportedError("the model is too large for this Gurobi licence") from None
            raise
    if model.Status == GRB.INTERRUPTED:
        raise KeyboardInterrupt
    stop = _stop(
        model.Status,
        optimal=[GRB.OPTIMAL],
        infeasible=[GRB.INFEASIBLE],
        unbounded=[GRB.UNBOUNDED, GRB.INF_OR_UNBD],
        limit=[
            *(GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.SOLUTION_LIMIT, GRB.WORK_LIMIT, GRB.MEM_LIMIT),
            *(GRB.ITERATION_LIMIT, GRB.USER_OBJ_LIMIT),
        ],
        trouble=[GRB.NUMERIC, GRB.SUBOPTIMAL, GRB.CUTOFF],
    )
    values = model.getAttr("X") if model.SolCount else None
    if not is_mip:
        return Reading(stop, values)
    return Reading(stop, values, getattr(model, "ObjBound", None), int(model.NodeCount))


def _cplex_options(task: Task, seconds: float) -> Options:
    strict = _STRICT if task.strict else None
    return {
        "timelimit": min(seconds, 1e75),
        "mip.tolerances.mipgap": task.gap,
        "mip.tolerances.absmipgap": _ABSOLUTE_GAP,
        "threads": task.threads,
        "randomseed": task.seed % 2_100_000_001,
        "mip.limits.nodes": task.nodes,
        "mip.tolerances.integrality": strict,
        "simplex.tolerances.feasibility": strict,
    }


def _read_cplex(raw: Any, is_mip: bool) -> Reading:
    from cplex.exceptions import CplexSolverError, error_codes

    solution = raw["model"].solution
    if not solution.get_status():
        try:
            raw["model"].solve()  # CVXPY has swallowed the error that kept it from starting.
        except CplexSolverError as error:
            if error.args[2] == error_codes.CPXERR_RESTRICTED_VERSION:
                raise UnsupportedError("the model is too large for this CPLEX licence") from None
            raise
    status = solution.status[solution.get_status()]
    if status == "MIP_abort_feasible":  # for Ctrl-C and for a target that is reached alike
        target = raw["model"].parameters.mip.limits.lowerobjstop.get()
        status = "target_limit" if solution.get_objective_value() <= target else status
    if status in ("abort_user", "MIP_abort_feasible", "MIP_abort_infeasible"):
        raise KeyboardInterrupt
    stop = _stop(
        status,
        optimal=["optimal", "MIP_optimal", "optimal_tolerance", "MIP_optimal_infeasible"],
        infeasible=["infeasible", "MIP_infeasible"],
        unbounded=[status] if "unbounded" in status else [],
        limit=[status] if "limit" in status or "_lim" in status else [],
        trouble=["num_best", "optimal_infeasible", "fail_feasible", "fail_infeasible"],
    )
    if stop in ("infeasible", "unbounded", "trouble"):
        return Reading(stop)
    values = solution.get_values() if stop == "optimal" or solution.is_primal_feasible() else None
    if not is_mip:
        return Reading(stop, values)
    nodes = solution.progress.get_num_nodes_processed()
    return Reading(stop, values, solution.MIP.get_best_objective(), nodes)


def _highs_options(task: Task, seconds: float) -> Options:
    from highspy import Highs

    Highs.resetGlobalScheduler(True)
    return highs_options(task) | {"time_limit": seconds}


def _read_highs(raw: Any, is_mip: bool) -> Reading:
    info = raw["info"]
    stop = _stop(
        raw["model_status"],
        optimal=["kOptimal"],
        infeasible=["kInfeasible"],
        unbounded=["kUnbounded", "kUnboundedOrInfeasible"],
        limit=[
            "kTimeLimit",
            "kSolutionLimit",
            "kIterationLimit",
            "kMemoryLimit",
            "kObjectiveTarget",
            "kObjectiveBound",
        ],
        trouble=["kUnknown", "kSolveError", "kPresolveError", "kPostsolveError"],
    )
    solved = stop == "optimal" or info.primal_solution_status == 2
    values = raw["solution"].col_value if solved else None
    if not is_mip:
        return Reading(stop, values)
    return Reading(stop, values, info.mip_dual_bound, max(info.mip_node_count, 0))


def _scip_options(task: Task, seconds: float) -> Options:
    return scip_options(task) | {"limits/time": min(seconds, 1e20)}


def _read_scip(raw: Any, is_mip: bool) -> Reading:
    model = raw["model"]
    if (status := model.getStatus()) == "userinterrupt":
        raise KeyboardInterrupt
    stop = _stop(
        status,
        optimal=["optimal", "gaplimit"],
        infeasible=["infeasible"],
        unbounded=["unbounded", "inforunbd"],
        limit=[status] if status.endswith("limit") else [],
    )
    if not is_mip:
        return Reading(stop, raw.get("primal"))
    return Reading(stop, raw.get("primal"), model.getDualbound(), model.getNTotalNodes())


def _stop(status: object, **meanings: list[Any]) -> Any:
    for stop, statuses in meanings.items():
        if status in statuses:
            return stop
    raise RuntimeError(f"the solver stopped with the status {status!r}")


DIALECTS = {
    "GUROBI": Dialect("gurobipy", _gurobi_options, _read_gurobi, OptionRules({}, {})),
    "CPLEX": Dialect("cplex", _cplex_options, _read_cplex, _CPLEX_RULES, under="cplex_params"),
    "HIGHS": Dialect("highspy", _highs_options, _read_highs, HIGHS_RULES),
    "SCIP": Dialect("pyscipopt", _scip_options, _read_scip, SCIP_RULES, under="scip_params"),
}

"""Drives a formulation: build, root cuts, solve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp

from ..contracts import Backend, Context, Formulation, FormulationHooks, Limits, Model, SolverHooks
from ..loading.hooks import hooks_of, takes_rules
from ..modelling.added_rows import FlowCuts, as_constraints, listed
from ..modelling.compile import Program
from ..modelling.graph import Graph
from ..modelling.rules import with_rules
from ..problem.errors import UnsupportedError
from ..problem.fleet_cap import cap_fleet
from ..problem.network import Network
from ..problem.preprocess import who_serves, with_tolerance
from .context import RunContext
from .search import Search

_BYTES_PER_NONZERO = 500
_LEAST_SECONDS_PER_NONZERO = 4e-7
_CUT_ROUNDS = 20
_CUT_SHARE = 0.2


def build_model(formulation: Formulation, network: Network, context: RunContext) -> Model:
    with context.stage("preprocess"):
        network = with_tolerance(network)
    has_fixed_costs = any(vehicles.fixed_cost for vehicles in network.fleet)
    hooks = hooks_of(formulation, FormulationHooks)
    if hooks.copies_vehicles and has_fixed_costs:
        # No cap on the fleet helps a model that is too large with a single vehicle.
        _require_room(hooks.nonzeros(_with_one_vehicle(network)), context, "at least")
        if context.heuristic_routes() is not None:
            capped = cap_fleet(network, context.ledger.witness)
            # It may be best to serve nothing, but a model needs a vehicle.
            network = capped if who_serves(capped).any() else _with_one_vehicle(network)
            context.note(fleet_cap=sum(vehicles.count for vehicles in network.fleet))
    _require_room(hooks.nonzeros(network), context, "about")
    with context.stage("build"):
        extra = (context,) if hooks.enumerates else ()
        model = formulation.build(network, *extra)
        if network.rules and takes_rules(formulation):
            return with_rules(model, network.rules, *_flow_of(model, "rules"))
        return model


def with_cut_families(model: Model, names: Sequence[str]) -> Model:
    """The model whose ``separate`` also calls the run's cut families."""
    own, families = model.separate, FlowCuts(*_flow_of(model, f"cuts={','.join(names)}"))
    return replace(model, separate=lambda context: listed(own and own(context)) + families(context))


def _flow_of(model: Model, purpose: str) -> tuple[Graph, Any]:
    graph = model.graph
    binaries = [v for v in model.problem.variables() if v.attributes["boolean"]]
    x = model.variables.get("x", binaries[0] if len(binaries) == 1 else None)
    if graph is None or x is None or x.shape != (graph.arcs,):
        raise UnsupportedError(
            f"the formulation cannot take {purpose}: its Model needs a graph, and the"
            ' flow on its arcs as variables["x"]'
        )
    return graph, x


def compile_model(model: Model, context: RunContext) -> Program:
    if not context.remaining():
        raise TimeoutError("the time ran out while the model was built")
    program = context.compile(model.problem).program
    rows, columns = program.matrix.shape
    context.note(rows=rows, columns=columns, nonzeros=program.matrix.nnz)
    context.publish()
    return program


def solve_model(model: Model, context: RunContext, backend: Backend) -> None:
    in_tree = hooks_of(backend, SolverHooks).takes_callbacks
    # A model that lives on added rows is better served by the solver's own rounds, on a warm LP.
    leaves_cuts_to_solver = in_tree and model.lazy is not None and model.separate_every > 0
    problem = model.problem if leaves_cuts_to_solver else _with_root_cuts(model, context)
    search = Search(model, problem, context, in_tree)
    if context.is_closed():  # the cuts have proven the warm start
        context.note(nodes=0)
        context.report_root()
    else:
        search.run()


def _with_one_vehicle(network: Network) -> Network:
    able = who_serves(network).any(axis=1).argmax()
    fleet = (replace(vehicles, count=int(k == able)) for k, vehicles in enumerate(network.fleet))
    return replace(network, fleet=tuple(fleet))


def _require_room(nonzeros: int, context: RunContext, how_many: str) -> None:
    size = f"the model would have {how_many} {nonzeros:,} nonzeros and"
    require_memory(size, nonzeros * _BYTES_PER_NONZERO, context.limits)
    # CVXPY cannot be interrupted, so a model that is sure to take too long is not begun.
    if nonzeros * _LEAST_SECONDS_PER_NONZERO >= context.remaining():
        raise TimeoutError(f"{size} could not be built in the time left")


def require_memory(subject: str, needed_bytes: int, limits: Limits) -> None:
    if (needed := needed_bytes / 1e9) > limits.memory_gb:
        raise UnsupportedError(
            f"{subject} need about {needed:.3g} GB, but limits.memory_gb is {limits.memory_gb:g}"
        )


def _with_root_cuts(model: Model, context: Context) -> cp.Problem:
    """Rounds of cuts on the LP relaxation, before a solver gets the model."""
    problem = model.problem
    if model.separate is None:
        return problem
    stop_at = context.remaining() * (1 - _CUT_SHARE)
    with context.stage("cuts"):
        for rounds in range(_CUT_ROUNDS + 1):
            answer = context.solve(problem, relax=True, seconds=context.remaining() - stop_at)
            if answer.stop != "optimal" or answer.bound is None:
                break
            if not rounds:
                context.note(bound_before_cuts=answer.bound)
            context.note(bound_after_cuts=answer.bound, cut_rounds=rounds)
            context.report_bound(answer.bound)
            if (
                rounds == _CUT_ROUNDS
                or context.is_closed()
                or not (cuts := as_constraints(listed(model.separate(context))))
            ):
                break
            problem = cp.Problem(problem.objective, [*problem.constraints, *cuts])
            if context.remaining() <= stop_at:
                break
    return problem

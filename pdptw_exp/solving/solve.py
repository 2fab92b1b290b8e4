"""One solve, read top to bottom."""

import math
from dataclasses import replace

import numpy as np

from ..backends.highs_model import write_mps
from ..backends.program import Program
from ..contracts import Limits, Method, MethodHooks, Task
from ..loading.hooks import hooks_of
from ..problem.errors import ContradictionError, UnsupportedError, UnsupportedRuleError
from ..problem.instance import TOLERANCE, Instance
from ..problem.layout import BYTES_PER_PAIR, lay_out
from ..problem.network import Network
from ..problem.preprocess import holds, preprocess, who_serves
from .certifying import certified, compile_checker, new_proof
from .compact import build_model, compile_model, require_memory, solve_model, with_cut_families
from .context import RunContext
from .network_replay import lost_direct_route
from .result import Result
from .setup import GivenRoutes, Listener, Setup
from .support import require_support

_LACKS_LAZY_ROWS = "This is a relaxation: it lacks the model's lazy rows."
_LP_SHARE, _LEAST_LP_SECONDS = 0.1, 0.5


def solve(instance: Instance, setup: Setup, listener: Listener | None = None) -> Result:
    """Solves an instance in this process. An error in a plugin is raised, not recorded."""
    try:
        setup.prepare(instance)
    except UnsupportedRuleError as reason:
        return Result("unsupported", str(reason), seconds={"total": 0.0})
    if setup.certificate:
        compile_checker()
    context = RunContext(instance, setup, listener)
    context.publish()
    network = program = None
    try:
        require_support(instance, setup)
        if setup.certificate:
            context.proof = new_proof(instance, context.cost_unit)
        if setup.warm_start and isinstance(setup.heuristic, GivenRoutes):
            context.take_start()  # now, in case the time runs out before the method begins
        if (network := _network(instance, setup, context)) is not None:
            program = _run_method(network, setup, context)
    except UnsupportedError as reason:
        return Result("unsupported", str(reason), seconds=context.publish().seconds)
    except TimeoutError as reason:
        context.ledger.reason = str(reason)
    except ContradictionError as reason:
        context.ledger.fault = context.ledger.fault or str(reason)
    result = context.finish()

    if program is not None and setup.mps is not None:
        write_mps(program, setup.mps, _LACKS_LAZY_ROWS if "lazy_rows" in result.details else None)
    seconds = context.remaining() + lp_allowance(setup.limits)
    # Setting the relaxation up cannot be interrupted, and takes about as long as these stages did.
    has_time = seconds > sum(result.seconds.get(stage, 0) for stage in ("preprocess", "load"))
    if network is not None and setup.lp_bound and has_time and result.status != "invalid":
        aside = replace(setup, limits=replace(setup.limits, time=seconds), log=None)
        try:
            lp_bound = _lp_bound(instance, network, program, aside, context)
            if lp_bound is not None and math.isfinite(lp_bound):
                context.note(lp_bound=lp_bound)
        except ContradictionError as reason:
            context.ledger.fault = str(reason)
        result = context.ledger.result(result.seconds)
    if setup.certificate and context.proof and result.status != "invalid":
        result = certified(result, context.routes, context.proof, setup.certificate)
    return result


def lp_allowance(limits: Limits) -> float:
    """The seconds by which the LP relaxation may prolong a run."""
    return max(_LP_SHARE * limits.time, _LEAST_LP_SECONDS)


def _lp_bound(
    instance: Instance, network: Network, program: Program | None, setup: Setup, context: RunContext
) -> float | None:
    if program is not None:
        task = Task(setup.limits.time, threads=setup.limits.threads, seed=setup.seed)
        answer = setup.backend.solve(program.relaxed(), task)
        return answer.bound if answer.stop == "optimal" else None
    if relaxation := hooks_of(setup.formulation, MethodHooks).relaxation:
        aside = RunContext(instance, setup, None)
        if context.routes:
            aside.report_routes(context.routes)
        return float(relaxation(network, aside))
    return None


def _network(instance: Instance, setup: Setup, context: RunContext) -> Network | None:
    """The network, or None where the answer needs no method."""
    if not instance.requests:
        context.report_routes([])
        context.report_bound(0.0)
        return None
    nodes = 2 * (len(instance.requests) + len(context.instance.fleet))
    require_memory(
        f"the network has {nodes:,} nodes and would", nodes**2 * BYTES_PER_PAIR, setup.limits
    )
    is_used = not hooks_of(setup.formulation, MethodHooks).ignores_network
    with context.stage("preprocess"):
        network = lay_out(context.instance, context.remaining() if is_used else 0)
        serves = who_serves(network)
        servable = serves.any(axis=0)
        unserved = np.flatnonzero(~servable & ~network.optional)
        if setup.preprocess and is_used and servable.any() and not len(unserved):
            network = preprocess(network, context.remaining() / 2)
        if lost := lost_direct_route(context.instance, replace(network, serves=serves)):
            raise ContradictionError(lost)
        if len(unserved):
            if context.proof:
                context.proof.rest_on_unservable(unserved[:1].tolist())
            context.ledger.reason = _why_unserved(instance, network, unserved.tolist())
            context.report_bound(math.inf)
            return None
        if not servable.any() or not network.arcs.any():  # a model would have no variable
            if context.proof:
                context.proof.rest_on_unservable(range(network.n))
            context.report_routes([])
            context.report_bound(context.objective)
            return None
        context.use(network)
        return network


def _run_method(network: Network, setup: Setup, context: RunContext) -> Program | None:
    """Returns the program of a formulation, which an iterative method does not have."""
    setup.require_node_limit()
    if not context.remaining():
        raise TimeoutError("the time ran out in preprocessing")
    context.note(**{f"cuts_{name}": 0 for name in setup.cuts})
    if setup.branching:
        context.count(**{f"branches_{setup.branching[0]}": 0})
    if setup.warm_start and (routes := context.heuristic_routes()) is not None:
        context.report_routes(routes)
    if isinstance(setup.formulation, Method):
        setup.formulation.solve(network, context)
        return None
    model = build_model(setup.formulation, network, context)
    model = with_cut_families(model, list(setup.cuts)) if setup.cuts else model
    program = compile_model(model, context)
    solve_model(model, context, setup.backend)
    return program


def _why_unserved(instance: Instance, network: Network, indices: list[int]) -> str:
    reasons = [
        f"no vehicle can serve request {instance.requests[index].id!r}:"
        f" {_obstacle(instance, network, index)}"
        for index in indices[:5]
    ]
    more = f"; and so for {len(indices) - 5} more" if len(indices) > 5 else ""
    return "; ".join(reasons) + more


def _obstacle(instance: Instance, network: Network, index: int) -> str:
    request, fleet = instance.requests[index], [v for v in instance.fleet if v.count]
    if not fleet:
        return "the fleet is empty"
    if not network.serves[[v.count > 0 for v in network.fleet], index].any():
        return f"the rule {' or '.join(instance.rule_set.having('narrow'))} allows none"
    largest = np.max([vehicles.capacities(instance.dimensions) for vehicles in fleet], axis=0)
    for load, capacity, unit in zip(request.loads, largest, instance.load_units, strict=True):
        if load > capacity + TOLERANCE * unit:
            return f"its load of {load:g} is above the largest capacity, {capacity:g}"
    if not any(holds(network, v, np.array(index)) for v in network.fleet if v.count):
        return "none holds its load in every dimension"
    if network.shortest[index, network.n + index] > network.max_ride[index] + TOLERANCE:
        return f"even the quickest ride is longer than its max_ride of {request.max_ride:g}"
    limits: list[str] = [name for name in ("max_ride", "max_duration") if name in network.features]
    limits += [f"the rule {name}" for name in instance.rule_set.having("narrow")]
    return f"none that can carry it meets its windows within {' and '.join(['a shift', *limits])}"

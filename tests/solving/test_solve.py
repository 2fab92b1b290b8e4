"""The status follows from checked evidence, whatever a method or a backend claims."""

import math
from dataclasses import dataclass, field, replace

import cvxpy as cp
import numpy as np
import pytest

from pdptw_exp import Instance, Request, Stop, VehicleType, plugin
from pdptw_exp.contracts import Answer, Limits, Model
from pdptw_exp.problem.errors import InputError, UnsupportedError
from pdptw_exp.problem.route import Route
from pdptw_exp.solving.setup import Setup
from pdptw_exp.solving.solve import solve
from tests.tiny import APART, BEST, OVERLOADED, TINY, with_fleet, with_request

HIGHS = plugin("solver", "highs")
FMM = plugin("formulation", "two_index_fmm")


@dataclass
class Script:
    act: object

    def solve(self, network, context):
        self.act(context)


@dataclass
class Known:
    routes: list

    def search(self, instance, seed, seconds):
        return self.routes


@dataclass
class Spy:
    """HiGHS, but for the answers that it is told to give."""

    answers: dict = field(default_factory=dict)
    tasks: list = field(default_factory=list)

    def solve(self, program, task):
        self.tasks.append(task)
        return self.answers.get(len(self.tasks)) or HIGHS.solve(program, task)


@dataclass
class Claim:
    """A model whose one solution is said to be these routes at this cost."""

    routes: list
    cost: float

    def build(self, network):
        x = cp.Variable(boolean=True)
        return Model(cp.Problem(cp.Minimize(self.cost * x), [x >= 1]), lambda: self.routes)


def run(act, **settings):
    return solve(TINY, Setup(Script(act), **{"backend": HIGHS} | settings))


def report(routes=None, bound=None):
    def act(context):
        if routes is not None:
            context.report_routes(routes)
        if bound is not None:
            context.report_bound(bound)

    return act


@pytest.mark.parametrize(
    ("routes", "bound", "expected"),
    [
        (BEST, 108, ("optimal", 108, 108, 0)),
        (BEST, 108.00005, ("optimal", 108, 108, 0)),
        (BEST, 107.999, ("feasible", 108, 107.999, pytest.approx(0.001 / 108))),
        (BEST, 54, ("feasible", 108, 54, 0.5)),
        (BEST, None, ("feasible", 108, None, None)),
        (BEST, math.nan, ("feasible", 108, None, None)),
        (BEST, 108.01, ("invalid", None, None, None)),
        (BEST, math.inf, ("invalid", None, None, None)),
        (OVERLOADED, 108, ("no_solution", None, 108, None)),
        (None, None, ("no_solution", None, None, None)),
        (None, math.inf, ("infeasible", None, None, None)),
    ],
)
def test_the_status_follows_from_routes_and_bound(routes, bound, expected):
    result = run(report(routes, bound))
    assert (result.status, result.objective, result.bound, result.gap) == expected
    assert (result.message is None) == (result.status in ("optimal", "feasible"))


def test_the_best_routes_and_bound_are_kept():
    def act(context):
        for routes, bound in ((APART, 50), (iter([*BEST, Route(0, ())]), 90), (APART, 70)):
            report(routes, bound)(context)
        assert list(context.routes) == BEST

    result = run(act)
    assert (result.objective, result.bound) == (108, 90)
    assert (result.trajectory[-1].objective, result.trajectory[-1].bound) == (108, 90)


def test_a_false_bound_leaves_no_trace():
    result = run(lambda context: (context.report_bound(150), context.report_routes(BEST)))
    assert result.status == "invalid"
    assert {point.bound for point in result.trajectory} == {None}


def test_a_false_lp_bound_is_invalid():
    assert run(lambda c: (c.note(lp_bound=109), c.report_routes(BEST))).status == "invalid"


def test_the_heuristic_refutes_a_false_optimum_without_lending_its_routes():
    def act(context):
        context.heuristic_routes()
        report(APART, 212)(context)

    assert run(act, heuristic=Known(BEST)).status == "invalid"
    assert run(lambda c: c.heuristic_routes(), heuristic=Known(BEST)).status == "no_solution"


@pytest.mark.parametrize(("routes", "objective"), [(BEST, 108), (OVERLOADED, None)])
def test_a_warm_start_counts_only_once_checked(routes, objective):
    assert run(report(), heuristic=Known(routes), warm_start=True).objective == objective


def test_a_method_sees_no_name():
    seen = []
    run(lambda context: seen.append(context.instance))
    assert (seen[0].name, TINY.name) == ("", "tiny")
    assert seen[0].distance is TINY.distance


@pytest.mark.parametrize(
    ("error", "status"), [(UnsupportedError, "unsupported"), (TimeoutError, "no_solution")]
)
def test_a_method_may_stop_with_a_reason(error, status):
    def act(context):
        raise error("too many")

    result = run(act)
    assert (result.status, result.message) == (status, "too many")


def test_only_the_whole_model_stops_at_the_gap():
    x, spy, limits = cp.Variable(boolean=True), Spy(), Limits(gap=0.3)
    run(lambda context: context.solve(cp.Problem(cp.Minimize(x))), backend=spy, limits=limits)
    solve(TINY, Setup(FMM, spy, limits=limits, lp_bound=False))
    assert [task.gap for task in spy.tasks] == [0, 0.3]


def test_a_changed_parameter_is_compiled_again():
    x, least = cp.Variable(integer=True), cp.Parameter()
    problem, bounds = cp.Problem(cp.Minimize(x), [x >= least]), []

    def act(context):
        for least.value in (1, 2):
            bounds.append(context.solve(problem).bound)

    run(act)
    assert bounds == [1, 2]


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        (Claim(BEST, 108), "optimal"),
        (Claim(BEST, 100), "feasible"),
        (Claim(BEST, 120), "invalid"),
        (Claim(OVERLOADED, 108), "invalid"),
        (Claim([], 0), "invalid"),
    ],
)
def test_a_solvers_optimum_is_not_taken_on_trust(claim, status):
    assert solve(TINY, Setup(claim, HIGHS)).status == status


@pytest.mark.parametrize(
    ("second", "status"),
    [(Answer("limit"), "invalid"), (Answer("infeasible", bound=math.inf), "infeasible")],
)
def test_a_failed_replay_stands_until_a_strict_solve_answers(second, status):
    spy = Spy({2: second})
    assert solve(TINY, Setup(Claim(OVERLOADED, 108), spy, lp_bound=False)).status == status
    assert [task.strict for task in spy.tasks] == [False, True]


@pytest.mark.parametrize("final", [50, None])
def test_a_passing_bound_that_the_solver_does_not_stand_by_is_withdrawn(final):
    class Flickering:
        def solve(self, program, task):
            task.on_solution(program.upper)
            task.on_bound(212)
            return Answer("limit", program.upper, final)

    result = solve(TINY, Setup(Claim(APART, 212), Flickering(), lp_bound=False))
    assert (result.status, result.bound) == ("feasible", final)
    assert {point.bound for point in result.trajectory} <= {None, final}


def test_no_search_follows_once_the_root_has_proven_the_warm_start():
    class Cutting(Claim):
        def build(self, network):
            return replace(super().build(network), separate=lambda context: [])

    spy = Spy()
    setup = Setup(Cutting(BEST, 108), spy, Known(BEST), warm_start=True, lp_bound=False)
    assert (solve(TINY, setup).status, len(spy.tasks)) == ("optimal", 1)


def test_a_model_too_large_is_refused_before_it_is_built():
    class Huge:
        def nonzeros(self, network):
            return 10**9

        def build(self, network):
            raise AssertionError("built")

    result = solve(TINY, Setup(Huge(), HIGHS))
    assert result.status == "unsupported"
    assert "1,000,000,000 nonzeros" in result.message
    assert "limits.memory_gb" in result.message


@pytest.mark.parametrize("preprocess", [True, False])
@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (with_request(load=6), "request 'a': its load of 6"),
        (with_request(delivery=Stop(2, (0, 2))), "request 'a': none that can carry it"),
        (with_fleet(count=0), "the fleet is empty"),
    ],
)
def test_a_request_that_nobody_can_serve_is_named(instance, reason, preprocess):
    result = solve(instance, Setup(FMM, HIGHS, preprocess=preprocess))
    assert result.status == "infeasible"
    assert reason in result.message


@pytest.mark.parametrize("preprocess", [True, False])
@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(
    ("zero", "service", "close", "objective"),
    [(0, 5e-7, 2, 108), (0, 9e-7, 2, 108), (0, 1.5e-6, 2, 214), (1.7e9, 0.1, 2.1, 108)],
)
def test_models_and_the_checker_agree_on_what_is_late(
    zero, service, close, objective, solver, preprocess
):
    first = Request("a", 1, Stop(1, (zero, zero + 1), service), Stop(3, (zero, zero + 3.5)))
    second = Request("b", 1, Stop(2, (zero, zero + close)), Stop(4, (zero, zero + 1000)))
    instance = replace(with_fleet(shift=(zero, zero + 2000)), requests=(first, second))
    result = solve(instance, Setup(FMM, plugin("solver", solver), preprocess=preprocess))
    assert (result.status, result.objective) == ("optimal", objective)


def test_no_time_gives_no_solution():
    result = solve(TINY, Setup(FMM, HIGHS, limits=Limits(time=1e-9)))
    assert (result.status, result.bound) == ("no_solution", None)


def test_a_solve_leaves_its_figures_and_files(tmp_path):
    heard = []
    setup = Setup(FMM, HIGHS, Known(APART), warm_start=True)
    setup = replace(setup, log=tmp_path / "log", mps=tmp_path / "model.mps")
    result = solve(TINY, setup, lambda result, finished: heard.append((result.objective, finished)))
    assert (result.status, result.details["start_feasible"]) == ("optimal", 1)
    assert 0 < result.lp_bound <= 108
    assert min(result.rows, result.columns, result.nonzeros) > 0
    assert 2 * result.seconds["total"] == pytest.approx(sum(result.seconds.values()))
    assert (heard[0], heard[1], heard[-1]) == ((None, False), (212, False), (108, True))
    assert "HiGHS" in setup.log.read_text()
    assert "ENDATA" in setup.mps.read_text()


@pytest.mark.parametrize(
    "bad", [{"time": 0}, {"time": math.nan}, {"gap": 1}, {"threads": 0}, {"memory_gb": -1}]
)
def test_a_bad_limit_is_named(bad):
    with pytest.raises(InputError, match=f"limits.{next(iter(bad))}"):
        Limits(**bad)


@pytest.mark.parametrize(("penalty", "status"), [(7, "optimal"), (math.inf, "infeasible")])
def test_a_network_that_preprocessing_leaves_no_arc(penalty, status):
    """The request can be served only by way of another, which no vehicle can carry."""
    time = np.ones((5, 5))
    time[0, 1] = time[1, 2] = time[2, 0] = 50
    requests = [
        Request("a", 1, Stop(1), Stop(2), penalty=penalty),
        Request("b", 9, Stop(3), Stop(4), penalty=1),
    ]
    instance = Instance("", requests, [VehicleType(1, 1, (0, 20))], time, time)
    cuts = {"capacity": plugin("cuts", "capacity")}
    result = solve(instance, Setup(FMM, plugin("solver", "highs"), cuts=cuts))
    assert (result.status, result.objective) == (status, 8 if status == "optimal" else None)
    assert result.rows is None

import sys
from dataclasses import replace

import numpy as np
import pytest

from pdptw_exp import plugin
from pdptw_exp.contracts import Limits
from pdptw_exp.experiment.job import build
from pdptw_exp.modelling.strengthen import Strengthen
from pdptw_exp.plugins.formulations.cp_sat import CpSat
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.instance import Instance, Request, Stop, VehicleType, euclidean
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.solving.setup import Setup
from pdptw_exp.solving.solve import solve
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.tree_instances import tree_instance
from tests.tiny import TINY

LINE = euclidean([(x, 0) for x in range(3)])
ALWAYS = (0, 1000)
NEEDS = {"cp_sat": "ortools", "vroom": "vroom"}


def run(name, instance, seconds=600, **options):
    if name in NEEDS:
        pytest.importorskip(NEEDS[name])
    method = plugin("formulation", name, **options)
    setup = Setup(method, plugin("solver", "highs"), limits=Limits(seconds), preprocess=False)
    return solve(instance, setup)


def twins(load, pickup, delivery, vehicles, distance=LINE):
    requests = [Request(name, load, pickup, delivery) for name in "ab"]
    return Instance("twins", requests, [vehicles], distance, LINE)


@pytest.mark.parametrize(("count", "status"), [(1, "infeasible"), (2, "optimal")])
@pytest.mark.parametrize(
    ("load", "service"), [(1, 1e-5), (500 + 1e-5, 0)], ids=["late", "overloaded"]
)
def test_cp_sat_excludes_a_route_that_rounding_lets_through(load, service, count, status):
    vehicles = VehicleType(count, 1000, ALWAYS)
    result = run("cp_sat", twins(load, Stop(1, (1, 1), service), Stop(2, (0, 1e4)), vehicles))
    assert (result.status, result.objective) == (status, 8 if count == 2 else None)


def test_cp_sat_keeps_a_route_that_is_late_within_the_tolerance():
    instance = twins(1, Stop(1, (1, 1), 5e-7), Stop(2, ALWAYS), VehicleType(1, 2, ALWAYS))
    assert run("cp_sat", instance).objective == 4


def test_cp_sat_proves_the_optimum_where_costs_must_be_rounded_coarsely():
    distance = LINE * np.pi
    distance[2, 1] = 1e15
    instance = twins(1, Stop(1, ALWAYS), Stop(2, ALWAYS), VehicleType(2, 2, ALWAYS), distance)
    result = run("cp_sat", instance)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(instance)))


@pytest.mark.parametrize("switch", ["fleet_cliques", "fleet_routes"])
def test_cp_sat_takes_the_bound_on_the_fleet(switch):
    pytest.importorskip("ortools")
    instance = twins(2, Stop(1, (1, 1)), Stop(2, ALWAYS), VehicleType(2, 2, ALWAYS, 100))
    plain = run("cp_sat", instance)
    bounded = solve(
        instance,
        Setup(
            CpSat(strengthen=Strengthen(**{switch: True})),
            plugin("solver", "highs"),
            preprocess=False,
        ),
    )
    assert (bounded.status, bounded.objective, bounded.rows) == ("optimal", 208, plain.rows + 1)
    assert bounded.details.get("least_vehicles") == (2 if switch == "fleet_routes" else None)


def test_cp_sat_watches_the_clock_while_it_builds():
    pytest.importorskip("ortools")
    from pdptw_exp.plugins.formulations.cp_sat.circuit import Circuit

    seconds = iter([1.0] * 8)
    with pytest.raises(TimeoutError):
        Circuit(lay_out(TINY), 0, lambda: next(seconds, 0.0))


@pytest.mark.parametrize("node", [0, 3, slice(4, 6)], ids=["first", "last", "depots"])
def test_cp_sat_finds_no_routes_where_a_node_has_no_arcs(node):
    pytest.importorskip("ortools")

    class Cut(CpSat):
        def solve(self, network, context):
            arcs = network.arcs.copy()
            arcs[node] = arcs[:, node] = False
            super().solve(replace(network, arcs=arcs), context)

    assert solve(TINY, Setup(Cut(), plugin("solver", "highs"))).status == "infeasible"


@pytest.mark.parametrize("name", NEEDS)
def test_a_peer_names_the_extra_that_it_needs(name, monkeypatch):
    monkeypatch.setitem(sys.modules, NEEDS[name], None)
    build.cache_clear()  # an earlier test may have built it
    with pytest.raises(InputError, match=r"pdptw-exp\[peers\]"):
        plugin("formulation", name)


@pytest.mark.parametrize("features", [(), ("loads",)])
def test_vroom_comes_near_the_optimum_and_gives_no_bound(features):
    instance = tree_instance(4, features)
    result = run("vroom", instance)
    assert (result.status, result.bound) == ("feasible", None)
    assert optimum(instance) - 1e-6 <= result.objective <= 1.05 * optimum(instance)


@pytest.mark.parametrize(("count", "status"), [(1, "no_solution"), (2, "feasible")])
@pytest.mark.parametrize(
    ("load", "service"), [(1, 1e-5), (500 + 1e-5, 0)], ids=["late", "overloaded"]
)
def test_vroom_is_given_no_route_by_rounding(load, service, count, status):
    vehicles = VehicleType(count, 1000, ALWAYS)
    result = run("vroom", twins(load, Stop(1, (1, 1), service), Stop(2, (0, 1e4)), vehicles))
    assert (result.status, result.objective) == (status, 8 if count == 2 else None)


@pytest.mark.parametrize("feature", ["max_ride", "max_duration", "optional", "lifo"])
def test_vroom_declines_what_it_cannot_state(feature):
    result = run("vroom", tree_instance(4, (feature,)))
    assert result.status == "unsupported"
    assert feature in result.message


def test_pyvrp_reports_improving_routes_and_no_bound():
    distance = euclidean(np.random.default_rng(0).uniform(0, 50, (41, 2)))
    requests = [Request(str(i), 1, Stop(i, ALWAYS), Stop(20 + i, ALWAYS)) for i in range(1, 21)]
    instance = Instance("square", requests, [VehicleType(5, 3, ALWAYS)], distance, distance)
    result = run("pyvrp", instance, iterations=100)
    objectives = [point.objective for point in result.trajectory if point.objective is not None]
    assert (result.status, result.bound) == ("feasible", None)
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[0] > objectives[-1] == result.objective
    assert run("pyvrp", instance, iterations=100).routes == result.routes


def test_pyvrp_uses_all_of_its_time():
    instance = twins(1, Stop(1, ALWAYS), Stop(2, ALWAYS), VehicleType(2, 2, ALWAYS))
    assert run("pyvrp", instance, seconds=0.1).seconds["total"] >= 0.1


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("cp_sat", "linearization_level", 3),
        ("pyvrp", "iterations", 0),
        ("vroom", "exploration_level", 6),
    ],
)
def test_a_bad_option_is_named(name, key, value):
    with pytest.raises(InputError, match=f"formulation.{key}"):
        plugin("formulation", name, **{key: value})

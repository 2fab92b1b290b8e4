"""Faults are planted where bounds come from. Each must end the run as ``invalid``."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pdptw_exp
from pdptw_exp import Instance, Request, Stop, VehicleType, plugin, read_instance, solve
from pdptw_exp.problem import layout
from pdptw_exp.routing.events import windows
from pdptw_exp.routing.master.columns import Columns
from pdptw_exp.routing.master.duals import Duals
from pdptw_exp.routing.pricing import Priced, choice
from pdptw_exp.routing.pricing.on_events import EventPricer
from pdptw_exp.routing.pricing.on_stops import StopPricer
from pdptw_exp.routing.search.node_solver import NodeSolver
from pdptw_exp.solving import solve as solving
from tests.routing.plain import with_a_gap
from tests.tiny import BEST, TINY, with_request

REPORTED = Path(__file__).parents[1] / "contract/reported"
METHODS = ["set_partitioning", "event_based", "fragments", "three_index", "branch_and_cut", "pyvrp"]


def assert_invalid(result, cause):
    assert (result.status, result.bound, result.objective) == ("invalid", None, None)
    assert cause in result.message


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("file", ["far_point_false_optimal", "far_point_false_infeasible"])
def test_shortened_drives_taken_for_least_times(method, file, monkeypatch):
    timeline = layout.timeline
    monkeypatch.setattr(
        layout, "timeline", lambda *given: timeline(*given)._replace(has_shortened_drives=False)
    )
    assert_invalid(solve(read_instance(REPORTED / f"{file}.json"), method), "network has lost")


def changed(array, place, value):
    array = array.copy()
    array[place] = value
    return array


# Each spoils the route 0, 2, 1, 3, and no route of one request.
SPOILED = {
    "arc": lambda net: {"arcs": changed(net.arcs, (2, 1), False)},
    "time": lambda net: {"time": changed(net.time, (2, 1), 99)},
    "least time": lambda net: {"shortest": changed(net.shortest, (0, 3), 5)},
    "window": lambda net: {"latest": changed(net.latest, 1, 10)},
    "duration": lambda net: {"fleet": (replace(net.fleet[0], max_duration=8.5),)},
    "load": lambda net: {"load": changed(net.load, 2, 0)},
}


@pytest.mark.parametrize("part", SPOILED)
def test_a_network_that_lacks_the_heuristics_route(part, monkeypatch):
    preprocess = solving.preprocess

    def spoiled(*given):
        network = preprocess(*given)
        return replace(network, **SPOILED[part](network))

    monkeypatch.setattr(solving, "preprocess", spoiled)
    assert_invalid(solve(TINY, "three_index", warm_start=BEST), "network has lost")


def test_a_request_that_is_wrongly_called_unservable(monkeypatch):
    monkeypatch.setattr(solving, "who_serves", lambda network: np.array([[True, False]]))
    assert_invalid(solve(TINY), "serves 'b'")


def test_a_small_vehicle_hides_no_lost_route(monkeypatch):
    timeline = layout.timeline
    monkeypatch.setattr(
        layout, "timeline", lambda *given: timeline(*given)._replace(has_shortened_drives=False)
    )
    instance = read_instance(REPORTED / "far_point_false_infeasible.json")
    fleet = replace(instance.fleet[0], capacity=1e-3), *instance.fleet
    assert_invalid(solve(replace(instance, fleet=fleet), "fragments"), "network has lost")


@pytest.mark.parametrize("method", ["set_partitioning", "two_index_fmm", "fragments"])
@pytest.mark.parametrize("count", [1, 2])
def test_a_route_that_is_late_by_just_the_tolerance_is_kept(method, count):
    """Times written to six decimals can do this. The checker accepts the route."""
    time = [[0, 3.8, 2.8], [3.8, 0, 4], [2.8, 4, 0]]
    requests = [Request(name, 1, Stop(1, service=1), Stop(2)) for name in "ab"]
    instance = Instance("", requests, [VehicleType(count, 2, (0, 12.599999))], time, time)
    result = solve(instance, method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(10.6))


def test_a_request_that_is_rightly_called_unservable():
    assert solve(with_request(load=6)).status == "infeasible"


@pytest.mark.parametrize(
    ("module", "name", "options", "cause"),
    [
        (choice, "set_partitioning", {}, "pricing has lost"),
        (choice, "two_index_fmm", {"strengthen": "all"}, "pricing has lost"),
        (windows, "fragments", {}, "but checked routes cost"),
        (windows, "event_based", {}, "event graph has lost"),
    ],
)
def test_an_event_graph_that_lacks_an_arc(module, name, options, cause, monkeypatch):
    instance = pdptw_exp.generate(requests=14, seed=3, window_width=120)
    best = solve(instance, "set_partitioning")
    first = int(best.routes[0].stops[0].request) - 1
    build = module.build_event_graph

    def lossy(*given):
        graph = build(*given)
        return graph.only((graph.node[graph.tail] < 28) | (graph.node[graph.head] != first))

    monkeypatch.setattr(module, "build_event_graph", lossy)
    result = solve(instance, plugin("formulation", name, **options), warm_start=best)
    assert_invalid(result, cause)


@pytest.mark.parametrize(("pricer", "event_arcs"), [(EventPricer, 100_000), (StopPricer, 0)])
def test_pricing_that_finds_no_route(pricer, event_arcs, monkeypatch):
    nothing = Priced(Columns.of_paths([]), 0.0, proven=True)
    monkeypatch.setattr(pricer, "price", lambda *_: nothing)
    method = plugin("formulation", "set_partitioning", event_arcs=event_arcs)
    assert_invalid(solve(with_a_gap(0)[0], method), "pricing has lost")


def test_a_node_whose_bound_is_too_high(monkeypatch):
    """The tree's bound is capped at the incumbent, so this would else end as optimal."""
    bound = Duals.bound
    monkeypatch.setattr(Duals, "bound", lambda *given: bound(*given) + 0.5)
    assert_invalid(solve(TINY, "set_partitioning"), "but checked routes in that branch cost 108")


def test_a_search_that_drops_the_incumbents_branch(monkeypatch):
    instance, options = with_a_gap(10)[0], {"cuts": False, "enumeration_labels": 0}
    method = plugin("formulation", "set_partitioning", **options)
    best = solve(instance, method)
    assert best.details["branches"]
    children, statuses = NodeSolver.solve, set()
    for kept in (0, 1):
        monkeypatch.setattr(NodeSolver, "solve", lambda self, k=kept: children(self)[k : k + 1])
        statuses.add(solve(instance, method, warm_start=best).message)
    assert "the search has lost the branch that holds checked routes" in statuses

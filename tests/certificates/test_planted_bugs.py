"""Bugs are planted in the solver, and its own guards are switched off. Each makes it claim a false
optimum or infeasibility, which the checker must then refuse to certify."""

from dataclasses import replace
from pathlib import Path

import pytest

from pdptw_exp import read_instance
from pdptw_exp.problem import layout
from pdptw_exp.routing.labelling.labeller import Labeller
from pdptw_exp.routing.pricing.on_stops import StopPricer
from pdptw_exp.routing.search import run
from pdptw_exp.routing.search.node_solver import NodeSolver
from pdptw_exp.solving import context
from pdptw_exp.solving import solve as solving
from pdptw_exp.verification.exhaustive import best_solution, optimum
from pdptw_exp.verification.random_instances import random_instance
from pdptw_exp.verification.tree_instances import tree_instance
from tests.certificates.true_runs import certified_run

REPORTED = Path(__file__).parents[1] / "contract/reported"
NO_HEURISTICS = {"local_search": False, "diving": False, "cuts": False}


@pytest.fixture(autouse=True)
def _no_guards(monkeypatch):
    for module, guard in (
        (run, "require_priced"),
        (run, "require_valid_leaves"),
        (solving, "lost_direct_route"),
        (context, "lost_route"),
    ):
        monkeypatch.setattr(module, guard, lambda *_: None)


def assert_caught(instance, pricer="events"):
    result, best = certified_run(instance, pricer, NO_HEURISTICS).result, optimum(instance)
    assert result.status == "infeasible" or (
        result.status == "optimal" and result.bound > best + 0.01
    )
    assert result.certified == "failed"
    assert "not certified" in result.message
    assert (result.certified_bound or 0) <= best


@pytest.mark.parametrize("kept", [0, 1])
def test_a_dropped_child(kept, monkeypatch):
    children = NodeSolver.solve
    monkeypatch.setattr(NodeSolver, "solve", lambda self: children(self)[kept : kept + 1])
    assert_caught(tree_instance(10526))


@pytest.mark.parametrize("pricer", ["events", "stops"])
def test_a_lost_arc(pricer, monkeypatch):
    instance, preprocess = tree_instance(10526), solving.preprocess
    nodes = max((route.nodes for route in best_solution(instance)[1]), key=len)

    def lossy(*given):
        arcs = (network := preprocess(*given)).arcs.copy()
        arcs[nodes[1:3]] = False
        return replace(network, arcs=arcs)

    monkeypatch.setattr(solving, "preprocess", lossy)
    assert_caught(instance, pricer)


def test_fixing_at_too_small_a_gap(monkeypatch):
    fixed = StopPricer.arcs_below
    monkeypatch.setattr(StopPricer, "arcs_below", lambda self, duals, gap: fixed(self, duals, 0.1))
    assert_caught(tree_instance(10526), "stops")


def test_dominance_by_cost_and_time_alone(monkeypatch):
    directions = Labeller.directions

    def bold(self, duals, elementary=False):
        return tuple(each._replace(is_exact=False) for each in directions(self, duals, True))

    monkeypatch.setattr(Labeller, "directions", bold)
    assert_caught(random_instance(13, 4, metric=False))


@pytest.mark.parametrize("file", ["far_point_false_optimal", "far_point_false_infeasible"])
def test_shortened_drives_taken_for_least_times(file, monkeypatch):
    timeline = layout.timeline
    monkeypatch.setattr(
        layout, "timeline", lambda *given: timeline(*given)._replace(has_shortened_drives=False)
    )
    assert_caught(read_instance(REPORTED / f"{file}.json"))

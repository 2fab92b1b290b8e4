"""Verifying a rule is proven on hooks that are broken on purpose."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest

import pdptw_exp
from pdptw_exp import Narrowing, Pause, RouteResource, RouteTimes
from pdptw_exp.loading.catalogue import plugin_files
from pdptw_exp.plugins.rules.fifo import Fifo
from pdptw_exp.plugins.rules.route_limits import RouteLimits
from pdptw_exp.plugins.rules.skills import Skills
from pdptw_exp.plugins.rules.vehicle_costs import VehicleCosts
from pdptw_exp.routing.resources import rule_states
from pdptw_exp.solving.setup import Setup
from pdptw_exp.verification import rule_trial, trial
from pdptw_exp.verification.changes import without
from pdptw_exp.verification.exhaustive import best_solution


@pytest.fixture
def hooks_alone(monkeypatch):
    """Neither compiles nor solves, so that a fault is caught by the test of its hook."""
    monkeypatch.setattr(rule_states.RuleResources, "__init__", lambda *given: None)
    monkeypatch.setattr(rule_trial, "try_setup", lambda *given: rule_trial.Verdict("right"))
    monkeypatch.setattr(Setup, "prepare", lambda *given: None)
    monkeypatch.setattr(rule_trial, "_SIZES", (3, 2))


def verify(rule, instances=10):
    return pdptw_exp.verify(rule, "highs", instances=instances)


class TightNarrowing(Fifo):
    rows = resource = None

    def narrow(self, instance):
        return Narrowing(nested=False, crossed=False)


class TightDepots(Skills):
    def narrow(self, instance):
        arcs = np.ones((2 * (len(instance.requests) + len(instance.fleet)),) * 2, bool)
        arcs[:, -1] = len(instance.fleet) == 1
        return Narrowing(arcs=arcs)


class ForgetfulDominance(RouteLimits):
    rows = None

    def resource(self, instance):
        return replace(super().resource(instance), dominates=lambda a, b, _: (a <= b)[:2].all())


class HeadOfTheQueue(Fifo):
    """It takes four requests to show that the rest of the queue matters."""

    rows = None

    def resource(self, instance):
        return replace(super().resource(instance), dominates=lambda a, b, _: a[0] == b[0])


class Overcharge(VehicleCosts):
    rows = None

    def resource(self, instance):
        steps, rates = (own := super().resource(instance)).data
        return replace(own, data=(steps, rates.max(axis=1, keepdims=True) + 0 * rates))


class ShortQueue(Fifo):
    rows = None

    def resource(self, instance):
        return replace(super().resource(instance), start=np.ones(1))


class StateInData(Fifo):
    rows = None

    def resource(self, instance):
        def extend(state, calls, vehicle_type, tail, head):
            calls[0] += 1
            state[0] = calls[0]
            return 0.0

        return RouteResource([0], extend, data=np.zeros(1))


class TightRow(Fifo):
    resource = None

    def rows(self, instance, graph, x, cost):
        is_pickup = graph.node < len(instance.requests)
        return [(is_pickup[graph.tail] & is_pickup[graph.head]) @ x <= 1]


class RowForOneGraph(Fifo):
    """It takes vertices for nodes, which they are not on the graph with a copy for each vehicle."""

    resource = None

    def rows(self, instance, graph, x, cost):
        return [(graph.head == 0) @ x >= 1 - graph.network.optional[0]]


class DearRow(VehicleCosts):
    resource = None

    def rows(self, instance, graph, x, cost):
        return super().rows(instance, graph, x, cost / 1.01)


class Hasty(Skills):
    def schedule(self, instance, route):
        return RouteTimes(0, [0] * len(route.nodes), 0)


class FreeBreak(Skills):
    def schedule(self, instance, route):
        (own,) = pdptw_exp.check(without(instance, "rules"), [route]).schedules
        pause = Pause("break", 0, own.departure, 1)
        return RouteTimes(own.departure, [visit.start for visit in own.stops], own.return_, [pause])


class Moody:
    def __init__(self):
        self.calls = Counter()

    def violation(self, instance, route):
        self.calls[route] += 1
        return None if self.calls[route] % 2 else "not now"


class Meddling(Skills):
    def violation(self, instance, route):
        instance.fleet[route.vehicle_type].data["skills"].clear()


@pytest.mark.parametrize(
    ("rule", "kind", "message", "requests"),
    [
        (TightNarrowing, "cut_off", "narrow excludes the route [+r", 2),
        (TightDepots, "cut_off", "obeys the rule: arcs[1, 5] is False", 1),
        (ForgetfulDominance, "cut_off", "is allowed only from the second", 3),
        (Overcharge, "cut_off", "resource charges", 1),
        (ShortQueue, "crashed", "extend raised an error (fifo.py, line", 1),
        (StateInData, "inconsistent", "extend gave two results", 1),
        (TightRow, "cut_off", "rows cut off a feasible solution", 3),
        (RowForOneGraph, "cut_off", "on the per_vehicle_graph", 2),
        (DearRow, "cut_off", "rows charge", 1),
        (Hasty, "crashed", "its schedule", 1),
        (FreeBreak, "inconsistent", "schedule gives the route", 1),
        (Moody, "inconsistent", "violation gave two different answers", 1),
        (Meddling, "inconsistent", "changed the instance", 1),
    ],
)
def test_a_planted_bug_is_caught_and_shrunk(hooks_alone, rule, kind, message, requests):
    failure = verify(rule()).failure
    assert failure.kind == kind, failure.message
    assert message in failure.message
    assert len(failure.instance.requests) <= requests
    assert verify(rule(), [failure.instance]).failure.kind == kind


def test_the_default_instances_show_a_fault_that_needs_four_requests():
    failure = pdptw_exp.verify(HeadOfTheQueue()).failure
    assert failure.message.startswith("resource: dominates says")
    assert len(failure.instance.requests) == 4


def test_a_relaxation_gets_a_note_and_no_failure(hooks_alone):
    class Lax(Fifo):
        def narrow(self, instance):
            return Narrowing()

        def resource(self, instance):
            return RouteResource([], lambda *given: 0.0)

        def rows(self, instance, graph, x, cost):
            return []

    report = verify(Lax())
    assert report.failure is None
    for hook in ("narrow", "resource", "rows"):
        assert f"{hook} is not tight" in " ".join(report.notes)
    assert "define them at the top level" in " ".join(report.notes)


def test_a_resource_that_numba_cannot_compile_is_caught():
    def extend(state, data, vehicle_type, tail, head):
        return float(object() is None)

    class Pythonic(Skills):
        def resource(self, instance):
            return RouteResource([], extend)

    assert "Numba cannot compile" in verify(Pythonic()).failure.message


@pytest.mark.parametrize("answer", [None, "never"])
def test_a_rule_that_allows_all_or_nothing_does_not_pass(hooks_alone, answer):
    class Idle:
        def violation(self, instance, route):
            return None if "optional" in instance.features else answer

    report = verify(Idle())
    assert (report.passed, report.failure, report.binding) == (False, None, 0)
    assert "draw(self, instance, random)" in report.never_ran


def test_a_rule_that_needs_data_is_told_how_to_draw_it(hooks_alone):
    class Colours:
        def violation(self, instance, route):
            return instance.requests[route.nodes[0]].data["colour"]

    message = verify(Colours()).failure.message
    assert "KeyError: 'colour'" in message
    assert "draw(self, instance, random)" in message


def test_a_rule_that_refuses_each_instance_says_why(hooks_alone):
    class Choosy(Skills):
        def validate(self, instance):
            raise pdptw_exp.InputError("each request needs a colour")

    report = verify(Choosy())
    assert not report.passed
    assert "needs a colour" in report.notes[0]


def test_draw_may_change_the_options(hooks_alone):
    @dataclass(frozen=True)
    class FewStops:
        most: int = 100

        def violation(self, instance, route):
            return "too long" if len(route.nodes) > self.most else None

        def draw(self, instance, random):
            return replace(instance, rules={"few_stops": FewStops(random.choice((2, 4)))})

    assert verify(FewStops()).binding > 0


@pytest.mark.parametrize("name", plugin_files("rules"))
def test_each_built_in_rule_passes(name):
    report = pdptw_exp.verify(name, instances=20)
    assert report.passed, report.failure or report.never_ran
    assert report.binding >= 5


@pytest.mark.parametrize("claim", [{"takes_rules": True}, {"supports": {"fifo"}}])
def test_a_method_that_claims_rules_and_ignores_them_is_caught(monkeypatch, claim):
    def solve(self, network, context):
        least, routes = best_solution(without(context.instance, "rules"))
        context.report_bound(least)
        if least < math.inf:
            context.report_routes(routes)

    monkeypatch.setattr(trial, "_pool", lambda *given: [])
    failure = verify(type("Careless", (), claim | {"solve": solve})(), 0).failure
    assert failure.kind == "admitted"
    assert "breaks the rule" in failure.message
    assert len(failure.instance.rules) == 1

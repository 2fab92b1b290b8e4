"""``explain`` under rules, of which nothing is assumed."""

import math
import zlib
from dataclasses import dataclass, replace
from random import Random

import pytest

from pdptw_exp import Narrowing, VehicleType, explain
from pdptw_exp.problem.errors import RuleError
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.random_instances import random_instance
from plugins.rules.fifo import Fifo
from plugins.rules.skills import Skills
from tests.explaining.broken import assert_agrees, broken_instance, least_cost
from tests.explaining.test_explain import on_a_line, order, overlapping


@dataclass(frozen=True)
class Requests:
    least: int = 0
    most: int = 99

    def violation(self, instance, route):
        count = len(route.nodes) // 2
        return None if self.least <= count <= self.most else f"it has {count} requests."


class Arbitrary:
    """It reads the distances, the locations and the nodes, and so notices any part."""

    def violation(self, instance, route):
        legs = instance.legs(route)
        seen = repr((route, legs, [instance.distance[leg] for leg in legs]))
        return "no" if zlib.crc32(seen.encode()) % 3 == 0 else None

    def cost(self, instance, route):
        return 7.5


class InWhole:
    """Lets the exhaustive search change costs and counts without the rule's knowledge."""

    def __init__(self, rule, whole):
        self.rule, self.whole = rule, whole

    def violation(self, instance, route):
        kind = route.vehicle_type % len(self.whole.fleet)
        return self.rule.violation(self.whole, replace(route, vehicle_type=kind))


class NoFifoResource(Fifo):
    resource = None


def assert_agrees_under_rules(seed):
    random = Random(seed)
    instance = broken_instance(seed) if seed % 5 == 0 else random_instance(seed, 3 + seed % 2)
    rules = [Requests(least=2), Requests(most=1), Arbitrary(), Skills(), NoFifoResource()]
    rules = {f"r{i}": rule for i, rule in enumerate(random.sample(rules, random.choice((1, 2))))}
    instance = replace(Skills().draw(instance, random), rules=rules)
    found = explain(instance)
    judged = {name: InWhole(rule, instance) for name, rule in rules.items()}

    def is_served(without):
        kept = replace(instance, rules={n: r for n, r in judged.items() if n not in without})
        return least_cost(kept, found.requests, instance.fleet) < math.inf

    assert found.feasible == (optimum(instance) < math.inf)
    assert_agrees(replace(instance, rules=judged), found)
    if not found.feasible:
        assert bool(found.rules) == is_served(rules) == is_served(found.rules)
        assert not any(is_served({*found.rules} - {name}) for name in found.rules)
    return found


def test_against_exhaustive_search():
    found = [assert_agrees_under_rules(seed) for seed in range(10)]

    assert {(each.feasible, bool(each.rules)) for each in found} == {
        (True, False),
        (False, False),
        (False, True),
    }


def test_a_request_that_may_not_ride_alone_is_no_conflict():
    rules = {"pooled": Requests(least=2)}

    assert explain(on_a_line([order("a"), order("b", penalty=5)], rules=rules)).feasible
    found = explain(on_a_line([order("c")], rules=rules))
    assert (found.requests, found.rules, found.fleet_helps) == (("c",), ("pooled",), False)
    single = explain(on_a_line(overlapping(1, 1), rules={"pooled": Requests(least=3)}))
    assert single.unservable == ("a", "b")
    assert "Without the rule pooled, 'c' could be served." in str(found)
    assert "The route breaks the rule pooled: it has 1 requests.\n" in str(found)


def test_without_a_verdict_the_requests_that_fail_alone_are_only_suspected():
    found = explain(on_a_line(overlapping(1, 1), rules={"pooled": Requests(least=2)}), seconds=1e-9)

    assert (found.feasible, found.unservable, found.rules) == (None, (), ())
    assert "only 'b' fails:\n  The route breaks the rule pooled" in str(found)
    assert "That is no proof" in str(found)


def test_of_two_rules_the_one_that_matters_is_named():
    rules = {"single": Requests(most=1), "skills": {}}
    found = explain(on_a_line(overlapping(1, 1), rules=rules))

    assert (found.requests, found.rules, found.vehicles_needed) == (("a", "b"), ("single",), 2)
    assert "fails in any order" in str(found)


def test_rules_that_are_not_the_cause():
    found = explain(on_a_line(overlapping(6, 6), rules={"skills": {}}))

    assert (found.requests, found.rules) == (("a", "b"), ())
    assert "Nor could they all be served without the instance's rules." in str(found)


def test_each_request_that_lacks_a_skill_is_listed_with_the_type_to_add():
    requests = [order(name, data={"skills": ["lift"] * (name != "b")}) for name in "abc"]
    fleet = VehicleType(2, id="van"), VehicleType(0, id="truck", data={"skills": ["lift"]})
    found = explain(on_a_line(requests, *fleet, rules={"skills": {}}))

    assert (found.unservable, found.vehicles_to_add) == (("a", "c"), (0, 1))
    assert "breaks the rule skills: request 'c' needs 'lift'" in str(found)


def test_more_vehicles_are_no_remedy_under_a_rule_that_counts_them():
    class Balanced:
        def violation(self, instance, route):
            is_fair = len(route.nodes) // 2 < 3 - instance.fleet[0].count
            return None if is_fair else "it has too many requests for this fleet"

    found = explain(on_a_line(overlapping(1, 1), rules={"balanced": Balanced()}))

    assert (found.feasible, found.vehicles_needed, found.fleet_helps) == (False, None, None)


def test_a_faulty_rule_gets_a_message_and_no_verdict():
    class Raises:
        def violation(self, instance, route):
            return instance.requests[0].data["colour"]

    class TooNarrow(Requests):
        def narrow(self, instance):
            return Narrowing(serves=False)

    for rule, words in ((Raises(), "KeyError: 'colour'"), (TooNarrow(), "narrow excludes a route")):
        with pytest.raises(RuleError, match=f"the rule mine.*{words}"):
            explain(on_a_line(overlapping(1, 1), rules={"mine": rule}))

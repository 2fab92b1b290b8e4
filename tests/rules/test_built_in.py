"""What each built-in rule says, on routes along a line, and that methods obey it."""

from dataclasses import replace
from random import Random

import pytest

import pdptw_exp as pdptw
from pdptw_exp import InputError, Route, VehicleType
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.random_instances import random_instance
from tests.tiny import TINY

ROOMY = replace(TINY, fleet=(VehicleType(2, 10, fixed_cost=100),))
APART, CROSSED, NESTED = Route(0, (0, 2, 1, 3)), Route(0, (0, 1, 2, 3)), Route(0, (0, 1, 3, 2))


def with_data(first=None, second=None, vehicle=None, **rules):
    requests = (replace(r, data=d) for r, d in zip(ROOMY.requests, (first, second), strict=True))
    fleet = (replace(ROOMY.fleet[0], data=vehicle),)
    return replace(ROOMY, requests=tuple(requests), fleet=fleet, rules=rules)


def faults(instance, route):
    return [violation.message for violation in pdptw.check(instance, [route]).violations]


def test_fifo():
    instance = with_data(fifo={})
    assert faults(instance, APART) == faults(instance, CROSSED) == []
    assert faults(instance, NESTED) == [
        "route 1 breaks the rule fifo: request 'b' is delivered before 'a', which came aboard first"
    ]


@pytest.mark.parametrize(
    ("first", "second", "options", "may_share"),
    [
        ("food", "acid", {}, False),
        ("food", "food", {}, True),
        ("food", None, {}, True),
        ("food", "acid", {"pairs": [["acid", "food"]]}, False),
        ("food", "wood", {"pairs": [["acid", "food"]]}, True),
        ("dog", "dog", {"pairs": [["dog", "dog"]]}, False),
    ],
)
def test_incompatible(first, second, options, may_share):
    instance = with_data({"goods": first}, {"goods": second}, incompatible=options)
    assert faults(instance, APART) == []
    assert [not faults(instance, route) for route in (CROSSED, NESTED)] == [may_share] * 2


def test_incompatible_deals_classes_by_id_and_warns_where_there_are_none():
    ids = [replace(r, id=name) for r, name in zip(ROOMY.requests, ("1", "4"), strict=True)]
    for classes, may_share in ((3, True), (2, False)):
        instance = replace(ROOMY, requests=ids, rules={"incompatible": {"classes": classes}})
        assert (not faults(instance, NESTED)) == may_share
    with pytest.warns(UserWarning, match="has no effect"):
        faults(with_data(incompatible={}), NESTED)


@pytest.mark.parametrize(
    ("needed", "own", "may_serve"),
    [(["lift"], ["cold", "lift"], True), (["lift", 2], "lift", False), (2, ["2"], True)],
)
def test_skills(needed, own, may_serve):
    instance = with_data({"skills": needed}, vehicle={"skills": own}, skills={})
    assert (not faults(instance, APART)) == may_serve
    result = pdptw.solve(instance, "three_index")
    assert result.status == ("optimal" if may_serve else "infeasible")
    assert may_serve or "request 'a': the rule skills allows none" in result.message


@pytest.mark.parametrize(
    ("key", "total"), [("max_stops", 4), ("max_distance", 8), ("max_driving_time", 16)]
)
def test_route_limits(key, total):
    def is_kept(option, own=None):
        instance = with_data(vehicle={key: own}, route_limits={key: option})
        return not faults(replace(instance, time=2 * instance.distance), APART)

    assert is_kept(total)
    assert not is_kept(total - 0.001)
    assert is_kept(1, own=total)
    assert not is_kept(total, own=total - 1)


def test_vehicle_costs_are_a_part_of_the_objective():
    instance = with_data(vehicle={"per_time": 0.5}, vehicle_costs={"per_distance": 2})
    replay = pdptw.check(replace(instance, time=2 * instance.distance), [APART])
    assert (replay.objective, replay.rule_costs) == (108 + 24, {"vehicle_costs": 16 + 8})
    open_ended = replace(instance, fleet=(replace(instance.fleet[0], end="open"),))
    assert pdptw.check(open_ended, [APART]).rule_costs == {"vehicle_costs": 8 + 2}
    own = {"per_distance": 1, "distance": (10 * ROOMY.distance).tolist()}
    assert pdptw.check(with_data(vehicle_costs=own), [APART]).objective == 188


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (with_data(vehicle={"max_stops": "six"}, route_limits={}), "type 0: data.max_stops must"),
        (with_data(route_limits={"max_stop": 6}), "did you mean instance.rules.route_limits.max_s"),
        (with_data(vehicle_costs={"per_time": -1}), "the option per_time must be a number from 0"),
        (with_data(vehicle_costs={"distance": [[0]]}), "distance must be 5 rows of 5 numbers"),
        (with_data({"skills": [["a"]]}, skills={}), "request 'a': data.skills must list names"),
        (with_data(incompatible={"pairs": ["a", "b"]}), "pairs must be like"),
    ],
)
def test_bad_data_is_named(instance, message):
    with pytest.raises(InputError, match=message):
        pdptw.check(instance, [APART])


@pytest.mark.parametrize(
    "name", ["skills", "incompatible", "fifo", "route_limits", "vehicle_costs"]
)
def test_methods_find_the_optimum_where_the_rule_changes_it(name):
    rule, tried = pdptw.plugin("rules", name), 0
    for seed in range(200):
        plain = random_instance(seed, 3)
        drawn = rule.draw(plain, Random(seed)) if hasattr(rule, "draw") else plain
        instance = replace(drawn, rules={name: rule})
        if optimum(plain) < (best := optimum(instance)) < float("inf"):
            for formulation in ("set_partitioning", "three_index"):
                result = pdptw.solve(instance, formulation, lp_bound=False)
                assert (result.status, result.objective) == ("optimal", pytest.approx(best))
            if (tried := tried + 1) == 2:
                break
    assert tried == 2


def test_data_or_a_rule_with_no_effect_gets_a_warning(tmp_path):
    pdptw.write_instance(with_data(vehicle={"max_stop": 2}), path := tmp_path / "a.json")
    with pytest.warns(UserWarning, match=r"no rules, so its data has no effect \('max_stop'\)"):
        pdptw.read_instance(path)
    for name in ("route_limits", "vehicle_costs"):
        with pytest.warns(UserWarning, match=f"the rule {name} has no effect: give"):
            faults(pdptw.read_instance(path, rules={name: {}}, vehicle_cost=1), APART)

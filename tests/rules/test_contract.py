"""Rules as part of an instance, what they may return, and which plugins are given them."""

import json
import math
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest

import pdptw_exp as pdptw
from pdptw_exp import InputError, Narrowing, Pause, Route, RouteResource, RouteTimes
from pdptw_exp.loading.catalogue import plugin_files
from pdptw_exp.plugins.formulations.three_index import ThreeIndex
from pdptw_exp.problem.instance import FEATURES
from tests.tiny import BEST, TINY, with_fleet, with_request

FIFO = replace(TINY, rules={"fifo": {}})


def rule(**hooks):
    methods = {"violation": lambda *_: None} | hooks
    return type("Own", (), {name: staticmethod(hook) for name, hook in methods.items()})()


def under(instance=TINY, **hooks):
    return replace(instance, rules={"own": rule(**hooks)})


def test_data_and_rules_are_part_of_the_hash():
    stop = replace(TINY.requests[0].pickup, data={"a": 1})
    variants = [
        TINY,
        FIFO,
        replace(TINY, rules={"route_limits": {}}),
        replace(TINY, rules={"route_limits": {"max_stops": 2}}),
        with_request(pickup=stop),
        with_fleet(data={"a": 1}),
        *(with_request(data={"a": value}) for value in (1, True, "1", [1], None, 2**60 + 1, 2**60)),
    ]
    assert len({each.hash for each in variants}) == len(variants)
    assert replace(with_request(data={}), rules={}).hash == TINY.hash
    assert with_request(data={"a": 1, "b": 2}).hash == with_request(data={"b": 2.0, "a": 1}).hash


def test_data_is_read_back_as_it_was_written(tmp_path):
    data = {"Colour": "réd", "distance": [[0, 1], [None, 0]], "window": "8:00", "jobs": {"x": 0.5}}
    instance = replace(
        with_request(data=data), rules={"vehicle_costs": {"distance": [[0] * 5] * 5}}
    )
    pdptw.write_instance(instance, tmp_path / "a.json")
    read = pdptw.read_instance(tmp_path / "a.json")
    assert (read.requests[0].data, read.rules) == (data, instance.rules)
    assert (read.hash, read.clock) == (instance.hash, False)
    assert pickle.loads(pickle.dumps(read)).hash == instance.hash
    with pytest.raises(TypeError, match="cannot be changed"):
        read.requests[0].data["Colour"] = "blue"


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('{"os.system": {}}', "must be named by its file"),
        ('{"../solver/highs": {}}', "must be named by its file"),
        ('{"fifo": {"_target_": "os.system"}}', "never names code"),
        ('{"fifo": {"a": [{"_target_": "os.system"}]}}', "never names code"),
        ('["fifo"]', 'rules must be an object, as in {"fifo": {}}'),
        ('{"fifo": true}', "rules.fifo must be an object"),
        ('{"fifo": {"a": NaN}}', "rules.fifo.a must be a finite number"),
        ('{"fifo": {}, "fifo": {}}', "rules.fifo is given more than once"),
    ],
)
def test_a_file_names_rules_and_nothing_else(rules, message, tmp_path):
    pdptw.write_instance(TINY, path := tmp_path / "a.json")
    path.write_text(json.dumps(json.loads(path.read_text()))[:-1] + f', "rules": {rules}}}')
    with pytest.raises(InputError, match=message):
        pdptw.read_instance(path)


def test_options_are_added_to_those_of_the_file(tmp_path):
    rules = {"fifo": {}, "route_limits": {"max_stops": 2, "max_distance": 9}}
    pdptw.write_instance(replace(TINY, rules=rules), path := tmp_path / "a.json")
    read = pdptw.read_instance(path, rules={"fifo": None, "route_limits": {"max_stops": 4}})
    assert read.rules == {"route_limits": {"max_stops": 4, "max_distance": 9}}
    assert len(pdptw.read_instance(path, requests=1).distance) == len(TINY.distance)
    with pytest.raises(InputError, match="no cost is sure to outweigh that of the rule vehicle_c"):
        pdptw.read_instance(path, rules={"vehicle_costs": {}}, vehicle_cost="dominant")


def test_a_rule_sees_the_instance_as_stated_and_only_routes_that_keep_the_pairing():
    seen = []
    instance = under(with_fleet(end="open"), violation=lambda *both: seen.append(both))
    pdptw.check(instance, [Route(0, (2, 0)), Route(0, (1,)), Route(0, (0, 2, 0, 2)), Route(0, ())])
    assert not seen
    assert pdptw.solve(instance, "set_partitioning").status == "optimal"
    assert {(each.name, each.fleet[0].end) for each, _ in seen} == {("", "open")}


def fails(*_):
    return {}["colour"]


@pytest.mark.parametrize("formulation", ["set_partitioning", "two_index_fmm", "branch_and_cut"])
@pytest.mark.parametrize(
    ("hooks", "message"),
    [
        ({"violation": fails}, r"own raised an error in violation \(test_contract.py, line \d+\)"),
        ({"violation": lambda *_: False}, "violation must return None, or a sentence"),
        ({"violation": lambda *_: ""}, "violation must return None, or a sentence"),
        ({"cost": lambda *_: -1}, "cost must return a finite number, zero or more, but returned -"),
        ({"cost": lambda *_: math.nan}, "cost must return a finite number"),
        ({"cost": lambda *_: None}, "cost must return a finite number"),
        ({"narrow": lambda _: Narrowing(serves=np.ones(3))}, r"serves as booleans of the shape"),
        ({"schedule": lambda *_: RouteTimes(0, [1, 2, 3, 4], 5)}, "its schedule|schedule must"),
    ],
)
def test_a_rule_that_fails_gets_one_message(hooks, message, formulation):
    with pytest.raises(InputError, match=message):
        pdptw.solve(under(**hooks), formulation)


def test_an_error_passes_through_local_search_and_through_callbacks_of_scip():
    def fails_when_long(instance, route):
        return fails() if route.nodes[0] else "it must begin with b"

    for run in (
        lambda instance: pdptw.plugin("heuristic", "pyvrp").search(instance, 0, math.inf),
        lambda instance: pdptw.solve(instance, "two_index_fmm", "scip"),
    ):
        with pytest.raises(InputError, match="KeyError: 'colour'"):
            run(under(violation=fails_when_long, rows=lambda *_: []))


def test_a_missing_rule_is_named():
    with pytest.raises(InputError, match=r"no conf/rules/fifi.yaml: did you mean 'fifo'"):
        pdptw.solve(replace(TINY, rules={"fifi": {}}))


def writes_too_far(state, data, vehicle_type, tail, head):
    state[head] = 1
    return 0.0


def needs_python(state, data, vehicle_type, tail, head):
    return json.loads("0")


@pytest.mark.parametrize(
    ("resource", "message"),
    [
        (RouteResource([0], writes_too_far), "extend raised an error"),
        (RouteResource([0], needs_python), "Numba cannot compile its resource: .*json"),
        (RouteResource([0], needs_python, data={"a": 1}), "data are numbers, NumPy arrays or"),
        (None, "resource must return a RouteResource"),
    ],
)
@pytest.mark.parametrize("local_search", [True, False])
def test_a_resource_that_fails_gives_no_bound(resource, message, local_search):
    method = pdptw.plugin("formulation", "set_partitioning", local_search=local_search)
    with pytest.raises(InputError, match=message):
        pdptw.solve(under(resource=lambda _: resource), method)


def test_a_narrowing_that_loses_checked_routes_voids_the_run():
    wrong = under(with_fleet(capacity=9), narrow=lambda _: Narrowing(nested=False))
    result = pdptw.solve(wrong, "set_partitioning", warm_start=[Route(0, (0, 1, 3, 2))])
    assert result.status == "invalid"
    assert "lost a feasible route" in result.message


def test_a_rule_may_set_the_schedule_but_not_beside_another_constraint_that_does():
    pauses = (Pause("break", 2, 12.0, 3.0),)
    late = {"schedule": lambda *_: RouteTimes(1, [5, 12, 20, 21], 30, pauses)}
    (schedule,) = pdptw.check(under(**late), BEST).schedules
    assert [visit.start for visit in schedule.stops] == [5, 12, 20, 21]
    assert (schedule.departure, schedule.return_, schedule.pauses) == (1, 30, pauses)
    result = pdptw.solve(under(with_request(max_ride=50), **late), "set_partitioning")
    assert result.status == "unsupported"
    assert "cannot be combined with max_ride" in result.message


def test_other_methods_and_certificates_decline(tmp_path):
    exact = {"set_partitioning", "three_index", "two_index", "two_index_fmm", "branch_and_cut"}
    for name in sorted(plugin_files("formulation").keys() - exact - {"ruin_recreate", "command"}):
        result = pdptw.solve(FIFO, name)
        assert result.status == "unsupported"
        assert "does not support the rule fifo; these can solve the instance: b" in result.message
    result = pdptw.solve(FIFO, "set_partitioning", certificate=tmp_path / "c.json.gz")
    assert result.status == "unsupported"
    twins = replace(FIFO, fleet=FIFO.fleet * 2)
    assert "type, which a rule may read" in pdptw.solve(twins, "two_index_fmm").message


@dataclass(frozen=True)
class Earlier(ThreeIndex):
    """Written before there were rules, so its rows may rest on there being none."""

    supports = ThreeIndex.supports

    def build(self, network):
        return super().build(network)


@pytest.mark.parametrize(
    ("supports", "name", "status"),
    [
        (frozenset(FEATURES), "fifo", "unsupported"),
        (frozenset(FEATURES), "lifo", "unsupported"),
        (frozenset({"fifo"}), "fifo", "optimal"),
        (frozenset({"fifo"}), "own", "unsupported"),
    ],
)
def test_a_plugin_is_given_only_the_rules_that_it_names(supports, name, status):
    method = type("Named", (Earlier,), {"supports": supports})()
    assert pdptw.solve(replace(TINY, rules={name: rule()}), method).status == status


def test_a_static_method_counts_as_code_of_its_own():
    method = type("Static", (ThreeIndex,), {"build": staticmethod(ThreeIndex().build)})()
    assert pdptw.solve(FIFO, method).status == "unsupported"


def test_a_rule_that_is_given_as_an_object_stays_that_object():
    class Own:
        def __init__(self, reason):
            self.reason = reason

        def violation(self, instance, route):
            return self.reason

    first, second = (replace(TINY, rules={"fifo": Own(reason)}) for reason in "ab")
    assert first.hash != second.hash
    extended = replace(first, rules={**first.rules, "skills": {}})
    assert not pdptw.check(extended, BEST).feasible


@pytest.mark.parametrize("instance", [TINY, FIFO])
def test_an_unknown_name_in_supports_is_an_error(instance):
    with pytest.raises(InputError, match=r"supports must be a set out of max_ride.*fifo"):
        pdptw.solve(instance, type("Named", (Earlier,), {"supports": {"fifoo"}})())


def test_a_rules_sentence_cannot_command_a_terminal():
    (fault,) = pdptw.check(under(violation=lambda *_: "\x1b[31mred\nx"), BEST).violations
    assert fault.message == "route 1 breaks the rule own:  [31mred x"

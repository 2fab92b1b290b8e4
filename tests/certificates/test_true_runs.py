"""Every true run is certified, or is declined before it solves."""

from dataclasses import replace
from random import Random

import pytest

from pdptw_exp import Instance, Limits, Request, Stop, VehicleType, solve
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.verification.changes import costs_scaled, loads_scaled, shifted, times_scaled
from pdptw_exp.verification.extremes import FAMILIES, extreme_instance
from pdptw_exp.verification.side_constraints import constrained_instance, some_of
from pdptw_exp.verification.tree_instances import tree_instance, tree_instances
from tests.certificates.true_runs import VARIANTS, certified_run, fault_of_run, odd_groups, steps_in
from tests.tiny import TINY

both_pricers = pytest.mark.parametrize("pricer", ["events", "stops"])


@both_pricers
@pytest.mark.parametrize("seed", range(len(FEATURES) + 2))
def test_side_constraints_are_certified(seed, pricer):
    instance = constrained_instance(seed, some_of(FEATURES, seed), mixed_fleet=seed % 2 == 1)
    run = certified_run(instance, pricer)
    assert fault_of_run(run) is None
    assert ("rounds_on_events" in run.result.details) == (pricer == "events")


@both_pricers
@pytest.mark.parametrize("variant", VARIANTS)
def test_unusual_instances_are_certified(variant, pricer):
    for seed in range(3):
        instance = constrained_instance(seed, some_of(FEATURES, seed + 4) if seed else ())
        assert (
            fault_of_run(certified_run(VARIANTS[variant](Random(seed), instance), pricer)) is None
        )


@both_pricers
def test_trees_are_certified_with_every_kind_of_step(pricer):
    runs = [certified_run(each, pricer) for each in tree_instances(3, FEATURES)]
    runs += [
        certified_run(odd_groups(0, ()), pricer),
        certified_run(tree_instance(10526), pricer, {"cuts": False}),
        certified_run(odd_groups(0, ()), pricer, {"cuts": False}, branching="outflow"),
        certified_run(odd_groups(9, {"optional"}), pricer, {"cuts": False}),
        certified_run(replace(TINY, fleet=[replace(TINY.fleet[0], count=0)]), pricer),
    ]
    assert [fault_of_run(run) for run in runs] == [None] * len(runs)
    steps = set().union(*(steps_in(run.certificate) for run in runs))
    assert {
        f"split on {each}" for each in ("vehicles", "a request", "an arc", "a set of arcs")
    } < steps
    assert {"branch dual", "cut", "farkas"} < steps
    assert pricer == "events" or {"several passes", "fixing"} < steps


@both_pricers
def test_one_vehicle_too_few_is_certified_infeasible(pricer):
    instance = odd_groups(0, ())
    instance = replace(instance, fleet=[replace(instance.fleet[0], count=2)])
    assert certified_run(instance, pricer).result.certified == "infeasible"


@both_pricers
@pytest.mark.parametrize("limit", [{"nodes": 1}, {"gap": 0.05}, {"time": 1e-4}], ids=str)
def test_a_run_that_is_cut_off_certifies_its_bound(limit, pricer):
    run = certified_run(tree_instance(10526), pricer, {"cuts": False}, limits=Limits(**limit))
    assert fault_of_run(replace(run, may_stop=True)) is None
    assert run.result.certified == "bound"
    assert run.result.certified_bound > 0 or "time" in limit


def test_no_requests_are_certified():
    result = certified_run(replace(TINY, requests=())).result
    assert (result.certified, result.certified_bound) == ("optimal", 0)


def test_a_near_miss_is_certified_where_no_drive_takes_time():
    request = Request("a", 1, Stop(0, (5, 9)), Stop(1, (0, 5 - 0.9e-6)))
    instance = Instance("", [request], [VehicleType()], [[0, 2], [2, 0]], [[0, 0], [0, 0]])
    result = certified_run(instance).result
    assert (result.certified, result.certified_bound) == ("optimal", 4)


@pytest.mark.parametrize("family", range(len(FAMILIES)), ids=FAMILIES)
def test_extreme_numbers_are_certified_or_declined(family):
    for turn in range(6):
        features = some_of(FEATURES, family + turn) if turn > 1 else ()
        instance = extreme_instance(family + turn * len(FAMILIES), None, features)
        run = certified_run(instance, ("events", "stops")[turn % 2])
        assert fault_of_run(replace(run, may_stop=True, may_decline=True)) is None, instance.name


@pytest.mark.parametrize(
    ("instance", "arguments", "reason"),
    [
        (TINY, {"formulation": "three_index"}, "set_partitioning can"),
        (TINY, {"formulation": "fragments"}, "set_partitioning can"),
        (TINY, {"cuts": "capacity"}, "cuts=capacity"),
        (costs_scaled(TINY, 1e12), {}, "too large"),
        (costs_scaled(TINY, 1e-12), {}, "too small"),
        (shifted(TINY, 1e15), {}, "times are too large"),
        (times_scaled(TINY, 1e-9), {}, "too small"),
        (loads_scaled(TINY, 1e15), {}, "loads are too large"),
    ],
)
def test_a_run_that_cannot_be_certified_is_declined_at_once(instance, arguments, reason, tmp_path):
    arguments = {"formulation": "set_partitioning"} | arguments
    result = solve(instance, certificate=tmp_path / "certificate.json.gz", **arguments)
    assert (result.status, result.routes, result.certified_bound) == ("unsupported", None, None)
    assert reason in result.message
    assert not list(tmp_path.iterdir())

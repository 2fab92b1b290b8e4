from dataclasses import replace

import pytest

from pdptw_exp.problem.check import check
from pdptw_exp.problem.instance import Stop
from pdptw_exp.problem.route import Route
from tests.tiny import APART, BEST, OVERLOADED, TINY, with_fleet, with_request


def test_costs_and_schedule():
    replay = check(TINY, [*BEST, Route(0, ())])
    assert (replay.feasible, replay.objective, replay.distance, replay.vehicles) == (
        True,
        108,
        8,
        1,
    )
    assert [(v.request, v.action, v.start, v.load) for v in replay.schedules[0].stops] == [
        ("a", "pickup", 1, 3),
        ("a", "delivery", 10, 0),
        ("b", "pickup", 11, 3),
        ("b", "delivery", 12, 0),
    ]


def test_distance_is_charged_and_time_is_driven():
    replay = check(replace(with_fleet(end=4), distance=10 * TINY.distance), BEST)
    assert (replay.distance, replay.schedules[0].stops[-1].start) == (40, 12)


@pytest.mark.parametrize(
    ("instance", "routes", "faults"),
    [
        (TINY, OVERLOADED, [("capacity", 1)]),
        (with_request(delivery=Stop(2, (0, 2.5))), BEST, [("window", 0.5)]),
        (with_fleet(shift=(19, 100)), BEST, [("window", 2)]),
        (with_fleet(shift=(0, 15)), BEST, [("shift", 1)]),
        (with_fleet(count=1), APART, [("fleet", 1)]),
        (TINY, [Route(0, (0, 2))], [("missing", None)] * 2),
        (TINY, [*BEST, Route(0, (1, 3))], [("repeated", 1)] * 2),
        (TINY, [Route(0, (1, 3, 2, 0))], [("precedence", None), ("pairing", None)]),
        (TINY, [Route(0, (1, 3, 0)), Route(0, (2,))], [("pairing", None), ("precedence", None)]),
        (TINY, [*BEST, Route(0, (4,))], [("unknown", None)]),
        (TINY, [*BEST, Route(0, (-1,))], [("unknown", None)]),
        (TINY, [*BEST, Route(-1, (0,))], [("unknown", None)]),
    ],
)
def test_each_broken_rule_is_found_with_its_amount(instance, routes, faults):
    assert [(v.kind, v.amount) for v in check(instance, routes).violations] == faults


@pytest.mark.parametrize("zero", [0, 1.7e9])
@pytest.mark.parametrize(("late", "feasible"), [(0, True), (5e-7, True), (2e-6, False)])
def test_times_are_compared_to_a_millionth(zero, late, feasible):
    request = replace(
        TINY.requests[0],
        pickup=Stop(1, (zero, zero + 1), 1 + late),
        delivery=Stop(2, (zero, zero + 3)),
    )
    instance = replace(with_fleet(shift=(zero, zero + 100)), requests=(request,))
    assert check(instance, [Route(0, (0, 1))]).feasible == feasible

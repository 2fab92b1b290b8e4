import math
from dataclasses import replace

import pytest

from pdptw_exp.problem.check import check
from pdptw_exp.problem.instance import ALWAYS, Instance, Request, Stop, VehicleType, euclidean
from pdptw_exp.problem.route import Route
from pdptw_exp.verification.changes import shifted
from tests.tiny import OVERLOADED, TINY

LINE = euclidean([[10 * x, 0] for x in range(5)])
CROSSING, NESTED = [Route(0, (0, 1, 2, 3))], [Route(0, (0, 1, 3, 2))]


def on_a_line(*requests, loading="any", **vehicle):
    fleet = (VehicleType(**{"shift": (0, 400)} | vehicle),)
    return Instance("line", requests, fleet, LINE, LINE, loading=loading)


def times(replay):
    (schedule,) = replay.schedules
    return [schedule.departure, *(visit.start for visit in schedule.stops), schedule.return_]


def faults(replay):
    return [(violation.kind, violation.amount) for violation in replay.violations]


def chain(closes=300, b_ride=25, **vehicle):
    """The late delivery of b delays its pickup, so a's delivery, and so a's pickup."""
    a = Request("a", 1, Stop(1, (0, closes), 2), Stop(3), max_ride=22)
    b = Request("b", 1, Stop(2), Stop(4, (100, 110)), max_ride=b_ride)
    return on_a_line(a, b, **vehicle)


@pytest.mark.parametrize("zero", [0, -70.25, 1.7e9 + 0.5, 1.7e15])
def test_a_pickup_waits_no_longer_than_it_must_and_the_vehicle_leaves_in_time(zero):
    replay = check(shifted(chain(max_duration=100), zero), CROSSING)
    assert replay.feasible
    assert [time - zero for time in times(replay)] == [51, 61, 75, 85, 100, 140]


def test_without_limits_the_schedule_is_the_earliest():
    replay = check(on_a_line(Request("a", 1, Stop(1), Stop(2, (50, 60), 3))), [Route(0, (0, 1))])
    assert times(replay) == [0, 10, 50, 73]


@pytest.mark.parametrize("zero", [0, 1.7e9])
@pytest.mark.parametrize(
    ("instance", "expected"),
    [
        (chain(closes=61), []),
        (chain(closes=58), [("ride", 3)]),
        (chain(b_ride=19), [("ride", 1)]),
        (chain(max_duration=82), []),
        (chain(max_duration=80), [("duration", 2)]),
        (chain(closes=62, max_duration=85), [("duration", 3)]),
        (chain(shift=(0, 130)), [("shift", 10)]),
    ],
)
def test_a_miss_is_the_least_of_any_schedule(instance, expected, zero):
    assert faults(check(shifted(instance, zero), CROSSING)) == expected


@pytest.mark.parametrize("zero", [0, 1.7e9])
@pytest.mark.parametrize(("miss", "feasible"), [(0.5e-6, True), (2.6e-6, True), (3.4e-6, False)])
def test_a_window_and_two_rides_each_have_the_tolerance(miss, feasible, zero):
    instance = shifted(chain(closes=61, b_ride=25 - miss), zero)
    assert check(instance, CROSSING).feasible == feasible


def test_open_windows_give_finite_times():
    a = Request("a", 1, Stop(1), Stop(3, (-math.inf, -500)), max_ride=20)
    b = Request("b", 1, Stop(2), Stop(4, (-480, math.inf)), max_ride=30)
    replay = check(on_a_line(a, b, shift=ALWAYS, max_duration=90), CROSSING)
    assert (replay.feasible, times(replay)) == (True, [-530, -520, -510, -500, -480, -440])


def test_each_dimension_must_fit():
    requests = [
        Request(name, (2, 3), Stop(1 + i), Stop(3 + i)) for i, name in enumerate(("a", "b"))
    ]
    replay = check(on_a_line(*requests, capacity=(4, 5)), CROSSING)
    assert faults(replay) == [("capacity", 1)]
    assert "in dimension 2" in replay.violations[0].message
    assert [visit.load for visit in replay.schedules[0].stops] == [(2, 3), (4, 6), (2, 3), (0, 0)]


def test_lifo():
    instance = on_a_line(*(replace(r, max_ride=None) for r in chain().requests), loading="lifo")
    assert faults(check(instance, CROSSING)) == [("lifo", None)]
    assert check(instance, NESTED).feasible


def test_an_optional_request_is_served_whole_or_paid_for():
    a, b = chain().requests
    instance = on_a_line(a, replace(b, penalty=7))
    replay = check(instance, [Route(0, (0, 2))])
    assert (replay.feasible, replay.unserved) == (True, ("b",))
    assert (replay.penalty, replay.objective) == (7, 67)
    for nodes, kind in (((0, 2, 1), "pairing"), ((0, 2, 3), "precedence")):
        half = check(instance, [Route(0, nodes)])
        assert (faults(half), half.unserved) == ([(kind, None), ("missing", None)], ())
    assert faults(check(instance, [])) == [("missing", None)] * 2


def test_a_load_that_has_a_name_is_called_by_it():
    requests = [replace(request, load=(1, 3)) for request in TINY.requests]
    fleet = [replace(TINY.fleet[0], capacity=(5, 5))]
    instance = replace(TINY, requests=requests, fleet=fleet, load_names=("seats", "wheelchairs"))
    (fault,) = check(instance, OVERLOADED).violations
    assert fault.message.endswith("1 over capacity in wheelchairs")

import pytest

from pdptw_exp import Instance, Request, Route, Stop, VehicleType, check
from pdptw_exp.formats.service import Service, service
from pdptw_exp.problem.instance import euclidean

LINE = euclidean([[0, 0], [10, 0], [20, 0], [30, 0], [50, 0]])


def _service(requests, nodes, vehicle=None, **more):
    instance = Instance(
        "line", requests, [vehicle or VehicleType(shift=(0, 999))], LINE, LINE, **more
    )
    replay = check(instance, [Route(0, nodes)])
    assert replay.feasible
    return service(instance, replay.schedules)


def test_rides_are_set_against_the_direct_drive_and_only_waits_with_someone_aboard_count():
    requests = [
        Request("a", 1, Stop(1, (40, 99), service=2), Stop(4)),  # 30 of waiting with nobody aboard
        Request("b", 1, Stop(2, (60, 99), service=1), Stop(3, service=4)),  # 8 with a aboard
        Request("c", 1, Stop(1), Stop(2), penalty=5),
    ]
    # a leaves at 42 and arrives at 95; b leaves at 61 and arrives at 71.
    assert _service(requests, (0, 1, 4, 3)) == pytest.approx(
        Service(31.5, 63 / 50, 53, 53 / 40, 8, 1)
    )


def test_a_break_with_someone_aboard_is_waiting():
    vehicle = VehicleType(shift=(0, 999), data={"breaks": [{"windows": [[20, 20]], "duration": 7}]})
    found = _service(
        [Request("a", 1, Stop(1, (10, 10)), Stop(4))], (0, 1), vehicle, rules={"timing": {}}
    )
    assert (found.longest_ride, found.waiting_aboard) == (47, 7)


def test_of_equally_long_rides_the_longest_is_the_one_with_most_detour():
    requests = [Request("a", 1, Stop(1), Stop(3)), Request("b", 1, Stop(2), Stop(3, (40, 99)))]
    found = _service(requests, (0, 1, 2, 3))
    assert (found.longest_ride, found.longest_ride_ratio) == (20, 2)


def test_a_ride_that_goes_nowhere_has_no_ratio():
    assert _service([Request("a", 1, Stop(1), Stop(1))], (0, 1)) == Service(0, None, 0, None, 0, 0)


def test_a_plan_that_serves_nobody_has_no_rides():
    found = _service([Request("a", 1, Stop(1), Stop(2), penalty=1)], ())
    assert found == Service(None, None, None, None, 0, 1)

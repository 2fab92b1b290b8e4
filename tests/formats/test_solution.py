import json

import pytest

from pdptw_exp.formats.solution import read_solution
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.route import Route
from pdptw_exp.verification.hard_cases import hard_cases
from tests.formats.tiny import JSON, LI_LIM, VRPLIB, clean, saved

ROUTES = [Route(0, (0, 2)), Route(0, (1, 3))]


def solution(folder, content, instance=None):
    return read_solution(saved(folder, content), instance or clean(LI_LIM))


def case(name):
    return next(case for case in hard_cases() if case.name == name).load()


@pytest.mark.parametrize(
    "content",
    [
        "Instance name : tiny\nRoutes : 2\nDate : 1 2 3\nSolution\nRoute 1 : 1 3\nRoute  2 : 2 4\n",
        "Route #1: 1 3\nRoute  #2: 2 4 # the long one\nCost 36.5\n",
        "ROUTE 1:1,3\r\nroute 2: 2, 4",
        "Route;1;:;1;3;;\nRoute;2;:;2;4;;\n;;;\n",
        '"Route","1",":","1","3"\n"Route","2",":","2","4"\n',
        "Route 1\t1.0\t3.0\nRoute 2.0 : 2,0 4,0\n".encode("utf-16"),
        "Route 1: 0 -> 1 -> 3 -> 0\nRoute 2: 0-2-4-5\n",
        "Route 0: [1, 3]\nRoute 1: [2, 4]\n",
    ],
)
@pytest.mark.parametrize("name", [LI_LIM, JSON])
def test_ways_to_write_routes(tmp_path, name, content):
    assert solution(tmp_path, content, clean(name)).routes == ROUTES


@pytest.mark.parametrize(
    "content",
    [
        "Route 1: 2 4\nRoute 2: 3 5",
        "Route 1: 1 2 4 1\nRoute 2: 1 3 5 1",
        "Route 1: 1 3\nRoute 2: 2 4",
    ],
)
def test_vrplib_routes_may_count_from_zero_or_one(tmp_path, content):
    assert solution(tmp_path, content, clean(VRPLIB)).routes == ROUTES


def test_stops_without_numbers_count_pickups_then_deliveries(tmp_path):
    routes = solution(tmp_path, "Route 1: 1 2 4 3", case("detour_is_faster")).routes

    assert routes == [Route(0, (0, 1, 3, 2))]


def test_route_k_is_vehicle_k_of_a_mixed_fleet(tmp_path):
    mixed = case("mixed_fleet")
    last = sum(vehicle.count for vehicle in mixed.fleet)

    routes = solution(tmp_path, f"Route 1: 1\nRoute {last}: 2", mixed).routes
    assert [route.vehicle_type for route in routes if route.nodes] == [0, len(mixed.fleet) - 1]
    with pytest.raises(InputError, match=f"line 1: .* no vehicle {last + 1}"):
        solution(tmp_path, f"Route {last + 1}: 1", mixed)


def test_violations_and_schedules_keep_the_route_numbers_of_the_file(tmp_path):
    replay = solution(tmp_path, "Route 2: 1 3\nRoute 4: 2 9 4").replay(clean(LI_LIM))

    assert [(v.kind, v.route, v.stop) for v in replay.violations] == [("unknown", 4, "stop 9")]
    assert [len(schedule.stops) for schedule in replay.schedules] == [0, 2, 0, 2]
    assert replay.vehicles == 2


def test_a_record_of_another_instance_is_replayed_with_a_note(tmp_path):
    stops = [{"request": "2", "action": action} for action in ("pickup", "delivery")]
    record = {"routes": [{"vehicle_type": 0, "stops": stops}], "instance_hash": clean(LI_LIM).hash}

    own = solution(tmp_path, json.dumps(record))
    assert (own.routes, own.notes) == (ROUTES[1:], [])
    assert "another instance" in solution(tmp_path, json.dumps(record), clean(JSON)).notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Route 1 : 1 three", "line 1: a stop must be"),
        ("Route 1 : 1.5 3", "line 1: a stop must be a whole number"),
        ("Route 1 : 1 3\n2 4", "line 2: expected 'Route k"),
        ("1 3\n2 4", "no line 'Route k"),
        ('{"status": "no_solution", "routes": null}', "its status is no_solution"),
        ('{"fleet": []}', "looks like an instance"),
        ('{"routes": [1, 3]}', r"routes\[0\] must be an object"),
    ],
)
def test_what_is_no_solution(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        solution(tmp_path, content)

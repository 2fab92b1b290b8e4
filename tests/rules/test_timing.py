import math
from dataclasses import replace
from functools import cache
from itertools import permutations
from random import Random

import numpy as np
import pytest

from pdptw_exp import InputError, Instance, Pause, Request, Route, Stop, VehicleType, check, solve
from pdptw_exp.plugins.rules.timing import Timing
from pdptw_exp.problem.check import keeps_pairing
from pdptw_exp.problem.errors import UnsupportedError
from pdptw_exp.verification.exhaustive import optimum

RULE = Timing()
HORIZON, LONG_AGO = 40, -60
THERE_AND_BACK = Route(0, (0, 1))


def drawn(seed, n=2, zero=0):
    """Small whole times, which count from ``zero``."""
    rng = Random(seed)

    def windows(count):
        ends = sorted(zero + rng.randint(0, HORIZON) for _ in range(2 * count))
        return rng.sample([ends[at : at + 2] for at in range(0, 2 * count, 2)], count)

    def some(share, **values):
        return {key: value for key, value in values.items() if rng.random() < share}

    def stop():
        service = rng.randint(0, 1)
        data = some(0.4, windows=windows(3), setup=rng.randint(1, 3))
        data |= some(0.15, setup_per_type={"van": 1}, service_per_type={"van": service + 2})
        window = rng.choice([None, None, (None, zero + 30), (zero + 3, zero + 35)])
        return Stop(rng.randrange(4), window, service, data=data)

    def vehicles():
        breaks = [
            {"duration": rng.randint(0, 4)}
            | some(0.7, windows=windows(2))
            | some(0.4, max_load=[rng.randint(0, 2), 1])
            for _ in range(rng.randint(0, 3))
        ]
        shift = rng.choice([zero, zero + 2, None]), rng.choice([zero + 30, zero + HORIZON, None])
        data = {"breaks": breaks} | some(0.5, type="van")
        return VehicleType(2, (3, 2), shift, 2, 0, rng.choice([0, 1, "open"]), data=data)

    time = [[rng.randint(1, 6) * (a != b) for a in range(4)] for b in range(4)]
    requests = [
        Request(str(i), (rng.randint(1, 2), rng.randint(0, 1)), stop(), stop(), penalty=40)
        for i in range(n)
    ]
    return Instance("drawn", requests, [vehicles(), vehicles()], time, time, rules={"timing": {}})


def routes_of(instance):
    orders = permutations(range(2 * len(instance.requests)))
    routes = (Route(kind, nodes) for nodes in orders for kind in range(len(instance.fleet)))
    return [route for route in routes if keeps_pairing(instance, route)]


def is_open(windows, time):
    return any(opens <= time <= closes for opens, closes in windows or [(-math.inf, math.inf)])


def steps_of(instance, route):
    """For each drive: its time, the load on it, and the stop, setup and service that follow."""
    vehicle, n = instance.fleet[route.vehicle_type], len(instance.requests)
    at, load, kind = vehicle.start, np.zeros(2), vehicle.data.get("type")
    for node in route.nodes:
        stop = instance.stop(node)
        setup = stop.data.get("setup_per_type", {}).get(kind, stop.data.get("setup", 0))
        service = stop.data.get("service_per_type", {}).get(kind, stop.service)
        yield instance.time[at, stop.location], load, stop, setup * (at != stop.location), service
        at = stop.location
        load = load + np.array(instance.requests[node % n].loads) * (1 if node < n else -1)
    yield 0 if vehicle.end == "open" else instance.time[at, vehicle.end], load, None, 0, 0


def has_schedule(instance, route):
    """Tries all that a driver can do in each unit of time: wait, drive, rest or serve."""
    vehicle, steps = instance.fleet[route.vehicle_type], list(steps_of(instance, route))
    breaks = vehicle.data["breaks"]

    @cache
    def can_finish(now, place, driven, taken):
        drive, load, stop, setup, service = steps[place]
        if now > min(vehicle.shift[1], 3 * HORIZON):
            return False
        if driven == drive and stop is None and taken == len(breaks):
            return True
        moves = []
        if driven < drive:
            moves.append((now + 1, place, driven + 1, taken))
        elif stop and is_open([stop.window], now) and is_open(stop.data.get("windows"), now):
            moves.append((now + setup + service, place + 1, 0, taken))
        for pause in breaks[taken : taken + 1]:
            if is_open(pause.get("windows"), now) and all(load <= pause.get("max_load", 9)):
                moves.append((now + pause["duration"], place, driven, taken + 1))
        return any(can_finish(*move) for move in [*moves, (now + 1, place, driven, taken)])

    return can_finish(max(vehicle.shift[0], LONG_AGO), 0, 0, 0)


def assert_can_be_driven(instance, route, times):
    vehicle = instance.fleet[route.vehicle_type]
    breaks = [pause for pause in times.pauses if pause.kind == "break"]
    rests = list(zip(breaks, vehicle.data["breaks"], strict=True))
    assert [p.start for p in times.pauses] == sorted(p.start for p in times.pauses)
    assert vehicle.shift[0] <= times.departure <= times.return_ <= vehicle.shift[1]
    now, starts = times.departure, [*times.starts, times.return_]
    for place, (drive, load, stop, setup, service) in enumerate(steps_of(instance, route)):
        for pause, given in rests:
            if pause.before == place:
                assert is_open(given.get("windows"), pause.start)
                assert all(load <= given.get("max_load", 9))
                assert (pause.duration, pause.start >= now) == (given["duration"], True)
                now, drive = pause.start + pause.duration, max(drive - (pause.start - now), 0)
        assert starts[place] >= now + drive
        if stop:
            assert is_open([stop.window], starts[place])
            assert is_open(stop.data.get("windows"), starts[place])
            assert (Pause("setup", place, starts[place], setup) in times.pauses) == (setup > 0)
        now = starts[place] + setup + service


def accepts(resource, instance, route):
    state, depot = np.array(resource.start), 2 * (len(instance.requests) + route.vehicle_type)
    arcs = zip((depot, *route.nodes), (*route.nodes, depot + 1), strict=True)
    return all(resource.extend(state, resource.data, route.vehicle_type, *a) == 0 for a in arcs)


@pytest.mark.parametrize("seeds", [range(12), range(12, 400)], ids=["few", "many"])
def test_the_rule_and_its_resource_allow_just_the_routes_that_have_a_schedule(seeds):
    verdicts = set()
    for seed in seeds:
        instance, dated = drawn(seed), drawn(seed, zero=1_772_438_400)
        resources = RULE.resource(instance), RULE.resource(dated)
        for route in routes_of(instance):
            verdicts.add(is_feasible := has_schedule(instance, route))
            for each, resource in zip((instance, dated), resources, strict=True):
                assert (RULE.violation(each, route) is None) == is_feasible, (seed, route)
                assert accepts(resource, each, route) == is_feasible, (seed, route)
                if is_feasible:
                    assert_can_be_driven(each, route, RULE.schedule(each, route))

    assert verdicts == {True, False}


@pytest.mark.parametrize("seeds", [range(6), range(6, 200)], ids=["few", "many"])
def test_set_partitioning_finds_the_optimum(seeds):
    binds = 0
    for seed in seeds:
        zero = 1_772_438_400 * (seed % 2)
        loose = drawn(seed, 3 + (seed % 20 == 19), zero)
        fleet = [replace(each, shift=(zero, zero + 20)) for each in loose.fleet]
        instance = loose if seed % 7 == 6 else replace(loose, fleet=fleet)
        result, best = solve(instance, "set_partitioning", lp_bound=False), optimum(instance)

        assert (result.status, result.objective) == ("optimal", pytest.approx(best)), seed
        binds += best > optimum(replace(instance, rules={}))

    assert binds >= len(seeds) / 4


def one_request(pickup=None, breaks=None, **vehicle):
    """The depot, the pickup and the delivery are each 10 from the others."""
    request = Request("a", 1, Stop(1, data=pickup), Stop(2, service=1))
    fleet = [VehicleType(**{"shift": (0, 100)} | vehicle, data={"breaks": breaks})]
    time = 10 - 10 * np.eye(3)
    return Instance("one", [request], fleet, time, time, rules={"timing": {}})


def test_a_break_interrupts_a_drive_and_a_setup_may_outlast_the_window():
    lunch = {"id": "lunch", "windows": [[28, 29]], "duration": 5}
    instance = one_request({"windows": [[0, 5], [20, 20]], "setup": 4}, [lunch])
    (schedule,) = check(instance, [THERE_AND_BACK]).schedules

    assert (schedule.departure, schedule.return_) == (10, 50)
    assert [stop.start for stop in schedule.stops] == [20, 39]
    assert schedule.pauses == (Pause("setup", 0, 20, 4), Pause("break", 1, 28, 5, "lunch"))


@pytest.mark.parametrize("shift", [(0, 100), (None, 100), (None, 7), (None, None)])
def test_with_no_data_the_schedule_is_the_checkers_own(shift):
    instance = one_request(shift=shift)
    plain = replace(instance, rules={})

    assert check(instance, [THERE_AND_BACK]).schedules == check(plain, [THERE_AND_BACK]).schedules


@pytest.mark.parametrize("zero", [0, 1_772_438_400])
@pytest.mark.parametrize(("late", "is_feasible"), [(5e-7, True), (2e-6, False)])
def test_the_tolerance_is_the_checkers(zero, late, is_feasible):
    windows = [[zero, zero + 10 - late], [zero + 500, zero + 600]]
    instance = one_request({"windows": windows}, shift=(zero, zero + 100))

    assert check(instance, [THERE_AND_BACK]).feasible == is_feasible


@pytest.mark.parametrize(
    ("pickup", "breaks", "reason"),
    [
        ({"windows": [[0, 4], [6, 9]]}, [], "the pickup of request 'a' cannot start within any"),
        ({"setup": 70}, [], "it ends at least 1 after the shift does"),
        (
            {"windows": [[10, 10]]},
            [{"id": 7, "windows": [[5, 15]], "duration": 1, "max_load": [0]}],
            "the break '7' fits nowhere",
        ),
    ],
)
def test_a_violation_names_its_cause(pickup, breaks, reason):
    assert reason in RULE.violation(one_request(pickup, breaks), THERE_AND_BACK)


@pytest.mark.parametrize(
    ("pickup", "breaks", "cause"),
    [
        ({"windows": [0, 5]}, [], "pickup of request 'a': data.windows must be a list of windows"),
        ({"windows": []}, [], "must be a list of windows"),
        ({"windows": [["8:00", 9]]}, [], "two numbers"),
        ({"windows": [[5, 0]]}, [], "closes before it opens"),
        ({"setup": -1}, [], "data.setup must be a number from 0, but is -1"),
        ({"setup_per_type": 3}, [], "setup_per_type must be times by"),
        ({"service_per_type": {"van": True}}, [], "service_per_type.van must be a number"),
        ({}, {"duration": 5}, "vehicle type 0: data.breaks must be a list"),
        ({}, [{"service": 5}], r"breaks\[0\] must be an object with a duration"),
        ({}, [{"duration": 5, "window": [0, 1]}], "unknown key 'window'"),
        ({}, [{"duration": 5, "max_load": [1, 2]}], "max_load must be a list of 1"),
    ],
)
def test_bad_data(pickup, breaks, cause):
    with pytest.raises(InputError, match=cause):
        check(one_request(pickup, breaks), [THERE_AND_BACK])


def test_a_limit_on_the_duration_is_declined():
    with pytest.raises(UnsupportedError, match="cannot be combined with max_duration"):
        check(one_request(max_duration=50), [THERE_AND_BACK])

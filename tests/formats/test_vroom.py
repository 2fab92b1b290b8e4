import json
import math
from copy import deepcopy
from pathlib import Path
from random import Random

import numpy as np
import pytest

from pdptw_exp import Route, check
from pdptw_exp.cli.check import main as check_command
from pdptw_exp.formats import read_instance, write_instance
from pdptw_exp.formats.plan import plan_text, schedule_csv
from pdptw_exp.formats.solution import read_solution
from pdptw_exp.problem.errors import InputError
from pdptw_exp.verification.exhaustive import best_solution, optimum
from tests.formats.tiny import read

REPORTED = Path(__file__).parent / "reported"
SAMPLE = REPORTED / "vroom.json"
DURATIONS = np.array(json.loads(SAMPLE.read_text())["matrices"]["car"]["durations"])
VEHICLE, SHIPMENT, PICKUP, CAR = "vehicles.0", "shipments.0", "shipments.0.pickup", "matrices.car"
SECOND = {"id": 2, "start_index": 0, "end_index": 0, "capacity": [10], "time_window": [0, 200]}


def changed(changes):
    """The sample with a value at each dotted path. None takes the key away."""
    document = json.loads(SAMPLE.read_text())
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        owner = document
        for step in steps:
            owner = owner[step]
        if isinstance(owner, list):
            owner[last : last + 1] = [value]
        elif value is None:
            owner.pop(last, None)
        else:
            owner[last] = value
    return json.dumps(document)


def with_coordinates(changes):
    """On the equator, a tenth of a degree apart."""
    places = {f"{VEHICLE}.start": [0, 0], f"{VEHICLE}.end": [0, 0]}
    for index, path in enumerate(["0.pickup", "1.pickup", "0.delivery", "1.delivery"], start=1):
        places[f"shipments.{path}.location"] = [index / 10, 0]
    return changed(places | changes)


def test_the_reported_case():
    instance = read_instance(SAMPLE)

    assert optimum(instance) == 18
    assert [(r.id, r.load, r.delivery.number) for r in instance.requests] == [
        ("1", 5, 3),
        ("2", 6, 4),
    ]


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"jobs": [{"id": 9, "location_index": 1}]}, "jobs"),
        ({"jobs": [{"id": 9, "location_index": 1}], "shipments": None}, "jobs"),
        ({"options": {"c": True}}, "c"),
        ({f"{VEHICLE}.costs": {"per_task_hour": 1}}, "per_task_hour"),
        ({"vehicles.1": SECOND | {"profile": "bike"}}, "profile"),
        ({"vehicles.1": SECOND | {"speed_factor": 2}}, "speed_factor"),
    ],
)
def test_what_we_lack_is_refused_by_name(tmp_path, changes, name):
    with pytest.raises(InputError, match=rf"line 1: .*\b{name}\b.* not supported"):
        read(tmp_path, changed(changes))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({f"{PICKUP}.id": 2}, r"shipments\[1\].pickup.id repeats 2"),
        ({f"{PICKUP}.location_index": 5}, "from 0 to 4"),
        ({f"{PICKUP}.time_windows": [0, 50]}, "a list of windows"),
        ({f"{VEHICLE}.start_index": None, f"{VEHICLE}.end_index": None}, "neither a start nor"),
        ({f"{VEHICLE}.max_distance": 9}, "no 'distances' beside it, which max_distance needs"),
        ({f"{VEHICLE}.breaks": [{"id": 1, "max_load": [1, 1]}]}, "max_load must be a list of 1"),
        ({f"{PICKUP}.setup_per_type": {"van": -1}}, "setup_per_type.van must be 0 or more"),
        ({f"{SHIPMENT}.priority": 101}, "priority must be from 0 to 100"),
        ({f"{SHIPMENT}.priority": 1, f"{VEHICLE}.costs": {"fixed": 1e15}}, "have to outweigh"),
        ({f"{SHIPMENT}.amount": [1, 2]}, "a list of 1, like the first"),
        ({f"{VEHICLE}.capacity": None}, "has no 'capacity'"),
        ({f"{VEHICLE}.profile": "truck"}, "none for the fleet's profile, 'truck'"),
        ({f"{VEHICLE}.costs": {"per_km": 1}}, "no 'distances'"),
        ({f"{VEHICLE}.costs": {"per_hour": 1}, f"{CAR}.costs": DURATIONS.tolist()}, "per_hour"),
        ({f"{CAR}.costs": [[0]]}, "costs must be a list of 5"),
        ({"matrices": None}, "has no 'start', and there is no matrix"),
    ],
)
def test_bad_input(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, changed(changes))


@pytest.mark.filterwarnings("error")
def test_keys_that_state_no_rule(tmp_path):
    changes = {
        "jobs": [],
        f"{SHIPMENT}.priority": 0,
        f"{SHIPMENT}.skills": [],
        f"{PICKUP}.setup": 0,
    }
    changes |= {f"{VEHICLE}.breaks": [], f"{VEHICLE}.speed_factor": 1, "options": {"g": True}}
    changes |= {f"{VEHICLE}.steps": [], "options.c": False}
    changes |= {"matrices": None, "matrix": DURATIONS.tolist(), f"{VEHICLE}.profile": "car"}

    assert read(tmp_path, changed(changes)).hash == read_instance(SAMPLE).hash


@pytest.mark.parametrize(
    ("name", "cost", "unused"),
    [
        ("meta", 3773, "meta"),
        ("plane_locations", 3773, None),
        ("start_description", 3773, "vehicles[].startDescription, vehicles[].endDescription"),
        ("shipment_id", 3773, "shipments[].id"),
        ("options_limit", 3773, "options.l"),
        ("steps_start", 3773, "vehicles[].steps (only a first solution)"),
        ("description_requests", 18, None),
    ],
)
def test_ordinary_files_have_vrooms_cost(recwarn, name, cost, unused):
    assert optimum(read_instance(REPORTED / f"vroom_{name}.json")) == cost
    notes = [str(each.message).partition("are not used: ")[2] for each in recwarn]
    assert notes == ([unused] if unused else [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "cost", "rules"),
    [
        ("idle_skills", 3773, ["skills"]),
        ("equal_priority", 3773, []),
        ("setup", 5054, ["timing"]),
        ("no_start", 3457, []),
        ("own_per_km", 4527.6, ["vehicle_costs"]),
        ("two_windows", 4321, ["timing"]),
    ],
)
def test_files_with_rules_have_vrooms_cost(tmp_path, name, cost, rules):
    instance = read_instance(REPORTED / f"vroom_{name}.json")
    write_instance(instance, tmp_path / "own.json")

    assert (optimum(instance), list(instance.rules)) == (pytest.approx(cost), rules)
    assert read_instance(tmp_path / "own.json").hash == instance.hash


def test_skills_and_times_by_type_that_have_no_effect_add_no_rule(tmp_path):
    changes = {f"{VEHICLE}.skills": [1], f"{VEHICLE}.type": "van"}
    changes |= {f"{PICKUP}.service": 9, f"{PICKUP}.service_per_type": {"van": 2, "Van": 5}}

    assert read(tmp_path, changed(changes)).hash == read_instance(SAMPLE).hash


def test_breaks_are_sorted_as_in_vroom_and_their_ids_do_not_tell_vehicles_apart(tmp_path):
    late = {"id": 1, "time_windows": [[90, 99]], "description": "tea"}
    early = {"id": 2, "time_windows": [[95, 99], [5, 9]], "service": 3, "max_load": [0]}
    changes = {f"{VEHICLE}.breaks": [late, early]}
    changes |= {"vehicles.1": SECOND | {"breaks": [early | {"id": 3}, late]}}
    (vehicles,) = read(tmp_path, changed(changes)).fleet

    assert vehicles.data["breaks"] == [
        {"id": "2/3", "windows": [[5, 9], [95, 99]], "duration": 3, "max_load": [0]},
        {"id": "tea", "windows": [[90, 99]], "duration": 0},
    ]


@pytest.mark.parametrize(
    ("priorities", "served"), [((3, 1, 1), ["10"]), ((2, 1, 1), ["11", "12"]), ((1, 0, 0), ["10"])]
)
def test_priorities_come_first_and_then_the_number_served(tmp_path, priorities, served):
    """There is time for the first shipment, which is the cheapest plan, or for both others."""
    document = json.loads((REPORTED / "vroom_answer.json").read_text())
    document["vehicles"] = [document["vehicles"][0] | {"time_window": [0, 9000]}]
    document["shipments"][0]["pickup"]["service"] = 6750
    for shipment, priority in zip(document["shipments"], priorities, strict=True):
        shipment["priority"] = priority
    instance = read(tmp_path, json.dumps(document))
    unserved = check(instance, best_solution(instance)[1]).unserved

    assert [r.id for r in instance.requests if r.id not in unserved] == served


def test_with_no_matrix_the_rules_are_in_minutes_and_kilometres(tmp_path):
    lunch = {"id": 1, "time_windows": [[600, 1200]], "service": 1800}
    limits = {"max_distance": 90_000, "max_travel_time": 12_000, "max_tasks": 4, "breaks": [lunch]}
    dearer = {"id": 2, "end": [0, 0], "capacity": [10], "costs": {"per_hour": 7200, "per_km": 60}}
    changes = {f"{VEHICLE}.{key}": value for key, value in limits.items()}
    changes |= {"matrices": None, "vehicles.1": dearer, f"{SHIPMENT}.priority": 1}
    changes |= {f"{PICKUP}.setup": 90, f"{PICKUP}.time_windows": [[0, 60], [120, 6000]]}
    instance = read(tmp_path, with_coordinates(changes), speed=30)
    write_instance(instance, tmp_path / "own.json")
    first, second = instance.fleet

    assert instance.requests[0].pickup.data == {"windows": [[0, 1], [2, 100]], "setup": 1.5}
    assert first.data == {
        **{"max_stops": 4, "max_distance": 90, "max_driving_time": 200},
        "breaks": [{"id": "1", "windows": [[10, 20]], "duration": 30}],
    }
    # A kilometre takes two minutes, and costs the first vehicle 120 and the second 300.
    assert second.data == {"per_distance": 0.5, "per_time": 0.5}
    assert not instance.time[second.start].any()
    assert [request.penalty for request in instance.requests] == [1200, 400]
    assert read_instance(tmp_path / "own.json").hash == instance.hash
    with pytest.raises(InputError, match=r"instance\.speed"):
        read(tmp_path, with_coordinates(changes | {"vehicles.1": dearer | {"costs": {}}}))


def test_vrooms_own_output_is_checked(capsys):
    files = (str(REPORTED / f"vroom_answer{suffix}") for suffix in (".json", ".sol.json"))

    assert check_command([*files, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 3773


def solution(tmp_path, instance, document):
    (tmp_path / "output.json").write_text(json.dumps(document))
    return read_solution(tmp_path / "output.json", instance)


def test_an_output_with_a_break_a_job_and_shipments_that_are_unassigned(tmp_path):
    instance = read(tmp_path, changed({"vehicles.1": SECOND | {"id": 1, "capacity": [99]}}))
    names = [("break", 1), ("pickup", 1), ("job", 1), ("delivery", 3)]
    steps = [{"type": "start"}, *({"type": kind, "id": id_} for kind, id_ in names)]
    output = {"unassigned": [{"id": 2}], "routes": [{"vehicle": 1, "steps": steps}] * 2}
    found = solution(tmp_path, instance, output)

    assert found.routes == [Route(0, (0, 2)), Route(1, (0, 2))]
    assert found.strays[0].message == "route 1, job 1: the instance has no such stop"
    assert "unlike vehicles have the id 1" in found.notes[0]
    assert "--penalty" in found.notes[-1]


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ({"code": 2, "error": "Invalid profile"}, "VROOM gave no routes.*Invalid profile"),
        ({"routes": [{"vehicle": 9, "steps": []}]}, "is 9, but the instance has no vehicle"),
        ({"routes": [{"vehicle": 1, "steps": [{"type": "pickup"}]}]}, "has no 'id'"),
    ],
)
def test_bad_output(tmp_path, output, cause):
    with pytest.raises(InputError, match=cause):
        solution(tmp_path, read_instance(SAMPLE), output)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({f"{PICKUP}.servce": 1}, "shipments[].pickup.servce (did you mean 'service'?)"),
        ({f"{PICKUP}.timeWindow": [0, 1]}, "timeWindow (did you mean 'time_windows'?)"),
        ({f"{VEHICLE}.maxTasks": 1}, "maxTasks (did you mean 'max_tasks'?)"),
        ({f"{VEHICLE}.costs": {"fixd": 1}}, "costs.fixd (did you mean 'fixed'?)"),
        ({f"{SHIPMENT}.time_windows": [[0, 1]]}, "shipments[].time_windows"),
        ({"requests": 2, "fleet": "north"}, "requests, fleet"),
        ({"meta": {"requests": 2}, f"{VEHICLE}.fleet": 1}, "meta, vehicles[].fleet"),
        ({"note": 1, "Note": 2, "\x1b[2J": 3}, r"note, Note, \x1b[2J"),
        ({"matrix": [[0]]}, "matrix ('matrices' takes its place)"),
        ({"matrices.bike": {}, f"{CAR}.unit": "s"}, "that profile), matrices.car.unit"),
        ({f"k{i}": 0 for i in range(50)} | {f"{PICKUP}.setpu": 1}, "did you mean 'setup'"),
    ],
)
def test_one_note_names_the_keys_that_vroom_ignores(tmp_path, changes, named):
    with pytest.warns(UserWarning, match="are not used") as notes:
        assert read(tmp_path, changed(changes)).hash == read_instance(SAMPLE).hash

    assert [named in str(note.message) for note in notes] == [True]


def test_our_own_format_may_mention_shipments(tmp_path):
    instance = read_instance(SAMPLE)
    write_instance(instance, tmp_path / "own.json")
    text = (tmp_path / "own.json").read_text().replace('"step_id"', '"shipments"')

    assert read(tmp_path, text).hash == instance.hash


def test_vehicles_may_share_an_id(tmp_path):
    changes = {"vehicles.1": SECOND | {"id": 1}, "vehicles.2": SECOND | {"id": 1, "capacity": [3]}}
    fleet = read(tmp_path, changed(changes)).fleet

    assert [(v.id, v.count, v.capacity) for v in fleet] == [("1", 2, 10), ("1", 1, 3)]


def test_a_costs_matrix_takes_the_place_of_any_per_km(tmp_path):
    changes = {f"{CAR}.costs": (2 * DURATIONS).tolist(), f"{CAR}.distances": DURATIONS.tolist()}
    changes |= {f"{VEHICLE}.costs": {"per_km": 500}, "vehicles.1": SECOND}
    with pytest.warns(UserWarning, match=r"costs\.per_km \(the costs matrix.*car\.distances"):
        assert optimum(read(tmp_path, changed(changes))) == 36


def test_points_that_are_no_degrees_are_a_plane_beside_a_matrix_and_else_refused(tmp_path):
    changes = {f"{PICKUP}.location": [70, 95, 12]}
    instance = read(tmp_path, with_coordinates(changes))
    write_instance(instance, tmp_path / "own.json")

    assert (instance.coordinates, instance.locations[1].tolist()) == ("plane", [70, 95])
    assert instance.hash == read_instance(SAMPLE).hash == read_instance(tmp_path / "own.json").hash
    with pytest.raises(InputError, match=r"\[longitude, latitude\] in degrees"):
        read(tmp_path, with_coordinates(changes | {"matrices": None}), speed=30)


def test_unix_times_with_no_matrix_are_shown_as_dates(tmp_path):
    eight = 1772438400  # 2 March 2026, 08:00 UTC
    steps = [f"shipments.{index}.{action}" for index in (0, 1) for action in ("pickup", "delivery")]
    changes = {f"{step}.time_windows": None for step in steps} | {"matrices": None}
    day = changes | {f"{VEHICLE}.time_window": [eight, eight + 36000]}
    write_instance(read(tmp_path, with_coordinates(day), speed=30), tmp_path / "own.json")
    instance = read_instance(tmp_path / "own.json")
    schedules = check(instance, [Route(0, (0, 2, 1, 3))]).schedules

    assert instance.hash == "36f1f4e02bc81d59"  # the times themselves are still minutes since 1970
    assert "leaves 2026-03-02 08:00, returns 2026-03-02 11:43 (UTC)" in plan_text(
        instance, schedules, ()
    )
    assert b"pickup,2026-03-02 08:22," in schedule_csv(instance, schedules)
    endless = changes | {f"{VEHICLE}.time_window": [0, 2**32 - 1]}
    assert not read(tmp_path, with_coordinates(endless), speed=30).clock


def test_costs_are_those_of_vrooms_objective(tmp_path):
    other = DURATIONS.T * 700 + 1
    rates = {f"{VEHICLE}.costs": {"fixed": 9, "per_hour": 1800, "per_km": 3}}
    rates |= {f"{VEHICLE}.speed_factor": 1.5, f"{CAR}.distances": other.tolist()}
    rated = read(tmp_path, changed(rates))
    custom = read(tmp_path, changed({f"{CAR}.costs": other.tolist()}))
    with pytest.warns(UserWarning, match="distances matrix is not used"):
        plain = read(tmp_path, changed({f"{CAR}.distances": other.tolist()}))

    assert rated.fleet[0].fixed_cost == 9
    assert rated.time == pytest.approx(DURATIONS * 0.67)
    assert rated.distance == pytest.approx(DURATIONS * 0.335 + other * 0.003)
    assert (custom.distance.tolist(), custom.time.tolist()) == (other.tolist(), DURATIONS.tolist())
    assert plain.hash == read_instance(SAMPLE).hash


def test_no_end_is_an_open_route_and_no_vehicle_leaves_before_zero(tmp_path):
    instance = read(
        tmp_path, changed({f"{VEHICLE}.end_index": None, f"{VEHICLE}.time_window": None})
    )

    assert (instance.fleet[0].end, instance.fleet[0].shift) == ("open", (0, math.inf))
    assert optimum(instance.closed) == 14


def test_amounts_names_and_like_vehicles(tmp_path):
    changes = {f"{SHIPMENT}.amount": [5, 1], "shipments.1.amount": None}
    changes |= {f"{VEHICLE}.capacity": [10, 2], f"{VEHICLE}.description": "Ann"}
    changes |= {"vehicles.1": SECOND | {"capacity": [3, 3]}, f"{PICKUP}.description": "Mill"}
    changes |= {"vehicles.2": SECOND | {"id": 7, "capacity": [10, 2], "description": "Bo"}}
    instance = read(tmp_path, changed(changes | {f"{SHIPMENT}.delivery.id": 1}))

    assert [request.load for request in instance.requests] == [(5, 1), (0, 0)]
    assert [(v.id, v.count) for v in instance.fleet] == [("1/7", 2), ("2", 1)]
    assert dict(instance.fleet[0].extra) == {"description": "Ann / Bo"}
    assert dict(instance.requests[0].pickup.extra) == {"step_id": "1", "description": "Mill"}
    assert instance.requests[0].pickup.number is None


def test_coordinates_beside_a_matrix_are_only_drawn(tmp_path):
    instance = read(tmp_path, with_coordinates({}))
    write_instance(instance, tmp_path / "own.json")

    assert (instance.coordinates, instance.locations[2].tolist()) == ("lat_lon", [0, 0.2])
    assert instance.hash == read_instance(SAMPLE).hash == read_instance(tmp_path / "own.json").hash


def test_coordinates_alone_need_a_speed_and_give_minutes_and_kilometres(tmp_path):
    changes = {"matrices": None, f"{VEHICLE}.time_window": [600, 7200], f"{PICKUP}.service": 90}
    instance = read(tmp_path, with_coordinates(changes), speed=30)
    pickup = instance.requests[0].pickup
    priced = with_coordinates(changes | {f"{VEHICLE}.costs": {"fixed": 1200}})

    assert (instance.fleet[0].shift, pickup.service) == ((10, 120), 1.5)
    assert instance.distance[0, pickup.location] == pytest.approx(11.1195, abs=1e-4)
    assert instance.time[0, pickup.location] == pytest.approx(22.239, abs=1e-3)
    # 1200 seconds of driving are 10 km.
    assert read(tmp_path, priced, speed=30).fleet[0].fixed_cost == 10
    with pytest.raises(InputError, match=r"instance\.speed"):
        read(tmp_path, with_coordinates(changes))


@pytest.mark.filterwarnings("ignore:these keys")
def test_any_value_anywhere_is_read_or_gets_a_message(tmp_path):
    def paths(value, path):
        members = dict(enumerate(value)) if isinstance(value, list) else value
        for key, member in members.items() if isinstance(members, dict) else ():
            yield (own := f"{path}.{key}".lstrip("."))
            yield from paths(member, own) if key != "durations" else [f"{own}.1", f"{own}.1.2"]

    values = [None, -1, 0, 2.5, 10**30, "x", True, [], [[]], [1, 2], {}, {"id": 1}, math.nan]
    rules = {f"{VEHICLE}.breaks": [{"id": 1, "time_windows": [[0, 9]], "max_load": [1]}]}
    rules |= {f"{VEHICLE}.max_tasks": 4, f"{VEHICLE}.skills": [1], f"{SHIPMENT}.skills": [1]}
    rules |= {f"{SHIPMENT}.priority": 1, f"{PICKUP}.setup_per_type": {"van": 1}}
    rng, outcomes = Random(0), set()
    for path in paths(json.loads(changed(rules)), ""):
        for value in rng.sample(values, 5):
            try:
                outcomes.add(len(read(tmp_path, changed(deepcopy(rules) | {path: value})).requests))
            except InputError as error:
                outcomes.add("line 1" in str(error) or "outweigh" in str(error))

    assert outcomes == {2, True}

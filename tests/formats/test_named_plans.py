"""Plans by the requests' own ids: tables, and the lines that ``run`` prints."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from pdptw_exp import InputError, Instance, Request, Route, Stop, VehicleType, check
from pdptw_exp.console import lines
from pdptw_exp.formats.plan import plan_text, schedule_csv
from pdptw_exp.formats.solution import read_solution, routes_json
from tests.formats.test_solution import solution

VAN, TRUCK = VehicleType(2, 1, id="van"), VehicleType(1, 9, fixed_cost=5, id="Big truck")
ROUTES = [Route(1, (0, 1, 3, 4)), Route(0, (2, 5))]
TABLE = """vehicle,request,action
Big truck,a,pickup
Big truck,007,pickup
Big truck,a,delivery
Big truck,007,delivery
van 1,Order 3,pickup
van 1,Order 3,delivery
"""


def day(ids=("a", "007", "Order 3"), fleet=(VAN, TRUCK)):
    requests = [Request(name, 1, Stop(1), Stop(2), penalty=99) for name in ids]
    drives = 1 - np.eye(3)
    return Instance("day", requests, fleet, drives, drives)


def driven(found):
    return [route for route in found.routes if route.nodes]


@pytest.mark.parametrize(
    "fleet",
    [
        (VAN, TRUCK),
        (replace(VAN, id=None), replace(TRUCK, id=None)),
        (replace(VAN, id="1"), replace(TRUCK, id="0")),
        (replace(VAN, id="=x"), replace(TRUCK, id="=x")),
        (replace(VAN, id="7/8"), replace(TRUCK, id="9")),
    ],
)
@pytest.mark.parametrize(
    "ids",
    [("a", "007", "7"), ("=B", "-5", "+1"), ("A -B", "A", "x +y, z"), ("東京", "a;b", "it's #1")],
)
@pytest.mark.parametrize("routes", [ROUTES, ROUTES[:1], ROUTES[1:]])
def test_what_a_run_writes_and_prints_is_read_back(tmp_path, fleet, ids, routes):
    instance = day(ids, fleet)
    stored = routes_json(instance, routes)
    printed = "\n".join(line.plain for line in lines.routes(json.loads(stored)))
    table = schedule_csv(instance, check(instance, routes).schedules)
    listed = json.dumps(json.loads(stored)["routes"])

    for content in (table, stored, listed, f"status     optimal\n{printed}\nRecord and log: x"):
        found = solution(tmp_path, content, instance)
        assert (found.routes, found.strays, found.notes) == (routes, [], [])


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.replace(",", ";").replace("007", "7").encode("utf-16"),
        "Monday's plan\n\n" + TABLE.replace(",", "\t").upper().replace("PICKUP", "Pick-up"),
        "| Route | Order ID | Type |\n|---|---|---|\n|3|a|P|\n||7|P|\n||a|D|\n||7|D|\n"
        "|2|Order 3|P|\n||Order 3|drop off|",
        "action,seq,id,driver,vehicle type\nD,10,7,Al,big truck\nP,1,Order 3,Bo,van\nP,1,a,Al,\n"
        "D,2,Order 3,Bo,van\nD,9,a,Al,\nbreak,3,,Al,\nP,2,7,Al,",
        "Big truck: +a +007 -a -007\n# the small one\nvan: +Order 3 -Order 3",
        "route 1 (Big truck) +a, +7, \u2212a, \u22127\nroute 2 (van) +Order 3 -Order 3  # last",
        "[[], [], [1, 2, 4, 5]]",
        '{"routes": [[0, 3, 6, 0], [], [0, 1, 2, 4, 5, 0]]}',
    ],
)
def test_ways_to_write_a_plan(tmp_path, content):
    found = solution(tmp_path, content, day())
    expected = ROUTES[:1] if content[:2] == "[[" else ROUTES
    assert ({*driven(found)}, found.strays, found.notes) == ({*expected}, [], [])


def test_a_workbook_may_hold_the_plan_beside_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "load"])
    sheet = book.create_sheet("Monday")
    for line in TABLE.splitlines():
        sheet.append([7 if cell == "007" else cell for cell in line.split(",")])
    sheet.merge_cells("A2:A5")
    book.save(path := tmp_path / "plan.xlsx")
    assert read_solution(path, day()).routes == ROUTES

    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="'Monday' and 'Monday Copy' each hold a plan"):
        read_solution(path, day())


def test_listed_vehicles_are_found_by_their_ids_and_not_by_their_place(tmp_path):
    instance = day(fleet=(replace(VAN, id="2/5"), replace(TRUCK, id="1")))
    content = TABLE.replace("Big truck", "1").replace("van 1", "Vehicle 5")
    assert solution(tmp_path, content, instance).routes == ROUTES


def test_a_violation_names_the_vehicle_as_the_file_does(tmp_path):
    instance = day(fleet=(VAN,))
    found = solution(tmp_path, "Al: +a +7 -a -7\nBo: +x -x\nRoute 3: 3 6", instance)

    assert [each.message.partition(":")[0] for each in found.replay(instance).violations] == [
        "route 2 (Bo), pickup of request 'x'",
        "route 2 (Bo), delivery of request 'x'",
        "route 1 (Al), pickup of request '007'",
    ]
    assert found.notes == ["line 3 is not read as a route: 'Route 3: 3 6'"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TABLE.replace("a,delivery", "a,visit"), "row 4, column C .*expected pickup or delivery"),
        (TABLE.replace("truck,a,p", "truck,,p"), "row 2, column B .*needs the id of a request"),
        (TABLE.replace("van 1", "", 1), "row 6, column A .*needs a vehicle"),
        (TABLE.replace("van 1", "bike"), "no vehicle 'bike': .* 'van' and 'Big truck'"),
        (TABLE.replace("van 1", "4"), "row 6, .*no vehicle '4'"),
        (TABLE.replace("action", "what"), "no column 'action', but only .* and 'what'"),
        ("vehicle,id,type,vehicle_type\n1,a,P,van\n1,a,D,bus", "'bus' here, but 'van' in row 2"),
        ("route 1 (type 2) +a -a", "line 1: there is no vehicle type '2'"),
        ("[[1, 4], [2.5]]", r"\[1\]\[0\] must be a whole number"),
        (plan_text(day(), check(day(), ROUTES).schedules, ()), "give the schedule.csv"),
    ],
)
def test_a_bad_plan_gets_one_message(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        solution(tmp_path, content, day())


def test_a_column_that_may_hold_positions_is_not_ignored_in_silence(tmp_path):
    table = "vehicle,request,action,Stop\nvan,a,pickup,7\nvan,a,delivery,2\n"
    found = solution(tmp_path, table, day(fleet=(VAN,)))
    assert driven(found) == [Route(0, (0, 3))]
    assert "'Stop' is not read" in found.notes[0]

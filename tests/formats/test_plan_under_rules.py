"""Breaks, setups and several windows, in the plan and in its pictures."""

import csv
import io
from dataclasses import asdict, replace

import pytest

from pdptw_exp import Instance, Pause, Request, Route, Stop, VehicleType, check, euclidean
from pdptw_exp.experiment.plan_files import schedules_of
from pdptw_exp.experiment.record import read_record
from pdptw_exp.formats.plan import plan_text, schedule_csv
from pdptw_exp.plotting import route_map, schedule, schedule_chart
from pdptw_exp.problem.errors import InputError
from tests.analysis.records import store

POINTS = [(0, 0), (10, 0), (50, 0)]


@pytest.fixture(scope="module")
def day():
    """The first break falls on the drive to the delivery, and the second at the end."""
    breaks = [
        {"id": "=tea", "windows": [[30, 30]], "duration": 5},
        {"windows": [[200, 210]], "duration": 20},
    ]
    pickup = Stop(1, (10, 10), 2, data={"setup": 8})
    slower = {"windows": [[0, 40], [80, None]], "service_per_type": {"van": 4}}
    order = Request("a", 3, pickup, Stop(2, service=1, data=slower))
    requests = order, replace(order, id="b", penalty=1)
    fleet = [VehicleType(shift=(0, 300), data={"breaks": breaks, "type": "van"})]
    drives = euclidean(POINTS)
    instance = Instance("day", requests, fleet, drives, drives, POINTS, rules={"timing": {}})
    return instance, check(instance, [Route(0, (0, 2))]).schedules


def rows_of(instance, schedules):
    return list(csv.reader(io.StringIO(schedule_csv(instance, schedules).decode("utf-8-sig"))))


def test_neither_a_setup_nor_a_break_counts_as_waiting(day):
    assert [",".join(row[1:]) for row in rows_of(*day)[:5]] == [
        "request,action,arrival,start,waiting,setup,end,load,break_id",
        "a,pickup,10,10,0,8,20,3,",
        ",break,30,30,0,0,35,3,'=tea",
        "a,delivery,65,80,15,0,84,0,",
        ",break,134,200,66,0,220,0,",
    ]
    assert "from 0 until 40 or from 80" in plan_text(*day, ["b"])


def test_a_pause_of_any_kind_on_an_open_route(day):
    instance, [route] = day
    instance = replace(instance, rules={}, fleet=[VehicleType(end="open")])
    routes = [replace(route, pauses=(Pause("charge", 0, 0, 0), Pause("=wash", 2, 90, 5)))]

    assert [row[2] for row in rows_of(instance, routes)[1:5:3]] == ["charge", "'=wash"]
    assert "◇ =wash or charge" in route_map(instance, routes).texts[-1].get_text()


def test_the_map_marks_where_each_break_is_taken(day):
    *_, breaks, _ = route_map(*day).axes[0].collections

    assert breaks.get_offsets().tolist() == [[20, 0], [0, 0]]


def test_the_chart_has_a_band_for_each_window_and_a_line_for_each_pause(day, monkeypatch):
    _, thick, *_, bands = schedule_chart(*day).axes[0].collections
    opens = [path.vertices[0, 0] for path in bands.get_paths()]

    assert [line[:, 0].tolist() for line in thick.get_segments()] == [
        [10, 18],
        [30, 35],
        [200, 220],
    ]
    assert opens == [10, 30, 0, 80, 200]
    monkeypatch.setattr(schedule, "_MOST_STOPS_IN_ROWS", 1)
    bars = schedule_chart(*day).axes[0].collections[0].get_segments()
    assert [bar[:, 0].tolist() for bar in bars] == [[10, 80], [30, 35], [200, 220]]


def test_a_record_keeps_its_pauses(day, tmp_path):
    route = asdict(day[1][0])
    route["return"] = route.pop("return_")

    def stored(route):
        return schedules_of(read_record(store(tmp_path, routes=[route]) / "record.json"))

    assert stored(route) == list(day[1])
    with pytest.raises(InputError, match="is damaged: its routes"):
        stored(route | {"pauses": [route["pauses"][0] | {"before": 3}]})
    del route["pauses"]
    assert stored(route) == [replace(day[1][0], pauses=())]

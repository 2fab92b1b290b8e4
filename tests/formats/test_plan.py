"""Requests that are left out, in the plan and in ``schedule.csv``."""

import csv
import io

import numpy as np

from pdptw_exp import Instance, Request, Route, Stop, VehicleType, check
from pdptw_exp.formats.plan import plan_text, schedule_csv


def trip(name, origin, destination, penalty=40):
    pickup = Stop(1, (480, 510), extra=(("address", origin),))
    delivery = Stop(2, (None, 600), extra=(("address", destination),))
    return Request(name, 1, pickup, delivery, penalty=penalty)


def planned(*routes):
    requests = [trip("東京", "Mill Lane", "Clinic"), trip("=B", "=Quay", "School", 2.5)]
    drives = 10 * (1 - np.eye(3))
    instance = Instance("day", requests, [VehicleType()], drives, drives, clock=True)
    replay = check(instance, [Route(0, nodes) for nodes in routes])
    table = schedule_csv(instance, replay.schedules).decode("utf-8-sig")
    text = plan_text(instance, replay.schedules, replay.unserved)
    return text.splitlines(), list(csv.reader(io.StringIO(table)))


def test_the_plan_begins_with_what_is_left_out_and_the_schedule_ends_with_it():
    lines, rows = planned((0, 2))

    assert lines[:3] == [
        "LEFT OUT: 1 of 2 requests, penalty 2.5",
        "  request  pickup window           delivery window  load  penalty  address",
        "  =B       from 08:00 until 08:30  until 10:00      1     2.5      =Quay -> School",
    ]
    assert [row[:3] for row in rows[1:3]] == [["1", "東京", "pickup"], ["1", "東京", "delivery"]]
    assert rows[3:] == [["", "'=B", "left out", "", "", "", "", "'=Quay -> School"]]


def test_a_plan_that_serves_nothing_lists_every_request():
    lines, rows = planned()

    assert lines[0] == "LEFT OUT: 2 of 2 requests, penalty 42.5"
    assert [row[1:3] for row in rows[1:]] == [["東京", "left out"], ["'=B", "left out"]]


def test_a_plan_that_serves_everything_begins_with_its_vehicle_and_aligns_wide_characters():
    lines, rows = planned((0, 1, 2, 3))

    assert lines[0].startswith("Vehicle 1")
    assert [line[: line.index("pickup")] for line in lines[2:4]] == ["  東京     ", "  =B       "]
    assert len(rows) == 5

"""Latitudes, clock times and open routes in JSON, and the plan that comes out."""

import csv
import io
import json
import math
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

import pdptw_exp
from pdptw_exp import Route, read_instance, write_instance
from pdptw_exp.formats.plan import plan_text, presentation, schedule_csv
from pdptw_exp.loading.catalogue import plugin_files
from pdptw_exp.problem.errors import InputError
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.random_instances import random_instance

END_NULL = json.loads((Path(__file__).parent / "samples/end_null.json").read_text())
PARIS_LONDON = {
    "locations": [[48.8566, 2.3522], [51.5074, -0.1278]],
    "fleet": [{"id": "van", "shift": ["07:00", None], "end": "open"}],
    "requests": [
        {
            "id": "=1+1",
            "load": 2,
            "extra": {"Note": "@home"},
            "pickup": {"location": 0, "window": ["08:30", "9:00"], "service": "0:10"},
            "delivery": {"location": 1, "window": ["14:00", None], "service": 5},
        },
        {
            "id": "far",
            "load": 1,
            "penalty": 1,
            "pickup": {"location": 1},
            "delivery": {"location": 0},
        },
    ],
}


def read(folder, document, **options):
    (folder / "a.json").write_text(json.dumps(document))
    return read_instance(folder / "a.json", **options)


def quietly_again(folder, instance):
    write_instance(instance, folder / "b.json")
    with warnings.catch_warnings(action="error"):
        return read_instance(folder / "b.json")


def test_degrees_give_great_circle_kilometres_and_minutes(tmp_path):
    instance = read(tmp_path, PARIS_LONDON | {"coordinates": "lat_lon", "speed": 120})
    assert instance.distance[0, 1] == instance.distance[1, 0] == pytest.approx(343.5565, abs=1e-3)
    assert instance.time[0, 1] == instance.distance[0, 1] / 2
    assert quietly_again(tmp_path, instance).hash == instance.hash
    assert "distance" not in json.loads((tmp_path / "b.json").read_text())
    with pytest.raises(InputError, match="the latitude comes first"):
        read(tmp_path, PARIS_LONDON | {"coordinates": "lat_lon", "locations": [[139, 35], [0, 0]]})


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({}, "look like degrees"),
        ({"locations": [[0, 0], [3, 4]], "time": [[0, 9], [9, 0]]}, "no distance matrix"),
    ],
)
def test_a_doubtful_plane_gets_a_warning_unless_it_is_stated(tmp_path, keys, warning):
    with pytest.warns(UserWarning, match=warning):
        instance = read(tmp_path, PARIS_LONDON | keys)
    assert quietly_again(tmp_path, instance).hash == instance.hash


def test_a_null_end_returns_and_warns_and_an_open_one_does_not(tmp_path):
    with pytest.warns(UserWarning, match='"end": "open"'):
        assert optimum(read(tmp_path, END_NULL)) == 18
    instance = read(tmp_path, END_NULL | {"fleet": [END_NULL["fleet"][0] | {"end": "open"}]})
    assert optimum(instance) == 14
    assert quietly_again(tmp_path, instance).hash == instance.hash


@pytest.mark.parametrize(
    "name",
    sorted(plugin_files("formulation").keys() - {"pyvrp", "ruin_recreate", "vroom", "command"}),
)
def test_every_exact_method_solves_open_routes(tmp_path, name):
    instance = read(tmp_path, END_NULL | {"fleet": [END_NULL["fleet"][0] | {"end": "open"}]})
    drawn = [random_instance(seed, 3, mixed_fleet=False) for seed in range(3)]
    for each in (instance, *(replace(i, fleet=[replace(i.fleet[0], end="open")]) for i in drawn)):
        result = pdptw_exp.solve(each, name)
        assert result.status in ("optimal", "infeasible")
        assert (result.objective or math.inf) == pytest.approx(optimum(each) or math.inf)


def test_the_plan_shows_clock_times_and_keeps_names_as_text(tmp_path):
    instance = read(tmp_path, PARIS_LONDON | {"coordinates": "lat_lon"}, speed=120)
    replay = pdptw_exp.check(instance, [Route(0, (0, 2))])
    content = schedule_csv(instance, replay.schedules)
    assert content.startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(io.StringIO(content.decode("utf-8-sig")))) == [
        [
            "vehicle",
            "request",
            "action",
            "arrival",
            "start",
            "waiting",
            "load",
            "vehicle_type",
            "Note",
        ],
        ["1", "'=1+1", "pickup", "08:30", "08:30", "0", "2", "van", "'@home"],
        ["1", "'=1+1", "delivery", "11:32", "14:00", "148.2", "0", "van", "'@home"],
        ["", "far", "left out", "", "", "", "", "", ""],
    ]
    lines = plan_text(instance, replay.schedules, replay.unserved).splitlines()
    assert lines[3] == "Vehicle 1 (van): leaves 08:30, ends 14:05, distance 343.56 km"
    assert lines[-1] == "Left out: far"
    dated = schedule_csv(replace(instance, clock="2026-03-02"), replay.schedules)
    assert b",2026-03-02 14:00," in dated
    assert presentation(instance)
    assert not presentation(random_instance(0))

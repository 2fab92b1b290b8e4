"""Each way to write "no limit" or "no arc" is read, written back, checked and drawn."""

import json
import math
import sys

import pytest

from pdptw_exp import Route, check, read_instance, route_map, schedule_chart, write_instance
from pdptw_exp.formats.draft import matrices
from pdptw_exp.problem.errors import InputError
from pdptw_exp.verification.exhaustive import optimum
from tests.formats.tiny import JSON, LI_LIM, SARTORI, VRPLIB, read, sample

SPELLINGS = ["null", "Infinity", "1e999", str(2**63 - 1), "9.22337e18", repr(sys.float_info.max)]
DOCUMENT = """{
  "fleet": [{"count": NONE, "capacity": NONE, "shift": [0, NONE]}],
  "requests": [
    {"id": "a", "load": 1, "pickup": {"location": 1, "window": [5, NONE]},
     "delivery": {"location": 2}},
    {"id": "b", "load": 1, "pickup": {"location": 3, "window": null},
     "delivery": {"location": 3, "window": [null, 90]}}],
  "time": [[0, 1, 9, 9], [9, 0, NONE, 2], [3, 9, 0, 9], [9, 9, 4, 0]]}"""


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_in_json(tmp_path, spelling):
    content = DOCUMENT.replace("NONE", spelling)
    instance = read(tmp_path, content)
    assert optimum(instance) == 10
    assert (
        read(tmp_path, content, vehicle_cost="dominant", rounding="trunc1").fleet[0].fixed_cost
        == 100
    )

    direct = check(instance, [Route(0, (0, 2)), Route(0, (1, 3))])
    assert [violation.kind for violation in direct.violations] == ["arc"]
    route_map(instance, direct.schedules).savefig(tmp_path / "map.svg")
    bands = schedule_chart(instance, direct.schedules).axes[0].collections[-1].get_paths()
    assert max(abs(band.vertices).max() for band in bands) < 1000

    write_instance(instance, tmp_path / "again.json")
    json.loads((tmp_path / "again.json").read_text(), parse_constant=pytest.fail)
    assert read_instance(tmp_path / "again.json").hash == instance.hash


def test_in_text_formats(tmp_path):
    assert read(tmp_path, sample(LI_LIM, "200", "inf")).fleet[0].shift == (0, math.inf)
    assert read(tmp_path, sample(VRPLIB, ": 20", ": Infinity")).fleet[0].capacity == math.inf
    assert read(tmp_path, sample(SARTORI, "11 5 0", "11 INF 0")).forbidden.sum() == 1


@pytest.mark.parametrize(
    ("weights", "distance"),
    [
        ("FLOOR_2D", 10),
        ("CEIL_2D", 11),
        ("FLOOR_2D\nSCALE : 10", 10.4),
        ("EUC_2D\nSCALE : 100", 10.40),
        ("EXACT_2D\nSCALE : 1000", 10.404),
    ],
)
def test_the_roundings_of_lkh(tmp_path, weights, distance):
    instance = read(tmp_path, sample(VRPLIB, "EXACT_2D", weights))
    assert (instance.distance[0, 1], instance.time[0, 2]) == (5, distance)


def test_the_other_keywords_of_lkh(tmp_path):
    assert read(tmp_path, sample(VRPLIB, "VEHICLES : 2", "SALESMEN : 7")).fleet[0].count == 7
    with pytest.raises(InputError, match=r"line 1: SALESMEN means VEHICLES"):
        read(tmp_path, sample(VRPLIB, "NAME : tiny", "SALESMEN : 7"))
    with pytest.raises(InputError, match=r"line 7: SCALE is ambiguous"):
        read(tmp_path, sample(VRPLIB, "EXACT_2D", "CEIL_2D\nSCALE : 10"))


@pytest.mark.parametrize(
    ("key", "hint"), [("durations", "mean 'time'"), ("stations", "known ones")]
)
def test_a_hint_is_not_misled_by_a_shared_ending(tmp_path, key, hint):
    with pytest.raises(InputError, match=hint):
        read(tmp_path, sample(JSON, '"fleet"', f'"{key}": [], "fleet"'))


def test_a_lack_of_memory_gets_a_message(tmp_path, monkeypatch):
    def refuse(points):
        raise MemoryError

    monkeypatch.setattr(matrices, "euclidean", refuse)
    with pytest.raises(InputError, match=r"saved\.dat: there is not enough memory"):
        read(tmp_path, sample(LI_LIM))

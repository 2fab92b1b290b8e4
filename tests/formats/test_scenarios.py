import json
import math
from pathlib import Path

import pytest

from pdptw_exp import InputError, read_instance, write_instance
from pdptw_exp.cli import main
from pdptw_exp.experiment.job import build
from pdptw_exp.experiment.sweep.composer import Composer
from pdptw_exp.experiment.sweep.request import read_request

DEPOTS = [[-5, -5], [5, 5], [-5, 5]]
MIXED = Path(__file__).with_name("reported") / "hdarp_three.txt"


@pytest.fixture
def day(tmp_path):
    def written(fleet=({},), pickup=None, **keys):
        stops = {"pickup": {"location": 1, **(pickup or {})}, "delivery": {"location": 2}}
        requests = [{"id": "a", "load": [1, 1], "max_ride": 100, **stops}]
        content = {"locations": [[0, 0], [30, 4], [6, 800]], "fleet": fleet, "requests": requests}
        (path := tmp_path / "day.json").write_text(json.dumps(content | keys))
        return path

    return written


def test_only_windows_that_close_are_widened(day):
    instance = read_instance(day([{"shift": [0, 900]}], {"window": [5, 10]}), widen=15)
    assert instance.requests[0].pickup.window == (5, 25)
    assert instance.requests[0].delivery.window == (-math.inf, math.inf)
    assert instance.fleet[0].shift == (0, 900)


def test_each_of_several_windows_is_widened(day):
    path = day(pickup={"data": {"windows": [[0, 5], [10, 20], [90, None]]}}, rules={"timing": {}})
    windows = read_instance(path, widen=15).requests[0].pickup.data["windows"]
    assert windows == [[0, 20], [10, 35], [90, None]]


def test_factors_multiply_limits_and_leave_no_limit_alone(day):
    path = day([{"capacity": [100, 2**63 - 1]}])
    instance = read_instance(path, capacity_factor=0.29, ride_factor=2, max_ride=40)
    assert instance.fleet[0].capacity == (29, read_instance(path).fleet[0].capacity[1])
    assert instance.requests[0].max_ride == 80


def test_neutral_values_keep_the_hash():
    neutral = read_instance(MIXED, widen=0, capacity_factor=1, ride_factor=1)
    assert neutral.hash == read_instance(MIXED).hash


def test_an_option_without_effect_is_noted(day):
    with pytest.warns(UserWarning, match="instance.widen has no effect"):
        read_instance(day(), widen=5)


@pytest.mark.parametrize(
    ("fleet", "expected"),
    [
        ([{"count": 4, "id": "van"}], [(2, 3, 3), (1, 4, 4), (1, 5, 5)]),
        ([{"count": 1, "id": name} for name in "abcd"], [(2, 3, 3), (1, 4, 4), (1, 5, 5)]),
        (
            [{"count": 2}, {"count": 2, "end": "open"}],
            [(1, 3, 3), (1, 4, 4), (1, 5, "open"), (1, 3, "open")],
        ),
        ([{}], [(2**63 - 1, depot, depot) for depot in (3, 4, 5)]),
    ],
)
def test_vehicles_are_dealt_in_turn(day, tmp_path, fleet, expected):
    instance = read_instance(day(fleet), depots=DEPOTS)
    assert [(each.count, each.start, each.end) for each in instance.fleet] == expected
    assert instance.locations[3:].tolist() == DEPOTS
    write_instance(instance, tmp_path / "again.json")
    assert read_instance(tmp_path / "again.json").hash == instance.hash


@pytest.mark.parametrize("key", ["distance", "time"])
def test_depots_are_refused_with_a_matrix(day, key):
    with pytest.raises(InputError, match="this instance has a matrix"):
        read_instance(day(**{key: [[1] * 3] * 3}), depots=DEPOTS)


@pytest.mark.parametrize(
    ("key", "value"),
    [("widen", -1), ("capacity_factor", 0), ("ride_factor", math.inf)]
    + [("depots", each) for each in ([], [1, 2], [[1]], [[1, "2"]], [[1, math.nan]], "ab", 3)],
)
def test_a_bad_value_is_refused(key, value):
    with pytest.raises(InputError, match=f"instance.{key} must be"):
        read_instance(MIXED, **{key: value})


VANS = [{"id": "Small van", "count": 3}, {"id": "0", "count": 2, "capacity": [9, 9]}, {"count": 1}]


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ({"small_van": 0}, [0, 2, 1]),
        ({"Small van": 5, 2: 7}, [5, 2, 7]),
        ({"0": 4}, [3, 4, 1]),  # an id comes before a number
    ],
)
def test_a_count_is_set_by_id_or_number(day, counts, expected):
    assert [v.count for v in read_instance(day(VANS), counts=counts).fleet] == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"counts": {"lorry": 1}}, r"counts.lorry is no vehicle type: .* small_van \(0\)"),
        ({"counts": {"small_van": -1}}, "counts.small_van must be a whole number from 0"),
        ({"counts": {"small_van": 1.5}}, "counts.small_van must be a whole number from 0"),
        ({"counts": {"0": 1, "1": 2}}, "are the same vehicle type"),
        ({"counts": 2}, "needs a vehicle type's id or number"),
        ({"counts": {"2": 1}, "vehicles": 3}, "both size the fleet"),
    ],
)
def test_a_bad_count_is_refused(day, options, message):
    with pytest.raises(InputError, match=message):
        read_instance(day(VANS), **options)


def test_a_count_is_set_from_the_config_and_from_a_command(day, tmp_path):
    words = ["instance=file", f"instance.path={day(VANS)}", "+instance.counts.2=4"]
    job = read_request(Composer(), [*words, "+instance.counts.small_van=1"], False).jobs[0]
    assert [v.count for v in build(job.instance).load().fleet] == [1, 2, 4]
    assert (
        main(["convert", str(day(VANS)), str(tmp_path / "o.json"), "--count", "Small van=6"]) == 0
    )
    assert read_instance(tmp_path / "o.json").fleet[0].count == 6


@pytest.mark.parametrize("name", ["Camión pequeño", "7.5t", "007"])
def test_a_count_takes_an_id_as_it_is_written(day, name):
    words = ["instance=file", f"instance.path={day([VANS[2], VANS[0] | {'id': name}])}"]
    job = read_request(Composer(), [*words, f"+instance.counts.{name}=9"], False).jobs[0]
    assert build(job.instance).load().fleet[1].count == 9


@pytest.mark.parametrize(
    ("word", "message"),
    [("+instance.counts.日本=1", "give the type's number"), ("sëed=1", "cannot hold an accent")],
)
def test_a_key_that_hydra_cannot_read_is_explained(word, message):
    with pytest.raises(InputError, match=message):
        read_request(Composer(), [word], False)


def test_a_generator_takes_the_options_and_only_then_records_them():
    def job(*words):
        return read_request(Composer(), ["instance=dial_a_ride", *words], False).jobs[0]

    varied = job("instance.capacity_factor=2", "instance.depots=[[-5,-5],[5,5]]")
    assert [(v.count, v.capacity) for v in build(varied.instance).load().fleet] == [(4, 6)] * 2
    added = varied.config().keys() - job().config().keys()
    assert added == {"instance.capacity_factor", "instance.depots"}


def test_the_commands_take_the_options(tmp_path):
    words = ["--widen", "5", "--capacity-factor", "2", "--depots", "[[-5,-5],[5,5]]"]
    assert main(["convert", str(MIXED), str(tmp_path / "out.json"), *words]) == 0
    expected = read_instance(MIXED, widen=5, capacity_factor=2, depots=DEPOTS)
    assert read_instance(tmp_path / "out.json").hash == expected.hash


def test_a_fleet_table_keeps_the_names_of_vehicles_that_become_one_type(tmp_path):
    orders, fleet = tmp_path / "orders.csv", tmp_path / "fleet.csv"
    orders.write_text("id,load,pickup_x,pickup_y,delivery_x,delivery_y\na,1,300,4,6,800\n")
    fleet.write_text("id,capacity,start_x,start_y\nred,3,0,0\nblue,3,0,0\ngreen,3,0,0\n")
    instance = read_instance(orders, fleet=fleet, depots=DEPOTS[:2])
    assert [(each.id, each.count) for each in instance.fleet] == [("red/green", 2), ("blue", 1)]

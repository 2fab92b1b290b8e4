"""Data columns, and those that switch the rules skills and timing on."""

from datetime import time

import pandas as pd
import pytest

from pdptw_exp import read_instance, write_instance
from pdptw_exp.formats.tables.account import accounts
from pdptw_exp.problem.errors import InputError
from tests.formats.spreadsheets import (
    TRIPS,
    VANS,
    changed,
    from_book,
    from_csv,
    heard,
    trips,
    without,
)

pytestmark = pytest.mark.filterwarnings("error")

ORDERS, FLEET = without(TRIPS, "max_ride"), without(VANS, "max_duration")
LUNCH = {"break_earliest": time(12), "break_latest": time(13), "break_duration": 30}


def read(folder, request=None, vehicle=None, **options):
    """With these cells in the first row of each table."""
    tables = changed(ORDERS, 1, **request or {}), changed(FLEET, 1, **vehicle or {})
    return trips(folder, *tables, **options)


def test_data_is_the_same_from_a_workbook_and_from_csv(tmp_path):
    cells = {"data_Colour": "red", "data_weight (kg)": 2.5, "DATA_N": 3, "data_zip": "01234"}
    cells |= {"data_cold": False, "data_due": time(9, 5), "Pickup data_dock": 4, "data_none": None}
    orders, fleet = changed(ORDERS, 1, **cells), changed(FLEET, 1, data_height=3.1)
    with pytest.warns(UserWarning, match="no rules, so its data has no effect"):
        instance = from_book(tmp_path, options={"speed": 25}, requests=orders, fleet=fleet)
    first, second, _ = instance.requests

    assert first.data == {
        "Colour": "red", "weight": 2.5, "n": 3, "zip": "01234", "cold": False, "due": "09:05"
    }  # fmt: skip
    assert type(first.data["n"]) is int
    assert (first.pickup.data, first.delivery.data, second.data) == ({"dock": 4}, {}, {})
    assert (instance.fleet[0].data, instance.rules) == ({"height": 3.1}, {})
    assert ("data_Colour", "red") in first.extra
    style = {"separator": ";", "comma": True, "clock": "{0:%H:%M}"}
    with pytest.warns(UserWarning, match="no rules, so its data has no effect"):
        from_text = from_csv(tmp_path, orders, fleet, options={"speed": 25}, **style)
    assert from_text.hash == instance.hash


def test_text_among_the_numbers_of_a_data_column(tmp_path):
    with heard() as warnings:
        instance = trips(tmp_path, changed(changed(ORDERS, 1, data_x="1,200.5"), 2, data_x="n/a"))

    assert [request.data.get("x") for request in instance.requests] == [1200.5, "n/a", None]
    assert "row 3: 'data_x' holds numbers, but 'n/a' is read as text" in warnings[0]


def test_columns_that_say_nothing_keep_the_hash(tmp_path):
    request = {"skills": "-", "data_x": None, "pickup_setup": 0, "pickup_2_latest": None}
    request["Data source"] = "phone"
    instance = read(tmp_path, request, {"skills": None, "break_duration": 0})

    assert instance.hash == read(tmp_path).hash
    assert not instance.rules


@pytest.mark.parametrize(
    "typed",
    ["tail lift, cold", "Cold;Tail  Lift;", "cold | tail lift", "cold\ntail lift",
     "cold and tail lift", "['cold', 'tail lift']"],
)  # fmt: skip
def test_skills_as_people_type_them(tmp_path, typed):
    instance = read(tmp_path, {"Skills": typed}, {"skill": "tail lift; cold; ADR"})

    assert [r.data for r in instance.requests] == [{"skills": ["cold", "tail lift"]}, {}, {}]
    assert instance.fleet[0].data == {"skills": ["ADR", "cold", "tail lift"]}
    assert instance.rules == {"skills": {}}


def test_skills_as_numbers_and_as_lists_in_a_data_frame():
    orders = pd.DataFrame(ORDERS[1:], columns=ORDERS[0]).assign(skills=[1, None, 2])
    fleet = pd.DataFrame(FLEET[1:], columns=FLEET[0]).assign(skills=[[1, 2]], data_zones=[["a"]])
    instance = read_instance(orders, fleet=fleet, speed=25)

    assert [r.data.get("skills") for r in instance.requests] == [["1"], None, ["2"]]
    assert instance.fleet[0].data == {"skills": ["1", "2"], "zones": ["a"]}


def test_skills_that_no_request_needs_switch_nothing_on(tmp_path):
    assert not read(tmp_path, vehicle={"skills": "1 2"}).rules


@pytest.mark.parametrize(
    "titles",
    [
        ("pickup_2_earliest", "pickup_2_latest"),
        ("Pickup earliest 2", "Pickup latest 2"),
        ("pickup_earliest2", "second pickup latest"),
    ],
)
def test_a_second_window(tmp_path, titles):
    instance = read(tmp_path, dict(zip(titles, (time(14), time(15)), strict=True)))
    first, second, _ = (request.pickup for request in instance.requests)

    assert (first.window, first.data) == ((510, 900), {"windows": [[510, 550], [840, 900]]})
    assert (second.window, second.data) == ((560, 600), {})
    assert instance.rules == {"timing": {}}


def test_open_windows_breaks_and_setups_survive_a_round_trip(tmp_path):
    request = {"delivery_2_earliest": time(14), "pickup_setup (h)": 0.25}
    early = {"break_2_earliest": time(9), "break_2_duration": "10 min"}
    instance = read(tmp_path, request, LUNCH | early)
    write_instance(instance, tmp_path / "day.json")

    assert instance.requests[0].delivery.data == {"windows": [[None, 660], [840, None]]}
    assert instance.requests[0].pickup.data == {"setup": 15}
    assert instance.fleet[0].data["breaks"] == [
        {"windows": [[540, None]], "duration": 10},
        {"windows": [[720, 780]], "duration": 30},
    ]
    assert read_instance(tmp_path / "day.json").hash == instance.hash
    assert list(instance.rule_set.plugins) == ["timing"]


def test_breaks_and_second_windows_after_midnight(tmp_path):
    order = {"pickup_earliest": "22:30", "pickup_latest": "23:00", "delivery_latest": "29:00"}
    order |= {"pickup_2_earliest": "01:00", "pickup_2_latest": "02:00"}
    van = {"earliest": "22:00", "latest": "30:00", "break_earliest": "02:00", "break_duration": 30}
    with heard() as warnings:
        instance = trips(tmp_path, changed(ORDERS[:2], 1, **order), changed(FLEET, 1, **van))

    assert instance.requests[0].pickup.data["windows"] == [[1350, 1380], [1500, 1560]]
    assert instance.fleet[0].data["breaks"][0]["windows"] == [[1560, None]]
    assert ["after midnight" in each for each in warnings] == [True, True]


def test_the_account_names_each_rule_and_options_add_to_them(tmp_path):
    rules = {"timing": None, "route_limits": {"max_stops": 4}}
    with accounts() as told:
        instance = read(
            tmp_path, {"skills": "a", "data_x": 1}, LUNCH | {"skills": "a"}, rules=rules
        )
    lines = dict(line.split(maxsplit=1) for line in told[0])

    assert instance.rules == {"skills": {}, "route_limits": {"max_stops": 4}}
    assert lines["data"] == "'data_x'"
    assert lines["rules"].startswith("skills (for the requests' skills), timing is taken away")
    assert lines["rules"].endswith("route_limits (by an option)")
    assert "only" not in lines


@pytest.mark.parametrize(
    ("request_", "vehicle", "words"),
    [
        ({"skills": "lifts"}, {"skills": "lift"}, "the skill 'lifts': did you mean 'lift'?"),
        ({"skills": "lift"}, {}, "no vehicle has any"),
        ({}, {"Driver skills": "lift"}, "+instance.columns.skills='Driver skills'"),
        ({}, {"Lunch (min)": 30}, "If it is break_duration, pass"),
        ({}, {"Break start": time(12)}, "If it is break_earliest, pass"),
        ({"Delivery window 2": "14:00-15:00"}, {}, "If it is delivery_2_earliest and"),
        ({}, {"break_earliest": "12:00-13:00", "break_duration": 30}, "only one end is read"),
        ({"Setup time": 4}, {}, "If it is pickup_setup"),
        ({}, {"break_duration": 30}, "may be taken before the first stop"),
        ({"pickup_2_earliest": time(9)}, {}, "row 2: the pickup's windows overlap"),
        ({"pickup_2_earliest": time(20)}, {}, "one of a stop's windows lies outside every shift"),
        ({"max_ride": 60}, LUNCH, "cannot be combined with max_ride"),
        ({"Data colour": "red"}, LUNCH, "title begins with data_"),
    ],
)
def test_warnings(tmp_path, request_, vehicle, words):
    with heard() as warnings:
        read(tmp_path, request_, vehicle)

    assert [words in each for each in warnings] == [True], warnings


def test_own_titles_can_be_mapped(tmp_path):
    columns = {"skills": "Needs", "break_earliest": "Lunch", "break_latest": "Lunch"}
    vehicle = {"skills": "a", "Lunch": "12:00-13:00", "break_duration": 30}
    mapped = read(tmp_path, {"Needs": "a"}, vehicle, columns=columns)

    assert mapped.hash == read(tmp_path, {"skills": "a"}, LUNCH | {"skills": "a"}).hash


@pytest.mark.parametrize(
    ("request_", "vehicle", "words"),
    [
        ({"skills": 1.2}, {}, "expected skills as text"),
        ({"data_x": "#N/A"}, {}, "holds the error #N/A"),
        ({"data_x": 1, "data_x (kg)": 2}, {}, "is data_x .kg. too"),
        ({}, {"skills": "a", "data_skills": "b"}, "another column gives the skills too"),
        ({}, {"break_earliest": time(12)}, "no column break_duration"),
        ({}, LUNCH | {"break_duration": None}, "needs the length of the break"),
        ({}, LUNCH | {"break_duration": 1800}, "does not fit into its vehicle's shift"),
        ({"pickup_2_earliest": time(15), "pickup_2_latest": time(14)}, {}, "before the earliest"),
        ({"pickup_2_earliest": 900}, {}, "ambiguous beside clock times"),
    ],
)
def test_refusals(tmp_path, request_, vehicle, words):
    tables = {"requests": changed(ORDERS, 1, **request_), "fleet": changed(FLEET, 1, **vehicle)}
    with heard(), pytest.raises(InputError, match=words):
        from_book(tmp_path, options={"speed": 25}, **tables)

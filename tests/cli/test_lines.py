import json

import pytest

from pdptw_exp.console.lines import bounds, one_line, plan, proven, summary
from tests.analysis.records import store


@pytest.mark.parametrize(
    ("objective", "bound", "shown"),
    [(80.0, 80 - 5e-5, "0.00%"), (1e4, 1e4 - 0.01, "0.0001%"), (80.0, 60.0, "25.00%")],
)
def test_a_gap_shows_as_zero_only_if_it_is_closed(objective, bound, shown):
    assert bounds(objective, bound, 1 - bound / objective).endswith(f"gap {shown}")


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ((4, 3, 100.0, 80.0), "vehicles 4 (at least 3)  distance gap 20.00%"),
        ((4, None, 100.0, None), "vehicles 4"),
        ((None, 3, None, None), "vehicles at least 3"),
        ((None, None, None, None), ""),
    ],
)
def test_only_what_is_known_of_the_parts_is_shown(values, shown):
    keys = ("vehicles", "vehicles_bound", "distance", "distance_bound")
    assert proven(dict(zip(keys, values, strict=True))) == shown


@pytest.mark.parametrize("status", ["optimal", "feasible"])
def test_an_optimal_run_shows_no_open_gap_whatever_its_record_holds(tmp_path, status):
    parts = {"vehicles": 5, "vehicles_bound": 4, "distance": 80.0, "distance_bound": 60.0}
    folder = store(tmp_path, status=status, bound=100.0, unserved=None, **parts)
    record = json.loads((folder / "record.json").read_text())

    for shown in (one_line(record, "day").plain, " ".join(map(str, summary(record)))):
        assert ("25.00%" in shown, "at least 4" in shown) == (status == "feasible",) * 2


def test_a_plan_of_many_vehicles_keeps_what_is_left_out_and_counts_the_rest():
    vehicles = [f"Vehicle {number}: leaves 0" for number in range(1, 31)]
    text = "\n".join(["LEFT OUT: 900 of 999", *vehicles, "Left out: " + "order, " * 900])
    *shown, last = map(str, plan(text))

    assert shown == ["LEFT OUT: 900 of 999", *vehicles[:8], "and 22 more vehicles"]
    assert last.endswith("order, ...")
    assert len(last) <= 200

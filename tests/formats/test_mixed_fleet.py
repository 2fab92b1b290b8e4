from pathlib import Path

import pytest

from pdptw_exp import InputError, read_instance, solve

SAMPLE = Path(__file__).with_name("reported") / "hdarp_three.txt"


def test_a_person_may_take_the_place_of_a_later_kind():
    instance = read_instance(SAMPLE)
    assert [each.capacity for each in instance.fleet] == [(3, 2, 0, 0), (3, 2, 1, 1)]
    assert [each.load for each in instance.requests] == [(1, 1, 0, 0), (1, 1, 0, 1), (2, 1, 0, 0)]
    assert solve(instance, "three_index").objective == pytest.approx(36.129790)


def test_without_the_stretcher_two_patients_cannot_share_the_second_vehicle(tmp_path):
    (tmp_path / "day.txt").write_text(SAMPLE.read_text().replace("120 1 1 1 1", "120 1 1 0 1"))
    instance = read_instance(tmp_path / "day.txt")
    assert solve(instance, "three_index").objective == pytest.approx(44.719857)


@pytest.mark.parametrize("mark", ["", "# "])
def test_names_above_the_rows_set_the_order_of_the_columns(tmp_path, mark):
    stops = "id x y service max_ride load1 load2 load3 load4 earliest latest"
    lines = ["2 3", f"{mark}cap1 cap2 cap3 cap4 duration", "1 2 0 0 120", "1 1 1 1 120"]
    lines += [mark + stops, *SAMPLE.read_text().splitlines()[3:]]
    (tmp_path / "named.txt").write_text("\n".join(lines))
    assert read_instance(tmp_path / "named.txt").hash == read_instance(SAMPLE).hash


def test_a_file_that_is_cut_off_anywhere_is_refused(tmp_path):
    content = SAMPLE.read_text().rstrip()
    for size in range(len("2 3"), len(content)):
        (tmp_path / "cut.txt").write_text(content[:size])
        with pytest.raises(InputError, match="cut off"):
            read_instance(tmp_path / "cut.txt")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2 3\n", "3 3\n", "the header has 3 vehicles, but 2 are listed"),
        ("1 2 0 0", "1 2 0 0 0", "line 2: expected 5 fields"),
        ("2 3\n", "2 2\n", "2 requests need 6 rows"),
        ("-1\t-1", "-1\t0", "line 7: the loads of pickup 3 must"),
        ("8\t7\t3\t0", "8\t7\t3\t9", "line 8: a ride-time limit belongs in the pickup's row"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, cause):
    (tmp_path / "bad.txt").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_instance(tmp_path / "bad.txt")


@pytest.mark.parametrize("windows", [("0 60", "0 480"), ("0 480", "100 480")])
@pytest.mark.parametrize(
    ("head", "depot", "pickup", "delivery"),
    [
        ("1 1\n0 1 1 1 1", "0 0 0 0 0 0 {}", "0 0 1 0 0 0 0 480", "0 0 -1 0 0 0 0 480"),
        ("1 1 400 3 30", "0 0 {}", "0 1 0 480", "0 -1 0 480"),
        ("1 3 1", "0 {} 0 0 0", "1 0 480 0 0 2", "-1 0 480 0 1 0"),
    ],
    ids=["mixed fleet", "Cordeau", "Li & Lim"],
)
def test_a_depot_window_that_no_shift_can_state_is_named(
    head, depot, pickup, delivery, windows, tmp_path
):
    start, end = (depot.format(window) for window in windows)
    rows = [head, f"0 0 0 {start}", f"1 1 0 {pickup}", f"2 2 0 {delivery}", f"3 0 0 {end}\n"]
    (tmp_path / "day.txt").write_text("\n".join(rows))
    with pytest.warns(UserWarning, match="leave and return at any time from 0 to 480"):
        assert read_instance(tmp_path / "day.txt").fleet[0].shift == (0, 480)

import math
import warnings
import zipfile
from datetime import datetime, time, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdptw_exp import read_instance, write_instance
from pdptw_exp.formats.tables import sheet, workbook
from pdptw_exp.formats.tables.template import SPEED, write_template
from pdptw_exp.problem.errors import InputError
from tests.formats.spreadsheets import (
    FLEET,
    REQUESTS,
    book_of,
    changed,
    from_book,
    from_csv,
    retitled,
)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return from_csv(tmp_path_factory.mktemp("clean"))


def test_each_column_has_its_meaning(clean):
    a, b = clean.requests
    assert (a.id, a.load, a.max_ride, b.id, b.max_ride) == ("a", 2.5, 90, "007", math.inf)
    assert (a.pickup.window, a.pickup.service) == ((510, 540), 5)
    assert (a.delivery.window, b.pickup.window) == ((-math.inf, 795), (-math.inf, 720))
    assert (a.pickup.extra, a.extra) == ((("address", "Café, 1; a"),), (("note", "=1+1"),))
    assert clean.distance[a.pickup.location, b.pickup.location] == 40.25
    assert a.delivery.location == b.pickup.location
    van, bike = clean.fleet
    assert (van.id, van.count, van.capacity, van.shift, van.end) == (
        "van",
        2,
        1500.5,
        (480, 1080),
        0,
    )
    assert (bike.count > 10**9, bike.fixed_cost, bike.end, clean.clock) == (True, 0, "open", True)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    separator=st.sampled_from(",;\t"),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16"]),
    clock=st.sampled_from(
        ["{:%H:%M}", "{:%H:%M:%S}", "{:%I:%M %p}", "2026-03-02 {:%H:%M}", "2.3.2026 {:%H:%M}",
         "03/02/2026 {:%H:%M}", "2026-03-02T{:%H:%M:%S}+01:00"]
    ),
    case=st.sampled_from([str.upper, lambda name: name.replace("_", " ").title()]),
    above=st.sampled_from([[], [["Orders, Monday; all"], []]]),
    random=st.randoms(use_true_random=False),
)  # fmt: skip
def test_tables_read_alike_however_they_are_saved(
    clean, tmp_path_factory, case, above, random, **style
):
    def mixed(rows):
        order = random.sample(range(len(rows[0])), len(rows[0]))
        header, *rest = ([row[column] for column in order] for row in rows)
        return [*above, list(map(case, header)), rest[0], [None] * 3, *rest[1:], []]

    instance = from_csv(
        tmp_path_factory.mktemp("saved"),
        mixed(REQUESTS),
        mixed(FLEET),
        options={"encoding": "cp1252"},
        **style,
    )
    assert instance.hash == clean.hash
    assert [text for _, text in instance.requests[0].pickup.extra] == ["Café, 1; a"]


def test_workbooks_and_data_frames_read_like_csv(clean, tmp_path):
    def dated(value):
        return datetime.combine(datetime(2026, 3, 2), value) if isinstance(value, time) else value

    assert from_book(tmp_path).hash == clean.hash
    tables = [[list(map(dated, row)) for row in rows] for rows in (REQUESTS, FLEET)]
    book = book_of(Notes=[["x"]], REQUESTS=[["Monday"], [], *tables[0]], Fleet=tables[1])
    assert (from_book(tmp_path, book).hash, from_book(tmp_path, book).clock) == (
        clean.hash,
        "2026-03-02",
    )
    requests, fleet = (pd.DataFrame(rows[1:], columns=rows[0]) for rows in tables)
    assert read_instance(requests.set_index("id"), fleet=fleet).hash == clean.hash


def test_json_keeps_all_that_a_plan_shows(clean, tmp_path):
    write_instance(clean, tmp_path / "a.json")
    again = read_instance(tmp_path / "a.json")
    assert (again.hash, again.clock, again.fleet[1].id) == (clean.hash, True, "bike")
    assert again.requests[0].pickup.extra == clean.requests[0].pickup.extra


def test_times_run_past_midnight(tmp_path):
    late = from_book(tmp_path, fleet=changed(FLEET, 1, latest=timedelta(hours=26)))
    assert late.fleet[0].shift == (480, 1560)
    fleet = changed(FLEET, 1, earliest="12/31/2026 22:00", latest="1/1/2027 2:00")
    requests = [[None if isinstance(value, time) else value for value in row] for row in REQUESTS]
    instance = from_csv(tmp_path, requests, fleet)
    assert (instance.fleet[0].shift, instance.clock) == ((1320, 1560), "2026-12-31")


def test_loads_are_matched_to_capacities_by_name(tmp_path):
    requests = changed(changed(retitled(REQUESTS, load="Load kg"), 1, load_m3=1), 2, load_m3=4)
    fleet = changed(retitled(FLEET, capacity="capacity_m3"), 1, capacity_kg=9)
    instance = from_csv(tmp_path, requests, fleet)
    assert (instance.load_names, instance.requests[1].load) == (("kg", "m3"), (1200, 4))
    assert [v.capacity for v in instance.fleet] == [(9, 1500.5), (math.inf, 3)]
    typed = from_csv(tmp_path, changed(REQUESTS, 1, load_type="frozen"))
    assert ("load_type", "frozen") in typed.requests[0].extra


def test_own_titles_are_mapped_and_unmapped_times_are_pointed_out(clean, tmp_path):
    requests = retitled(REQUESTS, pickup_earliest="Ready")
    options = {"columns": {"pickup_earliest": "ready"}}
    assert from_csv(tmp_path, requests, options=options).hash == clean.hash
    with pytest.warns(UserWarning, match="'Ready' holds times"):
        from_csv(tmp_path, requests)
    with pytest.warns(UserWarning, match="'day' holds 2 dates"):
        from_csv(tmp_path, changed(changed(REQUESTS, 1, day="2.3.2026"), 2, day="3.3.2026"))
    with pytest.raises(InputError, match="no column has that title"):
        from_csv(tmp_path, options=options)


LABELLED = {
    "requests": [["id", "load", "pickup_location", "delivery_location"], ["a", 1, "mill", 7]],
    "fleet": [["count", "capacity", "start_location"], [1, "inf", "depot"]],
    "time": [["Minutes"], [None, 7, "mill", "depot", "far"], ["depot", 3, 1, 0],
             ["mill", 2, None, "inf"], [7, 0, 5, 4]],
}  # fmt: skip


def test_matrices_are_read_by_their_labels(tmp_path):
    instance = from_book(tmp_path, **LABELLED)
    assert instance.time.tolist() == instance.distance.tolist()
    assert instance.time.tolist() == [[0, 1, 3], [math.inf, 0, 2], [4, 5, 0]]
    assert instance.requests[0].pickup.extra == (("location", "mill"),)
    with pytest.raises(InputError, match=r"row 2, column C .*'time' has no row for 'mil'"):
        from_book(
            tmp_path,
            **LABELLED | {"requests": changed(LABELLED["requests"], 1, pickup_location="mil")},
        )
    with pytest.raises(InputError, match=r"'time', row 3, column C .*is empty"):
        from_book(
            tmp_path,
            **LABELLED
            | {"time": [*LABELLED["time"][:2], ["depot", 3, None], *LABELLED["time"][3:]]},
        )


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"load": "1,234"}, r"column B \(load\): 1,234 is ambiguous"),
        ({"load": None}, r"column B \(load\): this cell is empty"),
        ({"load": -1}, "column B .*0 or more"),
        ({"load": "5 kg"}, "column B .*found '5 kg'"),
        ({"max_ride": "#N/A"}, "column K .*the error #N/A"),
        ({"id": "a"}, "column A .*is in row 2 too"),
        ({"pickup_latest": 8.3}, "column F .*ambiguous beside clock times"),
        ({"pickup_latest": "8:75"}, "column F .*a time such as 08:30"),
        ({"pickup_earliest": time(22), "pickup_latest": time(2)}, "column F .*past midnight"),
        ({"pickup_latest": "2026-03-02"}, "column F .*a time of day with its date"),
        (
            {"pickup_earliest": "03/02/2026 9:00", "pickup_latest": "04/02/2026 9:00"},
            "column E .*month",
        ),
        ({"max_ride": "=2*45"}, "column K: this formula has no value"),
    ],
)
def test_a_doubtful_cell_is_named(tmp_path, cells, message):
    with pytest.raises(InputError, match=f"a.xlsx: sheet 'requests', row 3, {message}"):
        from_book(tmp_path, requests=changed(REQUESTS, 2, **cells))


@pytest.mark.parametrize(
    ("titles", "message"),
    [
        ({"pickup_latest": "pickup_lastest"}, "did you mean pickup_latest"),
        ({"max_ride": "Max ride time"}, "did you mean max_ride"),
        ({"max_ride": "max_ride (km)"}, "must be a time, but is said to be in km"),
        ({"note": "LOAD"}, "column B is load too"),
        ({"delivery_y": "north"}, "there is no column delivery_y"),
    ],
)
def test_a_doubtful_title_is_named(tmp_path, titles, message):
    with pytest.raises(InputError, match=f"row 1.*{message}"):
        from_csv(tmp_path, retitled(REQUESTS, **titles))


@pytest.mark.parametrize(
    ("load", "other", "right"),
    [
        ("1.200,5", "2,5", 1200.5),
        ("1.200", "2,5", 1200),
        ("1,200", "2,5", 1.2),
        ("1 200", "2", 1200),
    ],
)
def test_other_cells_tell_the_decimal_mark(tmp_path, load, other, right):
    requests = changed(changed(REQUESTS, 2, load=load), 1, load=other)
    assert from_csv(tmp_path, requests, separator=";", comma=True).requests[1].load == right


def test_a_stray_separator_or_quote_is_refused(tmp_path):
    from_csv(tmp_path)
    text = (tmp_path / "orders.csv").read_text(encoding="utf-8")
    for broken, cause in (("Café, 1", "has no title"), ('"Café', "quote")):
        (tmp_path / "b.csv").write_text(text.replace('"Café, 1; a"', broken), encoding="utf-8")
        with pytest.raises(InputError, match=cause):
            read_instance(tmp_path / "b.csv", fleet=tmp_path / "fleet.csv")
    with pytest.raises(InputError, match=r"there is no fleet.*instance\.fleet"):
        read_instance(tmp_path / "orders.csv")


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    book = book_of(requests=REQUESTS, fleet=FLEET)
    book["requests"].merge_cells("K2:K3")
    assert [request.max_ride for request in from_book(tmp_path, book).requests] == [90, 90]


def test_what_is_too_large_or_damaged_is_refused_unread(tmp_path, monkeypatch):
    from_book(tmp_path)
    whole = (tmp_path / "a.xlsx").read_bytes()
    (tmp_path / "cut.xlsx").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match="damaged or cut off"):
        read_instance(tmp_path / "cut.xlsx")
    monkeypatch.setattr(sheet, "MAX_CELLS", 20)
    with pytest.raises(InputError, match="more cells than the limit"):
        read_instance(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(workbook.MAX_UNPACKED_BYTES))
    with pytest.raises(InputError, match="unpacks to 100 MB"):
        read_instance(tmp_path / "a.xlsx")


def test_both_templates_hold_the_same_day_and_overwrite_nothing(tmp_path):
    (book,), (orders, fleet) = (write_template(tmp_path / name) for name in ("a.xlsx", "a.csv"))
    with warnings.catch_warnings(action="error"):
        instance = read_instance(book, speed=SPEED)
    assert instance.hash == read_instance(orders, fleet=fleet, speed=SPEED).hash
    assert (len(instance.requests), len(instance.fleet), instance.coordinates) == (25, 2, "lat_lon")
    with pytest.raises(InputError, match="exists already"):
        write_template(book)
    with pytest.raises(InputError, match=r"set instance\.speed"):
        read_instance(book)

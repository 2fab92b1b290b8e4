"""What is wrong or ambiguous gets a message with the line and the cause."""

import gzip
import json
import re
from contextlib import suppress
from random import Random

import pytest

from pdptw_exp.formats import read_instance
from pdptw_exp.formats.limits import MAX_BYTES, MAX_REQUESTS
from pdptw_exp.problem.errors import InputError
from tests.formats.tiny import (
    ALL_SAMPLES,
    JSON,
    LI_LIM,
    ROPKE,
    SARTORI,
    VRPLIB,
    clean,
    read,
    sample,
)

WINDOWS = "TIME_WINDOW_SECTION\n1 0 200\n2 0 51\n3 10 80\n4 0 90\n5 30 120\nDEPOT_SECTION"


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        (LI_LIM, "2\t0\t3", "2\t0\t0", 3, "stop 1 is unpaired"),
        (LI_LIM, "2\t0\t3", "2\t0\t4", 3, "line 6 does not name it"),
        (LI_LIM, "2\t0\t3", "2\t0\t9", 3, "stop 9, which is missing"),
        (LI_LIM, "-10", "-11", 3, "the loads do not cancel"),
        (LI_LIM, "8.5", "NaN", 4, "y must be a finite number"),
        (LI_LIM, "8.5", "1e999", 4, "y must be a finite number"),
        (LI_LIM, "8.5", "#DIV/0!", 4, "'#DIV/0!'"),
        (LI_LIM, "8.5", "1_0", 4, "'1_0'"),
        (LI_LIM, "8.5\t", "", 4, "expected 9 fields"),
        (LI_LIM, "10\t80", "81\t80", 4, "closes before it opens"),
        (LI_LIM, "80\t2", "80\t-2", 4, "service must not be negative"),
        (LI_LIM, "\n2\t6", "\n1\t6", 4, "id 1 is also on line 3"),
        (LI_LIM, "\n2\t6", "\n2.5\t6", 4, "id must be a whole number"),
        (LI_LIM, "200\t0", "200\t5", 2, "is the depot, so its service must be 0"),
        (LI_LIM, "200", "1,200", 2, "1,200 is ambiguous"),
        (LI_LIM, "200", "1.200", 2, "1.200 is ambiguous"),
        (LI_LIM, "20\t1", "20\t2", 1, "speed is 2"),
        (LI_LIM, "2\t20\t1\n", "", 1, "has 9 fields"),
        (ROPKE, "200 20 200", "199 20 199", 1, "as in a Ropke-Cordeau file, but they can bind"),
        (ROPKE, "1 2 200 20 200", "0 2 200 20 30", 1, "has 0 vehicles"),
        (VRPLIB, "NAME", "MAX_RIDE_TIME : 30\nNAME", 1, "MAX_RIDE_TIME is not supported"),
        (VRPLIB, "NAME", "LIFO\nNAME", 1, "LIFO is not supported"),
        (VRPLIB, "VEHICLES : 2", "PRIZE_SECTION", 4, "PRIZE_SECTION is not supported"),
        (VRPLIB, "PDPTW", "PDPTWL", 2, "must be PDPTW"),
        (ROPKE, "1 2 200", "1 3 200", 1, "3 requests need 8 rows, but there are 6"),
        (ROPKE, "-15", "15", 4, "the loads do not cancel"),
        (ROPKE, "  5  0.000", "  6  0.000", 7, "id 5 is missing"),
        (SARTORI, "SIZE: 5", "SIZE: 7", 12, "NODES ends after 5 rows, but must have 7"),
        (SARTORI, "11 5 0", "11 nan 0", 16, "finite"),
        (SARTORI, "11 5 0", "11 -5 0", 16, "negative"),
        (SARTORI, "11 5 0", "11 0", 18, "EDGES ends after 24 numbers"),
        (SARTORI, "ROUTE-TIME: 200", "ROUTE-TIME: 100", 5, "route-duration limit"),
        (VRPLIB, "PDPTW", "CVRP", 2, "must be PDPTW"),
        (VRPLIB, "VEHICLES", "VEHICELS", 4, "did you mean 'VEHICLES'?"),
        (VRPLIB, "VEHICLES : 2", "DISTANCE : 50", 4, "DISTANCE is not supported"),
        (VRPLIB, "NAME : tiny", "SERVICE_TIME : 5", 1, "SERVICE_TIME is not supported"),
        (VRPLIB, "VEHICLES : 2", "CAPACITY : 9", 5, "CAPACITY is also on line 4"),
        (VRPLIB, "EXACT_2D", "GEO", 6, "EDGE_WEIGHT_TYPE is 'GEO'"),
        (VRPLIB, "DEPOT_SECTION", WINDOWS, 15, "other values in TIME_WINDOW_SECTION"),
        (VRPLIB, "DEPOT_SECTION", "RELEASE_TIME_SECTION", 19, "unknown keyword"),
        (VRPLIB, "1\n-1", "1\n2\n-1", 19, "several depots"),
        (JSON, '"capacity"', '"capacty"', 4, "fleet[0].capacty is an unknown key: did you mean"),
        (JSON, '"load": 15', '"load": NaN', 8, "requests[1].load must be a finite number"),
        (JSON, '"load": 15', '"load": true', 8, "but is true (request '2')"),
        (JSON, '"load": 15', '"load": 15, "Load": 1', 8, "more than once"),
        (JSON, '"load": 15, ', "", 8, "requests[1] has no 'load'"),
        (JSON, '"id": "2"', '"id": 1', 8, "ids must differ"),
        (JSON, "[10, 80]", "[81, 80]", 8, "window [81, 80] closes before it opens"),
        (JSON, '"location": 4', '"location": 5', 8, "a location from 0 to 4"),
        (JSON, '"count": 2', '"count": 2.5', 4, "a whole number"),
        (JSON, "[3, 4]", "[3, 4, 5]", 12, "locations[1] must be a pair"),
        (JSON, "[3, 4],", "[3, 4]", 13, "not valid JSON"),
        (JSON, '"fleet"', '"time": [[0]], "fleet"', 3, "time must be 5 rows"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, name, old, new, line, cause):
    with pytest.raises(InputError, match=rf"saved\.dat: line {line}\b.*{re.escape(cause)}"):
        read(tmp_path, sample(name, old, new))


@pytest.mark.parametrize("entry", [True, "1", -0.2, [1], float("nan"), float("-inf")])
def test_a_bad_matrix_entry_is_named(tmp_path, entry):
    fleet = [{"count": 1, "capacity": 1, "shift": [0, 9]}]
    document = {"distance": [[0, 1], [entry, 0]], "fleet": fleet, "requests": []}

    with pytest.raises(InputError, match=r"distance\[1\]\[0\] must be"):
        read(tmp_path, json.dumps(document), rounding="round")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (bytes(100), "not a text file"),
        (gzip.compress(b"2 20 1"), "gzip"),
        (b"PK\x03\x04", "workbook"),
        ("2 20 1".encode("utf-16")[:-1], "cut off"),
        (b"name,cost\nlc101,828.94\n", "this is not a JSON, Ropke-Cordeau"),
        (b"Route 1 : 1 2 3 4 5 6\n", "looks like a solution"),
        (b"[1, 2]", "must be an object"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"name": ' + b"9" * 10_000 + b"}", "digits"),
        (b"1 999999999 9 9 9\n0 0 0 0 0 0 9\n", "limit of 10,000"),
        (b"SIZE: 999999999\nNODES\n", "limit of 20,100"),
        (b"1 1 1\n" + b"0 0 0 0 0 9 0 0 0\n" * (2 * MAX_REQUESTS + 3), "10,001 requests"),
        (json.dumps({"fleet": [], "requests": [0] * (MAX_REQUESTS + 1)}), "10,001 requests"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_no_instance_or_too_large(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_files_that_cannot_be_opened(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_BYTES + 1)

    for name, cause in (
        ("huge", "more than the limit"),
        ("absent", "no such file"),
        ("", "folder"),
    ):
        with pytest.raises(InputError, match=cause):
            read_instance(tmp_path / name)


@pytest.mark.parametrize("name", ALL_SAMPLES)
def test_no_cut_gives_another_instance(tmp_path, name):
    text, whole = sample(name), clean(name).hash
    for length in range(len(text)):
        with suppress(InputError):
            assert read(tmp_path, text[:length]).hash == whole, text[:length]
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path, text[: len(text) * 2 // 3])


@pytest.mark.parametrize("name", ALL_SAMPLES)
def test_damage_gives_a_message_and_never_a_traceback(tmp_path, name):
    random, refused = Random(0), 0
    debris = ["", "\n", ",", ";", '"', '","', "-1", "0", "1e300", "x", "[]", "{}", "null", ":", "#"]
    for _ in range(300):
        parts = re.split(r"([^\w.]+)", sample(name))
        for _ in range(random.randint(1, 3)):
            parts[random.randrange(len(parts))] = random.choice(debris)
        try:
            read(tmp_path, "".join(parts))
        except InputError:
            refused += 1
    assert refused > 150

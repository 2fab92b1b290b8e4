import json

import pytest

from pdptw_exp.cli import main
from pdptw_exp.formats import read_instance
from tests.formats.tiny import JSON, LI_LIM, SAMPLES, VRPLIB, clean, sample, saved

INSTANCE = str(SAMPLES / LI_LIM)


@pytest.fixture(autouse=True)
def _in_a_folder_with_routes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "Route 1 : 1 3 2 4\n", "good.sol")
    saved(tmp_path, "Route 1 : 1 2 3 4\n", "heavy.sol")


def test_feasible_routes(capsys):
    assert main(["check", INSTANCE, "good.sol", "--json", "--rounding", "round"]) == 0
    assert json.loads(capsys.readouterr().out) == {
        "feasible": True,
        "vehicles": 1,
        "distance": 5 + 4 + 9 + 8 + 8,
        "objective": 134,
        "violations": [],
    }


def test_a_violation_has_its_route_stop_and_amount(capsys):
    assert main(["check", INSTANCE, "heavy.sol", "--json"]) == 1
    (violation,) = json.loads(capsys.readouterr().out)["violations"]
    assert (violation["kind"], violation["route"], violation["amount"]) == ("capacity", 1, 5)
    assert violation["stop"].startswith("stop 2 ")

    assert main(["check", INSTANCE, "heavy.sol"]) == 1
    assert violation["message"] in capsys.readouterr().out


def test_infeasible_routes_are_drawn_too(tmp_path):
    assert main(["check", INSTANCE, "heavy.sol", "--map", "a/m.svg", "--schedule", "s.png"]) == 1
    assert b"<svg" in (tmp_path / "a/m.svg").read_bytes()
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


def test_routes_still_check_against_a_converted_file(tmp_path):
    saved(tmp_path, "Route 1 : 3 5\nRoute 2 : 2 4", "own.sol")

    assert main(["convert", str(SAMPLES / VRPLIB), "out.json", "--vehicle-cost", "7"]) == 0
    assert read_instance("out.json").hash == clean(VRPLIB, vehicle_cost=7).hash
    assert main(["check", "out.json", "own.sol"]) == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["check", INSTANCE, "absent.sol"], "absent.sol: no such file"),
        (["check", "good.sol", INSTANCE], "looks like a solution"),
        (["check", INSTANCE, "good.sol", "--map", "good.sol"], "must end in .png"),
        (["check", INSTANCE, "good.sol", "--vehicle-cost", "high"], "--vehicle-cost"),
        (["convert", INSTANCE, "good.sol"], "must end in .json"),
        (["convert", INSTANCE, "good.sol/out.json"], "cannot be written"),
        (["convert", "good.sol", "mine.json"], "looks like a solution"),
        (["convert", "mine.json", "./mine.json", "--requests", "1"], "the instance itself"),
    ],
)
def test_a_bad_command_gets_one_message_and_loses_nothing(tmp_path, capsys, arguments, cause):
    saved(tmp_path, sample(JSON), "mine.json")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

import json

import pytest

from pdptw_exp.experiment.record import read_record
from pdptw_exp.experiment.store import read_plans, write_json
from pdptw_exp.problem.errors import InputError
from tests.experiment.lab import TINY


def test_a_full_disk_gives_one_message_and_no_record(lab):
    command = (*TINY, "formulation=trouble")
    lab.run(*command)
    size = next(lab.outputs.glob("runs/*/record.json")).stat().st_size

    ended = lab.run(*command, "output_dir=full", file_size=size - 100)
    assert ended.code == 2
    assert ended.err.count("\n") == 1
    assert "record.json: File too large" in ended.err
    assert not list((lab.folder / "full").rglob("*record*"))


def test_two_commands_at_once_solve_each_run_once(lab):
    sweep = ("-m", *TINY, "formulation=trouble", "seed=range(6)")
    commands = [lab.start_run(*sweep), lab.start_run(*sweep)]
    assert [lab.wait(command).code for command in commands] == [0, 0]
    assert len((lab.folder / "solves").read_text().split()) == 6
    [plan] = read_plans(lab.outputs)
    assert {job["key"] for job in plan["jobs"]} == {record["key"] for record in lab.records()}


def test_json_is_strict(tmp_path):
    write_json(tmp_path / "a.json", {"x": (float("inf"), float("nan"), 1.5)})
    assert json.loads((tmp_path / "a.json").read_text()) == {"x": [None, None, 1.5]}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("{", "not a run record"),
        ("[]", "no schema"),
        ('{"schema": 2}', "upgrade"),
        ('{"schema": 1}', "lacks"),
    ],
)
def test_a_bad_record_is_named(tmp_path, text, reason):
    (tmp_path / "record.json").write_text(text)
    with pytest.raises(InputError, match=reason):
        read_record(tmp_path / "record.json")
